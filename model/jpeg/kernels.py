"""The fast loops of the `jpeg` unit. reference.py says plainly what they do."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..codes.canonical_layout import Row
from ..codes.prefix import Code
from ..kernel.bits import Integers, Words, put, read_field
from ..kernel.jit import bit_length, hot_helper, kernel, wide
from ..packet import OK, TRUNCATED
from .format import (
    BLOCK,
    COEFFICIENTS,
    END_OF_BLOCK,
    FIRST_RESTART,
    LONGEST_CODE,
    MARKER,
    MAX_AC_SIZE,
    MAX_DC_SIZE,
    RESTART_NUMBERS,
    SIXTEEN_ZEROS,
)

ROW = 256
_LENGTH_BITS = 5
_LEAST, _GREATEST = COEFFICIENTS[0], COEFFICIENTS[-1]
_LIMIT, _OFFSET, _UNUSED = range(3)

NO_CODE, STRAY_MARKER, NO_RESTART, WRONG_RESTART, LONG_RUN, TOO_LARGE = range(-6, 0)
CAUSES = {
    NO_CODE: "the table has no such code",
    STRAY_MARKER: "a marker stands inside the data",
    NO_RESTART: "a restart marker is missing",
    WRONG_RESTART: "the marker is not the next restart",
    LONG_RUN: "a run passes the block's end",
    TOO_LARGE: "8-bit samples give no such symbol or value",
}
"""What `decode_scan` gives in place of the status `INVALID_CODE`."""

Cursor = tuple[int, int, int]
"""The position after the last whole byte, the bits that are not yet in a byte or not yet used, and their number."""


def code_entries(tables: Sequence[Mapping[int, Code]]) -> Integers:
    """A row for each table: each symbol's code above its length, or 0."""
    entries = np.zeros((len(tables), ROW), np.int64)
    for row, codes in zip(entries, tables, strict=True):
        row[list(codes)] = [code.value << _LENGTH_BITS | code.length for code in codes.values()]
    return entries.ravel()


def length_bounds(tables: Sequence[Mapping[int, Code]]) -> tuple[Integers, Integers]:
    """For each table and length: its codes' limit, their offset, and the least bits that start no code. And symbols."""
    bounds, symbols = np.zeros((len(tables), LONGEST_CODE + 1, 3), np.int64), np.zeros((len(tables), ROW), np.int64)
    for number, codes in enumerate(tables):
        row, symbols[number, : len(codes)] = Row.of(list(codes.values()), number * ROW), list(codes)
        for length in range(1, LONGEST_CODE + 1):
            unused = ((row.limit(LONGEST_CODE) - 1) >> (LONGEST_CODE - length)) + 1
            bounds[number, length] = row.limit(length), row.offset(length), unused
    return bounds.ravel(), symbols.ravel()


@hot_helper
def _put_stuffed(words: Words, cursor: Cursor, bits: int, length: int) -> Cursor:
    position, held, count = cursor
    held, count = held << length | bits, count + length
    while count >= 8:
        count -= 8
        byte = held >> count & 0xFF
        position = put(words, position, byte, 8) + (8 if byte == MARKER else 0)
    return position, held & 0xFF, count


@hot_helper
def _put_symbol(words: Words, cursor: Cursor, entries: Integers, counts: Integers, index: int, value: int) -> Cursor:
    entry, size = wide(entries[index]), index & 15
    counts[index] += 1
    magnitude = (value - (value < 0)) & ((1 << size) - 1)
    return _put_stuffed(words, cursor, entry >> _LENGTH_BITS << size | magnitude, entry % (1 << _LENGTH_BITS) + size)


@hot_helper
def _pad(words: Words, cursor: Cursor) -> int:
    missing = -cursor[2] & 7
    return _put_stuffed(words, cursor, (1 << missing) - 1, missing)[0]


