"""A prefix code, as rows of a symbol and its code, its code's length, or both."""

import re
from typing import Any

import numpy as np

from ....codes.prefix import MAX_CODE_BITS, MAX_SYMBOLS
from ....huffman.spec import HuffmanSpec
from ....spec import Budget
from ....support.errors import InputError
from ....support.files import PathLike, reading
from ..reading import summary
from ..text.numerals import integer
from ..text.sheet import Row, Sheet
from ..text.source import Text
from .symbols import CODE, LENGTH, SYMBOL, cell, column_named, require_even, require_once, symbols_in, whole_numbers

_BITS = re.compile(r"""(?:0b|'|="?|b"|(\d{1,2})'b)?([01][01_]*)["']?""")


def read_code(path: PathLike, budget: Budget, radix: int | None = None) -> tuple[HuffmanSpec, str | None]:
    """The spec, and the note on how the file was read. `radix` is the symbols'."""
    with reading(path) as file:
        sheet = Sheet(Text(path, file), symbols=True)
        rows = sheet.rows()
    if not rows:
        raise InputError(f"{path} holds no code")
    require_even(sheet, rows, shorter=True)
    remarks = sheet.remarks()
    symbol, code, length = _roles(sheet, rows)
    symbols = list(range(len(rows))) if symbol is None else symbols_in(sheet, rows, symbol, radix, remarks)
    require_once(sheet, rows, [(0, each) for each in symbols])
    if max(symbols) >= MAX_SYMBOLS:
        raise InputError(f"{path} has symbol {max(symbols):,}, and the limit is {MAX_SYMBOLS - 1:,}")
    lengths = [None] * len(rows) if length is None else whole_numbers(sheet, rows, length, 10, MAX_CODE_BITS)
    if code is None:
        key, unused, entries = "lengths", 0, lengths
        remarks.append("took each row for a symbol's length, and made the codes canonical")
    else:
        key, unused = "codes", ""
        entries = [_code(sheet, row, cell(row, code), bits) for row, bits in zip(rows, lengths, strict=True)]
        remarks.append("took each row for a symbol's code, first bit first")
    given = dict(zip(symbols, entries, strict=True))
    table = tuple(given.get(each, unused) for each in range(max(symbols) + 1))
    keys: dict[str, Any] = {key: table, "budget": budget}
    try:
        spec = HuffmanSpec(**keys)
    except InputError as error:
        hint = ". A spreadsheet drops a code's leading zeros: add a column `length`" if length is None else ""
        raise InputError(f"{path}: {error}{hint}") from None
    if sum(2.0**-word.length for word in spec.codewords if word.length) < 1:
        remarks.append("the code is incomplete")
    return spec, summary(path, remarks, np.array([entry or "-" for entry in table]), key[:-1])


def _roles(sheet: Sheet, rows: list[Row]) -> tuple[int | None, int | None, int | None]:
    """The columns of the symbols, of the codes and of the lengths."""
    symbol, code, length = (column_named(sheet, pattern) for pattern in (SYMBOL, CODE, LENGTH))
    ask = InputError(f"{sheet.text.path}: say what its columns hold with a header, `symbol,code` or `symbol,length`")
    if code is None and length is not None and sheet.names[length].casefold() == "bits":
        code, length = _by_content([cell(row, length) for row in rows], length, ask)
    elif code is None and length is None:
        if sheet.width != 2 or sheet.names:
            raise ask
        return 0, *_by_content([cell(row, 1) for row in rows], 1, ask)
    others = [index for index in range(sheet.width) if index not in (code, length)]
    if symbol is None and len(others) > 1:
        raise ask
    return others[0] if symbol is None and others else symbol, code, length


def _by_content(texts: list[str], index: int, ask: InputError) -> tuple[int | None, int | None]:
    """The column as that of the codes, or as that of the lengths."""
    could_be_codes = all(map(_BITS.fullmatch, filter(None, texts))) and len(set(texts)) > 1
    could_be_lengths = all(re.fullmatch(r"0|[1-9][0-9]?", text) for text in texts)
    if could_be_codes == could_be_lengths:
        raise ask
    return (index, None) if could_be_codes else (None, index)


def _code(sheet: Sheet, row: Row, text: str, length: int | None) -> str:
    """With its length, a code may be a number such as 0x1f, or have lost its leading zeros."""
    if length == 0 or (not text and length is None):
        return ""
    try:
        if found := _BITS.fullmatch(text):
            bits, length = found[2].replace("_", ""), length or int(found[1] or 0)
        elif length and not text[:1].isalpha() and re.search("[xh]", text.lower()):
            bits = f"{integer(text):b}"
        else:
            raise InputError(f"{text!r:.40} is not a code: write it in 0 and 1, or as 0x1f beside a column `length`")
        if length and len(bits) > length:
            raise InputError(f"the code {text:.40} is longer than its length, {length}")
    except InputError as error:
        raise sheet.text.error(row.line, error) from None
    return bits.zfill(length or 0)
