"""The memories of the JPEG decoder."""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from ..codes.canonical_layout import CanonicalLayout, Row, canonical_layout
from ..codes.prefix import Code
from ..table import Table
from .format import BLOCK, COEFFICIENTS, LONGEST_CODE

QUEUE_DEPTH = 64
QUEUE = Table(
    "queue",
    {
        "zeros": [BLOCK - 1] * QUEUE_DEPTH,
        "value": [len(COEFFICIENTS) - 1] * QUEUE_DEPTH,
        "truncated": [1] * QUEUE_DEPTH,
        "invalid": [1] * QUEUE_DEPTH,
    },
    is_ram=True,
)
"""A RAM of decoded codes, which lets the reading run ahead while zeros are given out."""


class DecoderLayout(NamedTuple):
    short_codes: Table
    """For each table and every `table_bits` bits: the symbol, and the length of its code and magnitude together.

    The length is 0 if the code is longer than those bits, or the two are longer than the window.
    """
    canonical: CanonicalLayout
    """Finds every other code."""

    @property
    def tables(self) -> tuple[Table, ...]:
        return self.short_codes, *self.canonical.tables, QUEUE


def decoder_layout(tables: Sequence[Mapping[int, Code]], table_bits: int) -> DecoderLayout:
    lengths, symbols = ([0] * (len(tables) << table_bits) for _ in range(2))
    for row, codes in enumerate(tables):
        for symbol, code in codes.items():
            if code.length <= table_bits and (length := code.length + (symbol & 15)) <= LONGEST_CODE:
                first = row << table_bits | code.aligned(table_bits)
                for address in range(first, first + (1 << table_bits - code.length)):
                    lengths[address], symbols[address] = length, symbol
    starts = accumulate(map(len, tables), initial=0)
    rows = [Row.of(list(codes.values()), start) for codes, start in zip(tables, starts, strict=False)]
    canonical = canonical_layout(rows, [symbol for codes in tables for symbol in codes])
    return DecoderLayout(Table("short_codes", {"length": lengths, "symbol": symbols}), canonical)
