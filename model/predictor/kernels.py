"""The fast loop of the predictor. reference.py says plainly what it does."""

from typing import NamedTuple

import numpy as np

from ..kernel.bits import Integers
from ..kernel.jit import helper, kernel, unsigned, wide
from .format import WARM_UP_FRAMES, WEIGHT_LIMIT

UNROLLED_TAPS = 6


def as_distances(distances: tuple[int, ...]) -> Integers | tuple[int, ...]:
    """The loop over a tuple is unrolled, and a third quicker. Each length is compiled anew, so only one is used.

    A tap at distance 0 reads a difference that is still zero.
    """
    if 0 < len(distances) <= UNROLLED_TAPS:
        return distances + (0,) * (UNROLLED_TAPS - len(distances))
    return np.array(distances, np.int64)


class PredictorFormat(NamedTuple):
    width: int
    lowest: int
    """The least sample."""
    channels: int
    second_difference: bool
    step_shift: int
    lag: int
    """In samples."""


@helper
def _wrapped(number: int, lowest: int, mask: int) -> int:
    return ((number - lowest) & mask) + lowest


@helper
def _sign(number: int) -> int:
    return int(number > 0) - int(number < 0)


@kernel
def run_predictor(
    values: Integers,
    restores: bool,
    form: PredictorFormat,
    distances: Integers | tuple[int, ...],
    lasts: Integers,
    weights: Integers,
    differences: Integers,
    slopes: Integers,
    errors: Integers,
) -> None:
    """Turns samples into residuals in place or, if it `restores`, back. The arrays from `lasts` on start as zeros.

    The last three get each sample's difference, its sign, and its residual's sign, behind the zeros before the packet.
    """
    mask, half, taps = (1 << form.width) - 1, 1 << (form.width - 1), len(distances)
    limit, rounding = WEIGHT_LIMIT << form.step_shift, (1 << form.step_shift) >> 1
    frame, channel, step = 0, 0, 1 << len(WARM_UP_FRAMES)
    before = len(differences) - len(values)
    for n in range(len(values)):
        now, own = before + n, channel * taps
        then = now - form.lag
        total, push = rounding, step * wide(errors[unsigned(then)])
        for tap in range(taps):
            distance, old = wide(distances[tap]), wide(weights[unsigned(own + tap)])
            weight = old + push * wide(slopes[unsigned(then - distance)])
            if not -limit <= old < limit and abs(weight) > abs(old):
                weight = old
            weights[unsigned(own + tap)] = weight
            total += weight * wide(differences[unsigned(now - distance)])
        last = wide(lasts[unsigned(channel)])
        prediction = last + (total >> form.step_shift)
        if form.second_difference:
            prediction += wide(differences[unsigned(now - form.channels)])
        if restores:
            residual = wide(values[n])
            sample = values[n] = _wrapped(prediction + residual, form.lowest, mask)
        else:
            sample = wide(values[n])
            residual = values[n] = _wrapped(sample - prediction, -half, mask)
        difference = _wrapped(sample - last, -half, mask) if frame else 0
        lasts[unsigned(channel)] = sample
        differences[unsigned(now)] = difference
        slopes[unsigned(now)] = _sign(difference)
        errors[unsigned(now)] = _sign(residual)
        channel += 1
        if channel == form.channels:
            frame, channel = frame + 1, 0
            if frame in WARM_UP_FRAMES:
                step >>= 1
