"""Optimal code lengths under a length limit: Larmore and Hirschberg's package-merge."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..codes.prefix import MAX_CODE_BITS
from ..kernel.bits import index_bits
from ..kernel.jit import kernel, wide
from ..support.errors import InputError


class Prices(NamedTuple):
    """The optimal codes of some rows of weights: an entry for each row and each length limit from 0 up."""

    bits: NDArray[np.float64]
    """The weighted sum of the lengths. Infinite where the limit leaves too few codes."""
    lengths: NDArray[np.int64]
    """Bit `n` is set if some code has length `n`."""
    last_length: NDArray[np.int64]
    """The length of the row's last code, which in a chain is the escape."""


def default_max_length(symbols: int) -> int:
    """Long enough that symbols never seen take at most 1/256 of the code space."""
    return min(max(16, index_bits(symbols) + 8), MAX_CODE_BITS)


def code_lengths(weights: ArrayLike, max_length: int) -> NDArray[np.int64]:
    """The lengths, none above `max_length`, with the least weighted sum. Every symbol gets a code."""
    weights = np.asarray(weights, np.float64)
    count = len(weights)
    if not (least := max(index_bits(count), 1)) <= max_length <= MAX_CODE_BITS:
        raise InputError(f"the length limit for {count} codes must be {least} to {MAX_CODE_BITS}, not {max_length}")
    if count == 1:
        return np.ones(1, np.int64)
    # Among equal weights the lower symbol comes later, and so gets the shorter code.
    order = np.argsort(-weights, kind="stable")[::-1]
    lists, leaves_in = _scratch(count, max_length)
    _package_merge(weights[order], lists, leaves_in, np.zeros(max_length + 1))
    lengths, chosen = np.zeros(count, np.int64), 2 * count - 2
    for level in leaves_in[::-1]:
        leaves = int(level[chosen])
        lengths[order[:leaves]] += 1
        chosen = 2 * (chosen - leaves)
    return lengths


def price_codes(rows: NDArray[np.float64], max_length: int) -> Prices:
    """What `code_lengths` would give for each row under every limit. One package-merge answers for them all."""
    shape, count = (len(rows), max_length + 1), rows.shape[1]
    prices = Prices(np.full(shape, np.inf), np.zeros(shape, np.int64), np.zeros(shape, np.int64))
    if count == 1:
        prices.bits[:, 1:], prices.lengths[:, 1:], prices.last_length[:, 1:] = rows, 1 << 1, 1
    else:
        last_places = (rows < rows[:, -1:]).sum(axis=1)
        _price_rows(np.ascontiguousarray(np.sort(rows)), last_places, *_scratch(count, max_length), *prices)
    return prices


def _scratch(count: int, max_length: int) -> tuple[NDArray[np.float64], NDArray[np.int32]]:
    return np.zeros((2, 2 * count)), np.zeros((max_length, 2 * count), np.int32)


@kernel
def _package_merge(
    leaves: NDArray[np.float64], lists: NDArray[np.float64], leaves_in: NDArray[np.int32], bits: NDArray[np.float64]
) -> None:
    """`leaves_in[level][n]` becomes the number of leaves among that level's `n` lightest items.

    `bits[limit]` becomes the cost of the best code under that limit, where there is one.
    """
    count, size = len(leaves), 0
    for level in range(len(leaves_in)):
        previous, merged, packages = lists[level & 1], lists[~level & 1], size // 2
        size = min(count + packages, 2 * count - 2)
        leaf, total = 0, 0.0
        for item in range(size):
            package = item - leaf
            weight = previous[2 * package] + previous[2 * package + 1] if package < packages else np.inf
            if leaf < count and leaves[leaf] <= weight:
                weight = leaves[leaf]
                leaf += 1
            merged[item] = weight
            total += weight
            leaves_in[level][item + 1] = leaf
        if size == 2 * count - 2:
            bits[level + 1] = total


@kernel
def _price_rows(
    rows: NDArray[np.float64],
    last_places: NDArray[np.int64],
    lists: NDArray[np.float64],
    leaves_in: NDArray[np.int32],
    bits: NDArray[np.float64],
    lengths: NDArray[np.int64],
    last_length: NDArray[np.int64],
) -> None:
    for row in range(len(rows)):
        _package_merge(rows[row], lists, leaves_in, bits[row])
        for limit in range(1, len(leaves_in) + 1):
            if bits[row][limit] == np.inf:
                continue
            at_least = len(rows[row])  # how many codes are at least this long
            chosen = 2 * at_least - 2
            for length in range(1, limit + 1):
                chosen = 2 * (chosen - at_least)
                longer = wide(leaves_in[limit - length - 1][chosen]) if length < limit else 0
                if longer < at_least:
                    lengths[row][limit] |= 1 << length
                if last_places[row] < at_least:
                    last_length[row][limit] = length
                at_least = longer
