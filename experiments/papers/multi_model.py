"""Figure 2 of Mehrotra and Chen: rate against table memory, on the eight-state source of their equation 22."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...model.design import sweep
from ...model.design.multimodel.plan import with_escape
from ...model.design.multimodel.search_space import ladder
from ...model.design.problem import Weights, entropy
from ...model.support.progress import Progress
from ..rate_plot import rate_plot
from ..report import Report, ResultTable

BUDGETS = (64, 128, 256, 500, 1024)
PAPER_EXCESS = {256: 3.0, 500: 1.0}


def laplacian_source(states: int = 8, symbols: int = 256) -> Weights:
    """Equation 22, with the states equally likely. For other sizes, the widest state spans the same share."""
    scales = np.linspace(2, 72 * symbols / 256, states)
    weights = np.exp(-np.arange(symbols) / scales[:, None])
    return weights / weights.sum(axis=1, keepdims=True) / states


def ideal_simplified(weights: Weights, elements: int) -> tuple[float, int]:
    """The paper's own measure of its simplified method, on ideal lengths (equations 17 and 19), and the best K0."""
    states, alphabet = weights.shape

    def bits(rows: Weights) -> float:
        return entropy(rows) * float(rows.sum())

    def rate(own: int) -> float:
        room, rest = elements - (own + 1) * states, weights[:, own:].sum(axis=0)
        shared = len(rest) if len(rest) <= room else room - 1
        tail = rest[shared:].sum() * np.log2(max(len(rest) - shared, 1))
        return bits(with_escape(weights, own)) + bits(with_escape(rest, shared)) + float(tail)

    return min((rate(own), own) for own in range(min((elements - 1) // states, alphabet)))


def reproduce(inputs: Sequence[Path], progress: Progress) -> Report:
    weights = laplacian_source()
    budgets = sorted({*BUDGETS, *(size for size in ladder(weights.size + 1, 4) if size >= 32)})
    found = sweep(weights, histogram=True, memory="elements", budgets=budgets, progress=progress)
    designs = {(point.method, point.budget): point.design for point in found.points}
    ideal = {budget: ideal_simplified(weights, budget)[0] for budget in budgets}

    references = ResultTable(
        "bits per symbol with no limit on memory",
        ("", "paper", "ideal lengths", "Huffman lengths"),
        [
            ("one table", 6.5, entropy(weights.sum(axis=0)), found.one_table),
            ("eight tables", 6.0, found.entropy, found.full_tables),
        ],
    )
    rows = [
        (
            budget,
            PAPER_EXCESS.get(budget),
            100 * (ideal[budget] / found.entropy - 1),
            *(
                100 * (designs[m, budget].bits_per_symbol / found.full_tables - 1)
                for m in ("simplified", "lee", "general")
            ),
            designs["general", budget].details["partitions"],
        )
        for budget in BUDGETS
    ]
    header = ("elements", "paper", "simplified, ideal", "simplified", "lee", "general", "general's partitions")
    figure = rate_plot(found)
    figure.axes[0].plot(budgets, list(ideal.values()), color="C0", linestyle=":", label="simplified, ideal lengths")
    figure.axes[0].legend()
    notes = ["The ideal column is against eight ideal tables; the last three, against eight Huffman tables."]
    return Report(
        [references, ResultTable("excess over eight full tables, %", header, rows)], notes, {"multi-model": figure}
    )
