"""The `partitioned` unit: Said and Pearlman's alphabet partitioning."""

from functools import cached_property
from itertools import accumulate
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import StrictBool, model_validator

from ..codes.prefix import Code, Lengths, canonical_codes, decoding_arrays
from ..kernel.bits import WORD_BITS, Integers, Words
from ..packet import Blocks
from ..spec import Spec
from ..support.errors import InputError
from ..support.schema import whole
from ..table import Table
from .kernels import decode_symbols, encode_symbols

MAX_SETS = 64


class MagnitudeSet(NamedTuple):
    """The `2 ** index_bits` magnitudes from `first` on."""

    first: int
    index_bits: int
    sign_bits: int
    code: Code

    @property
    def raw_bits(self) -> int:
        return self.sign_bits + self.index_bits

    @property
    def length(self) -> int:
        """The bits of one value, or 0 if the set is unused."""
        return self.code.length and self.code.length + self.raw_bits

    @property
    def last(self) -> int:
        return self.first + (1 << self.index_bits) - 1


def paper_index_bits(count: int) -> tuple[int, ...]:
    """The first `count` sets of the paper's Table 4, which goes on with one set for each octave."""
    return (0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, *range(6, count - 6))[:count]


def first_magnitudes(index_bits: tuple[int, ...]) -> list[int]:
    return list(accumulate((1 << bits for bits in index_bits[:-1]), initial=0))


class PartitionedSpec(Spec):
    """A value is sent as the Huffman code of its magnitude's set, a sign bit, and its index in the set."""

    unit = "partitioned"

    width: Annotated[int, whole(1, 32)] = 16
    signed: StrictBool = True
    sign: Literal["bit", "jpeg"] = "bit"
    """`bit`: 1 for a negative value. `jpeg`: 0 for a negative value, whose index is also inverted."""
    index_bits: tuple[Annotated[int, whole(0, 31)], ...]
    """For each set. The sets follow each other from magnitude 0 up."""
    lengths: Lengths
    """Each set's code length, 0 if it is unused. The codes are canonical."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        count = len(self.index_bits)
        if len(self.lengths) != count:
            raise InputError(f"'index_bits' has {count} sets and 'lengths' has {len(self.lengths)}")
        if count > MAX_SETS:
            raise InputError(f"there are {count} sets, and the limit is {MAX_SETS}")
        if self.sign == "jpeg" and not self.signed:
            raise InputError('sign = "jpeg" needs signed = true')
        for number, members in enumerate(self.sets):
            if members.first > self.largest_magnitude:
                raise InputError(f"set {number} starts at {members.first}, beyond a width of {self.width} bits")
            if members.length > WORD_BITS:
                raise InputError(
                    f"a value of set {number} takes {members.length} bits with its code, and the limit is {WORD_BITS}"
                )
        return self

    @cached_property
    def sets(self) -> tuple[MagnitudeSet, ...]:
        columns = zip(first_magnitudes(self.index_bits), self.index_bits, canonical_codes(self.lengths), strict=True)
        return tuple(
            MagnitudeSet(first, bits, int(self.signed and first + bits > 0), code) for first, bits, code in columns
        )

    @cached_property
    def used_sets(self) -> tuple[MagnitudeSet, ...]:
        return tuple(members for members in self.sets if members.length)

    @property
    def value_range(self) -> range:
        covered, stop = self.sets[-1].last, 1 << (self.width - self.signed)
        return range(-min(covered, stop) if self.signed else 0, min(covered + 1, stop))

    @property
    def largest_magnitude(self) -> int:
        return max(-self.value_range[0], self.value_range[-1])

    @property
    def longest(self) -> int:
        """The most bits that a value takes."""
        return max(members.length for members in self.sets)

    @property
    def has_fixed_code(self) -> bool:
        return True

    @property
    def typical_bits(self) -> float:
        weights = [1 / 2**members.code.length for members in self.used_sets]
        return float(np.average([members.length for members in self.used_sets], weights=weights))

    @property
    def elements(self) -> int:
        return len(self.used_sets)

    def decoder_tables(self) -> tuple[Table, Table]:
        # All the codes are compared at once, so they share one word.
        codes = {f"code{number}": [members.code.value] for number, members in enumerate(self.used_sets)}
        return Table("codes", codes), Table("sets", {"first": [members.first for members in self.used_sets]})

    def codable_prefix(self, values: Integers) -> int:
        in_range = super().codable_prefix(values)
        if all(self.lengths):
            return in_range
        numbers = np.searchsorted(self._columns[0], np.abs(values[:in_range].astype(np.int64)), side="right") - 1
        unused = np.array(self.lengths)[numbers] == 0
        return int(unused.argmax()) if unused.any() else in_range

    def write(self, words: Words, values: Integers, blocks: Blocks) -> int:
        codes, lengths = np.array([members.code for members in self.sets], np.int64).T.copy()
        return encode_symbols(words, values[: blocks.symbols], *self._columns, int(self.sign == "jpeg"), codes, lengths)

    def read(self, words: Words, start: int, end: int, blocks: Blocks, values: Integers) -> tuple[int, int, int]:
        rules = int(self.sign == "jpeg"), self.value_range[0], self.value_range[-1]
        return decode_symbols(words, start, end, blocks.symbols, values, *self._columns, *rules, *self._decoding_arrays)

    @cached_property
    def _columns(self) -> tuple[Integers, Integers, Integers]:
        firsts, index_bits, sign_bits = np.array([members[:3] for members in self.sets], np.int64).T.copy()
        return firsts, index_bits, sign_bits

    @cached_property
    def _decoding_arrays(self) -> tuple[Integers, Integers]:
        return decoding_arrays([[members.code for members in self.sets]])
