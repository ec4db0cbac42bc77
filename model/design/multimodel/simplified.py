"""The simplified method of Mehrotra and Chen (their section II.A), judged on real code lengths.

The `K0` likeliest symbols get a model for each state, the next `K1` share one model, and the rest take a
fixed-length tail. The paper walks up from one `K0` and stops at the first rise; on real lengths the curve is too
rough for that, so all pairs of cuts are tried.
"""

from collections.abc import Iterator

from .candidates import Candidate
from .chains import Chains
from .clustering import Groupings
from .search_space import SearchSpace
from .steps import Node, partitions, tails


def simplified(space: SearchSpace) -> Iterator[Candidate]:
    own, shared = Groupings([tuple(range(space.states))]), Groupings([(0,) * space.states])
    for order, cuts in space.rankings():
        after_own = {cut: Node.after(space, number, order[:cut]) for number, cut in enumerate(cuts)}
        after_shared = {cut: node._replace(number=node.number + len(cuts)) for cut, node in after_own.items()}
        steps = [tails(space, after_shared.values())]
        for start, stop in space.tracked("simplified: pricing partitions", space.runs(cuts)):
            steps.append(partitions(space, after_own[start], after_shared[stop], order[start:stop], shared))
            if not start:
                steps.append(partitions(space, after_own[start], after_own[stop], order[:stop], own))
        yield from Chains(space, steps).candidates("simplified")
