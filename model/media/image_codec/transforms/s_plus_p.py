"""Said and Pearlman's S+P transform ("An Image Multiresolution Representation for Lossless and Lossy Compression")."""

import numpy as np

from ....kernel.bits import Integers
from .prediction import WEIGHT_BITS, Predictor

# Their predictor B: (2 dl[n] + 3 dl[n + 1] - 2 h[n + 1]) / 8, where dl[n] = l[n - 1] - l[n].
# It looks at the next high-pass sample, so it runs on planes that are upside down.
_TAPS = ((1, 0, 0), (1, -1, 0), (0, -1, 0))
_WEIGHTS = [eighths << (WEIGHT_BITS - 3) for eighths in (2, 3, -2)]


def split(plane: Integers) -> tuple[Integers, Integers]:
    """Each pair of rows becomes its mean and what is left of its difference. An odd last row joins the means."""
    pairs = len(plane) // 2
    low, high = plane[::2].copy(), plane[: 2 * pairs : 2] - plane[1::2]
    low[:pairs] = plane[1::2] + (high >> 1)
    return low, _predictor(low, high).residuals(_WEIGHTS)[::-1]


def join(low: Integers, residuals: Integers) -> Integers:
    high, pairs = _predictor(low, residuals).restored(_WEIGHTS)[::-1], len(residuals)
    plane = np.empty((len(low) + pairs, low.shape[1]), np.int32)
    plane[::2] = low
    plane[1::2] = low[:pairs] - (high >> 1)
    plane[: 2 * pairs : 2] = plane[1::2] + high
    return plane


def _predictor(low: Integers, high: Integers) -> Predictor:
    slopes = np.zeros(high.shape, np.int32)
    slopes[1:] = -np.diff(low[: len(high)], axis=0)
    return Predictor(high[::-1], [slopes[::-1]], _TAPS)
