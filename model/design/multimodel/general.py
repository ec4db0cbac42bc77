"""The general problem of Mehrotra and Chen: any number of partitions, with any number of models in each."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ...kernel.bits import Integers
from ..problem import Weights
from .candidates import Candidate
from .chains import Chains
from .clustering import every_grouping, good_groupings
from .search_space import SearchSpace
from .steps import Node, Priced, partition_weights, partitions, tails

EVERY_ORDER = ((6, 8), (8, 6))
"""Up to so many states and symbols, every order of the symbols is tried, with every grouping of the states."""
EVERY_GROUPING = (8, 16)
"""And up to so many, still every grouping."""


def general(space: SearchSpace) -> Iterator[Candidate]:
    if any(space.within(*most) for most in EVERY_ORDER):
        yield from Chains(space, list(_every_subset(space))).candidates("general")
        return
    for order, cuts in space.rankings(_need_of_own_models(space.weights), space.weights.max(axis=0)):
        yield from Chains(space, list(_runs_of_ranks(space, order, cuts))).candidates("general")


def _need_of_own_models(weights: Weights) -> Weights:
    """Each symbol's share of what a model for each state saves over one for all."""
    shared = np.outer(weights.sum(axis=1) / weights.sum(), weights.sum(axis=0))
    ratios = np.divide(weights, shared, out=np.ones_like(shared), where=(weights > 0) & (shared > 0))
    # Rounded, so that the order of the states in this sum breaks no ties.
    return np.round((weights * np.log2(ratios)).sum(axis=0) / weights.sum(), 14)


def _every_subset(space: SearchSpace) -> Iterator[Priced]:
    """A node's number has a bit set for each symbol that is coded."""
    subsets = [np.flatnonzero(number >> np.arange(space.alphabet) & 1) for number in range(1 << space.alphabet)]
    nodes = [Node.after(space, number, subset) for number, subset in enumerate(subsets)]
    yield tails(space, nodes)
    for source, target in combinations(nodes, 2):
        symbols = subsets[target.number & ~source.number]
        if source.number & target.number == source.number and space.holds(len(symbols), target.left > 0):
            yield partitions(space, source, target, symbols, every_grouping(space.states))


def _runs_of_ranks(space: SearchSpace, order: Integers, cuts: list[int]) -> Iterator[Priced]:
    """Partitions that start and end in the same octaves are alike, so the middle one is clustered for them all."""
    nodes = {cut: Node.after(space, number, order[:cut]) for number, cut in enumerate(cuts)}
    yield tails(space, nodes.values())
    alike, groupings = defaultdict(list), {}
    for start, stop in space.runs(cuts):
        alike[start.bit_length(), stop.bit_length()].append((start, stop))
    for runs in space.tracked("general: clustering states", alike.values()):
        start, stop = sorted(runs, key=lambda run: run[1] - run[0])[len(runs) // 2]
        weights = partition_weights(space, order[start:stop], nodes[stop])
        small = space.within(*EVERY_GROUPING)
        tried = every_grouping(space.states) if small else good_groupings(weights, space.max_length)
        groupings |= dict.fromkeys(runs, tried)
    for start, stop in space.tracked("general: pricing partitions", groupings):
        yield partitions(space, nodes[start], nodes[stop], order[start:stop], groupings[start, stop])
