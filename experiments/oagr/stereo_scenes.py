"""Synthetic stereo: voices that are panned and move, over noise that comes from everywhere."""

import numpy as np
from numpy.typing import NDArray

from ...model.media.signal import Signal

RATE, SECONDS = 16000, 8
WIDTH = 16
SYLLABLE_SECONDS, TURN_SECONDS = 0.2, 1.5

Path = tuple[float, float]
"""A voice's level difference at the start and at the end, in dB. Positive is to the right."""

# The voices, whether they take turns, and the noise's level below theirs in dB.
SCENES: dict[str, tuple[list[Path], bool, float]] = {
    "one voice, centre": ([(0, 1)], False, 25),
    "one voice, left": ([(-14, -10)], False, 35),
    "one voice, crossing": ([(-24, 24)], False, 40),
    "two voices, together": ([(-8, -5), (9, 6)], False, 30),
    "four voices, in turn": ([(-22, -18), (-6, -9), (5, 8), (20, 16)], True, 40),
    "two voices, in noise": ([(-12, 4), (10, -2)], True, 8),
}


def stereo_scenes() -> dict[str, Signal]:
    """The same clips on every call."""
    return {name: _scene(np.random.default_rng(seed), *scene) for seed, (name, scene) in enumerate(SCENES.items())}


def _scene(rng: np.random.Generator, paths: list[Path], in_turn: bool, quiet: float) -> Signal:
    time = np.arange(RATE * SECONDS) / RATE
    mix = np.stack([_coloured(rng.normal(size=len(time)), rng) for _ in range(2)], axis=1) * 10 ** (-quiet / 20)
    for index, path in enumerate(paths):
        speaking = (time // TURN_SECONDS % len(paths) == index) | (not in_turn)
        angle = np.arctan(10 ** (np.linspace(*path, len(time)) / 20))
        # Each channel colours a voice a little, as a room and a head do, so the bands' differences are not all alike.
        voice = _voice(rng, time) * speaking
        mix += np.stack([_coloured(voice, rng) * gain for gain in (np.cos(angle), np.sin(angle))], axis=1)
    return Signal(np.rint(mix / abs(mix).max() * 2 ** (WIDTH - 2)).astype(np.int32), WIDTH, RATE)


def _voice(rng: np.random.Generator, time: NDArray[np.float64]) -> NDArray[np.float64]:
    """Pulses at a wandering pitch, with breath, in syllables of random loudness."""
    knots = np.arange(0, SECONDS + SYLLABLE_SECONDS, SYLLABLE_SECONDS)
    pitch = np.interp(time, knots, rng.uniform(100, 220) * rng.uniform(0.85, 1.15, len(knots)))
    pulses = np.diff(np.floor(np.cumsum(pitch) / RATE), prepend=0) * np.sqrt(RATE / pitch)
    return (pulses + 0.3 * rng.normal(size=len(time))) * np.interp(time, knots, rng.uniform(0, 1.3, len(knots)) ** 2)


def _coloured(samples: NDArray[np.float64], rng: np.random.Generator) -> NDArray[np.float64]:
    """Falls by 6 dB an octave above 500 Hz, with a random ripple of about 1.5 dB."""
    hertz, knots = np.fft.rfftfreq(len(samples), 1 / RATE), np.geomspace(50, RATE / 2, 16)
    ripple = 10 ** (np.interp(hertz, knots, rng.normal(0, 1.5, len(knots))) / 20)
    return np.fft.irfft(np.fft.rfft(samples) * ripple / np.hypot(1, hertz / 500), len(samples))
