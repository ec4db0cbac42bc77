"""What tools take a memory's contents from: `$readmemh` and `$readmemb`, `.coe`, Intel's `.mif`, and Logisim."""

import re

import numpy as np

from ....kernel.bits import Integers
from ....support.errors import InputError
from ..reading import Reading, counted
from ..readmemh import format_words
from .memory import MAX_REPEATED, Memory
from .numerals import RADIX_NAMES
from .source import Text, line_at, without

C_COMMENTS = r"//[^\n]*|/\*(?s:.*?)(?:\*/|\Z)"
MIF_COMMENTS = r"--[^\n]*|%[^%]*%"

_COE_VECTORS = ("memory_initialization_vector", "coefdata", "memory_initialization_data")
_COE_VECTOR = rf"(?:{'|'.join(_COE_VECTORS)})\s*="
_MIF_RADIXES = {"BIN": 2, "OCT": 8, "DEC": 10, "UNS": 10, "HEX": 16}
_MIF_ENTRY = re.compile(r"(?:\[\s*(\w+)\s*\.\.\s*(\w+)\s*\]|(\w+))\s*:([^:]+)")


def read_readmem(text: Text, radix: int | None, usual_radix: int, is_stated: bool) -> Reading:
    """`usual_radix` is what the extension stands for, and `is_stated` says that it names that radix."""
    memory, remarks, open_comment = Memory(text), [], ""
    base = radix or usual_radix
    for line, piece in text.pieces():
        if open_comment or "/" in piece or "#" in piece:
            # What follows the piece is lost only if a comment is still open.
            piece = without(rf"{C_COMMENTS}|(?m:^[ \t]*#[^\n]*)", f"{open_comment}{piece}\n\0")
            open_comment, piece = "" if piece.endswith("\0") else "/*", piece.removesuffix("\0")
        for place, part in enumerate(re.split(r"@([^\s,]*)", piece) if "@" in piece else [piece]):
            if place % 2:
                memory.address = memory.number(line, part, 16)
            else:
                memory.put_text(line, part, base)
                line += part.count("\n")
    if open_comment:
        raise InputError(f"{text.path}: a comment that starts with /* never ends")
    words = memory.words(remarks)
    only_bits = memory.longest > 1 and not (words & ~0x1111_1111_1111_1111).any()
    if radix is None and len(words) and (not is_stated or (base == 16 and only_bits)):
        other = "--radix 2 reads binary" if base == 16 else "--radix 16 reads hexadecimal"
        remarks.append(f"read as {RADIX_NAMES[base]} words ({other})")
    if len(words) == 1 and base == 16 and memory.longest > 2:
        remarks.append(f"its {memory.longest} digits are one word (for bytes, put spaces between them)")
    return Reading(words, remarks, memory.word_bits(base))


def read_coe(text: Text) -> Reading:
    """A statement is `keyword = value;`, and the rest of a line after a semicolon is a comment."""
    source, memory, remarks = text.whole(), Memory(text), []
    # Two statements on one line are common, though, and are not a comment.
    source = re.sub(r"(?m)^[ \t]*;.*", "", source)
    if more := re.search(rf"(?i){_COE_VECTOR}[^;]*+;[ \t]*-?[0-9a-f][-0-9a-f \t,]*+(;|\n|\Z)", source):
        raise text.error(line_at(source, more.end() - 1), "values follow the semicolon that ends them: use commas")
    source = re.sub(rf"(?i);(?![ \t]*{_COE_VECTOR}).*", ";", source)
    statements, place = {}, 0
    while found := re.compile(r"\s*(\w+)\s*=([^;=]*)(;|\Z)").match(source, place):
        if found[1].lower() in statements:
            raise text.error(line_at(source, found.start(1)), f"{found[1]:.40} is given twice")
        statements[found[1].lower()], place = found, found.end()
    if rest := source[place:].strip():
        raise text.error(line_at(source, source.index(rest, place)), f"{rest!r:.40} is not `keyword = value;`")
    stated = statements.get("memory_initialization_radix") or statements.get("radix")
    vectors = [statements[name] for name in _COE_VECTORS if name in statements]
    if not stated or stated[2].strip() not in ("2", "10", "16") or len(vectors) != 1:
        raise InputError(
            f"{text.path}: a .coe file needs a radix of 2, 10 or 16, and one {_COE_VECTORS[0]} or coefdata"
        )
    radix, (vector,) = int(stated[2]), vectors
    if gap := re.compile(r",\s*,").search(source, vector.start(2), vector.end(2)):
        raise text.error(line_at(source, gap.end()), "a value is missing")
    if not vector[3]:
        remarks.append("no semicolon ends its values, so it may be cut short")
    memory.put_text(line_at(source, vector.start(2)), vector[2], radix)
    return Reading(memory.words(remarks), remarks, memory.word_bits(radix), radix)


