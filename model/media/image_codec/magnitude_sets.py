"""Alphabet partitioning for coefficients: the paper's Table 4, extended to 26 bits."""

import numpy as np

from ...kernel.bits import WORD_BITS, Integers, Words, peek, put
from ...kernel.jit import kernel, wide
from ...partitioned.spec import first_magnitudes, paper_index_bits

SETS = 32
INDEX_BITS = np.array(paper_index_bits(SETS), np.int64)
FIRSTS = np.array(first_magnitudes(paper_index_bits(SETS)), np.int64)
LARGEST = int(FIRSTS[-1] + (1 << INDEX_BITS[-1]) - 1)
TYPICAL = 64 * FIRSTS + (32 << INDEX_BITS) - 32 + 16 * (FIRSTS == 0)
"""The middle of each set in 64ths, but a quarter for the set of zero."""


def set_numbers(values: Integers) -> Integers:
    numbers = np.zeros(values.shape, np.uint8)
    _find_sets(values.ravel(), numbers.ravel())
    return numbers


@kernel
def _find_sets(values: Integers, numbers: Integers) -> None:
    for place in range(len(values)):
        magnitude, number, step = abs(wide(values[place])), 0, SETS >> 1
        while magnitude and step:
            number += step if FIRSTS[number + step] <= magnitude else 0
            step >>= 1
        numbers[place] = number


@kernel
def code_indexes(words: Words, position: int, decoding: bool, numbers: Integers, values: Integers) -> int:
    """Writes, or reads, the sign and the index of every value that is not zero. Returns the next position."""
    for place in range(len(numbers)):
        if numbers[place]:
            first, bits = wide(FIRSTS[numbers[place]]), wide(INDEX_BITS[numbers[place]])
            if decoding:
                raw = peek(words, position) >> (WORD_BITS - 1 - bits)
                magnitude = first + (raw & ((1 << bits) - 1))
                values[place] = -magnitude if raw >> bits else magnitude
            else:
                value = wide(values[place])
                put(words, position, int(value < 0) << bits | abs(value) - first, 1 + bits)
            position += 1 + bits
    return position
