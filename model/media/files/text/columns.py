"""The values of a table in text: plain numbers, a spreadsheet's CSV, or a logic analyser's capture."""

import re

import numpy as np

from ....kernel.bits import Integers
from ....support.errors import InputError
from ..reading import AS_BYTES, Reading, counted
from .numerals import (
    BARE_EXPONENT,
    DIGIT_BITS,
    MAYBE_THOUSANDS,
    PLAIN,
    RADIX_NAMES,
    RADIX_WORDS,
    integer,
    is_padded,
    likely_radix,
)
from .scan import ANY_WIDTH, EVERY, joined, narrowed, scan
from .sheet import Row, Sheet
from .source import Text
from .stated import require_stated_count

_ILA_RADIX = re.compile(r"Radix\s\W\s")
_RADIX_IN_NAME = re.compile(r"(?i)(?:\A|[ _(\[])(hex|hexadecimal|binary|octal)[)\]]?\Z")
_ILA_COUNTERS = ["Sample in Buffer", "Sample in Window", "TRIGGER"]
_SALEAE_FRAME = ["name", "type", "start_time"]


def read_columns(text: Text, column: str | None, radix: int | None) -> Reading:
    """One row, one column, the column named, or all of them row by row."""
    sheet = Sheet(text, column, radix)
    return _Column(sheet, column, radix).read() if sheet.sample or text.is_long else Reading(joined([]))


