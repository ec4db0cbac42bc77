"""Which states should share a model in a partition. Nothing here depends on how the states are numbered."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache

import numpy as np

from ...kernel.bits import Integers
from ..lengths import Prices, price_codes
from ..problem import Weights
from .plan import StateMap, centroids

EXHAUSTIVE_STATES = 6
"""Up to this many states, every way to group them is tried."""
ROUGH_CELLS = 1024
"""In a partition of up to this many weights, whole-bit lengths can change which states are best merged."""
LLOYD_ROUNDS = 20


class Groupings:
    """Some state maps. A set of states that several of them put in one model is priced only once."""

    def __init__(self, maps: Iterable[StateMap]) -> None:
        self.maps = sorted(set(maps), key=lambda state_map: (max(state_map), state_map))
        self.models = np.array([max(state_map) + 1 for state_map in self.maps])
        self.first_of_each_count = np.unique(self.models, return_index=True)[1]
        known: dict[tuple[int, ...], int] = {}
        self.groups_of = [
            [known.setdefault(group, len(known)) for group in _groups(state_map)] for state_map in self.maps
        ]
        """For each map, the group of states that each of its models serves."""
        self._states, self._first_states = _flattened(known)
        self._groups, self._first_groups = _flattened(self.groups_of)

    def group_weights(self, weights: Weights) -> Weights:
        """From a row for each state to a row for each group."""
        return np.add.reduceat(weights[self._states], self._first_states)

    def price(self, weights: Weights, max_length: int) -> Prices:
        """For each map, what its models cost together."""
        groups = price_codes(self.group_weights(weights), max_length)
        combined = zip((np.add, np.bitwise_or, np.maximum), groups, strict=True)
        return Prices(*(combine.reduceat(values[self._groups], self._first_groups) for combine, values in combined))


def _groups(state_map: StateMap) -> list[tuple[int, ...]]:
    return [tuple(s for s, model in enumerate(state_map) if model == n) for n in range(max(state_map) + 1)]


def _flattened(lists: Iterable[Iterable[int]]) -> tuple[Integers, Integers]:
    arrays = [np.array(items) for items in lists]
    return np.concatenate(arrays), np.cumsum([0, *map(len, arrays[:-1])])


def good_groupings(weights: Weights, max_length: int) -> Groupings:
    """Maps worth pricing for a partition with these weights, from one model to one for each state."""
    states = len(weights)
    if states <= EXHAUSTIVE_STATES:
        return every_grouping(states)
    maps = [lloyd(weights, start, max_length) for start in _merges(weights, _ideal_bits)]
    if weights.size <= ROUGH_CELLS and weights.shape[1] <= 1 << max_length:
        maps += _merges(weights, lambda rows: price_codes(rows, max_length).bits[:, -1])
    return Groupings([*maps, tuple(range(states))])


@cache
def every_grouping(states: int) -> Groupings:
    maps: list[StateMap] = [(0,)]
    for _ in range(states - 1):
        maps = [(*start, model) for start in maps for model in range(max(start) + 2)]
    return Groupings(maps)


def lloyd(weights: Weights, state_map: StateMap, max_length: int) -> StateMap:
    """Moves each state to the model nearest in relative entropy, and each model to its centroid (equations 4 to 8)."""
    for _ in range(LLOYD_ROUNDS):
        sums = centroids(weights, state_map)
        shares = sums / np.maximum(sums.sum(axis=1, keepdims=True), np.finfo(float).tiny)
        lengths = -np.log2(np.maximum(shares, 2.0**-max_length))
        # A state's own entropy is the same for every model, so the cross entropy decides. einsum starts no threads.
        previous, state_map = state_map, _renumbered(np.einsum("sk,nk->sn", weights, lengths).argmin(axis=1))
        if state_map == previous:
            break
    return state_map


def _merges(weights: Weights, bits_of: Callable[[Weights], Weights]) -> Iterator[StateMap]:
    """From a model for each state down to one, always merging the two whose union adds the fewest bits."""
    states, rows, own = len(weights), weights.copy(), bits_of(weights)
    leader, alive, added = np.arange(states), np.arange(states), np.full((states, states), np.inf)

    def price_merging(one: int, others: Integers) -> None:
        added[one, others] = added[others, one] = bits_of(rows[one] + rows[others]) - own[one] - own[others]

    for state in range(1, states):
        price_merging(state, alive[:state])
    while len(alive) > 1:
        kept, gone = divmod(int(added.argmin()), states)
        rows[kept] += rows[gone]
        own[kept] += own[gone] + added[kept, gone]
        leader[leader == gone], alive = kept, alive[alive != gone]
        added[gone] = added[:, gone] = np.inf
        price_merging(kept, alive[alive != kept])
        if _worth_trying(len(alive)):
            yield _renumbered(leader)


def _worth_trying(models: int) -> bool:
    """Every count up to 8, then 12, 16, 24, 32, 48 and so on."""
    return models <= 8 or models // (models & -models) <= 3


def _ideal_bits(rows: Weights) -> Weights:
    def times_log(values: Weights) -> Weights:
        return values * np.log2(np.maximum(values, np.finfo(float).tiny))

    return times_log(rows.sum(axis=1)) - times_log(rows).sum(axis=1)


def _renumbered(labels: Integers) -> StateMap:
    numbers: dict[int, int] = {}
    return tuple(numbers.setdefault(label, len(numbers)) for label in labels.tolist())
