"""The lossy half of a small perceptual audio codec: MDCT, mid and side channels, masking and quantization."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...model.kernel.bits import Integers

Floats = NDArray[np.float64]

HOP = 2048
"""Coefficients in a frame."""
BARK_EDGES = (
    *(100, 200, 300, 400, 510, 630, 770, 920, 1080, 1270, 1480, 1720),
    *(2000, 2320, 2700, 3150, 3700, 4400, 5300, 6400, 7700, 9500, 12000, 15500),
)
"""Zwicker's critical bands, in hertz."""
SLOPE_DOWN, SLOPE_UP = 25, 10
"""How fast masking falls towards lower and higher bands, in decibels a band."""
FULL_SCALE = 96
"""The loudness of a full-scale tone, in decibels."""
MASK_STEP = 3
"""The stream carries each band's mask to this many decibels."""
SEARCH_STEPS = 12

_WINDOW = np.sin(np.pi * (np.arange(2 * HOP) + 0.5) / (2 * HOP))
_BEFORE = np.exp(-1j * np.pi * np.arange(2 * HOP) / (2 * HOP))
_AFTER = np.sqrt(2 / HOP) * np.exp(-1j * np.pi * (HOP + 1) / 2 * (np.arange(HOP) + 0.5) / HOP)


def mdct(samples: Floats) -> Floats:
    """From channels by time to channels by frames by coefficients. The transform is orthonormal."""
    padded = np.pad(samples, ((0, 0), (HOP, HOP + -samples.shape[1] % HOP)))
    frames = np.lib.stride_tricks.sliding_window_view(padded, 2 * HOP, axis=1)[:, ::HOP]
    return (np.fft.fft(frames * _WINDOW * _BEFORE)[..., :HOP] * _AFTER).real


def inverse_mdct(spectra: Floats) -> Floats:
    frames = (np.fft.fft(spectra * _AFTER, 2 * HOP) * _BEFORE).real * _WINDOW
    return (frames[:, :-1, HOP:] + frames[:, 1:, :HOP]).reshape(len(spectra), -1)


def mid_side(channels: Floats) -> Floats:
    """Its own inverse. A single channel is left alone."""
    return (
        np.array([channels[0] + channels[1], channels[0] - channels[1]]) / np.sqrt(2)
        if len(channels) == 2
        else channels
    )


def band_edges(rate: int) -> Integers:
    """Where each band starts, then `HOP`. All are even, so that a band holds whole pairs."""
    inner = 2 * np.round(np.array(BARK_EDGES) / rate * HOP).astype(np.int64)
    return np.unique(np.clip([0, *inner, HOP], 0, HOP))


@dataclass(frozen=True, eq=False)
class Quantized:
    """All that a stream holds. A row is one frame of one channel, and a channel's rows are together."""

    rate: int
    channels: int
    gain: int
    """The step sizes over the root of the mask, in 1/256ths of an octave."""
    masks: Integers
    """Rows by bands, in units of `MASK_STEP`."""
    levels: Integers
    """Rows by coefficients."""

    def spectra(self) -> Floats:
        return self.levels * _steps(self.masks, self.gain, band_edges(self.rate))

    def samples(self) -> Floats:
        return mid_side(inverse_mdct(self.spectra().reshape(self.channels, -1, HOP)))


def _steps(masks: Integers, gain: int, edges: Integers) -> Floats:
    return np.repeat(2 ** (gain / 256) * 10 ** (masks * MASK_STEP / 20), np.diff(edges), axis=1)


class MaskedSpectrum:
    """A clip of one or two channels, with full scale at 1, ready to be quantized at any quality."""

    def __init__(self, samples: Floats, rate: int) -> None:
        self.rate, self.channels, self.seconds = rate, len(samples), samples.shape[1] / rate
        self.edges = band_edges(rate)
        self.spectra = mdct(mid_side(samples)).reshape(-1, HOP)
        bands = np.arange(len(self.edges) - 1)
        above = bands - bands[:, None]
        spreading = 10 ** (-np.where(above > 0, SLOPE_UP * above, -SLOPE_DOWN * above) / 10)
        spread = np.einsum("rm,mb->rb", self._band_sums(self.spectra**2), spreading)
        self.mask = np.maximum(spread, self._quiet())
        """The energy in each band of each row that noise is measured against."""

    def _band_sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.edges[:-1], axis=1)

    def _quiet(self) -> Floats:
        """The threshold of hearing by Terhardt's formula, at its lowest in each band."""
        khz = (np.arange(HOP) + 0.5) * self.rate / (2000 * HOP)
        decibels = 3.64 * khz**-0.8 - 6.5 * np.exp(-0.6 * (khz - 3.3) ** 2) + 1e-3 * khz**4
        lowest = np.minimum.reduceat(np.minimum(decibels, FULL_SCALE), self.edges[:-1])
        return HOP / 2 * 10 ** ((lowest - FULL_SCALE) / 10)

    def noise_to_mask(self, spectra: Floats) -> float:
        """The mean over all bands of all rows."""
        return float((self._band_sums((spectra - self.spectra) ** 2) / self.mask).mean())

    def quantize(self, noise_to_mask: float) -> Quantized:
        """With the coarsest steps that keep to this ratio, found by bisection."""
        masks = np.round(10 * np.log10(self.mask / np.diff(self.edges)) / MASK_STEP).astype(np.int64)

        def at(gain: int) -> Quantized:
            levels = np.rint(self.spectra / _steps(masks, gain, self.edges)).astype(np.int64)
            return Quantized(self.rate, self.channels, gain, masks, levels)

        gain = -(1 << (SEARCH_STEPS - 1))
        for bit in reversed(range(SEARCH_STEPS)):
            if self.noise_to_mask(at(gain + (1 << bit)).spectra()) <= noise_to_mask:
                gain += 1 << bit
        return at(gain)
