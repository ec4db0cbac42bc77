"""The pieces of an escape chain, priced. A node is a set of symbols that are coded, and a step codes some more."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...kernel.bits import Integers
from ...multimodel.layout import tail_bits
from ..lengths import Prices
from ..problem import Weights
from .clustering import Groupings
from .plan import Part
from .search_space import SearchSpace

END, TAIL = -1, -2
"""Two nodes of every graph: all is coded, and all is coded but for reading a tail that is already paid for."""


class Node(NamedTuple):
    number: int
    rest: Weights
    """Each state's weight of the symbols that are not coded yet."""
    left: int
    """How many those are."""
    named: int
    """One more than the largest symbol that is coded."""

    @classmethod
    def after(cls, space: SearchSpace, number: int, coded: Integers) -> "Node":
        rest = np.delete(space.weights, coded, axis=1)
        return cls(number, rest.sum(axis=1), rest.shape[1], int(coded.max(initial=-1)) + 1)


class Step(NamedTuple):
    """A partition, a tail, or both."""

    source: int
    target: int
    reached: float
    """The weight of the symbols that get as far as this step."""
    models: int = 0
    elements: int = 0
    escapes: int = 0
    """How many of the models have one."""
    named: int = 0
    tail_size: int = 0
    listed: int = 0
    """How many of the tail's symbols are out of their plain order, and so take memory."""
    escaping: float = 0
    """The weight that goes on to `TAIL`."""


class Priced(NamedTuple):
    """Some steps, with the partition and the prices of each."""

    steps: Sequence[Step]
    parts: Sequence[Part | None]
    prices: Prices


def partition_weights(space: SearchSpace, symbols: Integers, target: Node) -> Weights:
    """Each state's weights of a partition's symbols, then of its escape if anything follows."""
    own = space.weights[:, symbols]
    return np.column_stack([own, target.rest]) if target.left else own


def partitions(space: SearchSpace, source: Node, target: Node, symbols: Integers, groupings: Groupings) -> Priced:
    """The partition of these symbols, with its best map for each number of models."""
    symbols = np.sort(symbols)  # their order in it is free, and the plain one makes the shortest spec
    prices = groupings.price(partition_weights(space, symbols, target), space.max_length)
    best = np.lexsort((prices.bits[:, -1], groupings.models))[groupings.first_of_each_count]
    escapes, ends = target.left > 0, (source.number, target.number if target.left else END, float(source.rest.sum()))
    steps, parts = [], []
    for index, models in zip(best.tolist(), groupings.models[best].tolist(), strict=True):
        steps.append(Step(*ends, models, models * (len(symbols) + escapes), models * escapes, target.named))
        parts.append(Part(symbols, groupings.maps[index], (len(symbols),) * models))
    return Priced(steps, parts, Prices(prices.bits[best], prices.lengths[best], prices.last_length[best] * escapes))


def tails(space: SearchSpace, nodes: Iterable[Node]) -> Priced:
    """The fixed-length tail from each node that has coded some symbols but not all."""
    steps = [Step(TAIL, END, 0)]
    for number, rest, left, named in nodes:
        if 0 < left < space.alphabet:
            listed = named - (space.alphabet - left)
            steps.append(Step(number, END, float(rest.sum()), named=named, tail_size=left, listed=listed))
    bits = np.outer([step.reached * tail_bits(step.tail_size) for step in steps], np.ones(space.max_length + 1))
    return Priced(steps, [None] * len(steps), Prices(bits, *np.zeros((2, *bits.shape), np.int64)))


def joined(prices: Iterable[Prices]) -> Prices:
    return Prices(*(np.concatenate(values) for values in zip(*prices, strict=True)))
