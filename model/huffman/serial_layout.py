"""The memories of a decoder that reads a prefix code one bit at a time."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ..codes.canonical_layout import in_code_order
from ..codes.prefix import Code, holes
from ..table import Table


@dataclass(frozen=True)
class LevelLayout:
    """For a canonical code. At each depth of its tree the codes come first, and then the nodes that lead deeper.

    `levels` has a word for each length: how many `codes` have it, and the `first` one's place in `symbols`. If the code
    is incomplete, it also has the number of `nodes` of both kinds: the place after them starts no code.
    """

    levels: Table
    symbols: Table

    @property
    def tables(self) -> tuple[Table, ...]:
        return self.levels, self.symbols


@dataclass(frozen=True)
class TreeLayout:
    """For any code. `tree` has two words for each node, the root first: where a 0 leads, and where a 1 does.

    That is the node `target`; or with `ends` the symbol `target`; or with `invalid` too, nowhere.
    """

    tree: Table

    @property
    def tables(self) -> tuple[Table, ...]:
        return (self.tree,)


def level_layout(codes: Sequence[Code], symbols: Sequence[int]) -> LevelLayout:
    """`symbols` has the bits that the decoder gives for each code."""
    counts = Counter(code.length for code in codes if code.length)
    inner = Counter(node.length for node in _inner_nodes(codes))
    lengths = range(1, max(counts) + 1)
    columns = {
        "codes": [counts[length] for length in lengths],
        "first": [sum(counts[shorter] for shorter in range(length)) for length in lengths],
    }
    if holes(codes):
        columns["nodes"] = [counts[length] + inner[length] for length in lengths]
    in_order = [symbols[entry] for entry in in_code_order(codes)]
    return LevelLayout(Table("levels", columns), Table("symbols", {"symbol": in_order}))


def tree_layout(codes: Sequence[Code], symbols: Sequence[int]) -> TreeLayout:
    """`symbols` has the bits that the decoder gives for each code."""
    nodes = _inner_nodes(codes)
    words = {node: (number, 0, 0) for number, node in enumerate(nodes)}
    words |= {code: (symbol, 1, 0) for code, symbol in zip(codes, symbols, strict=True) if code.length}
    children = (Code(2 * node.value + bit, node.length + 1) for node in nodes for bit in (0, 1))
    targets, ends, invalid = zip(*(words.get(child, (0, 1, 1)) for child in children), strict=True)
    return TreeLayout(Table("tree", {"target": targets, "ends": ends, "invalid": invalid}))


def _inner_nodes(codes: Sequence[Code]) -> list[Code]:
    """Each string of bits that a longer code starts with, the shortest first."""
    nodes = {Code(code.value >> (code.length - length), length) for code in codes for length in range(code.length)}
    return sorted(nodes, key=lambda node: (node.length, node.value))
