"""Numbers in text. A format is recognised and read by its own rules, or else the file is refused."""

import re
from collections.abc import Callable
from functools import partial

from ....support.errors import InputError
from ..reading import Reading
from .columns import read_columns
from .lists import is_list, read_list
from .memory_files import C_COMMENTS, MIF_COMMENTS, read_coe, read_logisim, read_mif, read_readmem
from .numerals import RADIX_NAMES
from .records import DUMP_LINE, read_dump, read_intel_hex, read_s_records
from .source import Text, without

HEX_SUFFIXES = (".hex", ".mem", ".memh", ".vmem", ".vmh")
_BINARY_SUFFIXES = (".memb", ".vmb", ".mif")
_SUFFIXES_THAT_NAME_A_RADIX = (".hex", ".memh", ".vmh", ".memb", ".vmb")


def read_numbers(text: Text, suffix: str, column: str | None, radix: int | None) -> Reading:
    if radix is not None and radix not in RADIX_NAMES:
        raise InputError(f"--radix must be 2, 8, 10 or 16, not {radix}")
    read = sequence_reader(text, suffix, radix)
    if read is None:
        return read_columns(text, column, radix)
    if column not in (None, "all", "1"):
        raise InputError(f"{text.path} is not a table, and has no column '{column}': leave out --column")
    return read()


def sequence_reader(text: Text, suffix: str, radix: int | None) -> Callable[[], Reading] | None:
    """None for a table."""
    if read := _self_describing(text.head, suffix):
        return partial(_by_its_own_radix, read, text, radix)
    if is_list(text.head):
        return partial(read_list, text, radix)
    if suffix in HEX_SUFFIXES + _BINARY_SUFFIXES or re.match(r"\s*@[0-9a-fA-F]+\s", without(C_COMMENTS, text.head)):
        usual = 2 if suffix in _BINARY_SUFFIXES else 16
        return partial(read_readmem, text, radix, usual, suffix in _SUFFIXES_THAT_NAME_A_RADIX)
    return None


def _by_its_own_radix(read: Callable[[Text], Reading], text: Text, radix: int | None) -> Reading:
    reading = read(text)
    if radix is not None:
        reading.remarks.append("its format sets the radix, so --radix is not used")
    return reading


def _self_describing(head: str, suffix: str) -> Callable[[Text], Reading] | None:
    first = head.lstrip().partition("\n")[0].strip()
    if suffix == ".coe" or re.search(r"(?im)^[ \t]*(memory_initialization_\w+|coefdata)\s*=", head):
        return read_coe
    settings = without(MIF_COMMENTS, head)
    if re.match(r"(?i)\s*(WIDTH|DEPTH|\w+_RADIX)\s*=", settings) and (suffix == ".mif" or "BEGIN" in settings.upper()):
        return read_mif
    if re.fullmatch(r":[0-9a-fA-F]{8,}", first):
        return read_intel_hex
    if re.fullmatch(r"S[0-3][0-9a-fA-F]{8,}", first):
        return read_s_records
    if re.match(r"v[23]\.0 (raw|hex)", first):
        return read_logisim
    if DUMP_LINE.fullmatch(first[:1000]):
        return read_dump
    return None
