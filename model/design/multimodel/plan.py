"""The shape of an escape chain, the code lengths that fit it to some counts, and its spec."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...kernel.bits import Integers
from ...multimodel.layout import tail_bits
from ...multimodel.spec import MultimodelSpec, Partition
from ..lengths import code_lengths
from ..problem import Weights

StateMap = tuple[int, ...]
"""Each state's model. Models are numbered in the order that they first appear."""


class Part(NamedTuple):
    """A partition: its symbols by rank, each state's model, and how many of the symbols each model codes."""

    symbols: Integers
    map: StateMap
    sizes: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Tables:
    """A chain with its code lengths: for each part, those of each model. What no part holds goes to the tail."""

    parts: tuple[Part, ...]
    order: Integers
    lengths: tuple[tuple[Integers, ...], ...]

    @classmethod
    def fit(cls, parts: tuple[Part, ...], weights: Weights, max_length: int) -> "Tables":
        """The best lengths for these counts, states by symbols."""
        tabled = np.concatenate([part.symbols for part in parts])
        # The tail's order changes no length. Left ascending, most of it needs no memory.
        order = np.concatenate([tabled, np.delete(np.arange(weights.shape[1]), tabled)])
        rest, lengths = weights[:, order], []
        for part in parts:
            escapes = min(part.sizes) < rest.shape[1]
            rows = zip(centroids(rest, part.map), part.sizes, strict=True)
            lengths.append(tuple(code_lengths(with_escape(row, n) if escapes else row, max_length) for row, n in rows))
            rest = rest[:, min(part.sizes) :]
        return cls(parts, order, tuple(lengths))

    @property
    def tail_size(self) -> int:
        return len(self.order) - sum(min(part.sizes) for part in self.parts)

    def costs(self) -> Integers:
        """The bits of each symbol in each state, with no spec to build."""
        ranked, start = np.zeros((len(self.parts[0].map), len(self.order)), np.int32), 0
        for part, models in zip(self.parts, self.lengths, strict=True):
            after = tail_bits(self.tail_size) if part is self.parts[-1] else 0
            for row, model in zip(ranked, part.map, strict=True):
                size = part.sizes[model]
                row[start : start + size] += models[model][:size]
                row[start + size :] += models[model][-1] + after
            start += min(part.sizes)
        costs = np.empty_like(ranked)
        costs[:, self.order] = ranked
        return costs

    def escapes(self, weights: Weights) -> float:
        """How many escapes these counts take."""
        rest, total = weights[:, self.order], 0.0
        for part in self.parts:
            total += sum(float(row[part.sizes[model] :].sum()) for row, model in zip(rest, part.map, strict=True))
            rest = rest[:, min(part.sizes) :]
        return total

    def summary(self) -> str:
        """Such as `17 symbols x 8, 40 to 110 symbols x 2, tail of 199`."""
        spans = [" to ".join(map(str, sorted({min(part.sizes), max(part.sizes)}))) for part in self.parts]
        parts = [f"{span} symbols x {len(part.sizes)}" for span, part in zip(spans, self.parts, strict=True)]
        return ", ".join([*parts, f"tail of {self.tail_size}"] if self.tail_size else parts)

    def spec(self, block: int | None) -> MultimodelSpec:
        states = len(self.parts[0].map)
        moved = np.flatnonzero(self.order != np.arange(len(self.order)))
        partitions = tuple(
            Partition(map=part.map if 1 < len(models) < states else None, lengths=tuple(map(_plain, models)))
            for part, models in zip(self.parts, self.lengths, strict=True)
        )
        return MultimodelSpec(
            alphabet=len(self.order),
            states=states,
            block=block,
            tail=self.tail_size > 0,
            order=_plain(self.order[: moved[-1] + 1 if len(moved) else 0]),
            partitions=partitions,
        )


def _plain(values: Integers) -> tuple[int, ...]:
    return tuple(values.tolist())


def centroids(weights: Weights, state_map: StateMap | Integers) -> Weights:
    """Each model's weights: the sum over its states (equations 7 and 8, before they are normalized)."""
    sums = np.zeros((max(state_map) + 1, weights.shape[1]))
    for row, model in zip(weights, state_map, strict=True):
        sums[model] += row
    return sums


def with_escape(weights: Weights, size: int) -> Weights:
    """The first `size` weights of each row, then that of the escape to all the others (equations 5 and 6)."""
    return np.concatenate([weights[..., :size], weights[..., size:].sum(axis=-1, keepdims=True)], axis=-1)
