"""The constants of a block stream. Its width and block length give them all, in integers."""

from enum import IntEnum
from functools import cache
from typing import NamedTuple

import numpy as np

from ..kernel.bits import Integers, index_bits
from .rules import golomb_parameters, longest_code, probability_levels


class Method(IntEnum):
    """How a block is coded. With `auto` the header starts with this number."""

    OH1 = 0
    OH2 = 1
    ZGH = 2
    BITWISE = 3


OH1, OH2, ZGH, BITWISE = (int(method) for method in Method)
AUTO = len(Method)
METHOD_BITS = index_bits(len(Method))

GROUP_DIGITS = 15
"""Code lengths are packed this many to a number: all of them, for samples of up to 4 bits."""

GUARD_BITS = 4
"""The arithmetic coder's range is this much wider than a probability."""


class Format(NamedTuple):
    """A spec as kernels take it."""

    method: int
    width: int
    signed: bool
    block: int
    longest: int
    """The longest Huffman code."""
    group_bits: Integers
    """By radix and number of digits."""
    run_field_bits: int
    run_parameters: Integers
    """The Golomb parameter that each value of ZGH's field names. The first, 0, is a block of zeros."""
    run_fields: Integers
    """The field for each number of zeros in a block."""
    level_bits: int
    levels: Integers
    """The probabilities of a one that the bit-wise header can name, with `2 * level_bits` fractional bits."""


@cache
def block_format(method: int, width: int, signed: bool, block: int) -> Format:
    longest = longest_code(width, block)
    group_bits = [[index_bits(radix**digits) for digits in range(GROUP_DIGITS + 1)] for radix in range(longest + 2)]
    run_parameters, run_fields = np.unique([*golomb_parameters(block), 0], return_inverse=True)
    level_bits = max(block.bit_length() // 2, 3)
    return Format(
        method,
        width,
        signed,
        block,
        longest,
        np.array(group_bits, np.int64),
        index_bits(len(run_parameters)),
        run_parameters,
        run_fields,
        level_bits,
        np.array(probability_levels(level_bits), np.int64),
    )
