"""Histograms: rows of a symbol and its count, or a row of counts for each state."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....support.errors import InputError
from ....support.files import PathLike, reading
from ..arrays import ARRAY_SUFFIXES, load_array
from ..reading import counted, refuse_unused, summary
from ..signatures import SIGNATURE_BYTES, foreign_format, form_of
from ..text import is_sequence, read_numbers
from ..text.numerals import MAYBE_THOUSANDS, PLAIN, number
from ..text.sheet import Row, Sheet
from ..text.source import Text
from ..text.stated import require_values_alone
from .symbols import CODE, LENGTH, SYMBOL, cell, column_named, require_even, require_once, symbols_in, whole_numbers

MAX_COUNTS = 1 << 24

Counts = NDArray[np.float64]

_COUNT = r"(symbol|total)?(counts?|cnt|freq(uency|uencies)?|occurr?ences?)|n|num(ber)?|hits|total|weights?"
_SHARE = r"p|prob(ability|abilities)?|proportion|share|percent(age)?"
_STATE = r"state|context|ctx|model"


def read_counts(path: PathLike, column: str | None = None, radix: int | None = None) -> tuple[Counts, str | None]:
    """A row for each state, and the note on the file. `column` has the counts, and `radix` is the symbols'."""
    remarks: list[str] = []
    with reading(path) as file:
        head = file.read(SIGNATURE_BYTES)
        file.seek(0)
        suffix = form_of(path, head)
        if suffix in ARRAY_SUFFIXES:
            refuse_unused(path, "not text", radix=radix)
            counts = _by_state(path, load_array(path, file.read(), suffix, column, remarks), remarks)
        elif name := foreign_format(path, head):
            raise InputError(f"{path} is {name}, not a histogram")
        elif is_sequence(text := Text(path, file), suffix):
            if re.search(r"[\]})]\s*,?\s*[\[{(]\s*\d|;\s*\d.*\]", text.head):
                raise InputError(f"{path} is a list of lists: write a histogram's rows as CSV or .npy")
            found = read_numbers(text, suffix, column, radix)
            counts, remarks = _by_state(path, found.numbers, []), found.remarks
        else:
            require_values_alone(text, is_memory=False, column=column)
            sheet = Sheet(text, column, symbols=True)
            counts = _from_sheet(sheet, column, radix, remarks)
            remarks = sheet.remarks() + remarks
    return counts, summary(path, remarks, counts, "count")


def _by_state(path: PathLike, rows: NDArray[Any], remarks: list[str], way_out: str = "") -> Counts:
    if rows.ndim not in (1, 2) or rows.dtype.kind not in "iuf":
        raise InputError(f"{path} is not a histogram: it needs numbers, in a row for each state")
    counts = np.atleast_2d(rows.ravel() if rows.shape[-1] == 1 else rows).astype(np.float64)
    if len(counts) > 1:
        remarks.append(f"read as {len(counts):,} states, a row each, of {counted(counts.shape[1], 'symbol')}{way_out}")
    return counts


def _from_sheet(sheet: Sheet, column: str | None, radix: int | None, remarks: list[str]) -> Counts:
    rows, path = sheet.rows(), sheet.text.path
    if not rows:
        return np.zeros((1, 0))
    require_even(sheet, rows)
    width = len(rows[0].fields)
    if (column_named(sheet, _COUNT) or 0) >= width:
        raise sheet.text.error(rows[0].line, "its count is missing")
    state, symbol, counts = _roles(sheet, rows, column)
    if symbol is None:
        refuse_unused(path, "counts with no symbols beside them", radix=None if radix == 10 else radix)
        way_out = " (if a row is a symbol and its count, name the counts with --column)" if len(counts) == 2 else ""
        if len(counts) < width:
            remarks.append(f"left out {counted(width - len(counts), 'column')}")
        return _by_state(path, _numbers(sheet, rows, counts), remarks, way_out)
    symbols = symbols_in(sheet, rows, symbol, radix, remarks)
    states = [0] * len(rows) if state is None else whole_numbers(sheet, rows, state, 10, MAX_COUNTS)
    if not _is_from_uniq(rows):  # which lists a symbol again if its input was not sorted
        require_once(sheet, rows, list(zip(states, symbols, strict=True)))
    shape = max(states) + len(counts), max(symbols) + 1
    if shape[0] * shape[1] > MAX_COUNTS:
        raise InputError(
            f"{path} claims {shape[0]:,} states of {shape[1]:,} symbols, and the limit is {MAX_COUNTS:,} counts"
        )
    table = np.zeros(shape)
    for offset, values in enumerate(_numbers(sheet, rows, counts).T):
        np.add.at(table, (np.array(states) + offset, np.array(symbols)), values)
    where = f"column {counts[0] + 1}" if len(counts) == 1 else f"{len(counts)} columns, one for each state"
    remarks.append(f"took the symbols from column {symbol + 1} and their counts from {where}")
    return table


