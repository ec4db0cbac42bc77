"""Verilog's `$readmemh` files."""

import numpy as np
from numpy.typing import NDArray

from ...kernel.bits import Integers
from ...support.errors import InputError

_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)
_VALUES = np.full(256, 16, np.uint8)
_VALUES[_DIGITS] = np.arange(16)

Field = tuple[Integers, int]
"""One field of every word, and its width in hex digits."""


def format_words(*fields: Field) -> bytes:
    """One word a line, the first field in the highest digits. Negative values are in two's complement."""
    text = np.full((len(fields[0][0]), sum(digits for _, digits in fields) + 1), ord("\n"), np.uint8)
    place = 0
    for values, digits in fields:
        values = values.astype(np.int64, copy=False)
        for digit in reversed(range(digits)):
            text[:, place] = _DIGITS[values >> (4 * digit) & 15]
            place += 1
    return text.tobytes()


def parse_words(data: bytes, *digits: int) -> list[NDArray[np.int64]]:
    """The inverse of `format_words`, for fields of these widths. An unknown digit (x, z) makes its field -1."""
    if len(data) % (sum(digits) + 1):
        raise InputError(f"its lines are not all {sum(digits)} digits long")
    text = np.frombuffer(data, np.uint8).reshape(-1, sum(digits) + 1)
    if (text[:, -1] != ord("\n")).any():
        raise InputError(f"its lines are not all {sum(digits)} digits long")
    fields, place = [], 0
    for width in digits:
        nibbles = _VALUES[text[:, place : place + width]]
        values = np.zeros(len(text), np.int64)
        for column in nibbles.T:
            values = values << 4 | column
        values[(nibbles == 16).any(axis=1)] = -1
        fields.append(values)
        place += width
    return fields
