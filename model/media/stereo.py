"""A parametric stereo front end: the level difference between two channels, band by band, as quantizer indexes."""

import numpy as np
from numpy.typing import NDArray

from ..kernel.bits import Integers
from ..support.errors import InputError
from .signal import Signal

FRAME_SECONDS = 0.02
BAND_EDGES_HZ = (50, 200, 400, 600, 850, 1150, 1550, 2100, 2800, 3700, 4800, 6200, 8000)
BANDS = len(BAND_EDGES_HZ) - 1
LEVELS_DB = (0, 2, 4, 6, 8, 10, 13, 16, 19, 22, 25, 30, 35, 40, 45, 50)
"""With their negatives, the 31 levels that parametric stereo in MPEG-4 uses at its fine resolution."""
LEVELS = 2 * len(LEVELS_DB) - 1
FRAMES_AT_ONCE = 1000
MOST_DELAY_SECONDS = 0.001
"""Between the channels: a little more than sound takes to pass a head."""


def level_indexes(signal: Signal) -> Integers:
    """A row for each whole frame, and an index for each band. The middle index is balance; higher is to the right."""
    rate, channels = signal.rate or 0, signal.samples.shape[-1]
    if channels != 2:
        raise InputError(f"level differences need 2 channels, and this has {channels}")
    if rate < 2 * BAND_EDGES_HZ[-1]:
        raise InputError(f"the bands need a sample rate of {2 * BAND_EDGES_HZ[-1]:,} Hz or more, and this has {rate:,}")
    hop = round(rate * FRAME_SECONDS)
    if len(signal.samples) < hop:
        raise InputError(f"this is shorter than one frame of {1000 * FRAME_SECONDS:.0f} ms")
    count, reach = len(signal.samples) // hop, round(rate * MOST_DELAY_SECONDS)
    padded = np.pad(signal.samples, ((reach, reach), (0, 0)))
    starts = [reach + hop * np.arange(at, min(at + FRAMES_AT_ONCE, count)) for at in range(0, count, FRAMES_AT_ONCE)]
    energies = np.concatenate([_band_energies(_aligned_frames(padded, some, hop, reach), rate) for some in starts])
    decibels = 10 * np.log10(energies[..., 1] / energies[..., 0])
    levels = np.array([-level for level in LEVELS_DB[:0:-1]] + list(LEVELS_DB))
    return np.searchsorted((levels[1:] + levels[:-1]) / 2, decibels)


def _aligned_frames(samples: Integers, starts: Integers, hop: int, reach: int) -> Integers:
    """The right channel is taken at the delay, up to `reach` either way, that correlates best with the left."""
    places = starts[:, None] + np.arange(hop)
    left, around = samples[places, 0], samples[starts[:, None] + np.arange(-reach, hop + reach), 1]
    size = around.shape[1]
    correlations = np.fft.irfft(np.fft.rfft(around) * np.fft.rfft(left, size).conj(), size)[:, : 2 * reach + 1]
    delays = np.where(correlations.any(axis=1), np.abs(correlations).argmax(axis=1) - reach, 0)
    return np.stack([left, samples[places + delays[:, None], 1]], axis=2)


def _band_energies(frames: Integers, rate: int) -> NDArray[np.float64]:
    hop = frames.shape[1]
    window = np.sin(np.pi * (np.arange(hop) + 0.5) / hop) ** 2
    power = abs(np.fft.rfft(frames * window[:, None], axis=1)) ** 2
    edges = np.rint(np.array(BAND_EDGES_HZ) * hop / rate).astype(int)
    # The floor lies far below the noise of rounding to integers, and makes digital silence read as balance.
    return np.add.reduceat(power[:, : edges[-1]], edges[:-1], axis=1) + 1e-3
