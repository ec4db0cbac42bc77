"""State, rounding and overflow for the fixed-point kernels. rtl/lib/fixed.py has the same rules in hardware."""

from typing import Any

import numpy as np

from .jit import PLAIN, helper

Registers = Any
"""An array of state, indexed as `a[i][j]`."""


def registers(*shape: int, fill: int = 0, dtype: type[np.integer[Any]] = np.int64) -> Registers:
    """State that kernels take inside a tuple. The plain run gets lists, so that its integers stay unbounded."""
    array = np.full(shape, fill, dtype)
    return array.tolist() if PLAIN else array


@helper
def rounded(value: int, shift: int) -> int:
    """`value / 2 ** shift` to the nearest integer; a tie goes up."""
    return (value + (1 << shift >> 1)) >> shift


@helper
def saturated(value: int, bits: int) -> int:
    """The nearest value that fits `bits` bits of two's complement."""
    return max(min(value, (1 << (bits - 1)) - 1), -(1 << (bits - 1)))


@helper
def wrapped(value: int, bits: int) -> int:
    """The low `bits` bits, as two's complement."""
    return ((value + (1 << (bits - 1))) & ((1 << bits) - 1)) - (1 << (bits - 1))