def _roles(sheet: Sheet, rows: list[Row], column: str | None) -> tuple[int | None, int | None, list[int]]:
    """The columns of the states, of the symbols and of the counts."""
    every = list(range(len(rows[0].fields)))
    if len(every) == 1 and column != "all" and column_named(sheet, "symbols?") == 0:
        raise InputError(f"{sheet.text.path} has symbols, and no counts beside them")
    if column == "all" or (len(every) == 1 and column is None):
        return None, None, every
    state, symbol = column_named(sheet, _STATE), column_named(sheet, SYMBOL)
    index = 0 if sheet.names[:1] == [""] else None  # as pandas writes one
    if column is not None:
        count = sheet.index_of(column)
    elif not sheet.headers and _is_from_uniq(rows):
        count = 0
    elif (count := column_named(sheet, _COUNT)) is None:
        count = column_named(sheet, _SHARE)
    if column is None and symbol is None and index is None and len(every) > 3:
        count = None  # `n` or `p` is one of the symbols' own names
    if count is not None:
        others = [other for other in every if other not in (count, state)]
        if symbol is None or symbol == count:
            symbol = others[0] if len(others) == 1 else index
        if symbol is None and others:
            raise InputError(f"{sheet.text.path}: which column has the symbols? Name it `symbol` in a header")
        return (None if symbol is None else state), symbol, [count]
    if len(every) <= 3 and any(column_named(sheet, pattern) is not None for pattern in (CODE, LENGTH)):
        raise InputError(
            f"{sheet.text.path} is a code, not a histogram: give --codes, or name the counts with --column"
        )
    if symbol is None and len(every) == 2 and state is None:
        symbol = index
    counts = [other for other in every if other not in (state, symbol, index)]
    if not counts or (symbol is not None and state is not None and len(counts) > 1):
        raise InputError(f"{sheet.text.path}: which column has the counts? Name it with --column")
    if symbol is None and sheet.headers and len(counts) == 2 and _counts_up(rows):
        ways = "Give --column 2 if so, or --column all for a row for each state"
        raise InputError(f"{sheet.text.path}: is each row a symbol and its count? {ways}")
    return state, symbol, counts


def _counts_up(rows: list[Row]) -> bool:
    first = {row.fields[0] for row in rows}
    return len(rows) > 2 and any(first == {str(start + n) for n in range(len(rows))} for start in (0, 1))


def _is_from_uniq(rows: list[Row]) -> bool:
    """`uniq -c` sets each count at the right of 7 places, or on BSD of 4, and then one space."""
    found = [re.fullmatch(r"( *\d+) ( *\S+)\s*", row.text) for row in rows]
    parts = [(match[1], match[2]) for match in found if match]
    padded = {len(count) for count, _ in parts if count[0] == " "}
    if len(parts) < len(rows) or padded not in ({7}, {4}):
        return False
    (places,) = padded
    is_matrix = all(len(rest) in (places, places - 1) for _, rest in parts) and any(r[0] == " " for _, r in parts)
    return not is_matrix and all(len(count) >= places for count, _ in parts)


def _numbers(sheet: Sheet, rows: list[Row], columns: list[int]) -> Counts:
    cells = [(row.line, cell(row, index)) for row in rows for index in columns]
    unplain = [(line, text) for line, text in cells if not PLAIN.fullmatch(text)]
    if 0 < len(unplain) < len(cells) and all(MAYBE_THOUSANDS.fullmatch(text) for _, text in unplain):
        raise sheet.text.error(unplain[0][0], f"{unplain[0][1]} may hold a thousands separator: write plain digits")
    values = []
    for line, text in cells:
        try:
            values.append(float(str(number(sheet.decimal(text)))))
        except InputError as error:
            raise sheet.text.error(line, error) from None
    return np.reshape(values, (len(rows), len(columns)))
