"""Bytes with addresses: Intel HEX, Motorola S-records, and the dumps of `xxd` and `hexdump -C`."""

import re
from itertools import pairwise

from ....support.errors import InputError
from ..reading import Reading
from .memory import Memory
from .source import Text

DUMP_LINE = re.compile(r"([0-9a-f]{7,16})(?:: ((?:(?:[0-9a-f]{2})+ )+) .*|  ((?:[0-9a-f]{2} +)+)\|.*\|)", re.IGNORECASE)
_DATA, _END, _SEGMENT, _LINEAR, _LAST_TYPE = 0, 1, 2, 4, 5

Record = tuple[int, int, bytes]
"""Its line, its address and its bytes."""


def read_intel_hex(text: Text) -> Reading:
    import bincopy

    records, base, ended = [], 0, False
    for line, row in _rows(text):
        try:
            kind, address, size, data = bincopy.unpack_ihex(row)
        except (bincopy.Error, ValueError) as error:
            raise text.error(line, f"a damaged Intel HEX record: {error!s:.150}") from None
        if ended or kind > _LAST_TYPE or size != len(data):
            raise text.error(line, "a record follows the end record" if ended else "a damaged Intel HEX record")
        if kind == _DATA and data:
            records.append((line, base + address, bytes(data)))
        elif kind in (_SEGMENT, _LINEAR):
            base = int.from_bytes(data) << (4 if kind == _SEGMENT else 16)
        ended = kind == _END
    if not ended:
        raise InputError(f"{text.path} is cut short: it has no end record, :00000001FF")
    return _contents(text, records, _word_bytes(records))


def _word_bytes(records: list[Record]) -> int:
    """Quartus counts addresses in words, so a record's bytes are a multiple of the step to the next address."""
    steps = [(len(data), after - address) for (_, address, data), (_, after, _) in pairwise(records)]
    size = steps[0][0] // steps[0][1] if steps and steps[0][1] > 0 else 1
    is_regular = all(length == size * step for length, step in steps)
    return size if size > 1 and is_regular and not len(records[-1][2]) % size else 1


def read_s_records(text: Text) -> Reading:
    import bincopy

    records = []
    for line, row in _rows(text):
        try:
            kind, address, _, data = bincopy.unpack_srec(row)
        except (bincopy.Error, ValueError, IndexError) as error:
            raise text.error(line, f"a damaged S-record: {error!s:.150}") from None
        if kind in "123":
            records.append((line, address, bytes(data)))
        elif kind in "56" and address != len(records):
            raise text.error(line, f"the count record says {address:,} records, and {len(records):,} are above it")
    return _contents(text, records, 1)


def read_dump(text: Text) -> Reading:
    """A line of `*` repeats the one above it up to the next address."""
    memory, remarks, last, repeating = Memory(text), ["read as a dump of bytes, in the order printed"], [], False
    for line, row in _rows(text):
        found = DUMP_LINE.fullmatch(row) or DUMP_LINE.fullmatch(row + "  ")
        if row == "*" and last:
            repeating = True
            continue
        address = memory.number(line, found[1] if found else row, 16)
        if repeating and address > memory.address:
            memory.repeat(line, last, address - memory.address)
        if not found and address != memory.address:
            raise text.error(line, f"{row!r:.40} is not where the bytes end")
        memory.address, repeating = address, False
        if found:
            last = list(bytes.fromhex(found[2] or found[3]))
            _require_order(text, line, row, last)
            memory.put(line, last)
    if repeating:
        raise InputError(f"{text.path} is cut short: no address follows its last *")
    return Reading(memory.words(remarks), remarks, 8)


def _require_order(text: Text, line: int, row: str, data: list[int]) -> None:
    """The characters at the right show a dump whose groups are swapped, or are not hexadecimal."""
    shown = "".join(chr(byte) if 32 <= byte < 127 else "." for byte in data)
    if not row.endswith((shown.rstrip(), f"|{shown}|")):
        raise text.error(line, "its digits do not match its characters: dump it with plain `xxd`")


def _rows(text: Text) -> list[tuple[int, str]]:
    return [(line, row.strip()) for line, row in enumerate(text.whole().split("\n"), 1) if row.strip()]


def _contents(text: Text, records: list[Record], size: int) -> Reading:
    memory = Memory(text)
    remarks = ["read as bytes" if size == 1 else f"read as words of {size} bytes, since its addresses count those"]
    for line, memory.address, data in records:
        words = [data[at : at + size].hex() for at in range(0, len(data), size)]
        memory.put(line, list(data) if size == 1 else [memory.number(line, word, 16) for word in words])
    return Reading(memory.words(remarks), remarks, 8 * size)
