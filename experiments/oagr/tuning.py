"""Tunes OAGR's variants by one search, so that none is favoured."""

from collections.abc import Mapping
from itertools import product

from ...model import OagrSpec
from ...model.kernel.bits import Integers
from .baselines import floating_point_bits

WIDTH_FACTORS = [2.0**octave for octave in range(-2, 4)]
FLOOR_FACTORS = [8.0**step for step in range(-5, 3)]
HEIGHT_FACTORS = [2.0**octave for octave in range(-4, 16)]
FINE_SCALE = 2000.0
"""At the default scale, a tall kernel would round the initial counts away."""
MOST_FRAMES = 500
"""Of each clip, evenly spread."""

Keys = dict[str, float]


def grid(spec: OagrSpec) -> list[Keys]:
    """Wide steps around the preset, for each key that changes the ranks. A linear kernel has one: its height."""
    sigma, delta = spec.sigma or 1, spec.delta or 1
    if spec.kernel == "linear":
        return [{"sigma": sigma * factor} for factor in HEIGHT_FACTORS]
    return [{"sigma": sigma * a, "delta": delta * b} for a, b in product(WIDTH_FACTORS, FLOOR_FACTORS)]


class Tuner:
    """Knows the mean bits a frame, in floating point, of every clip at every point of the grid."""

    def __init__(self, spec: OagrSpec, clips: Mapping[str, Integers]) -> None:
        self.points = grid(spec)
        untabled = [spec.model_copy(update=keys) for keys in self.points]  # floating point needs no integer tables
        self.bits = {
            name: [floating_point_bits(each, frames[:: -(-len(frames) // MOST_FRAMES)]).mean() for each in untabled]
            for name, frames in clips.items()
        }

    def best(self, training: list[str]) -> Keys:
        totals = [sum(self.bits[name][index] for name in training) for index in range(len(self.points))]
        return self.points[totals.index(min(totals))]
