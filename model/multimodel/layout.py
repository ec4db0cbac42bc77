"""An escape chain in plain numbers, and the memories of its decoder."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from ..codes.canonical_layout import CanonicalLayout, Row, canonical_layout, in_code_order
from ..codes.prefix import Code
from ..kernel.bits import Integers, index_bits
from ..table import Table


@dataclass(frozen=True)
class Level:
    """A partition that starts at rank `start`. If it `escapes`, each model's last code is the escape."""

    start: int
    models: tuple[tuple[Code, ...], ...]
    map: tuple[int, ...]
    escapes: bool

    @property
    def sizes(self) -> list[int]:
        """How many symbols each model codes."""
        return [len(codes) - self.escapes for codes in self.models]

    def stop(self, state: int) -> int:
        """The first rank that escapes in this state."""
        return self.start + len(self.models[self.map[state]]) - self.escapes


@dataclass(frozen=True)
class Chain:
    levels: tuple[Level, ...]
    alphabet: int
    order: tuple[int, ...]
    sent_states: int
    """How many states a frame's header tells apart. With 1 there is no header."""

    @property
    def states(self) -> int:
        return len(self.levels[0].map)

    @property
    def models(self) -> list[tuple[Code, ...]]:
        return [codes for level in self.levels for codes in level.models]

    @property
    def first_models(self) -> list[int]:
        """Where each level's models start in `models`."""
        return [0, *accumulate(len(level.models) for level in self.levels[:-1])]

    @property
    def routes(self) -> list[tuple[int, ...]]:
        """For each state, the place in `models` of its model in each level."""
        levels = list(zip(self.first_models, self.levels, strict=True))
        return [tuple(first + level.map[state] for first, level in levels) for state in range(self.states)]

    @property
    def tail_start(self) -> int:
        """The first rank that some model of the last level leaves to the tail."""
        return self.levels[-1].start + min(self.levels[-1].sizes)

    @property
    def tail_size(self) -> int:
        return self.alphabet - self.tail_start

    @property
    def tail_bits(self) -> int:
        return tail_bits(self.tail_size)

    @property
    def depth(self) -> int:
        """The most codes that a symbol takes."""
        return len(self.levels) + (self.tail_size > 0)

    @property
    def least_depth(self) -> int:
        """The fewest codes that a symbol takes: a level may hold nothing but its escape."""
        return next((depth for depth, level in enumerate(self.levels, 1) if max(level.sizes)), self.depth)

    def symbols(self) -> Integers:
        """The symbol of each rank."""
        return np.concatenate([np.array(self.order, np.int64), np.arange(len(self.order), self.alphabet)])

    def costs(self) -> Integers:
        """The bits of each rank in each state. Ranks past the last column cost as much as it does."""
        last = self.levels[-1]
        costs = np.zeros((self.states, min(last.start + max(last.sizes) + 1, self.alphabet)), np.int64)
        for state, row in enumerate(costs):
            for level in self.levels:
                lengths, stop = [code.length for code in level.models[level.map[state]]], level.stop(state)
                row[level.start : stop] += np.array(lengths[: stop - level.start], np.int64)
                row[stop:] += lengths[-1]
            row[last.stop(state) :] += self.tail_bits
        return costs


@dataclass(frozen=True)
class ChainLayout:
    """A canonical decoder with a row for each model, then one for the tail and one for the frame header."""

    canonical: CanonicalLayout
    escapes: Table
    """For each row that has one, the escape code at the top of a window, and a mask of its bits."""
    escape_bits: int
    maps: Table
    """For each state, its model in every level that has more than one."""
    tail_row: int
    header_row: int
    unlisted_offset: int | None
    """An index past the symbol memory, plus this, is the symbol. None if the memory lists every symbol."""

    @property
    def tables(self) -> tuple[Table, ...]:
        return *self.canonical.tables, self.escapes, self.maps


def chain_layout(chain: Chain) -> ChainLayout:
    symbol_of = chain.symbols().tolist()
    rows, symbols, escapes = [], [], []
    for level in chain.levels:
        for codes, size in zip(level.models, level.sizes, strict=True):
            rows.append(Row.of(codes, len(symbols)))
            symbols += [symbol_of[level.start + place] if place < size else 0 for place in in_code_order(codes)]
            escapes += codes[size:]
    tail_row, unlisted_offset = len(rows), None
    if chain.tail_size:
        rows.append(Row({chain.tail_bits: chain.tail_size}, len(symbols)))
        # Where the rest of the tail is in plain order, an adder stands in for the memory.
        moved = [rank for rank in range(chain.tail_start, len(chain.order)) if symbol_of[rank] != rank]
        listed = moved[-1] + 1 if moved else chain.tail_start
        symbols += symbol_of[chain.tail_start : listed]
        unlisted_offset = listed - len(symbols) if listed < chain.alphabet else None
    header_row = len(rows)
    if chain.sent_states > 1:
        rows.append(Row({index_bits(chain.sent_states): chain.sent_states}, 0))
    width = max((code.length for code in escapes), default=0)
    escape_columns = {
        "code": [code.aligned(width) for code in escapes],
        "mask": [Code((1 << code.length) - 1, code.length).aligned(width) for code in escapes],
    }
    maps = {f"model{index}": level.map for index, level in enumerate(chain.levels) if not maps_directly(level)}
    return ChainLayout(
        canonical_layout(rows, symbols),
        Table("escapes", escape_columns),
        width,
        Table("maps", maps),
        tail_row,
        header_row,
        unlisted_offset,
    )


def tail_bits(size: int) -> int:
    """The length of a tail's code."""
    return max(index_bits(size), 1) if size else 0


def maps_directly(level: Level) -> bool:
    """Whether each state's model is its own number, so that the map needs no memory."""
    return level.map == tuple(range(len(level.map)))


def codes_per_symbol(chain: Chain, frame: int) -> tuple[float, float]:
    """The fewest and the most codes a symbol, a frame's header shared among its symbols."""
    header = 1 / frame if chain.sent_states > 1 else 0
    return chain.least_depth + header, chain.depth + header