class _Column:
    def __init__(self, sheet: Sheet, column: str | None, radix: int | None) -> None:
        self.sheet, self.column, self.remarks = sheet, column, list[str]()
        self.index = EVERY if column is None or column == "all" else sheet.index_of(column)
        self.is_framed = sheet.names[:3] == _SALEAE_FRAME and self.index >= len(_SALEAE_FRAME)
        self.widths = self._widths()
        self.rows = self.empty_frames = self.longest = 0
        self.has_plain, self.grouped = False, None
        for row in sheet.sample:
            self._require_width(row)
        if sheet.headers and self.index != EVERY:
            sheet.require_clear_start(self.index)
        sample = [cell for row in sheet.sample for cell in self._cells(row) if cell]
        self.radix = self._stated_radix(radix) or likely_radix(sample, self.remarks)
        self.is_padded = is_padded(sample)
        if self.is_padded and column is None and sheet.delimiter == "," and sheet.width > 1 and radix is None:
            self._require_ungrouped(sheet.sample[0])

    def read(self) -> Reading:
        sheet, pieces = self.sheet, []
        for line, piece in sheet.pieces():
            fast = scan(piece, self.radix, sheet.delimiter, self.index, self.widths) if sheet.text.is_long else None
            if fast is None:
                pieces.append(self._slowly(line, piece))
            else:
                pieces.append(fast.values)
                self.rows, self.longest = self.rows + fast.rows, max(self.longest, fast.longest)
                sheet.skipped, self.has_plain = sheet.skipped + fast.skipped, True
        if self.column is None and self.rows > 1 and sheet.width > 1:
            raise self._many_columns(sheet.sample[0])
        if self.grouped:
            line, cell = self.grouped
            if self.has_plain:
                raise sheet.text.error(line, f"{cell} may hold a thousands separator: write plain digits")
            self.remarks.append(f"took the mark in {cell} for a decimal point")
        if self.index != EVERY and self.column in sheet.names and sheet.names.index(self.column) != self.index:
            self.remarks.append(f"took column number {self.column}, counting from 1, not the one of that name")
        if self.empty_frames:
            self.remarks.append(f"skipped {counted(self.empty_frames, 'frame')} with no {self.column}")
        if self.index != EVERY and not sheet.headers and _is_numbering(sheet.sample[0].fields):
            self.remarks.append(f"took line {sheet.first_line} for values, though it may number the columns")
        require_stated_count(sheet.text, sum(map(len, pieces)), sheet.width if self.index == EVERY else 1)
        is_table = self.index == EVERY and self.rows > 1 and sheet.width > 1
        return Reading(
            joined(pieces), sheet.remarks() + self.remarks, self._word_bits(), columns=sheet.width if is_table else None
        )

    def _widths(self) -> range:
        """How many fields a row may have. A cell that is lost or split would move those after it."""
        sheet = self.sheet
        if self.index == EVERY:
            return range(1, 2 if self.column is None and len(sheet.sample) > 1 else ANY_WIDTH)
        if sheet.delimiter is None:
            return range(sheet.width, sheet.width + 1)
        named = len(sheet.headers[-1].fields) if sheet.headers else 0
        narrowest = min(len(row.fields) for row in sheet.sample)
        if named == 1 and sheet.headers[-1].fields == [self.column]:
            return range(1, 2)
        if named >= max(narrowest, 2):
            return range(
                self.index + 1, max(named, len(sheet.names), sheet.headers[-1].text.count(sheet.delimiter) + 1) + 1
            )
        return range(self.index + 1, ANY_WIDTH)

    def _require_width(self, row: Row) -> None:
        count = len(row.fields)
        if count in self.widths or (self.sheet.delimiter and count < self.widths.start):
            return
        if self.column is None:
            raise self._many_columns(row)
        raise self.sheet.text.error(
            row.line, f"there are {count} fields, and the table has {self.widths.stop - 1} columns"
        )

    def _many_columns(self, row: Row) -> InputError:
        if sum(field.strip(".,!?").isalpha() for field in row.text.split()) > 2:
            return self.sheet.text.error(row.line, f"{row.text!r:.40} is text: {AS_BYTES}")
        ways = "Choose one with --column NAME or NUMBER, or read row by row with --column all"
        if "symbol" in map(str.casefold, self.sheet.names):
            ways += ". `design` takes counts with --histogram, and a code with --codes"
        return self.sheet.text.error(row.line, f"there are {len(row.fields)} columns. {ways}")

    def _require_ungrouped(self, row: Row) -> None:
        if re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+", row.text.strip()):
            raise self.sheet.text.error(row.line, f"{row.text:.40} may hold a thousands separator: write plain digits")

    def _cells(self, row: Row) -> list[str]:
        return row.fields if self.index == EVERY else row.fields[self.index : self.index + 1] or [""]

    def _stated_radix(self, given: int | None) -> int | None:
        """Vivado's ILA gives each column's on its second line, and a column's name may end in one."""
        sheet, columns = self.sheet, slice(None) if self.index == EVERY else slice(self.index, self.index + 1)
        row = next(filter(_is_radixes, sheet.headers), None)
        names = [_ILA_RADIX.sub("", name) for name in self._cells(row)] if row else []
        named = [_RADIX_IN_NAME.search(name) for name in sheet.names[columns]]
        if not row and any(named):
            names = [found[1] if found else "decimal" for found in named]
        if not names:
            if set(sheet.names) & set(_ILA_COUNTERS[:2]) and not (
                given or set(sheet.names[columns]) <= set(_ILA_COUNTERS)
            ):
                raise InputError(f"{sheet.text.path} is an ILA capture that does not state its radix: give --radix")
            return given
        radixes, said = {RADIX_WORDS.get(name.lower()) for name in names}, " and ".join(sorted(set(names)))
        if len(radixes) > 1 or (radix := radixes.pop()) is None:
            raise InputError(f"{sheet.text.path}: the radix is {said:.80}: choose one column of integers")
        if given not in (None, radix):
            raise InputError(f"{sheet.text.path}: the column is {said}, and --radix says {given}")
        self.remarks.append(f"the column is {RADIX_NAMES[radix]}, as its header says")
        return radix

    def _slowly(self, first: int, piece: str) -> Integers:
        values = []
        for row in self.sheet.rows_of(first, piece):
            self._require_width(row)
            self.rows += 1
            for cell in self._cells(row):
                if cell or not self.is_framed:
                    values.append(self._value(row, cell))
                else:
                    self.empty_frames += 1
        return narrowed(np.array(values, np.int64))

    def _value(self, row: Row, cell: str) -> int:
        self.longest = max(self.longest, len(cell))
        if self.radix == 10 and PLAIN.fullmatch(cell):
            self.has_plain = True
            return int(cell)
        if self.radix == 10 and self.is_padded and BARE_EXPONENT.fullmatch(cell):
            raise self.sheet.text.error(row.line, f"{cell:.40} may be hexadecimal: if so, give --radix 16")
        if not self.grouped and MAYBE_THOUSANDS.fullmatch(cell):
            self.grouped = row.line, cell
        try:
            return integer(self.sheet.decimal(cell), self.radix)
        except InputError as error:
            is_prose = len(re.findall(r"[^\W\d]{2,}", row.text)) > 2 and self.column is None
            raise self.sheet.text.error(row.line, f"{error}; {AS_BYTES}" if is_prose else error) from None

    def _word_bits(self) -> int | None:
        if self.radix == 10:
            return None
        name = self.sheet.names[self.index] if 0 <= self.index < len(self.sheet.names) else ""
        if bits := re.search(r"\[(\d{1,4}):(\d{1,4})\]$", name):
            return abs(int(bits[1]) - int(bits[2])) + 1
        prefixed = any(cell[:2].lower() == "0x" for row in self.sheet.sample for cell in self._cells(row))
        return (self.longest - 2 if prefixed else self.longest) * DIGIT_BITS[self.radix]


def _is_numbering(fields: list[str]) -> bool:
    return len(fields) > 1 and fields == [str(number) for number in range(len(fields))]


def _is_radixes(row: Row) -> bool:
    words = {field.lower() for field in row.fields}
    is_whole = words <= {*RADIX_WORDS, "ascii"} and min(map(len, words)) > 2 and words != {"bin"}
    return is_whole or bool(_ILA_RADIX.match(row.fields[0]))
