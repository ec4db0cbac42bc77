"""The `huffman` unit: one fixed prefix code."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator

from ..codes.canonical_layout import CanonicalLayout, Row, canonical_layout, in_code_order
from ..codes.lookup_layout import ONE_LEVEL_BITS, LookupLayout, best_cuts, lookup_layout
from ..codes.prefix import (
    MAX_SYMBOLS,
    Code,
    CodeTexts,
    Lengths,
    canonical_codes,
    decoding_arrays,
    first_codes,
    has_canonical_shape,
    mean_length,
    parse_codes,
)
from ..kernel.bits import Integers, Words, narrowest_type
from ..kernel.bursts import BURST_BITS, Bursts, make_bursts
from ..support.errors import InputError
from ..support.schema import whole
from ..table import Table, total_bits
from .alphabet import AlphabetSpec
from .kernels import decode_symbols, encode_symbols
from .loadable import LoadableHuffmanSpec
from .serial_layout import LevelLayout, TreeLayout, level_layout, tree_layout

# Routed on an ECP5, one lookup is a few percent faster than the canonical comparisons up to this length, then slower.
FAST_LOOKUP_BITS = 10


class HuffmanSpec(AlphabetSpec):
    """A prefix code, given by `lengths` or by `codes`. It may be incomplete."""

    unit = "huffman"

    architecture: Literal["auto", "table", "canonical", "loadable"] = "auto"
    """The decoder. `auto` takes the fastest that fits the budget or, if none does, the smallest."""
    table_bits: Annotated[int, whole(1, 16)] | None = None
    """The bits that the first level of a table decoder looks at."""
    lengths: Lengths | None = None
    """Each symbol's code length, 0 if it is unused. The codes are canonical."""
    codes: CodeTexts | None = None
    """Each symbol's code, first bit first; empty if it is unused."""

    def __new__(cls, /, **keys: Any) -> Any:
        """The loadable architecture has no code of its own, and so has other keys and another class."""
        loadable = keys.get("architecture") == "loadable"
        return LoadableHuffmanSpec(**keys) if loadable else super().__new__(cls)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.lengths is None) == (self.codes is None):
            raise InputError("give either 'lengths' or 'codes'")
        if (count := len(self.lengths or self.codes or ())) > MAX_SYMBOLS:
            raise InputError(f"there are {count} symbols, and the limit is {MAX_SYMBOLS}")
        if not has_canonical_shape(self.codewords) and self.architecture == "canonical":
            raise InputError('these codes are not canonical, so they need architecture = "table"')
        if self.table_bits and self.architecture == "canonical":
            raise InputError("'table_bits' does not apply to the canonical architecture")
        return self

    @cached_property
    def codewords(self) -> tuple[Code, ...]:
        return canonical_codes(self.lengths or ()) if self.codes is None else parse_codes(self.codes)

    @property
    def entries(self) -> int:
        return len(self.codewords)

    @property
    def memoryless(self) -> bool:
        return True

    @property
    def has_fixed_code(self) -> bool:
        return True

    @property
    def typical_bits(self) -> float:
        return mean_length(self.codewords)

    @property
    def longest(self) -> int:
        return max(code.length for code in self.codewords)

    @property
    def elements(self) -> int:
        return sum(code.length > 0 for code in self.codewords)

    @cached_property
    def layout(self) -> CanonicalLayout | LookupLayout:
        """The decoder that is built."""
        too_large = []
        for layout in self._layouts_fastest_first():
            if self.budget.bits is None or total_bits(layout.tables) <= self.budget.bits:
                return layout
            too_large.append(layout)
        return min(too_large, key=lambda layout: total_bits(layout.tables))

    def _layouts_fastest_first(self) -> Iterator[CanonicalLayout | LookupLayout]:
        codes, longest = self.codewords, self.longest
        if self.table_bits:
            yield lookup_layout(codes, best_cuts(codes, self.table_bits))
            return
        table = self.architecture != "canonical"
        one_level = table and not self.is_pipelined  # which reads a copy of its tables at every bit of a word
        if one_level and longest <= FAST_LOOKUP_BITS:
            yield lookup_layout(codes, (0, longest))
        if self.architecture != "table" and has_canonical_shape(codes):
            yield canonical_layout([Row.of(codes)], in_code_order(codes))
        if one_level and FAST_LOOKUP_BITS < longest <= ONE_LEVEL_BITS:
            yield lookup_layout(codes, (0, longest))
        if table:
            yield lookup_layout(codes, best_cuts(codes))

    @property
    def serial_obstacle(self) -> str | None:
        return "a serial decoder looks at one bit, so it takes no table_bits" if self.table_bits else None

    @cached_property
    def serial_layout(self) -> LevelLayout | TreeLayout:
        """The decoder that is built with `serial`."""
        symbols = [self.value_of(entry) % (1 << self.symbol_bits) for entry in range(self.entries)]
        counts_nodes = self.architecture != "table" and has_canonical_shape(self.codewords)
        return (level_layout if counts_nodes else tree_layout)(self.codewords, symbols)

    def decoder_tables(self) -> tuple[Table, ...]:
        return self.serial_layout.tables if self.serial else self.layout.tables

    def code_length_curves(self) -> dict[str, Integers]:
        return {"code": np.array([code.length for code in self.codewords])}

    def codable_prefix(self, values: Integers) -> int:
        in_range = super().codable_prefix(values)
        if self.elements == len(self.codewords):
            return in_range
        unused = np.array([not code.length for code in self.codewords])[self.entries_of(values[:in_range])]
        return int(unused.argmax()) if unused.any() else in_range

    def write_entries(self, words: Words, entries: Integers) -> int:
        codes, lengths = np.array(self.codewords, np.int64).T.copy()
        return encode_symbols(words, entries, codes, lengths)

    def read_entries(self, words: Words, start: int, end: int, count: int, entries: Integers) -> tuple[int, int, int]:
        return decode_symbols(words, start, end, count, entries, self._bursts, *self._decoding_arrays)

    @cached_property
    def _decoding_arrays(self) -> tuple[Integers, Integers]:
        return decoding_arrays([self.codewords])

    @cached_property
    def _bursts(self) -> Bursts:
        return make_bursts(*first_codes(self.codewords, BURST_BITS), narrowest_type(range(self.entries)))
