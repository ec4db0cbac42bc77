"""Corner cases of the `ccsds121` unit."""

from collections.abc import Iterator, Sequence
from random import Random

from ...model.ccsds121 import reference
from ...model.ccsds121.reference import EXTENSION, RAW, SEGMENT, SPLIT, ZERO, fundamental
from ...model.ccsds121.spec import Ccsds121Spec
from ...model.packet import Blocks
from ...model.steps import binary
from .contract import Corners, Stream, Symbols

LONGEST_RUN = 1 << 11
LONGEST_INTERVAL = 4200
"""In samples. A longer interval is crossed by one packet only."""
TIE_TRIES = 150


class Ccsds121Corners(Corners):
    def __init__(self, spec: Ccsds121Spec) -> None:
        self.spec, self.largest = spec, (1 << spec.width) - 1

    def draw(self, rng: Random, count: int, parameter: int) -> list[int]:
        mapped, bits = [], rng.randint(0, self.spec.width * 2 // 3)
        for _ in range(count):
            if rng.randrange(40) == 0:
                bits = min(max(bits + rng.choice((-1, 1)), 0), self.spec.width)
            mapped.append(self._geometric(rng, bits))
        return self._samples(rng, mapped)

    def directed(self, rng: Random) -> Iterator[Symbols | Stream]:
        spec, size = self.spec, self.spec.block
        low, high = spec.value_range[0], spec.value_range[-1]
        middle = (low + high) // 2
        edges = sorted({low, low + 1, middle, middle + 1, high - 1, high})
        yield Symbols.of("each step between extremes", [([x for a in edges for b in edges for x in (a, b)], 0)])
        yield self._packet(rng, "the mapper's bounds", [], self._bounds(rng))
        for name, block in self._options(rng):
            yield self._packet(rng, name, block + block)
        yield self._packet(rng, "ties and near ties", [d for block in self._close_calls(rng) for d in block])
        spikes = [(place, d) for place in (0, 1, size - 1) for d in (7, 8, 9, 15, 16, 17, 2 * size, self.largest)]
        yield self._packet(rng, "spikes", [d * (at == place) for place, d in spikes for at in range(size)])
        yield self._packet(rng, "two spikes", [*[0] * size, *[0, 0, size, size], *[0] * (size - 4)])
        yield from self._zero_runs(rng)
        yield from self._foreign_blocks(rng)
        yield from self._invalid_blocks()

    def _geometric(self, rng: Random, bits: int) -> int:
        return (8 - rng.getrandbits(8).bit_length()) << bits >> 1 | rng.getrandbits(max(bits - 1, 0))

    def _samples(self, rng: Random, mapped: Sequence[int]) -> list[int]:
        """The samples that the preprocessor maps to these values, references apart."""
        spec, samples = self.spec, []
        sample = rng.choice(spec.value_range)
        for d in (min(d, self.largest) for d in mapped):
            sample = reference.unmap(spec, d, sample) if spec.preprocess else reference.as_sample(spec, d)
            samples.append(sample)
        return samples

    def _packet(self, rng: Random, name: str, mapped: Sequence[int], more: Sequence[int] = ()) -> Symbols:
        return Symbols.of(name, [([*self._samples(rng, mapped), *more], 0)])

    def _bounds(self, rng: Random) -> list[int]:
        """Errors just within and just beyond the room on the prediction's nearer side."""
        known, samples = self.spec.value_range, []
        for prediction in rng.choices(known, k=8):
            theta = min(prediction - known[0], known[-1] - prediction)
            errors = (theta, -theta, theta + 1, -theta - 1)
            samples += [x for error in errors if prediction + error in known for x in (prediction, prediction + error)]
        return samples

    def _options(self, rng: Random) -> Iterator[tuple[str, list[int]]]:
        """A block for each option. It is sent twice: with a reference, and without."""
        size = self.spec.block
        yield "raw", [self.largest - rng.getrandbits(self.spec.width - 1) for _ in range(size)]
        yield "second extension", [0, 0, 1, *[0] * (size - 3)]
        yield "split with k = 0", [0, 1, 0, 2, *[1, 1, 0, 0] * (size // 4 - 1)]
        for k in self.spec.useful_k_range[1:]:
            highs = [(0, 2, 0, 0)[index % 4] if k < self.spec.width - 2 else index == 1 for index in range(size)]
            yield f"split with k = {k}", [high << k | 1 << k - 1 | rng.getrandbits(k) for high in highs]

    def _close_calls(self, rng: Random) -> Iterator[list[int]]:
        """Blocks on both sides of a change of option: values are raised one at a time until the choice changes."""
        spec, block = self.spec, [0] * self.spec.block
        block[-1], tries = 1, TIE_TRIES * spec.block
        option, k = reference.choose(spec, block, 0)
        while option != RAW and tries:
            before, place = list(block), rng.randrange(spec.block)
            block[place], tries = min(block[place] + (1 << k), self.largest), tries - 1
            if (choice := reference.choose(spec, block, 0)) != (option, k):
                option, k = choice
                yield from (before, list(block))

    def _zero_runs(self, rng: Random) -> Iterator[Symbols]:
        size, interval = self.spec.block, self.spec.reference_interval
        zero, other = [0] * size, [0] * (size - 1) + [1]
        yield self._packet(rng, "short zero runs", [d for run in range(1, 7) for d in zero * run + other])
        for run in (1, 4, 5):
            yield self._packet(rng, f"{run} zero blocks at the end", other + zero * run)
        yield self._packet(rng, "a short zero block at the end", zero * 4 + [0])
        if interval >= SEGMENT:
            yield self._packet(rng, "the longest closed run", zero * (SEGMENT - 1) + other)
        if interval * size <= LONGEST_INTERVAL:
            yield self._packet(rng, "runs across an interval's end", other + zero * (interval + 1) + other * 2)
        else:
            yield self._packet(rng, "runs across a segment's end", other + zero * (SEGMENT + 1) + other * 2)

    def _block(self, option: str, k: int, body: str) -> str:
        """A packet's first block."""
        first = "1" * self.spec.width if self.spec.preprocess else ""
        return reference.identifier(self.spec, option, k) + first + body

    def _stream(self, name: str, bits: str, blocks: int = 1) -> Stream:
        return Stream.ending_with(self.spec, name, bits, Blocks.of([(blocks * self.spec.block, 0)]))

    def _foreign_blocks(self, rng: Random) -> Iterator[Stream]:
        """Good blocks that the standard would not choose."""
        spec, first = self.spec, int(self.spec.preprocess)

        def stream(name: str, option: str, k: int, mapped: list[int]) -> Stream:
            mapped = [min(d, self.largest) for d in mapped]
            return self._stream(name, self._block(option, k, reference.write_body(spec, option, k, mapped, first)))

        for k in spec.k_range:
            highs = [0, *rng.choices((0, 1, 3, 6, 7, 8, 9, 17, 40), k=spec.block - 1)]
            yield stream(f"long codes with k = {k}", SPLIT, k, [high << k | rng.getrandbits(k) for high in highs])
        pairs = [d for total in range(6) for b in range(total + 1) for d in (total - b, b)] + [13, 20] * spec.block
        for start in range(0, 44, spec.block):
            yield stream(f"pairs from {start // 2}", EXTENSION, 0, pairs[start : start + spec.block])

    def _invalid_blocks(self) -> Iterator[Stream]:
        """The most zeros that a code can have, and one more, with the stream ending around them."""
        spec, top = self.spec, 2 * self.largest
        limits = [(ZERO, 0, SEGMENT), (EXTENSION, 0, top * (top + 1) // 2 + top)]
        limits += [(SPLIT, k, self.largest >> k) for k in spec.k_range]
        for option, k, most in limits:
            if most <= LONGEST_RUN:
                name, run = f"the longest code of {option} {k}", self._block(option, k, "0" * most)
                tail = "1" * (spec.block * (k + 1))
                for ending, bits in (("cut", ""), ("one more", "0"), ("closed", tail), ("closed late", "0" + tail)):
                    yield self._stream(f"{name}, {ending}", run + bits)
                if option == SPLIT and most < 8:
                    second = "1" * (1 + spec.preprocess) + fundamental(most + 1)
                    yield self._stream(f"{name}, second of a pair", self._block(SPLIT, k, second + tail))
        left = min(spec.reference_interval, SEGMENT)
        if left < SEGMENT:
            too_long = reference.write_run(left + 1, reaches_end=False)
            yield self._stream("a run past its interval", self._block(ZERO, 0, too_long))
        else:
            second = reference.identifier(spec, ZERO, 0) + fundamental(SEGMENT)
            yield self._stream("a run past its segment", self._block(ZERO, 0, fundamental(0)) + second, 2)
        if self.largest < 32:
            for pair in ([self.largest + 1, 0], [0, self.largest + 1]):
                body = reference.write_body(spec, EXTENSION, 0, [0] * (spec.block - 2) + pair, 0)
                yield self._stream(f"the pair {pair}", self._block(EXTENSION, 0, body))
        for k in spec.k_range[spec.width + 1 :][:2]:
            body = "1" * (spec.block - spec.preprocess) + binary(0, k) + binary(self.largest + 1, k)
            yield self._stream(f"a field too large with k = {k}", self._block(SPLIT, k, body))
