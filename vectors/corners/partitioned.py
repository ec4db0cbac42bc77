"""Corner cases of the `partitioned` unit."""

from collections.abc import Iterator
from random import Random

from ...model.codes.prefix import MAX_CODE_BITS, holes
from ...model.packet import Blocks
from ...model.partitioned.reference import in_index_order, value_of
from ...model.partitioned.spec import MagnitudeSet, PartitionedSpec
from ...model.steps import binary
from .contract import Corners, Stream, Symbols


class PartitionedCorners(Corners):
    def __init__(self, spec: PartitionedSpec) -> None:
        self.spec, self.used = spec, spec.used_sets

    def draw(self, rng: Random, count: int, parameter: int) -> list[int]:
        chosen = rng.choices(self.used, [1 << (MAX_CODE_BITS - s.code.length) for s in self.used], k=count)
        return [rng.choice(self._values(rng.randint(s.first, self._last(s)))) for s in chosen]

    def directed(self, rng: Random) -> Iterator[Symbols | Stream]:
        edges = [value for s in self.used for edge in (s.first, self._last(s)) for value in self._values(edge)]
        yield Symbols.of("both ends of every set", [(edges, 0)])
        yield Symbols.of("both ends of every set, shuffled", [(rng.sample(edges, len(edges)), 0)])
        walking = [s.first + (1 << bit) for s in self.used for bit in range(s.index_bits)]
        yield Symbols.of("every index bit", [([v for magnitude in walking for v in self._values(magnitude)], 0)])
        by_length = sorted(self.used, key=lambda members: members.length)
        shortest, longest = self._values(by_length[0].first)[0], self._values(self._last(by_length[-1]))[-1]
        yield Symbols.of("longest codes", [([longest] * 40, 0)])
        yield Symbols.of("shortest codes", [([shortest] * 70, 0)])

        for number, members in enumerate(self.spec.sets):
            if not members.length:
                value = self._values(members.first)[0]
                yield Symbols.of(f"unused set {number}", [([longest, shortest, value, shortest], 0)])
        for hole in holes([members.code for members in self.used]):
            yield from self._endings(f"unused code {hole}", hole)
        for name, members, magnitude, negative in self._impossible_values():
            yield from self._endings(name, self._bits(members, magnitude, negative))
        last = self.used[-1]
        yield from self._endings("the last set", self._bits(last, last.first, self._values(last.first)[0] < 0))

    def _last(self, members: MagnitudeSet) -> int:
        return min(members.last, self.spec.largest_magnitude)

    def _values(self, magnitude: int) -> list[int]:
        values = {value_of(self.spec, magnitude, negative) for negative in (False, True)}
        return [value for value in sorted(values, reverse=True) if value in self.spec.value_range]

    def _impossible_values(self) -> Iterator[tuple[str, MagnitudeSet, int, bool]]:
        """What the raw bits can spell, though no encoder does."""
        first, last, known = self.used[0], self.used[-1], self.spec.value_range
        if first.sign_bits and not first.first:
            yield "negative zero", first, 0, True
        beyond = {known.stop, value_of(self.spec, last.last, False)}
        if self.spec.signed:
            beyond |= {known.start - 1, value_of(self.spec, last.last, True)}
        beyond |= {value_of(self.spec, last.first + (1 << bit), False) for bit in range(last.index_bits)}
        for value in sorted(beyond):
            if value not in known and last.first <= self.spec.magnitude(value) <= last.last:
                yield f"value {value}", last, self.spec.magnitude(value), value < 0

    def _bits(self, members: MagnitudeSet, magnitude: int, negative: bool) -> str:
        jpeg = self.spec.sign == "jpeg"
        index = members.last - magnitude if jpeg and negative else magnitude - members.first
        sign = str(int(negative != jpeg)) * members.sign_bits
        field = in_index_order(self.spec, binary(index, members.index_bits))
        return str(members.code) + (field + sign if self.spec.sign == "last" else sign + field)

    def _endings(self, name: str, bits: str) -> Iterator[Stream]:
        """These bits with more after them, at the very end of the stream, and one bit short."""
        for ending, text in (("", bits + "1" * 40), (" ends the stream", bits), (" is cut short", bits[:-1])):
            yield Stream.ending_with(self.spec, name + ending, text, Blocks.of([(3, 0)]))
