"""Numbers in text. A format is recognised and read by its own rules, or else the file is refused."""

import re
from collections.abc import Callable

from ....support.errors import InputError
from ..reading import Reading, refuse_unused
from .columns import read_columns
from .lists import is_list, read_list
from .memory_files import C_COMMENTS, MIF_COMMENTS, read_coe, read_logisim, read_mif, read_readmem
from .numerals import RADIX_NAMES
from .records import DUMP_LINE, read_dump, read_intel_hex, read_s_records
from .source import Text, without
from .stated import require_stated_count, require_values_alone, stated_radix

HEX_SUFFIXES = (".hex", ".mem", ".memh", ".vmem", ".vmh")
_BINARY_SUFFIXES = (".memb", ".vmb", ".mif")
_SUFFIXES_THAT_NAME_A_RADIX = (".hex", ".memh", ".vmh", ".memb", ".vmb")


def read_numbers(text: Text, suffix: str, column: str | None, radix: int | None) -> Reading:
    if radix is not None and radix not in RADIX_NAMES:
        raise InputError(f"--radix must be 2, 8, 10 or 16, not {radix}")
    if not is_sequence(text, suffix):
        require_values_alone(text, is_memory=False, column=column)
        return read_columns(text, column, stated_radix(text, radix))
    refuse_unused(text.path, "not a table", column=None if column in ("all", "1") else column)
    if read := _self_describing(text.head, suffix):
        reading = read(text)
        refuse_unused(text.path, RADIX_NAMES[reading.radix], radix=None if radix == reading.radix else radix)
        return reading
    radix = stated_radix(text, radix)
    if is_list(text.head):
        return read_list(text, radix)
    require_values_alone(text, is_memory=True)
    reading = read_readmem(text, radix, 2 if suffix in _BINARY_SUFFIXES else 16, suffix in _SUFFIXES_THAT_NAME_A_RADIX)
    require_stated_count(text, len(reading.numbers), 1)
    return reading


def is_sequence(text: Text, suffix: str) -> bool:
    """Or else it is a table."""
    if suffix in HEX_SUFFIXES + _BINARY_SUFFIXES or _self_describing(text.head, suffix) or is_list(text.head):
        return True
    return bool(re.match(r"\s*@[0-9a-fA-F]+\s", without(C_COMMENTS, text.head)))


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
