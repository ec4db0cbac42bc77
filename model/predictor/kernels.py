"""The fast loop of the predictor. reference.py says plainly what it does."""

from typing import NamedTuple

from ..kernel.bits import Integers
from ..kernel.jit import helper, kernel, unsigned, wide
from .format import WARM_UP_FRAMES, WEIGHT_LIMIT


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
    distances: Integers,
    lasts: Integers,
    weights: Integers,
    history: Integers,
) -> None:
    """Turns samples into residuals in place or, if it `restores`, back. The last three arrays start as zeros.

    `history` has three rings, whose length is a power of two: the differences, their signs, and the residuals' signs.
    """
    differences, slopes, errors = history[0], history[1], history[2]
    mask, half, ring = (1 << form.width) - 1, 1 << (form.width - 1), len(differences) - 1
    limit, taps = WEIGHT_LIMIT << form.step_shift, len(distances)
    frame, channel, step = 0, 0, 1 << len(WARM_UP_FRAMES)
    for n in range(len(values)):
        total = (1 << form.step_shift) >> 1
        push = step * wide(errors[unsigned((n - form.lag) & ring)])
        for tap in range(taps):
            place, source = unsigned(channel * taps + tap), n - wide(distances[tap])
            weight, change = wide(weights[place]), push * wide(slopes[unsigned((source - form.lag) & ring)])
            if -limit <= weight < limit or weight * change < 0:
                weight += change
            weights[place] = weight
            total += weight * wide(differences[unsigned(source & ring)])
        last = wide(lasts[unsigned(channel)])
        prediction = last + (total >> form.step_shift)
        if form.second_difference:
            prediction += wide(differences[unsigned((n - form.channels) & ring)])
        if restores:
            residual = wide(values[n])
            sample = values[n] = _wrapped(prediction + residual, form.lowest, mask)
        else:
            sample = wide(values[n])
            residual = values[n] = _wrapped(sample - prediction, -half, mask)
        difference = _wrapped(sample - last, -half, mask) if frame else 0
        lasts[unsigned(channel)] = sample
        differences[unsigned(n & ring)] = difference
        slopes[unsigned(n & ring)] = _sign(difference)
        errors[unsigned(n & ring)] = _sign(residual)
        channel += 1
        if channel == form.channels:
            frame, channel = frame + 1, 0
            if frame in WARM_UP_FRAMES:
                step >>= 1
