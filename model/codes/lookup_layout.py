"""The memories of a table-lookup decoder: one for each level, each indexed by the next bits of the window."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ..table import Table
from .prefix import Code

FIELDS: tuple[str, ...] = ("symbol", "length", "invalid", "link")
ONE_LEVEL_BITS = 12
"""Codes up to this long may have a single level."""
MAX_WORDS = 1 << 14
"""A code gets a third level, and more, only when two would take more words than this."""


@dataclass(frozen=True)
class LookupLayout:
    """Level `i` looks at window bits `cuts[i]` to `cuts[i + 1]`.

    A word holds a `symbol` and its `length`. With `invalid` set, `length` is how many bits rule out every code.
    With `link` set, `symbol` is the address of a subtable in the next level, and `length` is how many of that
    level's bits the subtable does not need.
    """

    cuts: tuple[int, ...]
    tables: tuple[Table, ...]


def lookup_layout(codes: Sequence[Code], cuts: Sequence[int]) -> LookupLayout:
    used = [(symbol, code) for symbol, code in enumerate(codes) if code.length]
    nodes = {Code(code.value >> (code.length - n), n) for _, code in used for n in range(code.length)}
    leaves = {code: symbol for symbol, code in used}
    levels = [_subtables(codes, start, stop) for start, stop in pairwise(cuts)]
    addresses = [_addresses(level) for level in levels]

    def words(level: int, node: Code, bits: int) -> list[tuple[int, int, int, int]]:
        if node in leaves:
            return [(leaves[node], node.length, 0, 0)] * (1 << bits)
        if node not in nodes:
            return [(0, node.length, 1, 0)] * (1 << bits)
        if bits:
            zero, one = Code(2 * node.value, node.length + 1), Code(2 * node.value + 1, node.length + 1)
            return words(level, zero, bits - 1) + words(level, one, bits - 1)
        unneeded = cuts[level + 2] - cuts[level + 1] - levels[level + 1][node.value]
        return [(addresses[level + 1][node.value], unneeded, 0, 1)]

    tables = []
    for level, subtables in enumerate(levels):
        rows = [row for p in addresses[level] for row in words(level, Code(p, cuts[level]), subtables[p])]
        columns = dict(zip(FIELDS, zip(*rows, strict=True), strict=True))
        tables.append(Table(f"level{level}", columns))
    return LookupLayout(tuple(cuts), tuple(tables))


def best_cuts(codes: Sequence[Code], first: int | None = None) -> tuple[int, ...]:
    """The cuts with the fewest words, for two levels or as few more as stay within `MAX_WORDS`.

    `first` fixes the width of the first level.
    """
    longest = max(code.length for code in codes)
    if longest <= (first or 1):
        return 0, longest
    words = {}
    for start in range(longest):
        depths = list(_subtables(codes, start, longest).values())
        for stop in range(start + 1, longest + 1):
            words[start, stop] = sum(1 << min(depth, stop - start) for depth in depths)

    # The cheapest way to reach each cut, with one more level on each round.
    reach = {cut: (words[0, cut], (0, cut)) for cut in ([first] if first else range(1, longest))}
    complete = []
    while reach:
        complete.append(min((size + words[cut, longest], (*cuts, longest)) for cut, (size, cuts) in reach.items()))
        if complete[-1][0] <= MAX_WORDS + (1 << first if first else 0):
            break
        reach = {
            stop: min((size + words[cut, stop], (*cuts, stop)) for cut, (size, cuts) in reach.items() if cut < stop)
            for stop in range(min(reach) + 1, longest)
        }
    return min(complete)[1]


def _subtables(codes: Sequence[Code], start: int, stop: int) -> dict[int, int]:
    """For each prefix of `start` bits that longer codes share, the bits that its subtable looks at."""
    widths: dict[int, int] = defaultdict(int)
    for value, length in codes:
        if length > start:
            prefix = value >> (length - start)
            widths[prefix] = max(widths[prefix], min(length, stop) - start)
    return widths


def _addresses(subtables: dict[int, int]) -> dict[int, int]:
    """Largest first, so that each subtable is aligned to its size and an OR replaces an adder."""
    addresses, address = {}, 0
    for prefix in sorted(subtables, key=lambda prefix: (-subtables[prefix], prefix)):
        addresses[prefix] = address
        address += 1 << subtables[prefix]
    return addresses
