"""Audio for the experiments: the user's files, made-up music, and the signals that upset adaptive predictors."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..model.kernel.bits import Integers
from ..model.media.audio_codec import MAX_CHANNELS, NARROWEST, PACKET_SAMPLES, WIDEST
from ..model.media.files.audio import AUDIO_SUFFIXES, open_audio
from ..model.media.signal import Signal
from ..model.support.errors import InputError

RATE = 48_000


def recordings(inputs: Sequence[Path], made_frames: int = RATE) -> dict[str, Signal]:
    """The first packet of each audio file among `inputs`, or else made-up music."""
    found = {}
    for path in inputs:
        if path.suffix.lower() in AUDIO_SUFFIXES:
            layout, read = open_audio(path)
            if layout.width > WIDEST or layout.channels > MAX_CHANNELS or not layout.frames:
                raise InputError(f"{path} needs some samples, at most {WIDEST} bits and {MAX_CHANNELS} channels")
            samples = next(read(PACKET_SAMPLES // layout.channels))
            found[str(path) if path.name in found else path.name] = Signal(
                samples, max(layout.width, NARROWEST), layout.rate
            )
    return found or {"made-up music": Signal(music(made_frames), 16, RATE)}


def music(frames: int, width: int = 16, channels: int = 2, seed: int = 0) -> Integers:
    """Plucked notes with harmonics, panned at random, over coloured noise. By time and channel."""
    rng, time = np.random.default_rng(seed), np.arange(RATE // 2)
    noise = rng.normal(0, 2e-4, (frames + 2, channels))
    sound = noise[2:] + 1.6 * noise[1:-1] + 0.8 * noise[:-2]
    for start in range(0, frames, RATE // 8):
        pitch, span = 2 * np.pi * 220 * 2 ** (rng.integers(24) / 12) / RATE, time[: frames - start]
        note = np.sum([np.sin(n * pitch * span) * np.exp(-n * span / 4000) / n for n in range(1, 9)], axis=0)
        sound[start : start + len(span)] += 0.15 * note[:, None] * rng.uniform(0.2, 1, channels)
    return _quantized(sound, width)


def hard_signals(frames: int, width: int = 16, channels: int = 2) -> dict[str, Integers]:
    """Each at full scale, by time and channel. But for the noise, all channels are the same."""
    time = np.arange(frames)
    phase = 2 * np.pi * 997 / RATE * time
    shapes = {
        "silence": 0.0 * time,
        "DC": 0.0 * time + 1,
        "tone": np.sin(phase),
        "tone and harmonic": 0.6 * np.sin(phase) + 0.4 * np.sin(2 * phase),
        "square wave": 1.0 - 2 * (time // 50 % 2),
        "alternation": 1.0 - 2 * (time % 2),
        "impulses": 1.0 * (time % 1000 == 0),
    }
    signals = {name: np.repeat(shape[:, None], channels, axis=1) for name, shape in shapes.items()}
    signals["noise"] = np.random.default_rng(0).uniform(-1, 1, (frames, channels))
    return {name: _quantized(signal, width) for name, signal in signals.items()}


def _quantized(sound: np.ndarray, width: int) -> Integers:
    half = 1 << (width - 1)
    return np.clip(np.rint(sound * half), -half, half - 1).astype(np.int32)
