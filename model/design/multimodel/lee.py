"""The baseline of Lee and Lee, as Mehrotra and Chen describe it: fewer models, each cut short by an escape.

The states are clustered into models, and each model keeps as many symbols as are worth their memory to it. Lee and
Lee grow one model by one symbol at a time; real lengths fall in steps that would stop that early, so the sizes
come from a falling price on an element.
"""

from collections.abc import Iterator

import numpy as np

from ...kernel.bits import Integers
from ...multimodel.layout import tail_bits
from ..lengths import Prices, price_codes
from .candidates import Candidate
from .chains import Chains
from .clustering import Groupings, good_groupings
from .memory_guide import width_for
from .plan import Part, with_escape
from .search_space import SearchSpace
from .steps import TAIL, Node, Priced, Step, joined, partitions, tails

CLUSTERED_SIZES = (4, 16, 64, 256, 1024)
"""Which states are alike depends on how many symbols their models keep, so they are clustered for several sizes."""
ELEMENT_PRICES = 2.0 ** -np.arange(0, 26, 1 / 8)
"""In bits a symbol."""


def lee(space: SearchSpace) -> Iterator[Candidate]:
    for order, cuts in space.rankings():
        nodes = {cut: Node.after(space, number, order[:cut]) for number, cut in enumerate(cuts)}
        sizes, ranked = [stop for start, stop in space.runs(cuts) if not start], space.weights[:, order]
        groupings = Groupings(
            state_map
            for size in {min(size, sizes[-1]) for size in (*CLUSTERED_SIZES, sizes[-1])}
            for state_map in good_groupings(with_escape(ranked, size), space.max_length).maps
        )
        steps = [tails(space, nodes.values()), _uneven_models(space, order, sizes, groupings)]
        for size in space.tracked("lee: pricing models", sizes):
            steps.append(partitions(space, nodes[0], nodes[size], order[:size], groupings))
        yield from Chains(space, steps).candidates("lee")


def _uneven_models(space: SearchSpace, order: Integers, cuts: list[int], groupings: Groupings) -> Priced:
    """For each map and each price, the models that keep just the symbols that are worth that price."""
    sizes = np.array([size for size in cuts if space.holds(size, True)])
    ranked = groupings.group_weights(space.weights[:, order])
    rows = [with_escape(ranked, size) for size in sizes]
    # These are indexed by group of states, then by size.
    escaping = np.stack([row[:, -1] for row in rows], axis=1)
    priced = zip(*(price_codes(row, space.max_length) for row in rows), strict=True)
    bits, lengths, last_length = (np.stack(values, axis=1) for values in priced)
    rates = (bits[..., -1] + escaping * tail_bits(space.alphabet - 1)) / space.total
    kept = np.array([(rates + price * sizes).argmin(axis=1) for price in ELEMENT_PRICES])

    # If the tables end at some rank: one more than their largest symbol, and than the last rank out of plain order.
    named, ranks = np.maximum.accumulate(order) + 1, np.arange(1, space.alphabet + 1)
    moved = np.maximum.accumulate(np.where(order + 1 == ranks, 0, named))
    steps, parts, prices = [], [], []
    for state_map, groups in zip(groupings.maps, groupings.groups_of, strict=True):
        picks = np.unique(kept[:, groups], axis=0)
        picks = picks[picks.min(axis=1) < picks.max(axis=1)]
        escaped, models = escaping[groups, picks].sum(axis=1), len(groups)
        for own, weight in zip(sizes[picks].tolist(), escaped.tolist(), strict=True):
            least, last = min(own), max(own) - 1
            tail = int(named[last]), space.alphabet - least, max(int(moved[last]) - least, 0), weight
            steps.append(Step(0, TAIL, space.total, models, sum(own) + models, models, *tail))
            parts.append(Part(order[: last + 1], state_map, tuple(own)))
        in_tail = escaped * np.maximum(width_for(space.alphabet - sizes[picks.min(axis=1)]), 1)
        total = bits[groups, picks].sum(axis=1) + in_tail[:, None]
        used = np.bitwise_or.reduce(lengths[groups, picks], axis=1)
        prices.append(Prices(total, used, last_length[groups, picks].max(axis=1)))
    return Priced(steps, parts, joined(prices))
