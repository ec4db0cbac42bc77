"""Shortens the words of an `rls` spec, a bit at a time, for as long as that costs little.

Words that only just serve one stretch of data fail on the next. So the search sees only the first half of the data and
spends only a part of the allowed loss. Words then get bits back until they pass on the second half, on louder data,
and after each of the signals that upset an adaptive predictor.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil, inf

import numpy as np

from ..kernel.bits import Integers
from ..packet import Blocks
from ..rls.formats import RlsFormats
from ..rls.spec import RlsSpec
from ..support.errors import InputError
from ..support.progress import Progress

FITTED_SAMPLES = 1 << 16
LEAST_FRAMES = 1000
"""With fewer, a predictor has not settled in either half."""
SPENT_SHARE = 2 / 3
"""Of the allowed loss, on the data at hand. The rest is left for data yet to come."""
MARGIN_BITS, MARGIN_COST = 3, 0.01
"""A word gets so many bits back if they cost less than this share of the memory, or than `LOGIC_BITS`."""
UPSET_FRAMES, RECOVERY_FRAMES = 20_000, 4000
UPSET_LOSS = 0.03
"""Allowed on top of the user's loss, in the frames just after an upset and on louder data."""
RESTORED_SHARE = 1 / 8
"""Of the bits that a word has lost: those that one repair gives back."""
LOGIC_BITS = 64
"""What a bit less in the arithmetic is worth, in bits of memory."""
NOISE = 1e-4
"""Any change of a word moves the size by about this share, either way."""

Lengths = dict[str, int]
"""The keys of `formats`."""


@dataclass(frozen=True)
class FittedWords:
    spec: RlsSpec
    held_out_loss: float
    """The share of bits more than with the default words, on the half that was not fitted."""
    upset_loss: float
    """The same at worst, after an upset or on louder data."""


class _Trial:
    """A packet whose samples from `start` on may cost `allowed` more than with the default words."""

    def __init__(self, default: RlsSpec, samples: Integers, start: int, allowed: float) -> None:
        self.samples, self.start, self.allowed = samples, start, allowed
        self.default_bits = self._bits(default)

    def loss(self, spec: RlsSpec) -> float:
        return self._bits(spec) / self.default_bits - 1

    def passes(self, spec: RlsSpec) -> bool:
        return self.loss(spec) <= self.allowed

    def _bits(self, spec: RlsSpec) -> int:
        residuals, ks = spec.residuals(self.samples)
        residuals, ks = residuals[self.start :], ks[self.start :]
        return spec.rice.write(np.zeros(0, np.uint32), residuals, Blocks(np.ones(len(ks), np.int64), ks))


