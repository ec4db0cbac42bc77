"""The memories of a canonical decoder that is loaded at run time.

They are written on the chip, so each word of these tables holds only the largest value that it must have room for.
"""

from typing import NamedTuple

from ..table import Table


class LoadedLayout(NamedTuple):
    lengths: Table
    counts: Table
    """For each length: first how many codes have it, then where the next of their symbols goes."""
    offsets: Table
    symbols: Table

    @property
    def alphabet(self) -> int:
        return self.symbols.depth

    @property
    def longest(self) -> int:
        return self.counts.depth - 1


def loaded_layout(alphabet: int, longest: int) -> LoadedLayout:
    return LoadedLayout(
        Table("lengths", {"length": [longest] * alphabet}),
        Table("counts", {"count": [alphabet] * (longest + 1)}),
        Table("offsets", {"offset": [alphabet - 1] * (longest + 1)}),
        Table("symbols", {"symbol": [alphabet - 1] * alphabet}),
    )
