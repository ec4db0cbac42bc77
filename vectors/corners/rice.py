"""Corner cases of the `rice` unit."""

from collections.abc import Iterator
from random import Random

import numpy as np

from ...model.coding import encode_packet
from ...model.kernel.bits import WORD_BITS, unpack_bits
from ...model.packet import Blocks
from ...model.rice.reference import RunningMean
from ...model.rice.spec import RiceSpec
from .contract import Corners, Stream, Symbols

CLIMB_SYMBOLS = 400
MOST_ADAPTED_CHANNELS = 32
MAX_RUN = 1 << 17
"""No directed code is longer: with no limit and a small k, the largest value would take gigabits."""


class RiceCorners(Corners):
    def __init__(self, spec: RiceSpec) -> None:
        self.spec, self.largest = spec, (1 << spec.width) - 1
        self.spread = spec.channels if spec.channels <= MOST_ADAPTED_CHANNELS else 1
        """A packet that moves k is this many times as long, so that it moves every channel's."""

    def draw(self, rng: Random, count: int, parameter: int) -> list[int]:
        spec, values = self.spec, []
        k = parameter if spec.k == "block" else spec.first_k
        for _ in range(count):
            if spec.k == "adaptive" and rng.randrange(40) == 0:
                k = min(max(k + rng.choice((-1, 1)), 0), spec.width - 1)
            run = 8 - rng.getrandbits(8).bit_length()
            values.append(run << k | rng.getrandbits(k))
        return self._unfolded(values)

    def directed(self, rng: Random) -> Iterator[Symbols | Stream]:
        spec = self.spec
        if spec.width <= 8 and spec.k != "block":
            yield Symbols.of("every value", [(list(spec.value_range), 0)])
        if spec.k == "adaptive":
            yield from self._adaptation(rng)
            yield from self._climb(rng)
        ks = spec.k_range if spec.k == "block" else [spec.first_k]
        for k in ks:
            parameter = k * (spec.k == "block")
            values = self._unfolded(self._edges(rng, k, every_run=k == ks[0]))
            if spec.k == "adaptive":  # k holds for only the first four symbols of a packet
                for start in range(0, len(values), 4):
                    yield Symbols.of(f"runs {start // 4}", [(values[start : start + 4], 0)])
            else:
                yield Symbols.of(f"runs with k = {k}", [(values, parameter)])
            if k in (ks[0], ks[len(ks) // 2], ks[-1]) or spec.run_cap(k) <= 64:
                yield from self._endless_runs(k, parameter)
        if spec.k == "block":
            blocks = [(self.draw(rng, 1, k), k) for k in rng.choices(ks, k=60)]
            yield Symbols.of("a k a symbol", blocks)

    def _edges(self, rng: Random, k: int, *, every_run: bool) -> list[int]:
        """Runs around each place where the hardware changes its ways: the word, the limit, the largest value."""
        cap = self.spec.run_cap(k)
        runs = {0, 1, 30 - k, 31 - k, 32 - k, 31, 32, 33, 63, 64, 65, cap - 1, cap, cap + 1, self.largest >> k}
        runs |= {*range(34), *(1 << n for n in range(11))} if every_run else set()
        longest = MAX_RUN if every_run else 1 << 10
        possible = [run for run in sorted(runs) if 0 <= run <= self.largest >> k and min(run, cap) <= longest]
        return [run << k | low for run in possible for low in sorted({0, rng.getrandbits(k), (1 << k) - 1})]

    def _adaptation(self, rng: Random) -> Iterator[Symbols]:
        """Takes k to each end of its range and back."""
        spec, settle = self.spec, min(1 << self.spec.mean_shift, 64)
        rise = [
            rng.getrandbits(bits) | 1 << (bits - 1) for bits in range(1, spec.width + 1) for _ in range(settle // 2)
        ]
        if spec.width - spec.start_k <= 12 or spec.limit != "none" or spec.mean_shift <= 6:
            values = [*rise, *[self.largest] * 2 * settle, *[0] * (spec.width * settle), 1, 2, 3]
            yield Symbols.of("k up and down", [(self._on_each_channel(values), 0)])
        loud = min(self.largest, 1 << 10) if spec.limit == "none" else self.largest
        values = [*[0] * ((spec.start_k + 1) * settle), *(rng.randint(0, loud) for _ in range(settle)), loud, loud - 1]
        yield Symbols.of("silence, then noise", [(self._unfolded(values), 0)])

    def _on_each_channel(self, values: list[int]) -> list[int]:
        return self._unfolded([value for value in values for _ in range(self.spread)])

    def _climb(self, rng: Random) -> Iterator[Symbols | Stream]:
        """Raises k to the top, with each code length on the way. Where a run can first be too long, one is."""
        spec, mean, values, lengths, refused = self.spec, RunningMean(self.spec), [], set(), False
        while len(values) < CLIMB_SYMBOLS * self.spread and (k := mean.k()) < spec.width - 1:
            if values and not refused and not spec.escapes(k) and spec.run_cap(k) <= WORD_BITS:
                before = encode_packet(spec, np.array(self._unfolded(values)), Blocks.of([(len(values), 0)]))
                refused = True
                yield from self._endless_runs(
                    k, 0, unpack_bits(before.data, spec.bit_order)[: before.bits], len(values)
                )
            runs = range(min(spec.run_cap(k), WORD_BITS - k))
            run = next((run for run in reversed(runs) if run + k not in lengths), 3)
            lengths.add(run + k)
            values.append(min(run << k | rng.getrandbits(k), self.largest))
            mean.add(values[-1])
        yield Symbols.of("each length as k climbs", [(self._unfolded(values), 0)])

    def _endless_runs(self, k: int, parameter: int, before: str = "", symbols: int = 0) -> Iterator[Stream]:
        """A run that reaches the cap, with the stream ending just before, on and well after it."""
        spec = self.spec
        run_bit, stop_bit = "10" if spec.unary == "ones" else "01"
        bits = before + "1" * k * (spec.remainder == "first") + run_bit * min(spec.run_cap(k), MAX_RUN // 16)
        for name, text in (("cut", bits[:-1]), ("at the end", bits), ("closed", bits + stop_bit * 72)):
            blocks = Blocks.of([(symbols + 2, parameter)])
            yield Stream.ending_with(spec, f"longest run with k = {k}, {name}", text, blocks)

    def _unfolded(self, values: list[int]) -> list[int]:
        values = [min(value, self.largest) for value in values]
        return [(value >> 1) ^ -(value & 1) for value in values] if self.spec.signed else values
