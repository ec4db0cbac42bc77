"""The fast loop of the predictor. reference.py says plainly what it does."""

from typing import NamedTuple

from ..kernel.bits import Integers
from ..kernel.jit import helper, kernel, unsigned, wide
from .format import WARM_UP_FRAMES, WEIGHT_LIMIT

MANY_CHANNELS = 8
"""From this many on, `residuals_by_frames` is the faster."""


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


@helper
def _moved(weight: int, step: int, limit: int) -> int:
    """Without a branch, so that a loop over the channels becomes vector instructions."""
    is_held = ((weight >= limit) & (step > 0)) | ((weight < -limit) & (step < 0))
    return weight if is_held else weight + step


@kernel
def residuals_by_frames(
    values: Integers,
    form: PredictorFormat,
    distances: Integers,
    lasts: Integers,
    weights: Integers,
    differences: Integers,
    slopes: Integers,
    errors: Integers,
) -> None:
    """As `run_predictor`, for an encoder with many channels.

    It knows every difference beforehand, so it takes each tap across all the channels of a frame at once.
    """
    mask, half, channels = (1 << form.width) - 1, 1 << (form.width - 1), form.channels
    limit, before = WEIGHT_LIMIT << form.step_shift, len(differences) - len(values)
    for n in range(channels, len(values)):
        difference = _wrapped(wide(values[unsigned(n)]) - wide(values[unsigned(n - channels)]), -half, mask)
        differences[unsigned(before + n)] = difference
        slopes[unsigned(before + n)] = _sign(difference)
    totals = lasts.copy()
    size = 1 << len(WARM_UP_FRAMES)
    for frame, start in enumerate(range(0, len(values), channels)):
        count, now = min(channels, len(values) - start), before + start
        if frame in WARM_UP_FRAMES:
            size >>= 1
        for channel in range(count):
            totals[channel] = (1 << form.step_shift) >> 1
        for tap in range(len(distances)):
            own, then, distance = tap * channels, now - form.lag, wide(distances[tap])
            for channel in range(count):
                agreement = wide(errors[unsigned(then + channel)]) * wide(slopes[unsigned(then - distance + channel)])
                weight = _moved(wide(weights[unsigned(own + channel)]), size * agreement, limit)
                weights[unsigned(own + channel)] = weight
                totals[channel] += weight * wide(differences[unsigned(now - distance + channel)])
        for channel in range(count):
            prediction = wide(lasts[channel]) + (wide(totals[channel]) >> form.step_shift)
            if form.second_difference:
                prediction += wide(differences[unsigned(now - channels + channel)])
            sample = lasts[channel] = wide(values[unsigned(start + channel)])
            residual = values[unsigned(start + channel)] = _wrapped(sample - prediction, -half, mask)
            errors[unsigned(now + channel)] = _sign(residual)
