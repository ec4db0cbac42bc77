"""A canonical prefix code that kernels design, load and use while they run."""

from typing import NamedTuple

import numpy as np

from ..kernel.bits import WORD_BITS, Integers
from ..kernel.jit import helper, kernel, wide

WHOLE_SPACE = 1 << WORD_BITS
"""The Kraft sum of a complete code, in the units that `space_of` gives."""


class Codebook(NamedTuple):
    """Room for one code, since a kernel allocates nothing."""

    counts: Integers
    """How often each symbol occurs: what `choose_lengths` starts from."""
    lengths: Integers
    codes: Integers
    symbols: Integers
    """In the order of their codes."""
    limits: Integers
    """For each length, the lowest 32-bit window that starts with no code of at most that length."""
    offsets: Integers
    """For each length, what to add to a code to get its place in `symbols`."""
    weights: Integers
    is_leaf: Integers
    """With `weights`, the lists of `choose_lengths`."""


def empty_codebook(alphabet: int, longest: int) -> Codebook:
    by_symbol, by_length = np.zeros((4, alphabet), np.int64), np.zeros((2, longest + 1), np.int64)
    lists = np.zeros((2, longest + 1, 2 * alphabet), np.int64)
    return Codebook(*by_symbol, *by_length, *lists)


@helper
def space_of(length: int) -> int:
    """The share of the code space that a length takes. Length 0 is an unused symbol."""
    return WHOLE_SPACE >> length if length else 0


@helper
def _sort_used(book: Codebook, size: int) -> int:
    """Lists the symbols that occur in `symbols`, the rarest first and then the highest. Returns how many."""
    counts, order, used = book.counts, book.symbols, 0
    for symbol in range(size - 1, -1, -1):
        if counts[symbol]:
            place = used
            while place and counts[order[place - 1]] > counts[symbol]:
                order[place] = order[place - 1]
                place -= 1
            order[place] = symbol
            used += 1
    return used


@kernel
def choose_lengths(book: Codebook, size: int, longest: int) -> int:
    """The best `lengths` of at most `longest` bits for the first `size` counts, by package-merge on integers.

    Returns how many symbols occur. If only one does, its length is 0.
    """
    counts, order, lengths, weights, is_leaf = book.counts, book.symbols, book.lengths, book.weights, book.is_leaf
    used = _sort_used(book, size)
    levels, pairs = min(longest, used - 1), 0
    for level in range(1, levels + 1):
        leaf, pair = 0, 0
        for item in range(used + pairs):
            paired = wide(weights[level - 1][2 * pair] + weights[level - 1][2 * pair + 1]) if pair < pairs else 0
            takes_leaf = leaf < used and (pair == pairs or counts[order[leaf]] <= paired)
            weights[level][item] = counts[order[leaf]] if takes_leaf else paired
            is_leaf[level][item] = takes_leaf
            leaf, pair = (leaf + 1, pair) if takes_leaf else (leaf, pair + 1)
        pairs = (used + pairs) // 2
    for symbol in range(size):
        lengths[symbol] = 0
    wanted = 2 * used - 2
    for level in range(levels, 0, -1):
        leaves = 0
        for item in range(wanted):
            if is_leaf[level][item]:
                lengths[order[leaves]] += 1
                leaves += 1
        wanted = 2 * (wanted - leaves)
    return used


@kernel
def load(book: Codebook, size: int) -> None:
    """Makes the canonical code of the first `size` lengths, which must not be over-subscribed."""
    lengths, limits, offsets = book.lengths, book.limits, book.offsets
    for length in range(len(limits)):
        limits[length] = 0
    for symbol in range(size):
        limits[lengths[symbol]] += space_of(wide(lengths[symbol]))
    # Each limit starts where its length's codes do, and moves up as they are given out.
    start, place = 0, 0
    for length in range(len(limits)):
        space, shift = wide(limits[length]), WORD_BITS - length
        limits[length], offsets[length] = start, place - (start >> shift)
        start, place = start + space, place + (space >> shift)
    for symbol in range(size):
        length = wide(lengths[symbol])
        code = wide(limits[length]) >> (WORD_BITS - length)
        book.codes[symbol] = code
        if length:
            book.symbols[code + offsets[length]] = symbol
            limits[length] += space_of(length)


@helper
def load_sole(book: Codebook, symbol: int) -> None:
    """Makes the code of one symbol, which takes no bits."""
    for length in range(len(book.limits)):
        book.limits[length] = WHOLE_SPACE
    book.offsets[0], book.symbols[0] = 0, symbol


@helper
def read_symbol(window: int, limits: Integers, offsets: Integers, symbols: Integers) -> tuple[int, int]:
    """The symbol and length of the code that starts 32 bits, for a window below the last limit."""
    length = 0
    for shorter in range(len(limits) - 1):
        length += window >= limits[shorter]
    return wide(symbols[(window >> (WORD_BITS - length)) + offsets[length]]), length
