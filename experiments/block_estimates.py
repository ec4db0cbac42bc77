"""The sources of Kiely's paper, and the rates that it estimates for them. Probabilities and counts are by rank."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..model.block.rules import fibonacci_bound, golomb_parameters
from ..model.codes.prefix import MAX_CODE_BITS
from ..model.design.lengths import code_lengths
from ..model.design.problem import Weights
from ..model.kernel.bits import Integers, index_bits
from ..model.media.signal import fold_all, unfold_all

DENSITIES: dict[str, Callable[[NDArray[np.float64]], NDArray[np.float64]]] = {
    "Gaussian": lambda x: np.exp(-x * x / 2),
    "Laplacian": lambda x: np.exp(-np.abs(x) * math.sqrt(2)),
}
"""Of unit variance, up to a factor."""

GRID_POINTS_A_STEP = 1000
GRID_REACH = 24


@dataclass(frozen=True)
class Quantized:
    """A source behind a uniform quantizer that has a level at zero and clips to `width` bits."""

    density: str
    step: float
    width: int = 4

    @cached_property
    def _grid(self) -> tuple[Weights, Integers, Weights]:
        """The weight, output and error at points that lie evenly within each of the quantizer's bins."""
        half, reach = 1 << (self.width - 1), math.ceil(GRID_REACH / self.step) * GRID_POINTS_A_STEP
        steps = (np.arange(-reach, reach) + 0.5) / GRID_POINTS_A_STEP
        weights, values = DENSITIES[self.density](steps * self.step), np.clip(np.rint(steps), -half, half - 1)
        return weights / weights.sum(), values.astype(np.int64), (steps - values) * self.step

    @cached_property
    def probabilities(self) -> Weights:
        weights, values, _ = self._grid
        return np.bincount(fold_all(values), weights, 1 << self.width).astype(np.float64)

    @property
    def distortion(self) -> float:
        """The mean squared error."""
        weights, _, errors = self._grid
        return float(weights @ errors**2)

    def draw(self, rng: np.random.Generator, count: int) -> Integers:
        return unfold_all(rng.choice(len(self.probabilities), count, p=self.probabilities))


def huffman_rate(weights: Weights) -> float:
    """Bits a symbol, for those that occur. One symbol alone takes none."""
    used = weights[weights > 0]
    return float(used @ code_lengths(used, MAX_CODE_BITS) / used.sum()) if len(used) > 1 else 0


def zgh_rate(weights: Weights) -> float:
    """The paper's R_ZGH, with its equation 3."""
    zero = float(weights[0] / weights.sum())
    if zero == 1:
        return 0
    parameter = math.ceil(-math.log(1 + zero) / math.log(zero)) if zero else 1
    bits = parameter.bit_length()
    return (1 - zero) * (bits + zero ** ((1 << bits) - parameter) / (1 - zero**parameter) + huffman_rate(weights[1:]))


def lengths_overhead(symbols: int, block: int) -> float:
    """The paper's bits for the code lengths of this many symbols: all of OH1's overhead."""
    return (symbols - 1) * math.log2(max(min(symbols - 1, fibonacci_bound(block)), 1))


def typical_blocks(probabilities: Weights, block: int) -> list[tuple[float, Weights]]:
    """The paper's typical sequences, each with its weight: with and without each of the two critical values.

    A critical value that is present occurs as often as it is expected to then. That is once, as in the paper, unless
    the quantizer is so coarse that no value has a chance near a half.
    """
    appears = 1 - (1 - probabilities) ** block
    rank = 1 + int(np.abs(appears[1:] - 0.5).argmin())
    critical = [r for r in (rank, rank + 1 if rank % 2 else rank - 1) if r < len(probabilities)]
    common = np.where(probabilities > probabilities[critical].min(), probabilities, 0)
    common[critical] = 0
    typical, occurrences = [], np.rint(block * probabilities[critical] / np.maximum(appears[critical], 1e-9)).clip(1)
    for present in itertools.product((0, 1), repeat=len(critical)):
        rest = block - occurrences @ present
        counts = np.where(common > 0, np.maximum(np.rint(common / common.sum() * rest), 1), 0)
        counts[critical] = occurrences * present
        counts[0] += block - counts.sum()
        typical.append((float(np.where(present, appears[critical], 1 - appears[critical]).prod()), counts))
    return typical


def estimates(source: Quantized, block: int) -> dict[str, tuple[float, float]]:
    """The code rate and the overhead rate of each Huffman method, from the typical sequences."""
    run_field = index_bits(len(set(golomb_parameters(block))) + 1)
    totals = np.zeros((3, 2))
    for weight, counts in typical_blocks(source.probabilities, block):
        top, rate = int(np.flatnonzero(counts)[-1]), huffman_rate(counts)
        oh1 = rate, lengths_overhead(len(counts), block) / block
        oh2 = rate, (source.width + lengths_overhead(top + 1, block)) / block
        zgh = zgh_rate(counts), (run_field + (top and source.width + lengths_overhead(top, block))) / block
        totals += weight * np.array([oh1, oh2, zgh])
    return {method: (code, overhead) for method, (code, overhead) in zip(("oh1", "oh2", "zgh"), totals, strict=True)}