def read_mif(text: Text) -> Reading:
    """As Quartus does: the last value for an address holds, and one that is given none is 0."""
    source, memory = without(MIF_COMMENTS, text.whole()).upper(), Memory(text)
    begin, end = re.search(r"\bCONTENT\s+BEGIN\b", source), re.search(r"\bEND\s*(;\s*)?\Z", source)
    if not begin or not end:
        raise InputError(f"{text.path} is cut short or damaged: a .mif file has CONTENT BEGIN, and ends with END;")
    keys = dict(re.findall(r"\b(\w+)\s*=\s*(\w+)\s*;", source[: begin.start()]))
    if stray := re.sub(r"\b(WIDTH|DEPTH|ADDRESS_RADIX|DATA_RADIX)\s*=\s*\w+\s*;", "", source[: begin.start()]).strip():
        raise InputError(f"{text.path}: {stray!r:.40} is not a setting of a .mif file")
    address_radix, radix = (_MIF_RADIXES.get(keys.get(f"{name}_RADIX", "HEX")) for name in ("ADDRESS", "DATA"))
    if not (address_radix and radix and "WIDTH" in keys and "DEPTH" in keys):
        raise InputError(f"{text.path}: a .mif file needs WIDTH and DEPTH, and radixes of {', '.join(_MIF_RADIXES)}")
    width, depth = (memory.number(line_at(source, source.index(key)), keys[key], 10) for key in ("WIDTH", "DEPTH"))
    if not 0 <= depth <= max(MAX_REPEATED, len(source)) or width < 1:
        raise InputError(f"{text.path} claims {depth:,} words of {width:,} bits: the limit is {MAX_REPEATED:,} words")
    line = line_at(source, begin.end())
    for entry in source[begin.end() : end.start()].split(";"):
        if entry.strip():
            first = line + entry[: -len(entry.lstrip())].count("\n")
            _put_mif_entry(memory, first, entry.strip(), address_radix, radix)
        line += entry.count("\n")
    words, missing = memory.overlaid(depth)
    if width < 64 and len(bad := np.flatnonzero((words >> width > 0) | (words >> width - 1 < -1))):
        raise InputError(f"{text.path}: {words[bad[0]]} at address {bad[0]:x} does not fit its WIDTH of {width}")
    remarks = [f"took 0 for {counted(missing, 'word')} that it leaves out"] if missing else []
    if "DATA_RADIX" not in keys:
        remarks.append("read as hexadecimal, since it states no DATA_RADIX")
    return Reading(words, remarks, width, radix)


def _put_mif_entry(memory: Memory, line: int, entry: str, address_radix: int, radix: int) -> None:
    found = _MIF_ENTRY.fullmatch(entry)
    if not found:
        raise memory.text.error(line, f"{entry!r:.40} is not `address : value;` or `[first..last] : value;`")
    first, last, only, values = found.groups()
    memory.address = memory.number(line, first or only, address_radix)
    words = [memory.number(line, word, radix) for word in values.split()]
    if only:
        memory.put(line, words)
    elif (count := memory.number(line, last, address_radix) + 1 - memory.address) >= len(words):
        memory.repeat(line, words, count)
    else:
        raise memory.text.error(line, f"the range {first:.20}..{last:.20} is too short for its values")


def read_logisim(text: Text) -> Reading:
    """`v2.0 raw`, in which `3*ff` is three words; or `v3.0 hex words`, plain or addressed."""
    header, *lines = without(r"#[^\n]*", text.whole()).split("\n")
    if not re.fullmatch(r"v2\.0 raw|v3\.0 hex words( plain| addressed)?", header.strip()):
        raise text.error(1, f"{header!r:.50} does not give the words' width: save it as v2.0 raw or as hex words")
    memory, remarks = Memory(text), []
    for line, row in enumerate(lines, 2):
        address, colon, row = row.rpartition(":")
        if colon:
            memory.address = memory.number(line, address.strip(), 16)
        for word in row.split():
            count, star, word = word.rpartition("*")
            if star and count.isdecimal():
                memory.repeat(line, [memory.word(line, word, 16)], memory.number(line, count, 10))
            else:
                memory.put(line, [memory.word(line, count + star + word, 16)])
    return Reading(memory.words(remarks), remarks, memory.word_bits(16))


def format_coe(words: Integers, width: int) -> bytes:
    vector = format_words((words, -(-width // 4))).rstrip().replace(b"\n", b",\n")
    return b"memory_initialization_radix=16;\nmemory_initialization_vector=\n" + vector + b";\n"


def format_mif(words: Integers, width: int) -> bytes:
    head = f"WIDTH={width};\nDEPTH={len(words)};\nADDRESS_RADIX=UNS;\nDATA_RADIX=HEX;\nCONTENT BEGIN\n"
    entries = (f"  {address} : {word:0{-(-width // 4)}X};\n" for address, word in enumerate(words.tolist()))
    return f"{head}{''.join(entries)}END;\n".encode()
