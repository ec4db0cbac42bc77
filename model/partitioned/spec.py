"""The `partitioned` unit: Said and Pearlman's alphabet partitioning."""

from functools import cached_property
from itertools import accumulate
from typing import Annotated, Literal, NamedTuple, Self, TypeVar, cast

import numpy as np
from pydantic import StrictBool, model_validator

from ..codes.prefix import Code, CodeTexts, Lengths, canonical_codes, decoding_arrays, holes, parse_codes
from ..kernel.bits import WORD_BITS, BitOrder, Integers, Words, values_of
from ..packet import Blocks
from ..predictor.spec import ChannelSpec
from ..support.errors import InputError
from ..support.schema import whole
from ..table import Table
from .kernels import SIGNS, decode_symbols, encode_symbols

MAX_SETS = 320
Values = TypeVar("Values", int, Integers)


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


class PartitionedSpec(ChannelSpec):
    """A value is sent as the Huffman code of its magnitude's set, a sign bit, and its index in the set."""

    unit = "partitioned"

    signed: StrictBool = True
    sign: Literal["bit", "jpeg", "last", "zigzag", "h264"] = "bit"
    """`bit`: 1 for a negative value. `jpeg`: 0 for a negative value, whose index is also inverted. `last`: as `bit`,
    after the index. The others have no sign bit: the magnitudes stand for 0, -1, 1, ... and for 0, 1, -1, ..."""
    index_bits: tuple[Annotated[int, whole(0, 31)], ...]
    """For each set. The sets follow each other from magnitude 0 up."""
    lengths: Lengths | None = None
    """Each set's code length, 0 if it is unused. The codes are canonical."""
    codes: CodeTexts | None = None
    """Each set's code, first bit first; empty if it is unused."""
    index_order: BitOrder = "msb"
    """The bit of an index that is sent first."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.predicts:
            coder = self.residual_spec
            if coder.value_range != values_of(self.width, signed=True) or coder.used_sets != coder.sets:
                raise InputError(f"a predictor can give any residual of {self.width} signed bits: each needs a code")
            return self
        if (self.lengths is None) == (self.codes is None):
            raise InputError("give either 'lengths' or 'codes'")
        count = len(self.index_bits)
        for key, given in (("lengths", self.lengths), ("codes", self.codes)):
            if given is not None and len(given) != count:
                raise InputError(f"'index_bits' has {count} sets and '{key}' has {len(given)}")
        if count > MAX_SETS:
            raise InputError(f"there are {count} sets, and the limit is {MAX_SETS}")
        if self.sign != "bit" and not self.signed:
            raise InputError(f'sign = "{self.sign}" needs signed = true')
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
        if self.predicts:
            return self.residual_spec.sets
        codes = canonical_codes(self.lengths or ()) if self.codes is None else parse_codes(self.codes)
        columns = zip(first_magnitudes(self.index_bits), self.index_bits, codes, strict=True)
        has_sign = self.signed and not self.is_folded
        return tuple(
            MagnitudeSet(first, bits, int(has_sign and first + bits > 0), code) for first, bits, code in columns
        )

    @cached_property
    def used_sets(self) -> tuple[MagnitudeSet, ...]:
        return tuple(members for members in self.sets if members.length)

    @cached_property
    def zero_holes(self) -> tuple[Code, ...]:
        """The unused codes that zeros past the end of a stream could complete. A canonical code has none."""
        unused = holes([members.code for members in self.sets])
        return tuple(Code(int(hole, 2), len(hole)) for hole in unused if hole.endswith("0"))

    @property
    def is_folded(self) -> bool:
        """Whether a magnitude holds the sign too."""
        return self.sign in ("zigzag", "h264")

    def magnitude(self, values: Values) -> Values:
        if not self.is_folded:
            return cast(Values, abs(values))
        comes_first = values < 0 if self.sign == "zigzag" else values > 0
        return cast(Values, 2 * abs(values) - comes_first)

    @property
    def value_range(self) -> range:
        if self.predicts:
            return self.sample_range
        covered, stop = self.sets[-1].last, 1 << (self.width - self.signed)
        if self.sign == "zigzag":
            return range(-min((covered + 1) // 2, stop), min(covered // 2 + 1, stop))
        if self.sign == "h264":  # without -stop, so that every magnitude up to the largest is a value
            return range(-min(covered // 2, stop - 1), min((covered + 1) // 2 + 1, stop))
        return range(-min(covered, stop) if self.signed else 0, min(covered + 1, stop))

    @property
    def largest_magnitude(self) -> int:
        return max(self.magnitude(self.value_range[0]), self.magnitude(self.value_range[-1]))

    @property
    def longest(self) -> int:
        """The most bits that a value takes."""
        return max(members.length for members in self.sets)

    @property
    def has_fixed_code(self) -> bool:
        return not self.predicts

    @property
    def typical_bits(self) -> float:
        weights = [1 / 2**members.code.length for members in self.used_sets]
        return float(np.average([members.length for members in self.used_sets], weights=weights))

    @property
    def elements(self) -> int:
        return len(self.used_sets)

    def decoder_tables(self) -> tuple[Table, ...]:
        if self.predicts:
            return *self.residual_spec.decoder_tables(), *super().decoder_tables()
        # All the codes are compared at once, so they share one word.
        codes = {f"code{number}": [members.code.value] for number, members in enumerate(self.used_sets)}
        codes |= {f"hole{number}": [hole.value] for number, hole in enumerate(self.zero_holes)}
        return Table("codes", codes), Table("sets", {"first": [members.first for members in self.used_sets]})

    def codable_prefix(self, values: Integers) -> int:
        in_range = super().codable_prefix(values)
        if len(self.used_sets) == len(self.sets):
            return in_range
        magnitudes = self.magnitude(values[:in_range].astype(np.int64))
        numbers = np.searchsorted(self._columns[0], magnitudes, side="right") - 1
        unused = np.array([not members.length for members in self.sets])[numbers]
        return int(unused.argmax()) if unused.any() else in_range

    def write_codes(self, words: Words, values: Integers, blocks: Blocks) -> int:
        codes, lengths = np.array([members.code for members in self.sets], np.int64).T.copy()
        return encode_symbols(words, values[: blocks.symbols], *self._columns, *self._style, codes, lengths)

    def read_codes(self, words: Words, start: int, end: int, blocks: Blocks, values: Integers) -> tuple[int, int, int]:
        rules = *self._style, self.value_range[0], self.value_range[-1]
        return decode_symbols(words, start, end, blocks.symbols, values, *self._columns, *rules, *self._decoding_arrays)

    @property
    def _style(self) -> tuple[int, int]:
        return SIGNS.index(self.sign), int(self.index_order == "lsb")

    @cached_property
    def _columns(self) -> tuple[Integers, Integers, Integers]:
        firsts, index_bits, sign_bits = np.array([members[:3] for members in self.sets], np.int64).T.copy()
        return firsts, index_bits, sign_bits

    @cached_property
    def _decoding_arrays(self) -> tuple[Integers, Integers]:
        return decoding_arrays([[members.code for members in self.sets]])
