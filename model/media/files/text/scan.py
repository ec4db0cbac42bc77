"""Reads the plain lines of a long file fast. Whatever it does not take is left to the readers that give messages."""

from dataclasses import dataclass

import numpy as np

from ....kernel.bits import Integers
from ....kernel.jit import hot_helper, kernel, wide

EVERY = -1
"""As a column: all of them."""
ANY_WIDTH = 1 << 62

_TAB, _NEWLINE, _SPACE, _HASH, _PLUS, _MINUS, _POINT, _SLASH, _ZERO = b"\t\n #+-./0"
_A, _E, _F, _X = b"aefx"
_LOWER_CASE = 0x20
_FULL = 1 << 58
"""Below this, one more digit cannot overflow."""
_DECLINED = -1


@dataclass(frozen=True, eq=False)
class Scanned:
    values: Integers
    rows: int
    skipped: int
    """Lines that are blank or comments."""
    longest: int
    """The characters of the longest value."""


def scan(
    text: str, radix: int, delimiter: str | None = None, column: int = EVERY, widths: range = range(1, ANY_WIDTH)
) -> Scanned | None:
    """None unless every row has a number of fields in `widths`, and every value wanted is plainly whole."""
    data = np.frombuffer(text.encode() if text.endswith("\n") else text.encode() + b"\n", np.uint8)
    values = np.empty(len(data) // 2, np.int64)
    count, *tallies = _scan(data, radix, ord(delimiter or " "), column, widths.start, widths.stop, values)
    return None if count == _DECLINED else Scanned(narrowed(values[:count]), *tallies)


def narrowed(values: Integers) -> Integers:
    """A copy that takes less memory until the pieces are joined."""
    largest = max(int(values.max(initial=0)), ~int(values.min(initial=0)))
    return values.astype(np.min_scalar_type(~largest))


def joined(pieces: list[Integers]) -> Integers:
    return np.concatenate([np.zeros(0, np.int64), *pieces], dtype=np.int64)


@hot_helper
def _digit(letter: int) -> int:
    if _ZERO <= letter < _ZERO + 10:
        return letter - _ZERO
    return (letter | _LOWER_CASE) - _A + 10 if _A <= letter | _LOWER_CASE <= _F else 16


@hot_helper
def _number(data: Integers, start: int, radix: int) -> tuple[int, int]:
    """The value, and the place after it or `_DECLINED`."""
    negative = data[start] == _MINUS
    place = start + 1 if negative or data[start] == _PLUS else start
    if data[place] == _ZERO and data[place + 1] | _LOWER_CASE == _X:
        place, radix = place + 2, 16
    first, value = place, 0
    while _digit(wide(data[place])) < radix and value < _FULL:
        value, place = value * radix + _digit(wide(data[place])), place + 1
    if place == first:
        return 0, _DECLINED
    if radix == 10 and data[place] == _POINT:
        place = fraction = place + 1
        while _digit(wide(data[place])) < 10:
            place += 1
        end, exponent = place, 0
        if data[place] | _LOWER_CASE == _E and data[place + 1] == _PLUS and _digit(wide(data[place + 2])) < 10:
            place += 2
            while _digit(wide(data[place])) < 10 and exponent < 100:
                exponent, place = exponent * 10 + _digit(wide(data[place])), place + 1
        elif end - fraction == 3:  # the point may separate thousands
            return 0, _DECLINED
        for at in range(fraction, fraction + exponent):
            if value >= _FULL:
                return 0, _DECLINED
            value = value * 10 + (wide(data[at]) - _ZERO if at < end else 0)
        for at in range(fraction + exponent, end):
            if data[at] != _ZERO:
                return 0, _DECLINED
    return -value if negative else value, place


@hot_helper
def _after_blanks(data: Integers, place: int, delimiter: int) -> int:
    while data[place] == _SPACE or (data[place] == _TAB and delimiter != _TAB):
        place += 1
    return place


@kernel
def _scan(
    data: Integers, radix: int, delimiter: int, column: int, fewest: int, too_many: int, values: Integers
) -> tuple[int, int, int, int]:
    place = count = rows = skipped = longest = 0
    while place < len(data):
        place, fields = _after_blanks(data, place, delimiter), 0
        if (data[place] == _HASH and data[place + 1] == _SPACE) or (data[place] == _SLASH == data[place + 1]):
            while data[place] != _NEWLINE:
                place += 1
        while data[place] != _NEWLINE:
            start = place
            if column in (EVERY, fields):
                values[count], place = _number(data, place, radix)
                if place == _DECLINED:
                    return _DECLINED, 0, 0, 0
                count, longest = count + 1, max(longest, place - start)
            else:
                while data[place] > _HASH and data[place] != delimiter and data[place] < 0x80:
                    place += 1
            end, fields = place, fields + 1
            place = _after_blanks(data, place, delimiter)
            if data[place] == delimiter:
                place = _after_blanks(data, place + 1, delimiter)
            elif data[place] != _NEWLINE and (delimiter != _SPACE or place == end):
                return _DECLINED, 0, 0, 0
        if fields and not fewest <= fields < too_many:
            return _DECLINED, 0, 0, 0
        place, rows, skipped = place + 1, rows + (fields > 0), skipped + (fields == 0)
    return count, rows, skipped, longest
