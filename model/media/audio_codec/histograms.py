"""The coder of `fsm-l-hmb`: histogram modelling and bucketing, behind the `rls` unit's predictor."""

from dataclasses import dataclass
from typing import NamedTuple

from ...codes.arithmetic import target
from ...kernel.bits import Integers, Words, fold, unfold
from ...kernel.fixed import Registers, registers, wrapped
from ...kernel.jit import hot_helper, kernel, wide
from ...rls.predictor import Predictor, PredictorFormat, learn, predict
from ...rls.spec import RlsSpec
from .two_way import CERTAIN, Coder, code_bit, code_interval, code_raw, finish, ran_out, start

ESCAPE = 0
"""Its place in a histogram. The high part h is at h + 1."""
FULL = 1 << 13
"""The total at which a histogram is halved. A symbol whose count falls to zero leaves the alphabet."""
BUCKETS = 8
LOW_RATE = 8


class _Tables(NamedTuple):
    counts: Registers
    totals: Registers
    chances: Registers
    """For each bucket, a binary tree over the low bits."""


@dataclass(frozen=True)
class HistogramCoder:
    """`high_bits`, the paper's M, is how many of a residual's bits go through its primary context's histogram."""

    spec: RlsSpec
    high_bits: int = 12

    def __call__(self, words: Words, samples: Integers, decoding: bool) -> int:
        state, high = self.spec.predictor(), min(self.high_bits, self.spec.width)
        banks, low = len(state.powers), self.spec.width - high
        counts, chances = registers(banks, (1 << high) + 1), registers(BUCKETS, 1 << low, fill=CERTAIN // 2)
        for histogram in counts:
            histogram[ESCAPE] = 1
        tables = _Tables(counts, registers(banks, fill=1), chances)
        return _code(words, samples, decoding, state, self.spec.form, tables, low)


@hot_helper
def _code_high(
    words: Words, coder: Coder, decoding: bool, high: int, counts: Registers, total: int, bits: int
) -> tuple[Coder, int, int]:
    """Returns the coder, the high part, and the histogram's new total."""
    place, below = ESCAPE, 0
    if decoding:
        wanted = target(coder, total)
        while below + counts[place] <= wanted:
            place, below = place + 1, below + wide(counts[place])
    elif counts[high + 1]:
        place = high + 1
        for earlier in range(place):
            below += wide(counts[earlier])
    coder, high = code_interval(words, coder, decoding, below, wide(counts[place]), total), place - 1 if place else high
    if place == ESCAPE:
        coder, high = code_raw(words, coder, decoding, high, bits)
        counts[ESCAPE] += 1
    counts[high + 1] += 1
    total += 1 + (place == ESCAPE)
    if total >= FULL:
        counts[ESCAPE], total = max(counts[ESCAPE], 2), 0
        for symbol in range(len(counts)):
            counts[symbol] >>= 1
            total += wide(counts[symbol])
    return coder, high, total


@kernel
def _code(
    words: Words, samples: Integers, decoding: bool, state: Predictor, form: PredictorFormat, tables: _Tables, low: int
) -> int:
    coder = start(words)
    for index in range(len(samples)):
        if ran_out(words, coder, decoding):
            break
        channel = index % form.channels
        guess = predict(state, form, index, channel)
        folded = fold(wrapped(wide(samples[index]) - guess.prediction, form.width))
        counts, total = tables.counts[guess.bank], wide(tables.totals[guess.bank])
        coder, high, total = _code_high(words, coder, decoding, folded >> low, counts, total, form.width - low)
        tables.totals[guess.bank] = total

        bucket, node = min(high, BUCKETS - 1), 1
        for place in range(low - 1, -1, -1):
            chance = wide(tables.chances[bucket][node])
            coder, bit = code_bit(words, coder, decoding, folded >> place & 1, chance)
            tables.chances[bucket][node] += (CERTAIN - chance) >> LOW_RATE if bit else -(chance >> LOW_RATE)
            node = 2 * node + bit
        samples[index] = sample = wrapped(guess.prediction + unfold(((high - 1) << low) + node), form.width)
        learn(state, form, index, channel, guess, sample)
    return finish(words, coder, decoding)
