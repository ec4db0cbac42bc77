"""The `rls` unit in float64: the same recursions with no rounding, to show what the word lengths cost."""

import math

import numpy as np
from numpy.typing import NDArray

from ...model.kernel.bits import Integers, fold
from ...model.kernel.jit import bit_length, kernel, wide
from ...model.media.signal import wrap
from ...model.packet import Blocks
from ...model.rls.nlms import STEP_BITS, STEP_FRACTION
from ...model.rls.predictor import ADVANTAGE_SHIFT, initial_mean
from ...model.rls.solver import RECOVERY_UPDATES
from ...model.rls.spec import RlsSpec
from ...model.support.errors import InputError

Floats = NDArray[np.float64]

FLOOR = 2.0**-6


def least_squares(spec: RlsSpec, samples: Integers, floor: float = FLOOR) -> Floats:
    """The first stage's predictions. With no `floor` or `fast_recovery` they are exactly weighted least squares."""
    taps, predictions = spec.order + spec.cross_taps, np.zeros(len(samples))
    own, cross = np.arange(1, spec.order + 1), np.arange(spec.cross_taps)
    ages = np.concatenate([spec.channels * own, 1 + spec.channels * cross])
    energies = np.full((spec.channels, taps), FLOOR * 2**spec.forgetting_shift)
    coefficients, work = np.zeros((spec.channels, taps, taps + 1)), np.zeros((4, max(taps, spec.channels)))
    solver = spec.form.solver
    least_gain = 2.0**-solver.gain_fraction
    rule = (2.0**-solver.forgetting_shift, 2.0**-solver.recovery_shift, solver.stale_gain * least_gain, least_gain)
    _least_squares(samples.astype(np.float64), ages, rule, floor, energies, coefficients, work, predictions)
    return predictions


def twin_bits(spec: RlsSpec, samples: Integers) -> int:
    """The size of the Rice-coded stream, had the predictor been the twin."""
    if spec.error_thresholds or spec.range_thresholds or spec.ranking or spec.skip_shift != "none":
        raise InputError("the floating-point twin has no contexts, and skips no update")
    predictions, form = least_squares(spec, samples), spec.form
    for channel in range(spec.channels if spec.nlms_taps else 0):
        own = slice(channel, None, spec.channels)
        errors = np.concatenate([np.zeros(spec.nlms_taps), samples[own] - predictions[own]])
        second = np.zeros(len(errors) - spec.nlms_taps)
        _nlms(errors, spec.nlms_step_shift, form.nlms.energy_shift, np.zeros(spec.nlms_taps), second)
        predictions[own] += second
    whole = np.clip(np.floor(predictions + 0.5), spec.value_range[0], spec.value_range[-1]).astype(np.int64)
    residuals, ks = wrap(samples - whole, spec.width, signed=True), np.zeros(len(samples), np.int64)
    _rice_ks(residuals, np.full(spec.channels, initial_mean(form)), spec.mean_shift, ks)
    return spec.rice.write(np.zeros(0, np.uint32), residuals, Blocks(np.ones_like(ks), ks))


@kernel
def _least_squares(
    samples: Floats,
    ages: Integers,
    rule: tuple[float, float, float, float],
    floor: float,
    energies: Floats,
    coefficients: Floats,
    work: Floats,
    predictions: Floats,
) -> None:
    taps, values, steps, partials, recoveries = len(ages), work[0], work[1], work[2], work[3]
    usual_leak, recovery_leak, stale_gain, least_gain = rule
    for index in range(len(samples)):
        channel = index % len(energies)
        energy, matrix = energies[channel], coefficients[channel]
        leak = recovery_leak if recoveries[channel] else usual_leak
        for tap in range(taps):
            values[tap] = samples[index - ages[tap]] if index >= ages[tap] else 0.0
        gain, prediction = 1.0, 0.0
        for row in range(taps):
            pivot, kept = values[row], (1 - leak) * energy[row] + floor * leak / usual_leak
            energy[row] = kept + gain * pivot * pivot
            steps[row] = gain * pivot / energy[row]
            gain *= kept / energy[row]
            for column in range(row + 1, taps):
                values[column] -= matrix[row][column] * pivot
                matrix[row][column] += steps[row] * values[column]
            partials[row] = prediction = prediction + matrix[row][taps] * pivot
        for row in range(taps):
            matrix[row][taps] += steps[row] * (samples[index] - partials[row])
        predictions[index], remaining = prediction, max(recoveries[channel] - 1, 1.0 if gain > stale_gain else 0.0)
        recoveries[channel] = RECOVERY_UPDATES if gain <= least_gain else remaining


@kernel
def _nlms(errors: Floats, step_shift: int, energy_shift: int, weights: Floats, predictions: Floats) -> None:
    """`errors` starts with a window of zeros. The step is a clipped error over a power of two, as in the unit."""
    taps, energy, advantage, clip = len(weights), 2.0**energy_shift, 0.0, 2.0 ** (STEP_BITS - 1 - STEP_FRACTION)
    for index in range(len(predictions)):
        window, wanted, prediction = errors[index : index + taps], errors[index + taps], 0.0
        for tap in range(taps):
            prediction += weights[tap] * window[tap]
        predictions[index] = prediction if advantage >= 0 else 0.0
        length = math.floor(math.log2(max(energy, 1))) + 1
        scaled = min(max((wanted - prediction) / 2.0 ** ((length + 1) // 2), -clip), clip)
        step = scaled / 2.0 ** (length // 2 + step_shift)
        for tap in range(taps):
            weights[tap] += step * window[tap]
        energy += wanted * wanted - window[0] * window[0]
        advantage += abs(wanted) - abs(wanted - prediction) - advantage / 2.0**ADVANTAGE_SHIFT


@kernel
def _rice_ks(residuals: Integers, means: Integers, shift: int, ks: Integers) -> None:
    for index in range(len(residuals)):
        mean = wide(means[index % len(means)])
        ks[index] = bit_length(mean >> (shift + 1))
        means[index % len(means)] = mean + fold(wide(residuals[index])) - (mean >> shift)
