"""What the methods search: the counts, the orders of the symbols, and where a partition may end.

None of it depends on the budget. That is why a larger budget never gives a worse design.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import TypeVar

import numpy as np

from ...codes.prefix import MAX_SYMBOLS
from ...kernel.bits import Integers, index_bits
from ...support.progress import Progress
from ..problem import Weights, entropy

Item = TypeVar("Item")

MOST_TABLED = 4 * MAX_SYMBOLS
"""Ranks past this one are left to the tail."""
CUTS_AN_OCTAVE = ((1 << 12, 16), (1 << 15, 8), (1 << 18, 4))
"""For up to so many counts (states times symbols), so many places to cut between a rank and its double. Else 2."""
SMALL_ALPHABET = 32
"""Up to this size, there is time to cut every order finely."""


@dataclass(frozen=True, eq=False)
class SearchSpace:
    weights: Weights
    """How often each symbol occurs in each state."""
    max_length: int
    block: int | None
    """Set if the stream carries the states, for which the decoder needs one more row."""
    progress: Progress

    @property
    def states(self) -> int:
        return self.weights.shape[0]

    @property
    def alphabet(self) -> int:
        return self.weights.shape[1]

    @property
    def most_codes(self) -> int:
        """In one model, its escape included."""
        return min(MAX_SYMBOLS + 1, 1 << self.max_length)

    @cached_property
    def total(self) -> float:
        return float(self.weights.sum())

    @cached_property
    def least_rate(self) -> float:
        """No prefix code takes fewer bits a symbol."""
        return max(entropy(self.weights), 1.0)

    @property
    def length_limits(self) -> list[int]:
        """The limits to try. A shorter one narrows the decoder's rows; past 12 bits each step changes little."""
        shorter = range(1, min(self.max_length, self.alphabet - 1))
        return [*(limit for limit in shorter if limit <= 12 or limit % 2 == 0), self.max_length]

    def within(self, states: int, symbols: int) -> bool:
        return self.states <= states and self.alphabet <= symbols

    def tracked(self, task: str, items: Collection[Item]) -> Iterator[Item]:
        for done, item in enumerate(items, 1):
            yield item
            self.progress(task, done, len(items))

    def runs(self, cuts: list[int]) -> list[tuple[int, int]]:
        """The pairs of cuts that a partition can lie between."""
        return [(a, b) for a, b in combinations(cuts, 2) if self.holds(b - a, b < self.alphabet)]

    def holds(self, symbols: int, escapes: bool) -> bool:
        """Whether one model may have this many symbols."""
        return symbols <= MAX_SYMBOLS and symbols + escapes <= self.most_codes

    def rankings(self, *merits: Weights) -> Iterator[tuple[Integers, list[int]]]:
        """Each order of the symbols, with the ranks at which to cut it.

        Likeliest first is usually best, and is cut most finely. Then come the orders by these other `merits`, and
        the plain one, which may win on memory as its tail needs none.
        """
        cells, totals = self.states * min(self.alphabet, MOST_TABLED), self.weights.sum(axis=0)
        finest = next((cuts for most, cuts in CUTS_AN_OCTAVE if cells <= most), 2)
        orders = [*(np.lexsort((-totals, -merit)) for merit in (totals, *merits)), np.arange(self.alphabet)]
        for index, order in enumerate(orders):
            if not any(np.array_equal(order, earlier) for earlier in orders[:index]):
                density = finest if not index or self.alphabet <= SMALL_ALPHABET else max(finest // 4, 1)
                yield order, self._cuts(order, density)

    def _cuts(self, order: Integers, density: int) -> list[int]:
        seen = int(np.flatnonzero(self.weights.sum(axis=0)[order])[-1]) + 1
        shorter_tails = [self.alphabet - (1 << bits) for bits in range(index_bits(self.alphabet))]
        cuts = [*ladder(seen, density), *shorter_tails[-density // 2 :], self.most_codes - 1]
        return sorted(
            cut for cut in {0, *(cut for cut in cuts if cut < seen), seen, self.alphabet} if cut <= MOST_TABLED
        )


def ladder(stop: int, density: int) -> Iterator[int]:
    """Round numbers from 1 to below `stop`: `density` of them, a power of two, evenly spaced in each octave."""
    rung = 1
    while rung < stop:
        yield rung
        rung += max((1 << (rung.bit_length() - 1)) // density, 1)
