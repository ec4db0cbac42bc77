"""Corner cases of the `block` unit."""

from collections.abc import Iterator, Sequence
from random import Random

import numpy as np

from ...model.block.format import GROUP_DIGITS, METHOD_BITS, Method
from ...model.block.spec import BlockSpec
from ...model.codes.prefix import canonical_codes
from ...model.coding import encode_packet
from ...model.kernel.bits import unpack_bits
from ...model.packet import Blocks
from .contract import Corners, Stream, Symbols
from .counts import hard_counts, skewed_counts, with_counts

SHORT = 12
"""Samples in a block whose header is what matters."""
LONGEST_DIRECTED = 512


class BlockCorners(Corners):
    def __init__(self, spec: BlockSpec) -> None:
        self.spec, self.form, self.alphabet = spec, spec.form, 1 << spec.width
        self.typical_symbols = max(1024, 2 * spec.block)

    def draw(self, rng: Random, count: int, parameter: int) -> list[int]:
        ranks: list[int] = []
        while len(ranks) < count:
            mean = rng.choice((0.4, 0.7, 1.5, self.alphabet / 4))
            ranks += [int(rng.expovariate(1 / mean)) for _ in range(min(count - len(ranks), self.spec.block))]
        return self._values([min(rank, self.alphabet - 1) for rank in ranks])

    def directed(self, rng: Random) -> Iterator[Symbols | Stream]:
        for method in self.spec.methods:
            for name, blocks in self._blocks(method, rng):
                yield self._coded(method, name, blocks)
            headers = self._levels(rng) if method == Method.BITWISE else self._lengths(method, rng)
            for name, bits, count in (*headers, *(self._runs(rng) if method == Method.ZGH else ())):
                yield self._stream(method, name, self._named(method) + bits, [count])
        for name, blocks in self._for_the_encoder(rng):
            if blocks:
                yield Symbols.of(name, [(self._values(ranks), 0) for ranks in blocks])
        sizes = (self.spec.block + 1, self.spec.block - 1, 2, 1)
        yield Symbols.of("short last blocks", [(self.draw(rng, size, 0), 0) for size in sizes])

    def _blocks(self, method: Method, rng: Random) -> Iterator[tuple[str, list[list[int]]]]:
        """Ranks, in blocks of at most the spec's length."""
        size, top = self.spec.block, self.alphabet - 1
        tops = sorted({*range(min(top, 2 * GROUP_DIGITS + 2)), top - 1, top})
        yield "zeros", [[0] * size, [0]]
        yield "one repeated value", [[rank] * 3 for rank in sorted({1, 2, top - 1, top})]
        yield "each highest value", [[rank, *rng.choices(range(rank + 1), k=5)] for rank in tops]
        yield "every value", [rng.sample(range(top + 1), top + 1)]
        yield "one value among zeros", [[*[0] * (size - 1), top], [1, *[0] * (min(size, 40) - 1)]]
        if method != Method.BITWISE:
            counts = skewed_counts(top, size)
            ranks = [1 + index for index, count in enumerate(counts) for _ in range(count)]
            yield "counts that need the longest codes", [rng.sample(ranks, len(ranks))]

    def _for_the_encoder(self, rng: Random) -> Iterator[tuple[str, list[list[int]]]]:
        """Ranks on which a coder's own choices turn: the code, the runs' parameter, the levels and the method."""
        spec, size, top = self.spec, min(self.spec.block, LONGEST_DIRECTED), self.alphabet - 1
        if spec.method != "bitwise":
            patterns = hard_counts(min(self.alphabet, 2 * GROUP_DIGITS + 2), size, rng)
            yield "hard counts", [with_counts(counts, rng) for _, counts in patterns]
        if spec.method == "auto":
            yield "repeated values", [[rank] * min(count, size) for rank in (0, 1, top) for count in (1, SHORT)]
            yield "every value", [rng.sample(range(top + 1), top + 1)]
            # Only a long block repays OH1's table, and only one whose bit positions are not independent.
            yield "the highest and lowest values", [rng.choices((0, top), k=count) for count in (size, size - 1)]
            # With the counts in order, the arithmetic code would win.
            counts = skewed_counts(self.alphabet, size)
            yield "the longest codes, shuffled", [with_counts(rng.sample(counts, len(counts)), rng) for _ in range(3)]
        if Method.ZGH in spec.methods:
            # A short block scales its zeros up, so these reach the parameters of far longer ones.
            sizes = [*range(2, min(size, 2 * SHORT) + 1), *range(size, 2 * SHORT, -max(size // 4, 1))]
            yield "more and more zeros", [with_counts([count - 1, 1], rng) for count in sizes]
        if Method.BITWISE in spec.methods:
            count = min(size, 2 << self.form.level_bits)
            shares = [
                [(top + 1) // 3] * ones + [top - (top + 1) // 3] * (count - ones) for ones in range(count // 2 + 1)
            ]
            yield "every share of ones", [rng.sample(ranks, count) for ranks in shares]

    def _lengths(self, method: Method, rng: Random) -> Iterator[tuple[str, str, int]]:
        """Headers that the encoder would seldom or never write, with the bits and the count to follow them."""
        size, longest = self.alphabet - (method == Method.ZGH), self.form.longest
        start = self._field(1, self.form.run_field_bits) * (method == Method.ZGH)
        start += "0" * self.spec.width * (method != Method.OH1)
        deepest = min(longest, size - 1)
        lengths = [*range(1, deepest + 1), deepest, *[0] * (size - deepest - 1)]
        # After an empty run, a code starts as many bits in as the run's parameter has.
        leads = {n.bit_length(): field for field, n in enumerate(self.form.run_parameters.tolist()) if n}
        for index, (lead, field) in enumerate([(1, 1), *leads.items()] if method == Method.ZGH else [(0, 0)] * 3):
            header = self._field(field, self.form.run_field_bits) + "0" * self.spec.width if lead else start
            codes = ["0" * lead + str(code) for code in canonical_codes(lengths) if code.length]
            codes = rng.sample(codes, len(codes))[: self.spec.block]
            yield f"every length {index}", header + self._packed(lengths) + "".join(codes), len(codes)
            lengths = rng.sample(lengths, size)
        refused = {
            "over-subscribed": [0, 1, 1, 1],
            "over-subscribed by the least": [0, longest, 1, 1],
            "over-subscribed many times": [0, *[1] * (size - 1)],
            "lengths that no last one completes": [0, 2],
        }
        for name, lengths in refused.items():
            if len(lengths) <= size and max(lengths) <= deepest:
                header = start + self._packed([*lengths, *[0] * (size - len(lengths))])
                yield name, header + "01" * 20, 3
                yield f"{name}, and nothing after", header, 3
                yield f"{name}, cut short", header[:-1], 3
        for index in range(4):
            yield f"noise for lengths {index}", start + self._noise(rng, 4 * size + 40), SHORT

    def _runs(self, rng: Random) -> Iterator[tuple[str, str, int]]:
        """For each parameter, the runs at the edges of its code. The only value takes no bits."""
        form, width = self.form, self.spec.width
        for field, parameter in enumerate(form.run_parameters.tolist()[1:], 1):
            bits = parameter.bit_length()
            short = (1 << bits) - parameter
            runs = [0, 0, 1, short - 1, short, parameter - 1, parameter]
            # Long runs make large vectors: the last parameter, and a few others, stand for the rest.
            if parameter > 20 and field % 8 and field < len(form.run_parameters) - 1:
                runs = [0, 1, parameter]
            for run in sorted({run for run in runs if 2 < run <= parameter}) or [parameter]:
                code = "".join(self._run(r, parameter) for r in (0, min(1, parameter), run))
                header = self._field(field, form.run_field_bits) + self._field(self.alphabet - 2, width)
                yield f"run of {run} with parameter {parameter}", header + code, min(run + 4, self.spec.block)
        yield "runs but no values", self._field(1, form.run_field_bits) + "1" * width + "0" * 20, 3
        for field in {len(form.run_parameters), (1 << form.run_field_bits) - 1}:
            if len(form.run_parameters) <= field < 1 << form.run_field_bits:
                yield f"unknown parameter {field}", self._field(field, form.run_field_bits) + self._noise(rng, 40), 3

    def _levels(self, rng: Random) -> Iterator[tuple[str, str, int]]:
        """Each probability, in each bit position in turn. Any bits are a code."""
        bits, count = self.form.level_bits, min(SHORT, self.spec.block)
        for level in range(1 << bits):
            header = "".join(self._field((level + 3 * place) % (1 << bits), bits) for place in range(self.spec.width))
            yield f"level {level}", header + self._noise(rng, 2 * count * self.spec.width), count
        for level, bit in ((1, "0"), ((1 << bits) - 2, "1")):
            yield f"the least likely {bit}s", self._field(level, bits) * self.spec.width + bit * 200, 2

    def _coded(self, method: Method, name: str, blocks: Sequence[Sequence[int]]) -> Symbols | Stream:
        spec = self.spec
        pieces = [self._values(b[at : at + spec.block]) for b in blocks for at in range(0, len(b), spec.block)]
        if spec.method != "auto":
            return Symbols.of(name, [(piece, 0) for piece in pieces])
        # The encoder may never choose this method for these blocks, but the decoder must take it.
        alone, bits = spec.replace(method=method.name.lower()), ""
        for piece in pieces:
            coded = encode_packet(alone, np.array(piece, np.int64), Blocks.of([(len(piece), 0)]))
            bits += self._named(method) + unpack_bits(coded.data, spec.bit_order)[: coded.bits]
        return self._stream(method, name, bits, [len(piece) for piece in pieces])

    def _stream(self, method: Method, name: str, bits: str, counts: Sequence[int]) -> Stream:
        return Stream.ending_with(self.spec, f"{method.name}: {name}", bits, Blocks.of((n, 0) for n in counts))

    def _packed(self, lengths: Sequence[int]) -> str:
        """All but symbol 0's."""
        radix, text = min(len(lengths), self.form.longest + 1), ""
        for top in range(len(lengths) - 1, 0, -GROUP_DIGITS):
            digits = lengths[max(top - GROUP_DIGITS, 0) + 1 : top + 1]
            number = sum(digit * radix**place for place, digit in enumerate(digits))
            bits = int(self.form.group_bits[radix][len(digits)])
            text += self._field(-(-(number << bits) // radix ** len(digits)), bits)
        return text

    def _run(self, run: int, parameter: int) -> str:
        bits, (whole, rest) = parameter.bit_length(), divmod(run, parameter)
        short = (1 << bits) - parameter
        return "1" * whole + (self._field(rest, bits) if rest < short else self._field(rest + short, bits + 1))

    def _named(self, method: Method) -> str:
        return self._field(method, METHOD_BITS) if self.spec.method == "auto" else ""

    def _values(self, ranks: Sequence[int]) -> list[int]:
        return [(rank >> 1) ^ -(rank & 1) if self.spec.signed else rank for rank in ranks]

    @staticmethod
    def _field(value: int, bits: int) -> str:
        return f"{value:0{bits}b}"

    @staticmethod
    def _noise(rng: Random, bits: int) -> str:
        return "".join(rng.choices("01", k=bits))
