"""A second P step for the S+P pyramid, with two-dimensional weights that the encoder fits to each large band."""

from collections.abc import Iterator, Sequence

import numpy as np

from ....kernel.bits import Integers
from . import s_plus_p
from .prediction import WEIGHT_BITS, Predictor, Tap
from .pyramid import Pyramid, depth_for, join_level, split_level

# A smaller band cannot repay its weights.
LEAST_SAMPLES = 8192
FITTED_SAMPLES = 16381
_ROUNDS = 3

_EARLIER = ((0, -1), (-1, 0), (-1, -1), (-1, 1), (0, -2), (-2, 0), (-1, -2), (-1, 2), (-2, -1), (-2, 1))
_AROUND = tuple((down, right) for down in (-1, 0, 1) for right in (-1, 0, 1))
# Planes 1 and 2 are the low band's differences down and across.
_SLOPES = (*((1, down, 0) for down in (-1, 0, 1, 2)), *((2, 0, right) for right in (-1, 0, 1, 2)))
_CORNERS = tuple((1, down, right) for down in (0, 1) for right in (-1, 1))


def taps(orientation: int) -> list[Tap]:
    """The band's own earlier samples, the low band, and the level's bands before this one."""
    siblings = [(3 + sibling, *place) for sibling in range(orientation) for place in _AROUND]
    return [*((0, *place) for place in _EARLIER), *_SLOPES, *_CORNERS, *siblings]


def weight_count(pyramid: Pyramid) -> int:
    return sum(len(taps(n)) for bands in pyramid.levels for n, band in enumerate(bands) if band.size >= LEAST_SAMPLES)


def analyse(plane: Integers) -> tuple[Pyramid, list[int]]:
    """The pyramid of residuals, and the weights of its bands from the coarsest on."""
    levels, weights = [], []
    for _ in range(depth_for(plane.shape)):
        plane, bands = split_level(plane, s_plus_p.split)
        residuals, level_weights = list(bands), []
        for orientation, predictor in _predictors(plane, bands):
            level_weights += (band_weights := _fit(predictor))
            residuals[orientation] = predictor.residuals(band_weights)
        levels.insert(0, residuals)
        weights = level_weights + weights
    return Pyramid(plane, levels), weights


def synthesise(pyramid: Pyramid, weights: Iterator[int]) -> Integers:
    plane = pyramid.low
    for bands in map(list, pyramid.levels):
        for orientation, predictor in _predictors(plane, bands):
            bands[orientation] = predictor.restored([next(weights) for _ in taps(orientation)])
        plane = join_level(plane, bands, s_plus_p.join)
    return plane


def _predictors(low: Integers, bands: Sequence[Integers]) -> Iterator[tuple[int, Predictor]]:
    """Made one at a time, so that each sees the bands that were restored before it."""
    slopes = [np.diff(low, axis=0, prepend=low[:1]), np.diff(low, axis=1, prepend=low[:, :1])]
    for orientation, band in enumerate(bands):
        if band.size >= LEAST_SAMPLES:
            yield orientation, Predictor(band, [*slopes, *bands[:orientation]], taps(orientation))


def _fit(predictor: Predictor) -> list[int]:
    """Reweighted least squares, since a residual costs about its logarithm. Only the rounded weights are sent."""
    size = predictor.rows * predictor.columns
    count = min(size, FITTED_SAMPLES)
    wanted, seen = (part.astype(np.float64) for part in predictor.samples(np.arange(count) * size // count))
    weights, spread = np.zeros(seen.shape[1]), np.abs(seen).mean(axis=1) + 1
    for _ in range(_ROUNDS):
        scaled = seen.T / (spread * (spread / 5 + np.abs(wanted - seen @ weights)))
        weights = np.linalg.solve(scaled @ seen + np.eye(len(weights)), scaled @ wanted)
    rounded = np.clip(np.rint(weights * (1 << WEIGHT_BITS)), -128, 127)
    # In a drawing, prediction can spread each edge over flat ground.
    residuals = wanted - np.rint(seen @ rounded / (1 << WEIGHT_BITS))
    helps = np.log1p(np.abs(residuals)).sum() < np.log1p(np.abs(wanted)).sum()
    return (rounded * helps).astype(int).tolist()
