"""Adaptive Huffman codes, one for each context: each counts its symbols, and is rebuilt from time to time.

They all live in one array, so that a kernel can carry them. A context's record holds the clock of its rebuilds, the
number of codes of each length, and three columns: the symbols' counts, the symbols by falling count, and their codes.
"""

from collections.abc import Sequence

import numpy as np

from ...kernel.bits import WORD_BITS, Integers, Words, peek, put
from ...kernel.jit import helper, kernel, wide

MAX_ALPHABET = 81
INCREMENT = 16
MAX_TOTAL = 1 << 15
MAX_INTERVAL = 128

_SIZE, _COUNTDOWN, _INTERVAL = range(3)
# A Huffman code of 24 bits would need counts that add up to more than 120,000.
_LENGTHS, _COLUMNS = 3, 3 + 24
_LENGTH_BITS = 5
# The array starts with room for the tree of the code that is being rebuilt.
_PARENTS = 2 * MAX_ALPHABET
_SCRATCH = 2 * _PARENTS


def new_codes(priors: Sequence[Sequence[int]]) -> tuple[Integers, Integers]:
    """The array for contexts that start with these counts, and where each one's record lies in it."""
    codes, records = [0] * _SCRATCH, []
    for counts in priors:
        records.append(len(codes))
        if size := len(counts):
            codes += [size, *[0] * (_COLUMNS - 1), *counts, *range(size), *[0] * size]
    return np.array(codes, np.int32), np.array(records, np.int32)


@kernel
def code_symbol(
    codes: Integers, record: int, symbol: int, words: Words, position: int, decoding: bool
) -> tuple[int, int]:
    """Writes `symbol`, or reads one; then learns from it. Returns the symbol and the next position."""
    size, counts = wide(codes[record + _SIZE]), record + _COLUMNS
    if not codes[record + _COUNTDOWN]:
        _rebuild(codes, record)
    if decoding:
        # The code is complete, so any bits end this loop.
        window, first, rank, length = peek(words, position), 0, 0, 1
        while (window >> (WORD_BITS - length)) - first >= codes[record + _LENGTHS + length]:
            rank += wide(codes[record + _LENGTHS + length])
            first = (first + wide(codes[record + _LENGTHS + length])) << 1
            length += 1
        symbol = wide(codes[counts + size + rank + (window >> (WORD_BITS - length)) - first])
        position += length
    else:
        entry = wide(codes[counts + 2 * size + symbol])
        position = put(words, position, entry >> _LENGTH_BITS, entry & ((1 << _LENGTH_BITS) - 1))
    codes[counts + symbol] += INCREMENT
    codes[record + _COUNTDOWN] -= 1
    return symbol, position


@helper
def _rebuild(codes: Integers, record: int) -> None:
    size, counts = wide(codes[record + _SIZE]), record + _COLUMNS
    ranked = counts + size
    # An insertion sort, since the order seldom changes.
    for rank in range(1, size):
        symbol, place = wide(codes[ranked + rank]), rank
        while place and codes[counts + codes[ranked + place - 1]] < codes[counts + symbol]:
            codes[ranked + place] = codes[ranked + place - 1]
            place -= 1
        codes[ranked + place] = symbol

    # Huffman's algorithm on two queues: the leaves by rising weight, then the nodes in the order they are made.
    for leaf in range(size):
        codes[leaf] = codes[counts + codes[ranked + size - 1 - leaf]]
    leaf, node, root = 0, size, 2 * size - 2
    for parent in range(size, root + 1):
        codes[parent] = 0
        for _ in range(2):
            if leaf < size and (node == parent or codes[leaf] <= codes[node]):
                child, leaf = leaf, leaf + 1
            else:
                child, node = node, node + 1
            codes[parent] += codes[child]
            codes[_PARENTS + child] = parent
    if codes[root] > MAX_TOTAL:
        for symbol in range(size):
            codes[counts + symbol] = (codes[counts + symbol] + 1) >> 1
    # Each weight now gives way to the depth.
    codes[root] = 0
    for child in range(root - 1, -1, -1):
        codes[child] = codes[codes[_PARENTS + child]] + 1

    for place in range(record + _LENGTHS, counts):
        codes[place] = 0
    code, previous = 0, 0
    for rank in range(size):
        length = wide(codes[size - 1 - rank])
        code <<= length - previous
        codes[ranked + size + codes[ranked + rank]] = code << _LENGTH_BITS | length
        codes[record + _LENGTHS + length] += 1
        code, previous = code + 1, length
    interval = wide(codes[record + _INTERVAL])
    codes[record + _COUNTDOWN] = codes[record + _INTERVAL] = min(interval + 1, MAX_INTERVAL)
