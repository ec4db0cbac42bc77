"""Joins priced steps into the chains that are best for their size."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ...kernel.bits import Integers
from .candidates import Candidate
from .memory_guide import least_memory, map_bits, row_bits, width_for
from .pareto import cheapest_paths
from .plan import Tables
from .search_space import SearchSpace
from .steps import Priced, Step, joined

MOST_CODES = 8
"""The most codes that a symbol takes in any design."""
ESCAPE_PRICE = 3e-4
"""An escape costs a clock, so one more for every symbol has to lower the rate by this share."""
STEP_PRICE = 5e-5
"""And each step, however rarely it is reached, by this share: it adds to the worst case."""
FINE, COARSE = 9, 6
"""Sizes are told apart to this many bits: elements under the longest limit, and all else."""


class Chains:
    """Every chain that leads from node 0 to the end by these steps."""

    def __init__(self, space: SearchSpace, priced: Sequence[Priced]) -> None:
        self.space = space
        self.parts = [part for some in priced for part in some.parts]
        self.prices = joined(some.prices for some in priced)
        columns = [(name, np.dtype(kind)) for name, kind in Step.__annotations__.items()]
        self.steps = np.array([step for some in priced for step in some.steps], columns).view(np.recarray)

    def candidates(self, method: str) -> Iterator[Candidate]:
        """The best for each number of elements and of memory bits, under each length limit."""
        space, steps = self.space, self.steps
        nodes = max(steps.source.max(), steps.target.max()) + 3  # the two with negative numbers come last
        sources, targets, elements = steps.source % nodes, steps.target % nodes, steps.elements.copy()
        clocks = space.least_rate * (ESCAPE_PRICE * (steps.reached + steps.escaping) + STEP_PRICE * space.total)
        for limit in space.tracked(f"{method}: joining partitions", space.length_limits):
            found: dict[int, list[Integers]] = {}
            prices = self.prices.bits[:, limit] + clocks
            measures = (elements, FINE if limit == space.max_length else COARSE), (self._step_memory(limit), COARSE)
            for sizes, precision in measures:
                for paths in cheapest_paths(sources, targets, sizes, prices, MOST_CODES, precision):
                    found.setdefault(paths.shape[1], []).append(paths)
            for paths in found.values():
                yield from self._describe(np.unique(np.concatenate(paths), axis=0), limit)

    def _step_memory(self, limit: int) -> Integers:
        """Roughly what each step adds to the decoder. Its rows are as wide as those of the whole chain."""
        steps, lengths = self.steps, self.prices.lengths[:, limit]
        from_its_shortest = (2 << limit) - np.maximum(lengths & -lengths, 1)
        rows = (steps.models + (steps.tail_size > 0)) * row_bits(from_its_shortest, width_for(self.space.alphabet))
        symbols = (steps.elements + steps.listed) * width_for(steps.named)
        escapes = 2 * steps.escapes * self.prices.last_length[:, limit]
        return rows + symbols + escapes + map_bits(self.space, steps.models)

    def _describe(self, paths: Integers, limit: int) -> Iterator[Candidate]:
        space, steps = self.space, self.steps[paths].view(np.recarray)
        elements = steps.elements.sum(axis=1)
        memory = least_memory(
            space,
            models=steps.models.sum(axis=1),
            elements=elements,
            lengths=np.bitwise_or.reduce(self.prices.lengths[paths, limit], axis=1),
            escapes=steps.escapes.sum(axis=1),
            escape_length=self.prices.last_length[paths, limit].max(axis=1),
            maps=map_bits(space, steps.models).sum(axis=1),
            tail_size=steps.tail_size.sum(axis=1),
            listed=steps.listed.sum(axis=1),
            named=steps.named.max(axis=1),
        )
        rates = self.prices.bits[paths, limit].sum(axis=1) / space.total
        figures = zip(rates.tolist(), elements.tolist(), memory.tolist(), strict=True)
        for path, (rate, size, bits) in zip(paths.tolist(), figures, strict=True):
            parts = tuple(part for step in path if (part := self.parts[step]))
            tables = partial(Tables.fit, parts, space.weights, limit)
            models = sum(len(part.sizes) for part in parts)
            yield Candidate(rate, size, bits, models, len(path) - 1, tables, space.block)
