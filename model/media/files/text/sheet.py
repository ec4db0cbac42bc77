"""The shape of a table in text: its delimiter, what stands above its data, and its columns' names."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass

from ....support.errors import InputError
from ..reading import AS_BYTES, counted
from .numerals import HEX_DIGITS, PLAIN, UNKNOWN
from .source import Text

_SAMPLE_LINES, _SAMPLE_CHARACTERS = 2000, 4096
_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?]|[,;\t] *\d)|//|```)")
_LIKE_A_NUMBER = re.compile(r"""[+-]?\.?\d|'s?[bodh]\w|[xbo]"\w""", re.IGNORECASE)
_MISSING = re.compile(r"#[A-Z].*|[+-]?(nan|inf|n/?a|null|none|<na>|-+|\?)", re.IGNORECASE)
_NAME_IN_HEX_DIGITS = re.compile(r"(adc|dac|acc|dec)\d?|[a-f]", re.IGNORECASE)
_SENTENCE = re.compile(r"([^\W\d]+\W+){3,}")


@dataclass(frozen=True)
class Row:
    line: int
    text: str
    fields: list[str]


class Sheet:
    """Titles, names and units come first. Every line after them is data, a comment or blank."""

    def __init__(self, text: Text, column: str | None = None, radix: int | None = None, symbols: bool = False) -> None:
        """With `symbols`, any one character beside a number is a value."""
        self.text, self.skipped, self._column, self._radix = text, 0, column, radix
        self._has_symbols = symbols
        lines = list(enumerate(map(_shortened, text.head.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]), 1))
        content = [(number, line) for number, line in lines if line.strip() and not _COMMENT.match(line)]
        self.delimiter = _delimiter([line for _, line in content])
        rows = [row for number, line in content if (row := self._row(number, line)).fields]
        count = self._count_headers(rows)
        self.headers, self.sample = rows[:count], rows[count:]
        self.width = max((len(row.fields) for row in self.sample), default=0)
        self.first_line = self.sample[0].line if self.sample else 1
        self._require_data()
        above = lines[: self.first_line - 1]
        self._comments = [self._row(n, line.lstrip("#/ \t")) for n, line in above if _COMMENT.match(line)]
        self._named = [names for row in self.headers or self._comments if (names := self._names(row))]
        self.names = next((names for names in self._named if len(names) >= self.width), [])
        """Of the columns, if one line names them all."""

    def pieces(self) -> Iterator[tuple[int, str]]:
        """The text below the headers."""
        for line, piece in self.text.pieces():
            if line < self.first_line:
                line, piece = self.first_line, piece.split("\n", self.first_line - 1)[-1]
            yield line, piece

    def rows_of(self, first: int, piece: str) -> Iterator[Row]:
        for number, line in enumerate(piece.removesuffix("\n").split("\n"), first):
            if not _COMMENT.match(line) and (row := self._row(number, line)).fields:
                yield row
            else:
                self.skipped += 1

    def rows(self) -> list[Row]:
        return [row for line, piece in self.pieces() for row in self.rows_of(line, piece)]

    def remarks(self) -> list[str]:
        """What was skipped, once the rows have been read."""
        remarks = []
        if self.headers:
            shown = ", ".join(f"{row.text.strip()[:40]!r}" for row in self.headers[:3])
            remarks.append(f"skipped {counted(len(self.headers), 'header line')} ({shown})")
        if others := self.skipped + self.first_line - 1 - len(self.headers):
            remarks.append(f"skipped {counted(others, 'blank or comment line')}")
        return remarks

    def index_of(self, column: str) -> int:
        """By its name, its number from 1, or a signal's name without its path and bits."""
        if PLAIN.fullmatch(column) and 1 <= int(column) <= max(self.width, len(self.names)):
            return int(column) - 1
        for spelling in (str, str.casefold, _signal_name):
            wanted = column if spelling is str else column.casefold()
            found = {n for names in self._named for n, name in enumerate(names) if spelling(name) == wanted}
            if len(found) == 1:
                return found.pop()
        choices = ", ".join([*filter(None, self.names or max(self._named, key=len, default=[])), f"1 to {self.width}"])
        raise InputError(f"{self.text.path} has no single column '{column}': choose from {choices:.500}")

    def require_clear_start(self, index: int) -> None:
        """Asks, if the last header could as well be the first row of this column."""
        row, below = self.headers[-1], self.sample[:40]
        if len(row.fields) != self.width or index >= self.width or self._column in row.fields:
            return
        field, widths = row.fields[index], {len(other.fields[index]) for other in below if index < len(other.fields)}
        beside = list(zip(row.fields, below[0].fields, strict=False))
        is_labelled = any(self._is_word(own) and own == other for own, other in beside)
        names_a_number = any(_LIKE_A_NUMBER.match(other) and not _is_digits(own) for own, other in beside)
        is_hex = widths == {len(field)} and len(field) > 1 and not _NAME_IN_HEX_DIGITS.fullmatch(field)
        is_value = (
            self.width > 2 and self._is_word(below[0].fields[0]) if field.isdecimal() else is_hex and not names_a_number
        )
        if _is_digits(field) and (is_labelled or is_value):
            ways = "Give --radix 16 if it is hexadecimal, or start a header with #"
            raise self.text.error(row.line, f"is {row.text.strip()!r:.40} a header or a row of values? {ways}")

    def decimal(self, field: str) -> str:
        return field.replace(",", ".") if self.delimiter in (";", "\t") else field

    def _row(self, number: int, line: str) -> Row:
        if self.delimiter is None:
            fields = [_unquoted(field) for field in line.split()]
        elif '"' not in line:
            fields = [field.strip() for field in line.split(self.delimiter)]
        else:
            try:
                fields = [
                    f.strip() or f for f in next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
                ]
            except csv.Error as error:
                raise self.text.error(number, error) from None
        while fields and not fields[-1] and line.strip() != '""':  # which is how pandas writes a missing value
            fields.pop()
        return Row(number, line, fields)

    def _is_word(self, field: str) -> bool:
        """It cannot be a value, even a wrong or a missing one."""
        if self._radix == 16 and HEX_DIGITS.fullmatch(field) and field != self._column:
            return False
        return bool(field) and not (_LIKE_A_NUMBER.match(field) or _MISSING.fullmatch(field))

    def _count_headers(self, rows: list[Row]) -> int:
        if not rows:
            return 0
        body, count = rows[-1].fields, 0
        numeric = [n for n, field in enumerate(body) if _LIKE_A_NUMBER.match(field)]
        for place, row in enumerate(rows):
            fields, following = row.fields, rows[place + 1 : place + 41]
            numbers = [field for field in fields if _LIKE_A_NUMBER.match(field)]
            if self._has_symbols and numbers and all(len(field) == 1 or field in numbers for field in fields):
                break
            if self._is_hex_or_unknown(row, rows[:place], following):
                break
            words = [fields[n] for n in numeric if n < len(fields)]
            is_named = place > 0 and len(rows[place - 1].fields) == len(fields) == len(body) > 1
            are_hex = all(len(word) > 1 and _is_digits(word) for word in words) and not all(map(str.isdecimal, words))
            if is_named and are_hex and self._column not in fields:
                break
            is_all_words = all(self._is_word(field) or set(field) <= {"-"} for field in fields)
            if is_all_words and row.text.strip() != "-":
                count = place + 1
            elif fields == ["", *map(str, range(len(fields) - 1))] and following and following[0].fields[0]:
                count = place + 1  # pandas numbers the columns that have no name
            elif fields[0] and not self._is_word(fields[0]):
                break
            elif any(map(self._is_word, words)):
                count = place + 1
            elif len(fields) == len(body):
                break
        for place in range(count):
            if all(any(map(_LIKE_A_NUMBER.match, row.fields)) for row in rows[place:count]):
                self._require_no_value(rows[place], rows[:place], len(body))
        return count

    def _require_no_value(self, row: Row, above: list[Row], width: int) -> None:
        """A line of words and numbers is a title or a setting, unless it stands between the names and the data."""
        names = above[-1] if above and above[-1].line + 1 == row.line else None
        fits = names and len(names.fields) == width and all(map(self._is_word, names.fields))
        if fits and row.fields[0] and len(row.fields) >= width and PLAIN.fullmatch(row.fields[-1]):
            raise self.text.error(row.line, f"is {row.text!r:.40} a header or a value? Start it with # or mend it")

    def _is_hex_or_unknown(self, row: Row, above: list[Row], following: list[Row]) -> bool:
        """Whether a line that starts with a letter is a row of words such as `ff` or `xx`."""
        fields = row.fields
        if self._column in fields or not self._is_word(fields[0]):
            return False
        if not all(map(_is_digits, fields)):
            return False
        if any(UNKNOWN.fullmatch(field) for field in fields):
            repeated = any(UNKNOWN.fullmatch(other.fields[0]) for other in following[:1])
            is_name = not above and len(set(fields)) == len(fields) and all(f.isalpha() and len(f) == 1 for f in fields)
            return repeated or not is_name
        below = [field for other in following for field in other.fields]
        if not all(map(HEX_DIGITS.fullmatch, below)) or (self._radix or 16) != 16:
            return False
        if any(map(str.isdecimal, fields)):
            return True
        if all(map(_NAME_IN_HEX_DIGITS.fullmatch, fields)) and all(map(str.isdecimal, below)):
            return False
        if below and all(map(str.isdecimal, below)) and not above:
            if len(fields) > 1 and self._column:
                return False
            ways = f"Give --radix 16, or --column {fields[0]:.20}"
            raise self.text.error(row.line, f"is {row.text.strip()!r:.40} a header or hexadecimal? {ways}")
        return max(map(len, fields)) <= max(map(len, below or fields))

    def _require_data(self) -> None:
        path = self.text.path
        if self.headers and not self.sample:
            raise InputError(
                f"{path} holds no numbers: line {self.headers[0].line} and all after it are text; {AS_BYTES}"
            )
        sentences = sum(bool(_SENTENCE.fullmatch(row.text.strip())) for row in self.headers)
        if sentences and sentences >= sum(len(row.fields) for row in self.sample):
            raise InputError(f"{path} is prose, with a number in line {self.first_line}: {AS_BYTES}")

    def _names(self, row: Row) -> list[str]:
        """A header's fields, each over its column; none if that cannot be told."""
        names = row.fields
        first = [other.fields[0] for other in self.sample]
        counts = first in ([str(n + start) for n in range(len(first))] for start in (0, 1))
        if self.delimiter is not None:
            row_names = counts and self.sample[0].text.startswith('"') and len(names) == self.width - 1
            return ["", *names] if row_names else names  # R gives its row names no header
        spellings = (
            names,
            re.split(r"\s{2,}", row.text.strip()),
            [name.strip('"') for name in re.findall(r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]])?', row.text)],
        )
        for spelling in spellings:
            if len(spelling) == self.width:
                return spelling
        if counts and len(names) == self.width - 1 and row.text[0] in ' "':  # as pandas and R print a table
            return ["", *names]
        return [row.text.strip()] if self.width == 1 else []


def _shortened(line: str) -> str:
    if len(line) <= _SAMPLE_CHARACTERS:
        return line
    return line[: max(line.rfind(mark, 0, _SAMPLE_CHARACTERS) for mark in ",;\t ")][:_SAMPLE_CHARACTERS]


def _delimiter(lines: list[str]) -> str | None:
    """Titles are at the top, so the last line shows how the data is separated; or, if it is short, those before it."""
    for line in [*lines[-1:], *(line for line in lines[-3:-1] if re.fullmatch(r"\s*[-+]?\d[-+\w.,;\s]*", line))]:
        bare = re.sub(r'"[^"]*"', "_", line).strip()
        if mark := next((mark for mark in ";\t," if mark in bare), None):
            return mark
    return None


def _is_digits(field: str) -> bool:
    """Hexadecimal or unknown ones. A unit such as dB shows by its mixed case."""
    return bool(HEX_DIGITS.fullmatch(field) or UNKNOWN.fullmatch(field)) and field in (field.lower(), field.upper())


def _unquoted(field: str) -> str:
    return field.strip('"') if field.startswith('"') else field


def _signal_name(name: str) -> str:
    return re.sub(r"^.*/|\s*[\[(].*$", "", name).casefold()
