"""One array in source code, or a list in brackets as Python, NumPy, JSON and MATLAB print it."""

import math
import re
from dataclasses import dataclass

import numpy as np

from ....kernel.bits import Integers
from ....support.errors import InputError
from ..reading import Reading, counted
from .memory import Memory
from .memory_files import C_COMMENTS
from .numerals import likely_radix
from .source import Text, line_at, without

_COMMENTS = rf"{C_COMMENTS}|[#%][^\n]*"
_OPENING = re.compile(
    r"(?:\A|=)\s*+(?:(?:np\.|numpy\.)?(?:array|tensor)\(|&|')?([\[{(])(?=[\s\[{(']*+([-+.\d\]}]|[xb]\"))"
)
_ANOTHER = re.compile(r"=\s*'?[\[{]|[\[{(]\s*[-+]?\w+\s*,|^[ \t,]*[\[{(\d]", re.MULTILINE)
_NO_COMMENT = re.compile(r"#[ \t]*(if|ifn?def|else|elif|endif|include)\b|\w#|[\w)] *(%|//) *\d+ *[,\]})]")
"""A directive, a VHDL literal or an operator, which would be lost as a comment."""
_OPERATOR = re.compile(r"(\s*,\s*\w+=([\w.':]+|\([\d, ]*\)))*+[\s)]*+(?!--)[-+*/^<>&|@.\[]")
_BRACKET = re.compile(r"[\[\]{}()]")
_BLANKS = str.maketrans("[]{}();", "       ")
_C_OCTAL = re.compile(r"(?<![\w.'+])0(?=[0-9]+\b(?!\.))")
_C_SUFFIX = re.compile(r"(?<=[0-9a-fA-F])[uUlL]{1,3}\b")
_C_TYPE = re.compile(r"\b(?:(u)?int(8|16|32)_t|(unsigned|signed) +(char))\b")


@dataclass(frozen=True)
class _Parts:
    before: str
    inside: str
    after: str


def is_list(head: str) -> bool:
    head = without(_COMMENTS, head[:8192])
    found = _OPENING.search(head)
    if not found:
        return False
    # A title such as `[2024-05-01] run` or `range = [0, 255]` has rows of numbers below it.
    end = _end(head, found.start(1))
    return end is None or not re.search(r"(?m)^[ \t]*[-+]?\d", head[end:])


def _end(source: str, start: int) -> int | None:
    depth = 0
    for bracket in _BRACKET.finditer(source, start):
        depth += 1 if bracket[0] in "[{(" else -1
        if not depth:
            return bracket.end()
    return None


def _parts(text: Text) -> _Parts:
    source = without(_COMMENTS, whole := text.whole())
    found = _OPENING.search(source)
    start = found.start(1) if found else 0
    if (end := _end(source, start)) is None:
        raise text.error(line_at(source, start), "the bracket is never closed")
    other = _ANOTHER.search(source[end:])
    if other and not re.match(r",\s*(shape|dtype)=", source[end:]):
        raise text.error(line_at(source, end + other.end()), "a second array: keep one in a file")
    first, last = line_at(source, start), line_at(source, end)
    lines = "\n".join(whole.split("\n")[first - 1 : last]) if any(mark in whole for mark in "#%/") else ""
    name = re.search(r"(\w+)[^=\w]*(\[\w*\] *)*=[^=]*\Z", source[max(start - 200, 0) : start])
    is_changed = name and re.search(rf"\b{name[1]}( *([(\[].*[)\]] *)?[-+*/]?=(?!=)|\.(append|extend))", source[end:])
    is_transposed = source[end:].startswith("'") and re.search(r"\d[ ,]+-?\d.*[;\n]\s*-?\d", source[start:end][:4096])
    if _NO_COMMENT.search(lines) or _OPERATOR.match(source, end) or is_changed or is_transposed:
        raise text.error(first, "the array is not plain numbers: a directive or an expression changes it")
    return _Parts(source[:start], source[start:end], source[end:])


def read_list(text: Text, radix: int | None) -> Reading:
    parts, memory = _parts(text), Memory(text)
    line, inside = parts.before.count("\n") + 1, parts.inside
    for pattern, problem in (
        (r"\.\.\.", "... stands for values that were not printed"),
        (r",\s*,", "a value is missing"),
    ):
        if found := re.search(pattern, inside):
            raise text.error(line + line_at(inside, found.end()) - 1, problem)
    if found := re.search(r"[-+]\s|\w[({]", inside) if _has_operators(inside) else None:
        raise text.error(line + line_at(inside, found.start()) - 1, "it holds an expression: write plain numbers")
    is_c = inside[0] == "{" and "=" in parts.before and not parts.before.endswith("'")
    remarks = [f"read as {'a C array' if is_c else 'a list in brackets'}"]
    if is_c and any(letter in inside for letter in "uUlL"):
        inside = _C_SUFFIX.sub("", inside)
    if is_c and radix is None:
        inside, octal = _C_OCTAL.subn("0o", inside)
        remarks += ["a leading 0 means octal, as in C"] if octal else []
    inside = inside.translate(_BLANKS)
    radix = radix or (10 if is_c else likely_radix(inside[:4096].replace(",", " ").split()[:-1], remarks))
    memory.put_text(line, inside, radix)
    words = memory.words(remarks)
    declaration = parts.before.rpartition(";")[2]
    _require_size(text, declaration if parts.inside[0] != "[" else "", parts.after, len(words))
    if not is_c:
        return Reading(words, remarks, memory.word_bits(radix))
    return Reading(_as_declared(text, declaration, words, remarks), remarks)


def _require_size(text: Text, declaration: str, after: str, count: int) -> None:
    """C would fill what is left out with zeros, at places that depend on the braces. `xxd -i` adds a length."""
    found = re.search(r"\w\s*((?:\[ *\d{1,18} *(?:: *\d{1,18} *)?\]\s*)+)(?:PROGMEM\s*)?=[^=]*\Z", declaration[-400:])
    ranges = re.findall(r"(\d+) *(?:: *(\d+))?", found[1]) if found else []
    ranges += re.findall(r"\((\d{1,18}) +(?:down)?to +(\d{1,18})\)\s*:=\s*\Z", declaration)
    sizes = [math.prod(abs(int(a) - int(b)) + 1 if b else int(a) for a, b in ranges)] if ranges else []
    for declared in sizes or map(int, re.findall(r"unsigned int \w+_len = (\d{1,18});", after)):
        if declared != count:
            raise InputError(f"{text.path} declares {counted(declared, 'value')} and lists {count:,}: write them all")


def _as_declared(text: Text, declaration: str, words: Integers, remarks: list[str]) -> Integers:
    """In an `int8_t`, 0xff is -1."""
    if not (kind := _C_TYPE.search(declaration)):
        return words
    is_unsigned, bits = bool(kind[1]) or kind[3] == "unsigned", int(kind[2] or 8)
    if not -(1 << bits - 1) <= int(words.min(initial=0)) <= int(words.max(initial=0)) < 1 << bits:
        raise InputError(f"{text.path} has a value that does not fit {kind[0]}")
    stored = words.astype(f"{'u' if is_unsigned else 'i'}{bits // 8}")
    if (stored == words).all():
        return words
    remarks.append(f"converted to {kind[0]}, as in C")
    return stored.astype(np.int64)


def _has_operators(inside: str) -> bool:
    """A quick test, to spare a long list the search."""
    return any(mark in inside for mark in ("- ", "+ ", "-\n", "+\n")) or "(" in inside[1:] or "{" in inside[1:]
