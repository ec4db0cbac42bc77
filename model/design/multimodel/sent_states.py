"""Judges designs whose encoder picks a state for each block, by the bits that it really writes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np

from ...kernel.bits import Integers, index_bits
from ...kernel.jit import kernel, wide
from .candidates import Candidate
from .search_space import SearchSpace, ladder

RUNGS_AN_OCTAVE = 16
LEAST_GAIN = 1e-4
"""Each design takes a pass over all the data, so one that lowers the rate by less than this share is left out."""


def judged_on_blocks(space: SearchSpace, symbols: Integers, candidates: Sequence[Candidate]) -> Iterator[Candidate]:
    """The best candidate for each of a ladder of sizes, with its real rate."""
    rungs = [rung for size in ("elements", "most_memory") for rung in _rungs(candidates, attrgetter(size))]
    rungs.append(min(candidates, key=attrgetter("least_memory")))
    for candidate in space.tracked("picking states for the frames", dict.fromkeys(rungs)):
        bits = pick_states(candidate.tables().costs(), symbols, space.block or 1)[1]
        yield replace(candidate, rate=bits / len(symbols))


def _rungs(candidates: Sequence[Candidate], size_of: Callable[[Candidate], int]) -> Iterator[Candidate]:
    """`candidates` come best first."""
    sizes = np.array([size_of(candidate) for candidate in candidates])
    rate = np.inf
    for rung in ladder(int(sizes[0]), RUNGS_AN_OCTAVE):
        best = int((sizes <= rung).argmax())
        if sizes[best] <= rung and candidates[best].rate < rate * (1 - LEAST_GAIN):
            rate = candidates[best].rate
            yield candidates[best]
    yield candidates[0]


def pick_states(costs: Integers, symbols: Integers, block: int) -> tuple[Integers, int]:
    """Each block's cheapest state, and the bits of all the blocks with their headers."""
    assigned, states = np.zeros(-(-len(symbols) // block), np.int64), len(costs)
    bits = _pick_states(np.ascontiguousarray(costs.T, np.int32), symbols, block, np.zeros(states, np.int32), assigned)
    return assigned, bits + len(assigned) * index_bits(states)


@kernel
def _pick_states(costs: Integers, symbols: Integers, block: int, sums: Integers, assigned: Integers) -> int:
    total = 0
    for number in range(len(assigned)):
        for state in range(len(sums)):
            sums[state] = 0
        for index in range(number * block, min((number + 1) * block, len(symbols))):
            symbol = symbols[index]
            for state in range(len(sums)):
                sums[state] += costs[symbol][state]
        for state in range(len(sums)):
            if sums[state] < sums[assigned[number]]:
                assigned[number] = state
        total += wide(sums[assigned[number]])
    return total
