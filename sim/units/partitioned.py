"""Coverage, small specs and random specs of the `partitioned` unit."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from contextlib import suppress
from random import Random

from ...model.codes.prefix import holes
from ...model.partitioned.kernels import SIGNS
from ...model.partitioned.reference import value_of
from ...model.partitioned.spec import PartitionedSpec, first_magnitudes
from ...model.spec import Role, Spec
from ...model.support.errors import InputError
from .contract import Bin, Checks, Packet
from .huffman import random_codes


class PartitionedChecks(Checks):
    def __init__(self, spec: PartitionedSpec) -> None:
        super().__init__(spec)
        self.partitioned = spec
        self.sets, self.firsts = spec.sets, first_magnitudes(spec.index_bits)
        too_large = spec.used_sets[-1].last > (spec.largest_magnitude if spec.is_folded else spec.value_range[-1])
        self.has_invalid_codes = too_large or bool(holes([members.code for members in self.sets]))

    def goals(self, role: Role) -> Iterator[Bin]:
        ends = [end for members in self.sets if members.length for end in (members.first, members.last)]
        values = [value_of(self.partitioned, end, negative) for end in ends for negative in (False, True)]
        return self._bins(value for value in values if value in self.spec.value_range)

    def hits(self, packet: Packet) -> Iterator[Bin]:
        return self._bins(set(packet.values))

    def _bins(self, values: Iterable[int]) -> Iterator[Bin]:
        for value in values:
            number = bisect_right(self.firsts, self.partitioned.magnitude(value)) - 1
            yield from (("table entry", number), ("code length", self.sets[number].length), ("end of a set", value))

    def small_specs(self) -> Iterable[Spec]:
        yield PartitionedSpec(name="small", width=4, sign="jpeg", index_bits=(0, 0, 1, 2), lengths=(2, 1, 3, 3))

    def random_spec(self, rng: Random) -> Spec:
        while True:
            width, signed, growth = rng.randint(1, 32), rng.random() < 0.7, rng.choice((0.3, 1, 2))
            bits = tuple(min(max(int(n * growth) - rng.randint(0, 2), 0), 28) for n in range(rng.randint(1, 30)))
            bits = bits[: bisect_right(first_magnitudes(bits), (1 << width - signed) - 1 + signed)]
            codes = tuple(code * (rng.random() > 0.1) for code in random_codes(rng, len(bits), rng.choice((5, 16))))
            canonical = rng.random() < 0.5
            with suppress(InputError):
                return PartitionedSpec(
                    width=width,
                    signed=signed,
                    sign=rng.choice(SIGNS) if signed else "bit",
                    index_bits=bits,
                    lengths=tuple(map(len, codes)) if canonical else None,
                    codes=None if canonical else codes,
                    index_order=rng.choice(("msb", "lsb")),
                    bit_order=rng.choice(("msb", "lsb")),
                )
