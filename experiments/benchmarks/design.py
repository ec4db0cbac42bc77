"""How long the design of a multimodel coder takes, beside that of plain Huffman tables for the same counts."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ...model.design import design
from ...model.kernel.bits import Integers
from ..papers.multi_model import laplacian_source
from ..report import Report, ResultTable
from . import best_seconds

CASES = ((256, 8, 10), (4096, 32, 120))
"""Symbols, states, and the seconds allowed."""
SAMPLES_A_COUNT = 100


def measure(inputs: Sequence[Path]) -> Report:
    rng, rows = np.random.default_rng(0), []
    for symbols, states, allowed in CASES:
        # Sampling noise and shuffling leave the search no order to lean on, which is its slowest case.
        smooth = laplacian_source(states, symbols)
        counts = rng.poisson(smooth * smooth.size * SAMPLES_A_COUNT)[rng.permutation(states)][
            :, rng.permutation(symbols)
        ]
        general = partial(design, "multimodel", counts, histogram=True, budget_bits=2 * counts.size)
        seconds, plain = best_seconds(general, repeats=1), best_seconds(partial(_full_tables, counts))
        rows.append((symbols, states, seconds, allowed, round(seconds / plain)))
    header = ("symbols", "states", "seconds", "allowed", "times as long as a Huffman table for each state")
    return Report([ResultTable("design by the general method, under a budget of bits", header, rows)])


def _full_tables(counts: Integers) -> None:
    for row in counts:
        design("huffman", row, histogram=True)
