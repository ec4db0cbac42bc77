"""The entropy coder of `best`: binary decisions, each predicted in several contexts that a learned mix combines."""

from decimal import Context, Decimal
from functools import cache
from typing import NamedTuple

from ...kernel.bits import Words
from ...kernel.fixed import Registers, registers, rounded, saturated
from ...kernel.jit import bit_length, helper, hot_helper, wide
from .two_way import CERTAIN, Coder, code_bit, code_raw

SCALE_FRACTION = 8
SCALE_SHIFTS = (2, 4, 6, 8)
"""Each channel's running means of its errors' sizes span about 2 to the power of these."""
MODELS = len(SCALE_SHIFTS) + 2
CONTEXTS = 64
LONGEST_RUN = 24
"""A run this long is not closed: the value follows raw."""
NODES = 2 * LONGEST_RUN
LOGIT_FRACTION, LOGIT_BITS = 7, 12
COUNTER_BITS, COUNT_LIMIT = 22, 1000
STRETCH_BITS = 12
WEIGHT_FRACTION, WEIGHT_BITS, LEARNING_SHIFT = 20, 24, 12
LEAST_CHANCE = 16


class Mixer(NamedTuple):
    scales: Registers
    """For each channel: the running means, and last the size of its latest error."""
    contexts: Registers
    inputs: Registers
    chances: Registers
    counts: Registers
    weights: Registers
    squash: Registers
    stretch: Registers


@cache
def _logistic_tables() -> tuple[list[int], list[int]]:
    """Decimal's exp and ln are correctly rounded, so these are the same on every machine."""
    exact, unit, size = Context(prec=30), 1 << LOGIT_FRACTION, 1 << STRETCH_BITS
    logits = range(-1 << LOGIT_BITS - 1, 1 << LOGIT_BITS - 1)
    squash = [int(exact.divide(CERTAIN, exact.add(1, exact.exp(exact.divide(-x, unit))))) for x in logits]
    odds = (exact.divide(2 * step + 1, 2 * (size - step) - 1) for step in range(size))
    stretch = [int(exact.multiply(exact.ln(x), Decimal(unit))) for x in odds]
    return [min(max(chance, LEAST_CHANCE), CERTAIN - LEAST_CHANCE) for chance in squash], stretch


def new_mixer(channels: int, width: int) -> Mixer:
    squash, stretch = registers(1 << LOGIT_BITS), registers(1 << STRETCH_BITS)
    squash[:], stretch[:] = _logistic_tables()
    return Mixer(
        registers(channels, len(SCALE_SHIFTS) + 1, fill=1 << (width // 2 + SCALE_FRACTION)),
        registers(MODELS),
        registers(MODELS),
        registers(MODELS * CONTEXTS, NODES, fill=1 << (COUNTER_BITS - 1)),
        registers(MODELS * CONTEXTS, NODES),
        registers(2 * NODES, MODELS, fill=(1 << WEIGHT_FRACTION) // MODELS),
        squash,
        stretch,
    )


@helper
def _log(value: int) -> int:
    """About 8 log2(value + 8): linear between powers of two."""
    length = bit_length(value + 8)
    return 8 * length + ((value + 8) >> (length - 4) & 7)


@helper
def _clipped(value: int, count: int) -> int:
    return min(max(value, 0), count - 1)


@hot_helper
def _choose_contexts(mixer: Mixer, channel: int, offset: int) -> int:
    """Returns how many low bits the run leaves out, so that it averages two to four decisions."""
    own, other = mixer.scales[channel], mixer.scales[channel - 1]
    scale = (wide(own[1]) * 3 + wide(own[2])) >> 2
    shift = bit_length(scale >> (SCALE_FRACTION + 1))
    unit = _log(1 << (shift + SCALE_FRACTION))
    for model in range(len(SCALE_SHIFTS)):
        mixer.contexts[model] = _clipped(_log(wide(own[model])) - unit + 40, CONTEXTS)
    # How loud the channel before this one has just been, for its own level.
    surprise = _log(wide(other[0]) + wide(other[len(SCALE_SHIFTS)])) - _log(2 * wide(other[2]))
    level = _clipped((_log(scale) - unit + (0 if shift else 24)) >> (1 if shift else 2), 8)
    mixer.contexts[MODELS - 2] = 8 * level + _clipped((surprise + 16) >> 2, 8)
    mixer.contexts[MODELS - 1] = 8 * level + (4 + min(shift, 3) if shift else offset)
    return shift


@hot_helper
def _code_decision(
    words: Words, coder: Coder, decoding: bool, bit: int, mixer: Mixer, node: int, quiet: bool
) -> tuple[Coder, int]:
    weights, total = mixer.weights[2 * node + quiet], 0
    for model in range(MODELS):
        chance = wide(mixer.chances[model * CONTEXTS + mixer.contexts[model]][node])
        mixer.inputs[model] = mixer.stretch[chance >> (COUNTER_BITS - STRETCH_BITS)]
        total += wide(weights[model]) * wide(mixer.inputs[model])
    mixed = wide(mixer.squash[saturated(rounded(total, WEIGHT_FRACTION), LOGIT_BITS) + (1 << (LOGIT_BITS - 1))])
    coder, bit = code_bit(words, coder, decoding, bit, mixed)
    for model in range(MODELS):
        change = rounded((bit * CERTAIN - mixed) * wide(mixer.inputs[model]), LEARNING_SHIFT)
        weights[model] = saturated(wide(weights[model]) + change, WEIGHT_BITS)
        row = model * CONTEXTS + wide(mixer.contexts[model])
        chance, count = wide(mixer.chances[row][node]), wide(mixer.counts[row][node])
        mixer.chances[row][node] += (((1 << COUNTER_BITS) - 1) * bit - chance) // (count + 2)
        mixer.counts[row][node] = min(count + 1, COUNT_LIMIT)
    return coder, bit


@hot_helper
def code_folded(
    words: Words, coder: Coder, decoding: bool, value: int, mixer: Mixer, channel: int, offset: int, width: int
) -> tuple[Coder, int]:
    """Codes a folded residual. `offset`, 0 to 3, is how far the prediction lay from a whole number, in eighths."""
    shift = _choose_contexts(mixer, channel, offset)
    run, more = 0, 1
    while more and run < LONGEST_RUN:
        coder, more = _code_decision(words, coder, decoding, wide(value >> shift > run), mixer, run, shift == 0)
        run += more
    raw, known = (width, 0) if more else (shift, run)
    if raw and not more:
        raw -= 1
        coder, bit = _code_decision(words, coder, decoding, value >> raw & 1, mixer, LONGEST_RUN + run, False)
        known = 2 * known + bit
    coder, rest = code_raw(words, coder, decoding, value, raw)
    return coder, known << raw | rest


@hot_helper
def track_scale(mixer: Mixer, channel: int, size: int) -> None:
    """Takes the size of a channel's latest error, with `SCALE_FRACTION` fraction bits."""
    own = mixer.scales[channel]
    for model in range(len(SCALE_SHIFTS)):
        own[model] += (size - own[model]) >> SCALE_SHIFTS[model]
    own[len(SCALE_SHIFTS)] = size
