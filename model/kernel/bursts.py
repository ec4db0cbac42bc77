"""Decodes several short codes with each table lookup, for any unit whose code is fixed.

It is only a short cut: it stops before a long or invalid code, and near either end, and the unit's own loop goes on.
"""

from typing import Any, NamedTuple

import numpy as np

from .bits import WORD_BITS, WORD_MASK, Integers, Words, peek
from .jit import hot_helper, unsigned, wide

BURST_BITS = 14
BURST_SYMBOLS = 4
_COUNT_SHIFT = 5


class Bursts(NamedTuple):
    """For every `BURST_BITS` bits: the whole codes that they start with. Empty arrays turn the short cut off."""

    sizes: Integers
    """Their total length, plus their number shifted by `_COUNT_SHIFT`."""
    values: Integers
    """Their values, in `BURST_SYMBOLS` places."""


def make_bursts(values: Integers, lengths: Integers, dtype: np.dtype[Any]) -> Bursts:
    """From the value and length of the first code of every `BURST_BITS` bits. Length 0 means that there is none."""
    windows = np.arange(len(values))
    used, counts = np.zeros_like(windows), np.zeros_like(windows)
    table = np.zeros((len(windows), BURST_SYMBOLS), dtype)
    for place in range(BURST_SYMBOLS):
        rest = (windows << used) % (1 << BURST_BITS)
        fits = (counts == place) & (lengths[rest] > 0) & (used + lengths[rest] <= BURST_BITS)
        table[fits, place] = values[rest[fits]]
        used, counts = used + fits * lengths[rest], counts + fits
    return Bursts((used | counts << _COUNT_SHIFT).astype(np.uint8), table.ravel())


@hot_helper
def _copy_burst(bursts: Bursts, prefix: int, values: Integers, index: int) -> tuple[int, int]:
    source, target = unsigned(BURST_SYMBOLS * prefix), unsigned(index)
    for place in range(BURST_SYMBOLS):
        values[target + unsigned(place)] = bursts.values[source + unsigned(place)]
    size = wide(bursts.sizes[unsigned(prefix)])
    return size & ((1 << _COUNT_SHIFT) - 1), index + (size >> _COUNT_SHIFT)


@hot_helper
def read_bursts(
    words: Words, position: int, end: int, values: Integers, index: int, stop: int, bursts: Bursts
) -> tuple[int, int]:
    """Fills `values` from `index` on, but not up to `stop`. Returns the next index and position."""
    window, second = peek(words, position), len(bursts.sizes)
    while second and index + 2 * BURST_SYMBOLS < min(stop, len(values)) and position + 2 * BURST_BITS <= end:
        # Read beside the two lookups, so that the next round does not wait for memory.
        following = peek(words, position + WORD_BITS)
        first, index = _copy_burst(bursts, window >> (WORD_BITS - BURST_BITS), values, index)
        prefix = window >> (WORD_BITS - BURST_BITS - first) & ((1 << BURST_BITS) - 1)
        second, index = _copy_burst(bursts, prefix, values, index)
        position += first + second
        window = (window << (first + second) & WORD_MASK) | following >> (WORD_BITS - first - second)
    return index, position
