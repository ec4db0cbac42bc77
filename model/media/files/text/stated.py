"""What the comments and settings above the data say of it. They are obeyed, or the file is refused."""

import re
from itertools import pairwise

from ....support.errors import InputError
from ..reading import counted
from .numerals import RADIX_NAMES, RADIX_WORDS
from .source import Text, without

_ABOVE = re.compile(r"(?:[ \t]*(?:[^-+\d\s].*)?\n){0,200}")
_RADIX = r"\bdata_?radix *[=:] *(\w+)", r"^\W*(?:file_format|format|radix|base) *[-=:, ] *(\w+)\W*$"
_COUNT = r"^\W*(?:address_depth|record length|rows|(?:num\w* )?(?:samples|points|words)|count) *[=:,] *(\d{1,18})\W*$"


def _said(text: Text, pattern: str) -> list[str]:
    above = _ABOVE.match(text.head)
    return re.findall(pattern, above[0].lower() if above else "", re.MULTILINE)


def stated_radix(text: Text, given: int | None) -> int | None:
    """As Questa's `mem save` and Gowin's `.mi` state it, or a comment in the same manner."""
    words = _said(text, _RADIX[0]) or [word for word in _said(text, _RADIX[1]) if word in RADIX_WORDS]
    if not words:
        return given
    if (radix := RADIX_WORDS.get(words[0])) is None:
        raise InputError(f"{text.path} states the radix {words[0]!r:.20}: save it as hexadecimal, decimal or binary")
    if given not in (None, radix):
        raise InputError(f"{text.path} states that it is {RADIX_NAMES[radix]}, and --radix says {given}")
    return radix


def require_stated_count(text: Text, count: int, width: int) -> None:
    """The file has given `count` values, of which a row holds `width`."""
    for stated in map(int, _said(text, _COUNT)):
        if count not in (stated, stated * width):
            raise InputError(f"{text.path} states a count of {stated:,} and has {counted(count, 'value')}: mend either")


def require_values_alone(text: Text, is_memory: bool, column: str | None = None) -> None:
    """Refuses the forms in which other numbers stand among the values."""
    kinds = re.findall(r"(?m)^# type: (.*)", text.head) if _said(text, "^# name: ") else []
    if kinds not in ([], ["scalar"]) and not (kinds == ["matrix"] and _said(text, "^# rows: ")):
        raise InputError(f"{text.path} is in Octave's own text format: write it with `save -v7`")
    lines = without(r"//.*|#.*", text.head).split("\n", 2000)[:2000]
    rows = [row for line in lines if (row := line.split()) not in ([], ["*"])]
    first_address = r"0+|0[0-9a-fA-F]{3,}" if is_memory else "0{6,8}"
    if column in (None, "all") and rows and len(rows[0]) > 1 and re.fullmatch(first_address, rows[0][0]):
        width = len(rows[0][0])
        rises = all(len(row[0]) == width and row[0] > above[0] for above, row in pairwise(rows))
        if rises and width not in map(len, rows[0][1:]) and (width > 5 or (width > 1 and len(rows) > 1)):
            raise InputError(f"{text.path} is a dump with addresses: make it with `od -An -v`, `xxd` or `hexdump -C`")
