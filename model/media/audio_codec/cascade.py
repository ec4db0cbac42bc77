"""The predictor of `best`: a long and a short least-squares stage, NLMS stages on the long one's error, and a third
least-squares stage that blends them all."""

from dataclasses import dataclass
from typing import NamedTuple

from ...kernel.bits import Integers, Words, fold, unfold
from ...kernel.fixed import Registers, registers, rounded, saturated, wrapped
from ...kernel.jit import hot_helper, kernel, wide
from ...rls.formats import MAX_VALUE_BITS, RlsFormats
from ...rls.nlms import Nlms, NlmsFormat, adapt, filtered, new_nlms
from ...rls.predictor import PredictorFormat, gather
from ...rls.solver import Solver, correct, new_solver, solve
from ...rls.spec import RlsSpec
from .mixing import SCALE_FRACTION, Mixer, code_folded, new_mixer, track_scale
from .two_way import finish, ran_out, start

SOLVERS = ((32, 16, 10), (16, 8, 7))
"""Order, cross taps and forgetting shift."""
FILTERS = ((2048, 2), (512, 3), (32, 5))
"""Taps and step shift."""
BLEND_FORGETTING = 9
RATIO_FRACTION = 16
LOUDNESS_SHIFT = 4
LONG, SHORT, BLEND = range(3)


class _Cascade(NamedTuple):
    history: Registers
    solvers: tuple[Solver, ...]
    filters: tuple[Nlms, ...]
    predictions: Registers
    """Of each solver, then of each filter."""
    loudness: Registers
    """For each solver and channel, a running mean of its error's size."""


@dataclass(frozen=True)
class CascadeCoder:
    width: int
    channels: int

    def __call__(self, words: Words, samples: Integers, decoding: bool) -> int:
        width, channels = self.width, self.channels
        spare = MAX_VALUE_BITS - width
        guard = min(spare - 4, 5)
        formats = RlsFormats(
            value_guard=guard,
            value_fraction=min(spare - guard, 7),
            coefficient_fraction=30,
            coefficient_multiplier=32,
            energy_integer=52,
            energy_fraction=8,
            reciprocal_index=8,
            weight_fraction=26,
            weight_multiplier=24,
        )
        base = RlsSpec(width=width, channels=channels, formats=formats)
        forms = tuple(
            base.replace(order=order, cross_taps=cross if channels > 1 else 0, forgetting_shift=shift).form
            for order, cross, shift in (*SOLVERS, (len(FILTERS) + 1, 0, BLEND_FORGETTING))
        )
        filter_forms = tuple(formats.nlms(width, taps, shift) for taps, shift in FILTERS)
        state = _Cascade(
            registers(forms[LONG].history),
            tuple(new_solver(form.solver, channels) for form in forms),
            tuple(new_nlms(form, channels) for form in filter_forms),
            registers(len(forms) + len(FILTERS)),
            registers(len(forms), channels, fill=1 << (width // 2 + SCALE_FRACTION)),
        )
        return _code(words, samples, decoding, state, forms, filter_forms, new_mixer(channels, width))


@hot_helper
def _reweigh(state: _Cascade, form: PredictorFormat, stage: int, channel: int, error: int) -> None:
    """Weights each sample by the inverse of the loudness before it: the past's energies grow as the loudness does."""
    old, energies = wide(state.loudness[stage][channel]), state.solvers[stage].energies[channel]
    size = (abs(error) << (SCALE_FRACTION - form.solver.value_fraction)) + (1 << (SCALE_FRACTION - 1))
    state.loudness[stage][channel] = new = min(old + ((size - old) >> LOUDNESS_SHIFT), 2 * old)
    ratio = (new << RATIO_FRACTION) // old
    for row in range(form.solver.taps):
        high, low = wide(energies[row]) >> RATIO_FRACTION, wide(energies[row]) & ((1 << RATIO_FRACTION) - 1)
        energy = high * ratio + (low * ratio >> RATIO_FRACTION)
        energies[row] = min(max(energy, 1 << form.solver.forgetting_shift), (1 << form.solver.energy_bits) - 1)


@hot_helper
def _predict(
    state: _Cascade, forms: tuple[PredictorFormat, ...], filter_forms: tuple[NlmsFormat, ...], index: int, channel: int
) -> int:
    made, blended = state.predictions, state.solvers[BLEND].values
    for stage in range(len(filter_forms)):
        blended[stage + 1] = made[BLEND + 1 + stage] = filtered(state.filters[stage], filter_forms[stage], channel)
    for stage in range(len(forms)):
        if stage == BLEND:
            blended[0] = saturated(wide(made[SHORT]) - wide(made[LONG]), forms[stage].solver.value_bits)
        else:
            gather(state.solvers[stage], forms[stage], state.history, index)
        made[stage] = solve(state.solvers[stage], forms[stage].solver, channel, True)
    return wide(made[LONG]) + wide(made[BLEND])


@hot_helper
def _learn(
    state: _Cascade, forms: tuple[PredictorFormat, ...], filter_forms: tuple[NlmsFormat, ...], channel: int, target: int
) -> None:
    made, bits = state.predictions, forms[LONG].solver.value_bits
    left = saturated(target - wide(made[LONG]), bits)
    for stage in range(len(forms)):
        wanted = left if stage == BLEND else target
        correct(state.solvers[stage], forms[stage].solver, channel, wanted)
        _reweigh(state, forms[stage], stage, channel, wanted - wide(made[stage]))
    for stage in range(len(filter_forms)):
        error = saturated(left - wide(made[BLEND + 1 + stage]), bits)
        adapt(state.filters[stage], filter_forms[stage], channel, left, error)
        left = error


@kernel
def _code(
    words: Words,
    samples: Integers,
    decoding: bool,
    state: _Cascade,
    forms: tuple[PredictorFormat, ...],
    filter_forms: tuple[NlmsFormat, ...],
    mixer: Mixer,
) -> int:
    coder, width, fraction = start(words), forms[LONG].width, forms[LONG].solver.value_fraction
    for index in range(len(samples)):
        if ran_out(words, coder, decoding):
            break
        channel = index % forms[LONG].channels
        exact = saturated(_predict(state, forms, filter_forms, index, channel), width + fraction)
        prediction = rounded(exact, fraction)
        # The sign is turned so that the folded order runs from the nearest whole number to the furthest.
        excess = exact - (prediction << fraction)
        sign, offset = -1 if excess > 0 else 1, min(abs(excess) >> (fraction - 3), 3)
        folded = fold(wrapped(sign * (wide(samples[index]) - prediction), width))
        coder, folded = code_folded(words, coder, decoding, folded, mixer, channel, offset, width)
        samples[index] = sample = wrapped(prediction + sign * unfold(folded), width)

        error = wrapped((sample << fraction) - exact, width + fraction)
        track_scale(mixer, channel, abs(error) << (SCALE_FRACTION - fraction))
        state.history[index & (len(state.history) - 1)] = sample
        _learn(state, forms, filter_forms, channel, sample << fraction)
    return finish(words, coder, decoding)
