"""Verilog's `$readmemh` files."""

import re

import numpy as np
from numpy.typing import NDArray

from ...kernel.bits import Integers
from ...support.errors import InputError
from ...support.files import PathLike, read_text

_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)
_VALUES = np.full(256, 16, np.uint8)
_VALUES[_DIGITS] = np.arange(16)

Field = tuple[Integers, int]
"""One field of every word, and its width in hex digits."""


def read_hex(path: PathLike) -> NDArray[np.int64]:
    """The words, from the lowest address to the highest. Comments, `@` addresses and underscores are understood."""
    text = re.sub(r"//[^\n]*|/\*.*?\*/", lambda c: " " + "\n" * c[0].count("\n"), read_text(path), flags=re.DOTALL)
    words: dict[int, int] = {}
    address = 0
    for number, line in enumerate(text.split("\n"), 1):
        for token in line.split():
            if not re.fullmatch(r"@?[0-9a-fA-F][0-9a-fA-F_]*", token):
                raise InputError(f"{path}, line {number}: {token!r:.40} is not a hexadecimal number")
            value = int(token.lstrip("@").replace("_", ""), 16)
            if value >> 63:
                raise InputError(f"{path}, line {number}: {token:.40} does not fit 63 bits")
            if token.startswith("@"):
                address = value
            elif address in words:
                raise InputError(f"{path}, line {number}: address {address:x} is given a second value")
            else:
                words[address] = value
                address += 1
    first = min(words, default=0)
    if (gap := next((a for a in range(first, first + len(words)) if a not in words), None)) is not None:
        raise InputError(f"{path}: its @ addresses leave address {gap:x} without a value")
    return np.array([words[first + index] for index in range(len(words))], np.int64)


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
