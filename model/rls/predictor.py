"""The whole predictor of the `rls` unit. For each sample a coder calls `predict`, and then `learn`."""

from typing import NamedTuple

from ..kernel.bits import Integers, fold
from ..kernel.fixed import Registers, registers, rounded, wrapped
from ..kernel.jit import bit_length, hot_helper, kernel, wide
from .contexts import (
    BIAS,
    NODE_OF_MASK,
    NODES,
    POWER_SHIFT,
    THRESHOLD_SHIFT,
    context_k,
    level,
    next_threshold,
    record,
    spread,
    upper_half,
)
from .meter import ADVANTAGE_SUM, MEAN_SUM, POWER_SUM, PREDICTION, SKIP_THRESHOLD, VALUE, Meter, limited, note
from .nlms import Nlms, NlmsFormat, adapt, filtered, new_nlms
from .solver import Solver, SolverFormat, correct, new_solver, solve

ADVANTAGE_SHIFT = 6


class PredictorFormat(NamedTuple):
    width: int
    channels: int
    order: int
    history: int
    """The samples kept, a power of two."""
    error_levels: int
    range_levels: int
    skip_shift: int
    """Zero if no update is skipped."""
    ranking: bool
    mean_shift: int
    solver: SolverFormat
    nlms: NlmsFormat


MAGNITUDE, THRESHOLD, MEAN, ADVANTAGE = range(4)
"""A channel's fields: its last residual's size, the skip threshold, the sum behind k, and what the NLMS stage saves."""


class Predictor(NamedTuple):
    history: Registers
    channels: Registers
    powers: Registers
    """For each bank, a running sum of its residuals' sizes."""
    contexts: Registers
    error_thresholds: Registers
    range_thresholds: Registers
    solver: Solver
    nlms: Nlms


class Guess(NamedTuple):
    """A prediction, and what `learn` needs to know of how it was made."""

    prediction: int
    k: int
    bank: int
    context: int
    adapts: bool
    first: int
    """The least-squares stage's prediction, with its fraction."""
    second: int
    """The NLMS stage's."""


def bank_count(form: PredictorFormat) -> int:
    return form.channels * form.error_levels * form.range_levels


def initial_mean(form: PredictorFormat) -> int:
    return 1 << (form.width // 2 + form.mean_shift)


def new_predictor(
    form: PredictorFormat, errors: tuple[int, ...], ranges: tuple[int, ...], meter: Meter = None
) -> Predictor:
    """The state at the start of a packet, given the primary contexts' thresholds."""
    banks, channels = bank_count(form), registers(form.channels, 4)
    for channel in channels:
        channel[MEAN] = initial_mean(form)
    error_thresholds, range_thresholds = registers(len(errors)), registers(len(ranges))
    error_thresholds[:], range_thresholds[:] = errors, ranges
    return Predictor(
        registers(form.history),
        channels,
        registers(banks),
        registers(banks * NODES * form.ranking, 4),
        error_thresholds,
        range_thresholds,
        new_solver(form.solver, banks, meter),
        new_nlms(form.nlms, form.channels, meter),
    )


@hot_helper
def gather(solver: Solver, form: PredictorFormat, history: Registers, index: int) -> None:
    """Loads the regressors of sample `index`: its own channel's past, then that of the channel before it."""
    for tap in range(form.solver.taps):
        age = form.channels * (tap + 1) if tap < form.order else 1 + form.channels * (tap - form.order)
        solver.values[tap] = wide(history[(index - age) & (len(history) - 1)]) << form.solver.value_fraction
        note(solver.meter, VALUE, solver.values[tap])


@hot_helper
def predict(state: Predictor, form: PredictorFormat, index: int, channel: int) -> Guess:
    own, window, fraction = state.channels[channel], state.solver.values, form.solver.value_fraction
    gather(state.solver, form, state.history, index)
    bank = channel * form.error_levels + level(own[MAGNITUDE], state.error_thresholds, form.error_levels - 1)
    if form.range_levels > 1:
        span = spread(window, form.order) >> fraction
        bank = bank * form.range_levels + level(span, state.range_thresholds, form.range_levels - 1)
    power = wide(state.powers[bank])
    adapts = power << THRESHOLD_SHIFT >= own[THRESHOLD]

    context, bias, k = 0, 0, bit_length(wide(own[MEAN]) >> (form.mean_shift + 1))
    if form.ranking:
        context = bank * NODES + NODE_OF_MASK[upper_half(window)]
        bias, k = (
            wide(state.contexts[context][BIAS]),
            context_k(state.contexts[context], power, form.width, form.mean_shift),
        )

    first = solve(state.solver, form.solver, bank, adapts)
    second = filtered(state.nlms, form.nlms, channel) if form.nlms.taps else 0
    total = first + second if own[ADVANTAGE] >= 0 else first
    prediction = limited(state.solver.meter, PREDICTION, rounded(total, fraction) + bias, form.width)
    return Guess(prediction, k, bank, context, adapts, first, second)


@hot_helper
def learn(state: Predictor, form: PredictorFormat, index: int, channel: int, guess: Guess, sample: int) -> None:
    own, residual = state.channels[channel], wrapped(sample - guess.prediction, form.width)
    target, value_bits = sample << form.solver.value_fraction, form.solver.value_bits
    meter = state.solver.meter
    state.history[index & (form.history - 1)] = sample
    correct(state.solver, form.solver, guess.bank, target)
    if form.nlms.taps:
        before = limited(meter, VALUE, target - guess.first, value_bits)
        after = limited(meter, VALUE, before - guess.second, value_bits)
        adapt(state.nlms, form.nlms, channel, before, after)
        own[ADVANTAGE] += abs(before) - abs(after) - (own[ADVANTAGE] >> ADVANTAGE_SHIFT)

    own[MAGNITUDE] = abs(residual)
    own[MEAN] += fold(residual) - (own[MEAN] >> form.mean_shift)
    state.powers[guess.bank] += abs(residual) - (state.powers[guess.bank] >> POWER_SHIFT)
    if form.skip_shift:
        own[THRESHOLD] = next_threshold(wide(own[THRESHOLD]), guess.adapts, form.skip_shift)
    if form.ranking:
        record(state.contexts[guess.context], residual, form.mean_shift, meter)
    note(meter, ADVANTAGE_SUM, own[ADVANTAGE])
    note(meter, MEAN_SUM, own[MEAN])
    note(meter, SKIP_THRESHOLD, own[THRESHOLD])
    note(meter, POWER_SUM, state.powers[guess.bank])


@kernel
def analyse(state: Predictor, form: PredictorFormat, samples: Integers, residuals: Integers, ks: Integers) -> None:
    """Fills in each sample's residual, and the k that would code it."""
    for index in range(len(samples)):
        sample, channel = wide(samples[index]), index % form.channels
        guess = predict(state, form, index, channel)
        residuals[index], ks[index] = wrapped(sample - guess.prediction, form.width), guess.k
        learn(state, form, index, channel, guess, sample)
