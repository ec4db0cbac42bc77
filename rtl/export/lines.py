"""Lays text out in lines. It changes only white space."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

COLUMNS = 120
DEEPEST_INDENT = 40

_MARKS = re.compile(r"[(){}\[\]]|(?<=,) | (?=(?:[?:|&^+*-]|&&|\|\||[=!]=|[<>]{2,3}) )")
_LOOSEST_FIRST = (":", "?", "|", "&")


def wrapped(line: str) -> Iterator[str]:
    """A line of code, broken between its outermost operands."""
    code, mark, note = line.partition("  //")
    indent = len(code) - len(code.lstrip())
    *first, last = _broken(code.lstrip(), indent, indent + 4)
    return iter([*first, last + mark + note])


def _broken(text: str, indent: int, hanging: int) -> Iterator[str]:
    if indent + len(text) <= COLUMNS or not (cuts := _outermost_cuts(text)):
        yield " " * indent + text
        return
    parts = [text[start + 1 : stop] for start, stop in pairwise([-1, *cuts, len(text)])]
    line, deeper = parts[0], min(hanging + 2, DEEPEST_INDENT)
    for part in parts[1:]:
        if indent + len(line) + 1 + len(part) <= COLUMNS and part[0] != ":":
            line += f" {part}"
        else:
            yield from _broken(line, indent, deeper)
            line, indent = part, hanging
    yield from _broken(line, indent, deeper)


def _outermost_cuts(text: str) -> list[int]:
    depth, cuts = 0, dict[tuple[int, int], list[int]]()
    for mark in _MARKS.finditer(text):
        if mark[0] != " ":
            depth += 1 if mark[0] in "({[" else -1
        else:
            following = "," if text[mark.start() - 1] == "," else text[mark.end()]
            order = (",", *_LOOSEST_FIRST, following).index(following)
            cuts.setdefault((depth, order), []).append(mark.start())
    return cuts[min(cuts)] if cuts else []


def comment(text: str, indent: str = "") -> list[str]:
    plain = " ".join(text.replace("`", "").encode("ascii", "replace").decode().split())
    return textwrap.wrap(plain, COLUMNS, initial_indent=f"// {indent}", subsequent_indent=f"// {indent * 2}")


def indented(lines: Iterable[str]) -> list[str]:
    return [f"  {line}" if line else line for line in lines]


def listed(items: Sequence[str]) -> list[str]:
    """With commas between them."""
    return [f"{item}," for item in items[:-1]] + list(items[-1:])


def paragraphs(groups: Iterable[Sequence[str]]) -> list[str]:
    """With an empty line between them."""
    return [line for group in groups if group for line in ("", *group)][1:]


def instance(module: str, name: str, connections: Iterable[tuple[str, str]]) -> list[str]:
    return [f"{module} {name} (", *indented(listed([f".{port}({value})" for port, value in connections])), ");"]
