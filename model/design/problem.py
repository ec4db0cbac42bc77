"""What a design starts from, and what it gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..kernel.bits import Integers
from ..media.signal import fold_all
from ..packet import Blocks
from ..spec import Budget, Spec
from ..support.errors import InputError
from ..support.progress import Progress, unreported

Weights = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Source:
    """Samples, perhaps with a state for each; or a histogram with a row for each state."""

    values: Integers | None = None
    states: Integers | None = None
    histogram: Weights | None = None
    width: int | None = None
    """The sample width, when the values come from audio or an image. The alphabet is then every such value."""
    signed: bool = False
    """The values are signed samples or differences of that width. A unit with no negative symbols folds them."""
    spec: Spec | None = None
    """What the file itself codes the values with, if it is a stream of one of our units."""
    channels: int | None = None
    """How many are interleaved, if the data's shape says so."""
    is_audio: bool = False

    def symbols(self) -> Integers:
        """The samples, for a unit with no negative symbols."""
        if self.values is None:
            raise InputError("this design needs samples, not a histogram")
        if self.signed:
            return fold_all(self.values)
        index = int(self.values.argmin())
        if self.values[index] < 0:
            raise InputError(
                f"value {self.values[index]} at index {index} is negative, and this unit's symbols start at 0: "
                "for signed data use huffman, partitioned, rice, block, ccsds121 or rls"
            )
        return self.values

    def alphabet(self, wanted: int | None, limit: int, advice: str = "") -> int:
        """The alphabet's size: what the user asks for, or else what the data implies."""
        needed = self.histogram.shape[1] if self.histogram is not None else int(self.symbols().max()) + 1
        natural = 1 << self.width if self.width else needed
        size = natural if wanted is None else wanted
        if size < needed:
            raise InputError(f"the data has values up to {needed - 1}, outside an alphabet of {size}")
        if size > limit:
            hint = f"--alphabet {needed} would cover this data" if needed <= limit else "rice has no such limit"
            raise InputError(
                f"an alphabet of {size:,} is above this unit's limit of {limit:,}: {hint}. {advice}".rstrip(". ")
            )
        return size

    def weights(self, alphabet: int) -> Weights:
        """How often each symbol occurs in each state."""
        if self.histogram is not None:
            return np.pad(self.histogram, ((0, 0), (0, alphabet - self.histogram.shape[1])))
        return joint_counts(self.symbols(), self.states, alphabet)


@dataclass(frozen=True)
class Options:
    """The user's choices. None leaves a choice to the design. A unit's module lists those it takes in `OPTIONS`."""

    budget: Budget = field(default_factory=Budget)
    method: str | None = None
    models: int | None = None
    block: int | None = None
    alphabet: int | None = None
    max_length: int | None = None
    max_escapes: int | None = None
    max_loss: float | None = None
    sampling: str | None = None
    channels: int | None = None
    packet_symbols: int | None = None
    width: int | None = None
    progress: Progress = unreported

    def refuse_without_channels(self) -> None:
        for name in ("packet_symbols", "width", "method"):
            if getattr(self, name) is not None:
                raise InputError(f"--{name.replace('_', '-')} is for a signal: give --channels too, even if it is 1")


@dataclass(frozen=True)
class Design:
    """A designed spec, and its real rate on the data that it was designed for, side information included."""

    spec: Spec
    bits_per_symbol: float
    details: Mapping[str, int | float | str] = field(default_factory=dict)
    """What else the design found, for display."""
    fixed_code: "Design | None" = None
    """The best design whose code is fixed, which can have lanes, if this one's adapts."""


def joint_counts(symbols: Integers, states: Integers | None, alphabet: int, state_count: int = 1) -> Weights:
    if states is None:
        return np.bincount(symbols, minlength=alphabet)[None].astype(np.float64)
    rows = max(int(states.max()) + 1, state_count)
    counts = np.bincount(states.astype(np.int64) * alphabet + symbols, minlength=rows * alphabet)
    return counts.reshape(rows, alphabet).astype(np.float64)


def entropy(weights: Weights) -> float:
    """Bits a symbol, given the row."""
    rows = np.atleast_2d(weights)
    totals = np.broadcast_to(rows.sum(axis=1, keepdims=True), rows.shape)
    seen = rows > 0
    return float((rows[seen] * np.log2(totals[seen] / rows[seen])).sum() / rows.sum())


def too_small(budget: int, what: str, smallest: int, advice: str = "") -> InputError:
    problem = f"a budget of {budget} {what} is too small for any design: the smallest that works is {smallest}"
    return InputError(f"{problem}. {advice}" if advice else problem)


def coded_bits(spec: Spec, values: Integers) -> int:
    """The size of the stream of `values`, all in range. Nothing is written."""
    return spec.write(np.zeros(0, np.uint32), values, Blocks.of([(len(values), 0)]))


def overruns(spec: Spec) -> list[tuple[str, int, int]]:
    """Each limit on the tables that the spec's budget sets and the spec exceeds: its name, the use and the limit."""
    uses = ("elements", spec.elements, spec.budget.elements), ("bits", spec.memory_bits, spec.budget.bits)
    return [(what, used, limit) for what, used, limit in uses if limit is not None and used > limit]
