"""A quick estimate of a chain decoder's memory, for thousands of designs at once.

It only steers the search. Whether a design fits is decided by the tables of its spec.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...codes.prefix import MAX_CODE_BITS
from ...kernel.bits import Integers, index_bits
from .search_space import SearchSpace

DOUBT_A_ROW = 32
"""The estimate takes every field of a row to be as wide as it can be, and some are not."""


def width_for(counts: ArrayLike) -> NDArray[np.int64]:
    """`index_bits` of each count."""
    return np.frexp(np.maximum(np.asarray(counts) - 1, 0))[1].astype(np.int64)


def row_bits(lengths: Integers, index_width: Integers) -> Integers:
    """A row's limit and offset for each code length that is set in the mask `lengths`."""
    fields = [(lengths >> n & 1) * (n + index_width) for n in range(1, MAX_CODE_BITS + 1)]
    return np.sum(fields, axis=0)


def map_bits(space: SearchSpace, models: Integers) -> Integers:
    return np.where(models < space.states, space.states * width_for(models), 0)


def least_memory(
    space: SearchSpace,
    *,
    models: Integers,
    elements: Integers,
    lengths: Integers,
    escapes: Integers,
    escape_length: Integers,
    maps: Integers,
    tail_size: Integers,
    listed: Integers,
    named: Integers,
) -> Integers:
    """About the fewest bits that each decoder can take. The arguments are those of its `Step`s, taken together."""
    has_tail, header = tail_size > 0, index_bits(space.states) if space.block else 0
    rows = models + has_tail + (header > 0)
    lengths = lengths | has_tail << np.maximum(width_for(tail_size), 1) | 1 << header
    row = row_bits(lengths, width_for(elements + tail_size))
    symbols = (elements + listed) * width_for(named)
    return rows * np.maximum(row - DOUBT_A_ROW, 0) + symbols + 2 * escapes * escape_length + maps
