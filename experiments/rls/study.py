"""Measurements on the `rls` unit: what its word lengths cost, and whether it recovers and stays put."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...model.coding import encode
from ...model.kernel.bits import Integers
from ...model.media.audio_codec.profiles import default_spec
from ...model.media.signal import Signal
from ...model.rls.spec import RlsSpec
from ...model.support.progress import Progress
from ..audio_signals import hard_signals
from .twin import twin_bits

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WORD_LENGTHS = {
    "value_fraction": (0, 1, 2, 3, 4),
    "coefficient_fraction": (12, 14, 16, 18, 22, 26),
    "coefficient_multiplier": (14, 16, 18, 20, 24, 28),
    "coefficient_integer": (3, 4, 5, 6, 8, 10),
    "gain_fraction": (4, 6, 8, 12, 16, 20),
    "weight_fraction": (14, 16, 18, 20, 24, 28),
    "reciprocal_index": (1, 2, 3, 4, 6, 8),
    "mantissa_bits": (10, 12, 14, 16, 18, 20),
}
EXCERPT_FRAMES = 12_000

Curves = dict[str, dict[int, float]]
"""For each format, the bits a sample at each of its lengths."""


def word_length_curves(signals: Sequence[Signal], progress: Progress) -> tuple[Curves, float]:
    """The default profile with one format changed at a time, on the middle of each signal; and the twin's rate."""
    excerpts = []
    for signal in signals:
        start = max(len(signal.samples) - EXCERPT_FRAMES, 0) // 2
        spec = default_spec(signal.width, signal.samples.shape[1])
        excerpts.append((spec, signal.samples[start : start + EXCERPT_FRAMES].ravel()))

    def rate(key: str, bits: int) -> float:
        changed = ((spec.replace(formats={key: bits}), samples) for spec, samples in excerpts)
        return float(np.mean([encode(spec, samples).bits / len(samples) for spec, samples in changed]))

    curves: Curves = {}
    for done, (key, lengths) in enumerate(WORD_LENGTHS.items()):
        progress("word lengths", done, len(WORD_LENGTHS))
        curves[key] = {bits: rate(key, bits) for bits in lengths}
    return curves, float(np.mean([twin_bits(spec, samples) / len(samples) for spec, samples in excerpts]))


def word_length_plot(curves: Curves, twin: float) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4.5), dpi=80, layout="constrained")
    for axes, (key, rates) in zip(figure.subplots(2, 4, sharey=True, squeeze=False).flat, curves.items(), strict=True):
        axes.plot(list(rates), list(rates.values()), "o-", label="fixed point")
        axes.axhline(twin, color="gray", linestyle="--", label="float64")
        axes.set(xlabel=key, xticks=list(rates), ylim=(twin - 0.02, twin + 0.25))
    figure.axes[2].legend()
    figure.supylabel("bits a sample")
    figure.suptitle("The default profile, with one word length changed at a time")
    return figure


def recovery(spec: RlsSpec, music: Integers, frames: int) -> dict[str, float]:
    """The percent more that `music` costs after `frames` of each hard signal, in the same packet, than from reset."""
    fresh, costs = encode(spec, music).bits, {}
    for name, signal in hard_signals(frames, spec.width, spec.channels).items():
        after = encode(spec, np.concatenate([signal, music])).bits - encode(spec, signal).bits
        costs[name] = 100 * (after / fresh - 1)
    return costs


def repeat_rates(spec: RlsSpec, music: Integers, repeats: int) -> list[float]:
    """The bits a sample of each playing, when `music` is played over and over in one packet."""
    residuals, ks = spec.residuals(np.tile(music.ravel(), repeats))
    parts = zip(np.split(residuals, repeats), np.split(ks, repeats), strict=True)
    return [encode(spec.rice, part, states=its_ks).bits / music.size for part, its_ks in parts]
