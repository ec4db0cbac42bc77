"""What histograms and code tables share: columns known by their names, and a column of symbols."""

import re

from ....support.errors import InputError
from ..text.numerals import HEX_DIGITS, integer, likely_radix
from ..text.sheet import Row, Sheet
from ..text.source import line_at

MAX_SYMBOL = (1 << 20) - 1

SYMBOL = r"sym(bol)?s?|val(ue)?s?|bin|index|idx|byte|char(acter)?|level|token|residual|sample|pixel"
CODE = r"(huffman)?code(word)?s?|binary"
LENGTH = r"(code|bit)?len(gth)?s?|n?bits|size"


def column_named(sheet: Sheet, pattern: str) -> int | None:
    """The one column whose name matches, apart from case, punctuation and a unit in brackets."""
    names = [re.sub(r"[(\[].*|[\W_]", "", name).casefold() for name in sheet.names]
    found = [index for index, name in enumerate(names) if re.fullmatch(pattern, name)]
    return found[0] if len(found) == 1 else None


def cell(row: Row, index: int) -> str:
    return row.fields[index] if index < len(row.fields) else ""


def require_even(sheet: Sheet, rows: list[Row], *, shorter: bool = False) -> None:
    width = len(sheet.names) if shorter and sheet.names else len(rows[0].fields)
    for row in rows:
        if len(row.fields) > width or (len(row.fields) < width and not shorter):
            raise sheet.text.error(row.line, f"{len(row.fields)} values, but the first row has {width}")


def whole_numbers(sheet: Sheet, rows: list[Row], index: int, radix: int, most: int) -> list[int]:
    values = []
    for row in rows:
        try:
            if re.fullmatch(r"[1-9]\d{0,2}[.,]000", cell(row, index)) and cell(rows[0], index).isdecimal():
                raise InputError(f"{cell(row, index)} may hold a thousands separator: write plain digits")
            values.append(integer(sheet.decimal(cell(row, index)), radix))
        except InputError as error:
            raise sheet.text.error(row.line, error) from None
        if values[-1] < 0:
            raise sheet.text.error(row.line, f"{values[-1]} is negative: fold 0, -1, 1, -2 to 0, 1, 2, 3")
        if values[-1] > most:
            raise sheet.text.error(row.line, f"{values[-1]:,} is above the limit of {most:,}")
    return values


def symbols_in(sheet: Sheet, rows: list[Row], index: int, radix: int | None, remarks: list[str]) -> list[int]:
    texts = [cell(row, index) for row in rows]
    digits = sum(map(str.isdecimal, texts))
    could_be_hex = digits and HEX_DIGITS.fullmatch("".join(texts)) and column_named(sheet, "char(acter)?") != index
    are_characters = digits < len(texts) and all(len(text) == 1 and ord(text) <= MAX_SYMBOL for text in texts)
    if radix is None and are_characters and not could_be_hex:
        if found := re.search(r"(?m)^ *#( +[\d.]+)+ *$", sheet.text.head):
            raise sheet.text.error(line_at(sheet.text.head, found.start()), 'is # a symbol? If so, write it as "#"')
        remarks.append("took each character's code point as its symbol")
        return list(map(ord, texts))
    return whole_numbers(sheet, rows, index, radix or likely_radix(texts, remarks), MAX_SYMBOL)


def require_once(sheet: Sheet, rows: list[Row], keys: list[tuple[int, int]]) -> None:
    """`keys` has each row's state and symbol."""
    lines: dict[tuple[int, int], int] = {}
    for row, key in zip(rows, keys, strict=True):
        if lines.setdefault(key, row.line) != row.line:
            raise sheet.text.error(row.line, f"symbol {key[1]} is also in line {lines[key]}")
