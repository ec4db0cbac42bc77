"""The memories of a canonical decoder, for one code or several.

The codes of one length are consecutive numbers. So the decoder finds a code's length by comparing the window
with one limit for each length, and the code's place in the symbol memory by adding one offset.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..kernel.bits import index_bits
from ..table import Table
from .prefix import Code


@dataclass(frozen=True)
class Row:
    """One code as the decoder sees it: how many codewords have each length, and where its symbols start."""

    counts: Mapping[int, int]
    first_index: int

    @classmethod
    def of(cls, codes: Sequence[Code], first_index: int = 0) -> "Row":
        return cls(Counter(code.length for code in codes if code.length), first_index)

    def limit(self, length: int) -> int:
        """The first `length` bits are below this exactly when the code has at most that length."""
        return sum(count << (length - shorter) for shorter, count in self.counts.items() if shorter <= length)

    def offset(self, length: int) -> int:
        """What to add to a code of this length to get its index."""
        return self.first_index + sum(n for shorter, n in self.counts.items() if shorter <= length) - self.limit(length)


@dataclass(frozen=True)
class CanonicalLayout:
    """`limits` and `offsets` have a word for each row, with a field for each length that any row uses."""

    lengths: tuple[int, ...]
    index_width: int
    limits: Table
    offsets: Table
    symbols: Table

    @property
    def tables(self) -> tuple[Table, ...]:
        return self.limits, self.offsets, self.symbols


def in_code_order(codes: Sequence[Code]) -> list[int]:
    """The symbols that have a code, in the order that the symbol memory holds them."""
    used = [symbol for symbol, code in enumerate(codes) if code.length]
    return sorted(used, key=lambda symbol: (codes[symbol].length, codes[symbol].value))


def canonical_layout(rows: Sequence[Row], symbols: Sequence[int]) -> CanonicalLayout:
    lengths = tuple(sorted({length for row in rows for length in row.counts}))
    width = index_bits(max(row.first_index + sum(row.counts.values()) for row in rows))
    limits = {f"limit{n}": [row.limit(n) for row in rows] for n in lengths}
    offsets = {f"offset{n}": [row.offset(n) % (1 << width) if n in row.counts else 0 for row in rows] for n in lengths}
    return CanonicalLayout(
        lengths, width, Table("limits", limits), Table("offsets", offsets), Table("symbols", {"symbol": symbols})
    )
