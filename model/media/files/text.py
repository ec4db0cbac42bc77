"""Numbers in text and CSV files, as people and spreadsheets save them."""

import csv
import re
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from ...support.errors import InputError
from ...support.files import PathLike, read_text

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?", re.ASCII)
_INTEGER = re.compile(r"[+-]?\d{1,18}", re.ASCII)
_HEX = re.compile(r"[+-]?0[xX][0-9a-fA-F]{1,15}")
_STARTS_LIKE_DATA = re.compile(r"#[A-Z]|[+-]?(\.?\d|(nan|inf|n/?a|null)$)", re.IGNORECASE)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]000")

Cell = tuple[int, str]
"""A line number and the text of a field."""


@dataclass(frozen=True)
class _Sheet:
    path: PathLike
    headers: list[list[str]]
    """The lines above the data: titles, names and units."""
    rows: list[tuple[int, list[str]]]
    decimal_comma: bool

    def cells(self, column: str | None) -> list[Cell]:
        widest = max((len(fields) for _, fields in self.rows), default=0)
        if not self.rows or column == "all" or (column is None and (widest <= 1 or len(self.rows) == 1)):
            return [(line, field) for line, fields in self.rows for field in fields]
        if column is None:
            line = next(line for line, fields in self.rows if len(fields) == widest)
            raise InputError(
                f"{self.path}, line {line}: there are {widest} columns. "
                "Choose one with --column NAME or NUMBER, or read row by row with --column all"
            )
        named = {n for names in self.headers for n, name in enumerate(names) if name.casefold() == column.casefold()}
        if len(named) == 1:
            (index,) = named
        elif _INTEGER.fullmatch(column) and 1 <= int(column) <= widest:
            index = int(column) - 1
        else:
            choices = ", ".join([*max(self.headers, key=len, default=[]), f"1 to {widest}"])
            raise InputError(f"{self.path} has no single column '{column}': choose from {choices}")
        return [(line, fields[index] if index < len(fields) else "") for line, fields in self.rows]

    def number(self, line: int, field: str) -> Decimal:
        if _HEX.fullmatch(field):
            return Decimal(int(field, 16))
        text = field.replace(",", ".") if self.decimal_comma else field
        if not _NUMBER.fullmatch(text):
            problem = f"{field!r:.40} is not a number" if field else "a value is missing"
            raise InputError(f"{self.path}, line {line}: {problem}")
        return Decimal(text)

    def integer(self, line: int, field: str) -> int:
        number = self.number(line, field)
        if abs(number) >= 1 << 63:
            raise InputError(f"{self.path}, line {line}: {field:.40} does not fit 64 bits")
        if number != number.to_integral_value():
            raise InputError(f"{self.path}, line {line}: {field:.40} is not a whole number")
        return int(number)


def read_integers(path: PathLike, column: str | None = None) -> NDArray[np.int64]:
    """One row, one column or the named column. Whole numbers may be written as floats; fractions are refused."""
    sheet = _read_sheet(path)
    cells = sheet.cells(column)
    if any(_INTEGER.fullmatch(field) for _, field in cells):
        for line, field in cells:
            if field.endswith("000") and _MAYBE_THOUSANDS.fullmatch(field):
                raise InputError(f"{path}, line {line}: {field} may hold a thousands separator: write plain digits")
    values = [int(field) if _INTEGER.fullmatch(field) else sheet.integer(line, field) for line, field in cells]
    return np.array(values, np.int64)


def read_matrix(path: PathLike) -> NDArray[np.float64]:
    """Rows of equal length. Fractions are allowed."""
    sheet = _read_sheet(path)
    for line, fields in sheet.rows:
        if len(fields) != len(sheet.rows[0][1]):
            raise InputError(
                f"{path}, line {line}: {len(fields)} values, but the first row has {len(sheet.rows[0][1])}"
            )
    return np.array([[float(sheet.number(line, field)) for field in fields] for line, fields in sheet.rows], ndmin=2)


def _read_sheet(path: PathLike) -> _Sheet:
    text = read_text(path).replace("\N{MINUS SIGN}", "-").replace("\x1a", "")
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    lines = [(number, line) for number, line in lines if not re.match(r"\s*(#(?!N/A|[A-Z/0]+[!?])|//|```)", line)]
    # Titles and headers are at the top, so the last line shows how the data is separated.
    sample = re.sub(r'"[^"]*"', "", lines[-1][1]) if lines else ""
    delimiter = next((mark for mark in ";\t," if mark in sample.strip()), None)
    headers: list[tuple[int, list[str]]] = []
    rows: list[tuple[int, list[str]]] = []
    for number, line in lines:
        if fields := _split(path, number, line, delimiter):
            is_data = rows or any(_STARTS_LIKE_DATA.match(field) for field in (fields if delimiter else fields[:1]))
            (rows if is_data else headers).append((number, fields))
    if headers and not rows:
        raise InputError(f"{path} holds no numbers: line {headers[0][0]} and all after it are text")
    if len(headers) > 1 and headers[-1][0] + 1 == rows[0][0] and _NUMBER.fullmatch(headers[-1][1][-1]):
        number, fields = headers[-1]
        raise InputError(
            f"{path}, line {number}: is {' '.join(fields)!r:.40} a header or a value? Start it with # or mend it"
        )
    return _Sheet(path, [fields for _, fields in headers], rows, decimal_comma=delimiter in (";", "\t"))


def _split(path: PathLike, number: int, line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        fields = [field.strip('"') for field in line.split()]
    else:
        try:
            fields = [field.strip() for field in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
        except csv.Error as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    while fields and not fields[-1]:
        fields.pop()
    return fields
