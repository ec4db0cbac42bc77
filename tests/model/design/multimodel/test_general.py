"""The general method against a search of everything, written without any of its parts."""

import heapq
from functools import cache
from itertools import combinations

import numpy as np
import pytest

from bitmill.model.design import sweep
from bitmill.model.design.multimodel.clustering import good_groupings, lloyd


def huffman_bits(weights):
    heap, bits = sorted(weights), 0
    while len(heap) > 1:
        merged = heapq.heappop(heap) + heapq.heappop(heap)
        heapq.heappush(heap, merged)
        bits += merged
    return bits if len(weights) > 1 else weights[0]


def groupings(states):
    if not states:
        yield ()
        return
    for others in groupings(states[1:]):
        yield ((states[0],), *others)
        for index, group in enumerate(others):
            yield (*others[:index], (states[0], *group), *others[index + 1 :])


def optimum(weights, any_order):
    """For each number of elements, the best rate of any partitions, any models in each, and a tail or none."""
    states, alphabet = weights.shape
    every_grouping = list(groupings(tuple(range(states))))

    @cache
    def model_bits(group, own, rest):
        row = weights[list(group)].sum(axis=0)
        return huffman_bits([row[k] for k in own] + [row[list(rest)].sum()] * bool(rest))

    @cache
    def chains(symbols):
        best = {}
        if len(symbols) < alphabet:
            best[0] = weights[:, list(symbols)].sum() * max((len(symbols) - 1).bit_length(), 1)
        for size in range(1, len(symbols) + 1):
            for own in combinations(symbols, size) if any_order else [symbols[:size]]:
                rest = tuple(k for k in symbols if k not in own)
                for groups in every_grouping:
                    bits = sum(model_bits(group, own, rest) for group in groups)
                    for elements, later in chains(rest).items():
                        elements += len(groups) * (size + bool(rest))
                        best[elements] = min(best.get(elements, np.inf), bits + later)
        return best

    found = chains(tuple(np.argsort(-weights.sum(axis=0), kind="stable").tolist()))
    return {t: min(b for e, b in found.items() if e <= t) / weights.sum() for t in range(2, weights.size + 1)}


def worst_excess(states, alphabet, any_order, seed):
    rng = np.random.default_rng(seed)
    weights = rng.dirichlet(np.full(alphabet, [0.3, 1, 3][seed % 3]), states) * rng.uniform(0.2, 1, (states, 1))
    best = optimum(weights, any_order)
    found = sweep(weights, histogram=True, memory="elements", budgets=list(best), methods=["general"])
    assert len(found.points) == len(best)
    return max(point.design.bits_per_symbol / best[point.budget] - 1 for point in found.points)


@pytest.mark.slow_except("case0-0", "case2-1", "case4-2")
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("case", [(3, 5, True), (2, 7, True), (4, 6, True), (4, 12, False), (7, 5, False)])
def test_it_is_within_a_thousandth_of_the_optimum(case, seed):
    assert worst_excess(*case, seed) <= 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("case", [(3, 8, True), (5, 6, True), (8, 4, True), (3, 24, False), (8, 9, False)])
def test_it_is_within_a_thousandth_of_the_optimum_on_larger_cases(case):
    assert max(worst_excess(*case, seed) for seed in range(6)) <= 1e-3


def test_clustering_finds_families_of_states_wherever_they_stand():
    rng = np.random.default_rng(0)
    family = (0, 1, 2, 1, 0, 2, 2, 0, 1, 1, 0, 2)
    weights = rng.poisson(5000 * rng.dirichlet(np.ones(200), 3)[list(family)]).astype(float)
    assert family in good_groupings(weights, 16).maps
    assert lloyd(weights, (0, 1, 2, 1, 0, 2, 2, 0, 1, 2, 1, 0), 16) == family
