"""The constants of a block stream. Its width and block length give them all, in integers."""

from enum import IntEnum
from functools import cache
from typing import NamedTuple

import numpy as np

from ..kernel.bits import Integers, index_bits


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


def fibonacci_bound(block: int) -> int:
    """Kiely's L(N): no Huffman code for this many samples is longer."""
    bound, least, following = 0, 1, 2
    while following <= block:
        bound, least, following = bound + 1, following, least + following
    return bound


def longest_code(width: int, block: int) -> int:
    """One below the Fibonacci bound where that leaves codes enough: a length, or "unused", then has L(N) values."""
    alphabet = 1 << width
    return min(max(fibonacci_bound(block) - 1, index_bits(min(block, alphabet)), 1), alphabet - 1)


def golomb_parameters(block: int) -> list[int]:
    """For each number of zeros below `block`, the least l with p^l + p^(l+1) <= 1, where p is their share."""
    parameters, parameter = [], 1
    for zeros in range(block):
        share, whole = zeros**parameter * (block + zeros), block ** (parameter + 1)
        while share > whole:
            parameter, share, whole = parameter + 1, share * zeros, whole * block
        parameters.append(parameter)
    return parameters


def probability_levels(bits: int) -> list[int]:
    """3t^2 - 2t^3 at even steps of t: closest together near 0 and 1, where an error costs the most."""
    last = (1 << bits) - 1
    return [((step * step * (3 * last - 2 * step) << 2 * bits) + last**3 // 2) // last**3 for step in range(last + 1)]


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