@kernel
def encode_scan(
    words: Words,
    values: Integers,
    mcu: Integers,
    interval: int,
    predictions: Integers,
    entries: Integers,
    counts: Integers,
) -> tuple[int, int]:
    """The bit count, if all values have codes; and how many values come before one that has none."""
    cursor = (0, 0, 0)
    for number, start in enumerate(range(0, len(values), BLOCK)):
        if interval and number and number % (interval * len(mcu)) == 0:
            restart = FIRST_RESTART + (number // (interval * len(mcu)) - 1) % RESTART_NUMBERS
            cursor = (put(words, _pad(words, cursor), MARKER << 8 | restart, 16), 0, 0)
            for component in range(len(predictions)):
                predictions[component] = 0
        block = number % len(mcu)
        component, dc, ac = mcu[block][0], ROW * mcu[block][1], ROW * mcu[block][2]
        difference = wide(values[start]) - wide(predictions[component])
        size = bit_length(abs(difference))
        if size > MAX_DC_SIZE or not entries[dc + size]:
            return 0, start
        cursor = _put_symbol(words, cursor, entries, counts, dc + size, difference)
        predictions[component] = values[start]

        run, stop = 0, min(start + BLOCK, len(values))
        for index in range(start + 1, stop):
            value = wide(values[index])
            if value == 0:
                run += 1
                continue
            size = bit_length(abs(value))
            symbol = (run & 15) << 4 | size
            if size > MAX_AC_SIZE or not entries[ac + symbol] or (run > 15 and not entries[ac + SIXTEEN_ZEROS]):
                return 0, index if entries[ac + END_OF_BLOCK] else index - run
            for _ in range(run >> 4):
                cursor = _put_symbol(words, cursor, entries, counts, ac + SIXTEEN_ZEROS, 0)
            cursor, run = _put_symbol(words, cursor, entries, counts, ac + symbol, value), 0
        if run:
            if not entries[ac + END_OF_BLOCK]:
                return 0, stop - run
            cursor = _put_symbol(words, cursor, entries, counts, ac + END_OF_BLOCK, 0)
    return _pad(words, cursor), len(values)


@hot_helper
def _read_marker(words: Words, position: int, end: int) -> tuple[int, int]:
    """The marker's code, or -1 if the stream ends first; and the next position. Bytes of FF may come before it."""
    while position + 8 <= end:
        byte, position = read_field(words, position, 8), position + 8
        if byte != MARKER:
            return byte, position
    return -1, position


@hot_helper
def _skip_spare(words: Words, position: int, end: int) -> int:
    """Where the next marker starts, if any does."""
    while position + 16 <= end:
        if read_field(words, position, 8) == MARKER and 0 < read_field(words, position + 8, 8) < MARKER:
            break
        position += 8
    return position


@hot_helper
def _read_bits(words: Words, cursor: Cursor, end: int, length: int) -> tuple[int, Cursor, int]:
    """The bits, the cursor behind them, and a status. A byte is read only when a bit of it is needed."""
    position, held, count = cursor
    while count < length:
        byte, position = read_field(words, position, 8), position + 8
        if position > end:
            return 0, cursor, TRUNCATED
        if byte == MARKER:
            code, after = _read_marker(words, position, end)
            if code != 0 or after != position + 8:
                return 0, cursor, TRUNCATED if code < 0 else STRAY_MARKER
            position = after
        held, count = held << 8 | byte, count + 8
    count -= length
    return held >> count, (position, held & ((1 << count) - 1), count), OK


@hot_helper
def _read_symbol(
    words: Words, cursor: Cursor, end: int, row: int, bounds: Integers, symbols: Integers
) -> tuple[int, int, Cursor, int]:
    """The symbol, the value of the magnitude behind it, the cursor, and a status."""
    code, at = 0, 3 * (LONGEST_CODE + 1) * row
    while True:
        bit, cursor, status = _read_bits(words, cursor, end, 1)
        code, at = code << 1 | bit, at + 3
        if status != OK or code >= bounds[at + _UNUSED]:
            return 0, 0, cursor, NO_CODE if status == OK else status
        if code < bounds[at + _LIMIT]:
            break
    symbol = wide(symbols[code + bounds[at + _OFFSET]])
    size = symbol & 15
    bits, cursor, status = _read_bits(words, cursor, end, size)
    return symbol, bits if 2 * bits >= 1 << size else bits + 1 - (1 << size), cursor, status


@kernel
def decode_scan(
    words: Words,
    position: int,
    end: int,
    count: int,
    values: Integers,
    mcu: Integers,
    interval: int,
    skips_spare: bool,
    predictions: Integers,
    bounds: Integers,
    symbols: Integers,
) -> tuple[int, int, int]:
    cursor, index = (position, 0, 0), 0
    while index < count:
        position, number, place = cursor[0], index // BLOCK, index % BLOCK
        if place == 0 and interval and number and number % (interval * len(mcu)) == 0:
            marker = _skip_spare(words, position, end) if skips_spare else position
            code, after = _read_marker(words, marker, end)
            if code < 0 or (skips_spare and marker + 16 > end):
                return index, position, TRUNCATED
            if after == marker + 8 or code == 0:
                return index, position, NO_RESTART
            if code != FIRST_RESTART + (number // (interval * len(mcu)) - 1) % RESTART_NUMBERS:
                return index, position, WRONG_RESTART
            cursor = (after, 0, 0)
            for component in range(len(predictions)):
                predictions[component] = 0
        block = mcu[number % len(mcu)]
        symbol, value, cursor, status = _read_symbol(words, cursor, end, block[2 if place else 1], bounds, symbols)
        if status != OK:
            return index, position, status
        run, size = symbol >> 4, symbol & 15
        if place == 0:
            value += predictions[block[0]]
            predictions[block[0]] = value
            valid = symbol <= MAX_DC_SIZE and _LEAST <= value <= _GREATEST
        elif symbol == END_OF_BLOCK:
            run, valid = BLOCK - 1 - place, True
        elif place + run >= BLOCK:
            return index, position, LONG_RUN
        else:
            valid = 0 < size <= MAX_AC_SIZE or symbol == SIXTEEN_ZEROS
        if not valid:
            return index, position, TOO_LARGE
        for zero in range(index, min(index + run, count)):
            values[zero] = 0
        if index + run < count:
            values[index + run] = value
        index += run + 1
    return count, cursor[0], OK