def fit_words(default: RlsSpec, samples: Integers, max_loss: float, progress: Progress) -> FittedWords:
    """The shortest words found that cost at most `max_loss` more, on all of `samples` and on their second half."""
    if not 0 <= max_loss < inf:
        raise InputError(f"--max-loss must be a fraction of 0 or more, such as 0.01, not {max_loss}")
    channels = default.channels
    frames = samples[: len(samples) - len(samples) % channels].reshape(-1, channels)
    if len(frames) < LEAST_FRAMES:
        raise InputError(f"--max-loss needs {LEAST_FRAMES:,} samples of each channel, and the data has {len(frames):,}")
    fitted, held_out = np.array_split(frames, 2)

    allowed = SPENT_SHARE * max_loss
    fit = _Trial(default, fitted[-(FITTED_SAMPLES // channels) :].ravel(), 0, allowed)
    lengths = _with_margins(default, _shortest(default, fit, progress))

    progress("checking the words on other data", 0, 0)
    second_half = _Trial(default, held_out.ravel(), 0, allowed)
    upsets = list(_upsets(default, held_out, max_loss))
    trials = [second_half, *upsets, _Trial(default, samples, 0, allowed)]
    spec = _with_lengths(default, lengths) or default
    while failed := next((trial for trial in trials if not trial.passes(spec)), None):
        lengths = _lengthened(default, lengths, failed)
        spec = _with_lengths(default, lengths) or default
        progress(f"lengthening words, now {spec.memory_bits:,} bits of memory", 0, 0)
    return FittedWords(spec, second_half.loss(spec), max(upset.loss(spec) for upset in upsets))


def _shortest(default: RlsSpec, fit: _Trial, progress: Progress) -> Lengths:
    """Takes each bit from the word where that costs least for what it saves, until none can spare one."""
    spec, loss = default, 0.0
    keys = [key for key in RlsFormats.model_fields if spec.nlms_taps or not key.startswith("weight")]
    # A price seldom falls as other words shrink, so only the lowest is ever measured again.
    prices = [(0.0, key) for key in sorted(keys)]
    while prices:
        _, key = heapq.heappop(prices)
        lengths = word_lengths(spec)
        shorter = _with_lengths(default, lengths | {key: lengths[key] - 1})
        if shorter is None or (new_loss := fit.loss(shorter)) > fit.allowed:
            continue
        price = max(new_loss - loss, NOISE) / _saving(spec, shorter)
        if not prices or price <= prices[0][0]:
            spec, loss = shorter, new_loss
            progress(f"shortening words, now {spec.memory_bits:,} bits of memory", 0, 0)
        heapq.heappush(prices, (price, key))
    return word_lengths(spec)


def _with_margins(default: RlsSpec, lengths: Lengths) -> Lengths:
    """Where bits are cheap, a word need not be on the edge of failing."""
    spec, full = _with_lengths(default, lengths) or default, word_lengths(default)
    for key in reversed(full):  # the mantissa before the gain, which it must cover
        changed = lengths | {key: min(lengths[key] + MARGIN_BITS, full[key])}
        longer = _with_lengths(default, changed)
        if longer and longer.memory_bits - spec.memory_bits < max(MARGIN_COST * spec.memory_bits, LOGIC_BITS):
            spec, lengths = longer, changed
    return lengths


def _lengthened(default: RlsSpec, lengths: Lengths, failed: _Trial) -> Lengths:
    """Moves one word towards its default: the one that mends most of the failure for its cost."""
    full, spec = word_lengths(default), _with_lengths(default, lengths) or default
    loss = failed.loss(spec)
    best, most = full, -inf
    for key in (key for key in full if lengths[key] < full[key]):
        changed = lengths | {key: lengths[key] + ceil(RESTORED_SHARE * (full[key] - lengths[key]))}
        if longer := _with_lengths(default, changed):
            worth = (loss - max(failed.loss(longer), failed.allowed)) / _saving(longer, spec)
            if worth > most:
                best, most = changed, worth
    return best


def _saving(longer: RlsSpec, shorter: RlsSpec) -> int:
    return max(longer.memory_bits - shorter.memory_bits, 0) + LOGIC_BITS


def _with_lengths(spec: RlsSpec, lengths: Lengths) -> RlsSpec | None:
    """None if a length is out of its range, or does not fit the others."""
    try:
        return spec.replace(formats=RlsFormats(**lengths))
    except InputError:
        return None


def word_lengths(spec: RlsSpec) -> Lengths:
    """Each key of `formats` as the hardware has it: with the defaults filled in, and no bits that go unused."""
    solver = spec.form.solver
    energy_fraction = 2 * solver.value_fraction - solver.energy_dropped
    return spec.formats.model_dump() | {
        "coefficient_fraction": solver.coefficient_fraction,
        "coefficient_multiplier": solver.coefficient_bits - solver.coefficient_dropped,
        "energy_integer": solver.energy_bits - energy_fraction,
        "energy_fraction": energy_fraction,
    }


def _upsets(default: RlsSpec, frames: Integers, max_loss: float) -> Iterator[_Trial]:
    """The data behind each signal that may leave a predictor astray, and the data as loud as its width allows."""
    data, top, allowed = frames[:RECOVERY_FRAMES].astype(np.int64), default.value_range[-1], max_loss + UPSET_LOSS
    swing = data - data.mean(axis=0).astype(np.int64)
    louder = swing * max(top // (int(np.abs(swing).max()) + 1), 1)
    yield _Trial(default, louder.clip(-top, top).ravel(), 0, allowed)

    time = np.arange(UPSET_FRAMES)[:, None]
    channel = np.arange(default.channels)
    signals = (
        np.sin(0.13 * time),  # at full scale, and the same on every channel
        0.25 * np.sin(0.03 * time + channel),  # slow and quieter, each channel with its own phase
        1 - 2 * (time // 500 % 2),  # steps from end to end of the range
        np.ones_like(time),  # DC
        np.zeros_like(time),
    )
    for signal in signals:
        upset = np.broadcast_to(np.rint(top * signal).astype(np.int64), (UPSET_FRAMES, default.channels))
        yield _Trial(default, np.concatenate([upset, data]).ravel(), upset.size, allowed)
