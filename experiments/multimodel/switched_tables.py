"""Huffman tables that switch between bands of symbols: training them, and choosing each band's state."""

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from ...model import HuffmanSpec, MultimodelSpec, Partition
from ...model.design import design
from ...model.design.lengths import code_lengths, default_max_length
from ...model.design.problem import Weights, joint_counts
from ...model.kernel.bits import Integers
from ...model.kernel.jit import kernel

ALPHABET = 256
MAX_LENGTH = default_max_length(ALPHABET)
TRAINING_ROUNDS = 20


@dataclass(frozen=True, eq=False)
class Bands:
    """Symbols, and how many of them each band has."""

    symbols: Integers
    counts: Integers

    def state_counts(self, states: Integers, state_count: int) -> Weights:
        return joint_counts(self.symbols, np.repeat(states, self.counts), ALPHABET, state_count)


@dataclass(frozen=True)
class SwitchedTables:
    tables: MultimodelSpec
    switch: HuffmanSpec
    """Codes each band's state minus that of the band before, modulo the number of states."""

    @property
    def elements(self) -> int:
        return self.tables.elements + self.switch.elements

    @cached_property
    def _costs(self) -> Integers:
        return np.ascontiguousarray(np.array(list(self.tables.code_length_curves().values())).T)

    def choose_states(self, bands: Bands) -> Integers:
        """The states that take the fewest bits, their switches included."""
        states = self.tables.states
        chosen, came_from = np.zeros(len(bands.counts), np.int64), np.zeros((len(bands.counts), states), np.int64)
        totals = np.zeros((2, states), np.int64)
        _viterbi(bands.symbols, bands.counts, self._costs, np.array(self.switch.lengths), totals, came_from, chosen)
        return chosen

    def switches(self, states: Integers) -> Integers:
        return np.diff(states, prepend=0) % self.tables.states

    def states(self, switches: Integers) -> Integers:
        return np.cumsum(switches, dtype=np.int64) % self.tables.states


def full_tables(bands: Bands, state_count: int) -> SwitchedTables:
    """Lloyd's algorithm on real lengths. It starts from the bands sorted by their mean cost under one table."""
    lengths = code_lengths(np.bincount(bands.symbols, minlength=ALPHABET), MAX_LENGTH)
    band_of = np.repeat(np.arange(len(bands.counts)), bands.counts)
    means = np.bincount(band_of, lengths[bands.symbols], len(bands.counts)) / bands.counts
    states = np.argsort(np.argsort(means, kind="stable")) * state_count // max(len(means), 1)
    coder = _fitted(bands, states, state_count)
    for _ in range(TRAINING_ROUNDS):
        coder = _fitted(bands, coder.choose_states(bands), state_count)
    return coder


def _fitted(bands: Bands, states: Integers, state_count: int) -> SwitchedTables:
    rows = tuple(tuple(code_lengths(row, MAX_LENGTH).tolist()) for row in bands.state_counts(states, state_count))
    tables = MultimodelSpec(alphabet=ALPHABET, states=state_count, partitions=(Partition(lengths=rows),))
    switches = np.bincount(np.diff(states, prepend=0) % state_count, minlength=state_count)
    return SwitchedTables(tables, HuffmanSpec(lengths=tuple(code_lengths(switches, MAX_LENGTH).tolist())))


def selective_tables(bands: Bands, full: SwitchedTables, elements: int) -> SwitchedTables:
    """The states of `full` in this many elements, the switch code's among them."""
    counts = bands.state_counts(full.choose_states(bands), full.tables.states)
    designed = design("multimodel", counts, histogram=True, budget_elements=elements - full.switch.elements)
    return SwitchedTables(cast(MultimodelSpec, designed.spec), full.switch)


@kernel
def _viterbi(
    symbols: Integers,
    counts: Integers,
    costs: Integers,
    switch_costs: Integers,
    totals: Integers,
    came_from: Integers,
    chosen: Integers,
) -> None:
    states, stop = len(switch_costs), 0
    for band in range(len(counts)):
        before, after = totals[band & 1], totals[~band & 1]
        for state in range(states):
            for previous in range(states if band else 1):
                bits = before[previous] + switch_costs[(state - previous) % states]
                if previous == 0 or bits < after[state]:
                    after[state], came_from[band][state] = bits, previous
        start, stop = stop, stop + counts[band]
        for index in range(start, stop):
            for state in range(states):
                after[state] += costs[symbols[index]][state]
    last, state = totals[len(counts) & 1], 0
    for other in range(states):
        if last[other] < last[state]:
            state = other
    for band in range(len(counts) - 1, -1, -1):
        chosen[band], state = state, came_from[band][state]
