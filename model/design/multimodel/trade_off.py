"""Rate against memory: each method's design at many budgets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...codes.prefix import MAX_CODE_BITS
from ...spec import Budget
from ...support.errors import InputError
from ..lengths import code_lengths
from ..problem import Design, Options, Source, entropy
from . import METHODS, Designer
from .candidates import Catalogue
from .search_space import ladder
from .sent_states import pick_states


@dataclass(frozen=True)
class Point:
    """The best design of a method within a budget."""

    method: str
    budget: int
    design: Design

    @property
    def elements(self) -> int:
        return self.design.spec.elements

    @property
    def memory_bits(self) -> int:
        return self.design.spec.memory_bits


@dataclass(frozen=True)
class Sweep:
    """Points by method and then by budget, where a design fits; and three rates to hold them against."""

    memory: str
    """What the budgets count: `bits` or `elements`."""
    points: tuple[Point, ...]
    entropy: float
    """Given the state."""
    one_table: float
    full_tables: float
    """With a whole Huffman table for each state."""


def sweep_source(
    source: Source, options: Options, memory: str, budgets: Sequence[int], methods: Sequence[str]
) -> Sweep:
    if memory not in ("bits", "elements"):
        raise InputError(f"memory is counted in 'bits' or 'elements', not {memory!r}")
    limits = {size: _budget(memory, size) for size in sorted(map(int, budgets))}
    designer = Designer(source, options)
    catalogues = {method: designer.catalogue(method) for method in methods or METHODS}
    limits = limits or {size: _budget(memory, size) for size in _useful_budgets(list(catalogues.values()), memory)}
    points = [
        Point(method, size, designer.finish(best, budget))
        for method, catalogue in catalogues.items()
        for size, budget in designer.space.tracked(f"{method}: choosing designs", limits.items())
        if (best := catalogue.best(budget))
    ]
    if not points:
        raise next(iter(catalogues.values())).refusal(limits[max(limits)])
    return Sweep(memory, tuple(points), entropy(designer.space.weights), *_whole_table_rates(designer))


def _budget(memory: str, size: int) -> Budget:
    return Budget(bits=size) if memory == "bits" else Budget(elements=size)


def _useful_budgets(catalogues: list[Catalogue], memory: str) -> list[int]:
    in_bits, best = memory == "bits", [catalogue.candidates[0] for catalogue in catalogues]
    least = min(catalogue.fewest_bits() if in_bits else catalogue.fewest_elements for catalogue in catalogues)
    most = max(candidate.memory if in_bits else candidate.elements for candidate in best)
    sizes = [size for size in ladder(2 * most + 1, 2) if size >= least]
    return sizes[: sum(size < most for size in sizes) + 1]


def _whole_table_rates(designer: Designer) -> tuple[float, float]:
    space = designer.space
    totals, lengths = space.weights.sum(axis=0), np.array([code_lengths(row, MAX_CODE_BITS) for row in space.weights])
    full = pick_states(lengths, designer.symbols, space.block)[1] if space.block else (space.weights * lengths).sum()
    return float((totals * code_lengths(totals, MAX_CODE_BITS)).sum()) / space.total, float(full) / space.total
