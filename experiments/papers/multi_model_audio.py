"""Table VI of Mehrotra and Chen: an audio codec with two full Huffman tables, or eight selective ones."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...model import CheckError, InputError
from ...model.media.files.audio import AUDIO_SUFFIXES, read_audio
from ...model.support.progress import Progress
from ..multimodel.masked_spectrum import MaskedSpectrum, Quantized
from ..multimodel.spectrum_stream import band_symbols, read_stream, write_stream
from ..multimodel.switched_tables import Bands, SwitchedTables, full_tables, selective_tables
from ..report import Report, ResultTable

PAPER = {
    0.005: (284349, 270829),
    0.010: (222655, 212778),
    0.020: (185676, 176495),
    0.050: (107740, 101381),
    0.070: (74506, 69635),
    0.100: (47158, 43711),
}
"""For each noise-to-mask ratio, bits a second with two tables and with eight."""
MOST_SECONDS = 30
"""Of each clip."""
SYNTHETIC_CLIPS = 4

Coders = tuple[SwitchedTables, SwitchedTables]


def reproduce(inputs: Sequence[Path], progress: Progress) -> Report:
    paths = list({path.resolve(): path for path in inputs if path.suffix.lower() in AUDIO_SUFFIXES}.values())
    clips = [(path.name, _load(path)) for path in paths]
    if len(clips) < 2:
        clips = [(f"synthetic {seed}", synthetic_clip(seed)) for seed in range(1 if clips else SYNTHETIC_CLIPS)] + clips
    training, testing = clips[::2], clips[1::2]
    coders = train([clip for _, clip in training], progress)
    sizes = {(ratio, name): Counter[str]() for ratio in PAPER for name in coders}
    for done, (ratio, clip) in enumerate([(ratio, clip) for ratio in PAPER for _, clip in testing], 1):
        quantized = clip.quantize(ratio)
        for name, pair in coders.items():
            sizes[ratio, name].update(coded_bits(quantized, pair))
        progress("coding", done, len(PAPER) * len(testing))
    seconds = sum(clip.seconds for _, clip in testing)
    notes = [
        f"Trained on: {', '.join(name for name, _ in training)}.",
        f"Tested on: {', '.join(name for name, _ in testing)} ({seconds:.1f} s). Every stream was decoded.",
    ]
    return Report([_rates(sizes, seconds), _shares(sizes, coders)], notes)


def _load(path: Path) -> MaskedSpectrum:
    signal = read_audio(path)
    samples = signal.samples[: MOST_SECONDS * (signal.rate or 0), :2].T / 2.0 ** (signal.width - 1)
    if not samples.size:
        raise InputError(f"{path} has no samples")
    return MaskedSpectrum(samples, signal.rate or 0)


def synthetic_clip(seed: int, seconds: float = 3, rate: int = 44100) -> MaskedSpectrum:
    """Plucked notes and drum-like bursts, each at its own place between two channels."""
    rng, time = np.random.default_rng(seed), np.arange(round(seconds * rate)) / rate
    mix = 1e-4 * rng.standard_normal((2, len(time)))
    for start in range(0, len(time), rate // 4):
        since, pitch = time[: min(rate, len(time) - start)], 110 * 2 ** (rng.integers(36) / 12)
        note = sum(np.sin(2 * np.pi * n * pitch * since) / n**1.5 for n in range(1, 20)) * np.exp(-6 * since)
        burst = rng.uniform(0, 0.3) * rng.standard_normal(len(since)) * np.exp(-30 * since)
        mix[:, start : start + rate] += 0.1 * rng.dirichlet((2, 2))[:, None] * (note + burst)
    return MaskedSpectrum(mix, rate)


def train(clips: Sequence[MaskedSpectrum], progress: Progress) -> dict[str, Coders]:
    """Tables for all the qualities at once: the rows of each clip take the qualities in turn."""
    found = []
    for done, clip in enumerate(clips, 1):
        for turn, quantized in enumerate(map(clip.quantize, PAPER)):
            found.append(band_symbols(replace(quantized, levels=quantized.levels[turn :: len(PAPER)])))
        progress("quantizing the training clips", done, len(clips))
    trained = []
    for done, kind in enumerate(zip(*found, strict=True), 1):
        bands = Bands(np.concatenate([some.symbols for some in kind]), np.concatenate([some.counts for some in kind]))
        if not len(bands.counts):
            raise InputError("the training clips (the first, third and so on) are too short or too quiet")
        two, eight = full_tables(bands, 2), full_tables(bands, 8)
        trained.append((two, selective_tables(bands, eight, two.elements), eight))
        progress("training", done, 2)
    return dict(zip(("two full", "eight selective", "eight full"), zip(*trained, strict=True), strict=True))


def coded_bits(quantized: Quantized, coders: Coders) -> dict[str, int]:
    """The size of each part of a stream that has been shown to decode."""
    parts = write_stream(quantized, coders)
    if not np.array_equal(read_stream(b"".join(parts.values()), coders).spectra(), quantized.spectra()):
        raise CheckError("a stream of the audio experiment did not decode to the spectra that it was made from")
    return {name: 8 * len(data) for name, data in parts.items()}


def _improvement(two: float, eight: float) -> float:
    """As the paper counts it: the saving as a share of the smaller rate."""
    return 100 * (two / eight - 1)


def _rates(sizes: dict[tuple[float, str], Counter[str]], seconds: float) -> ResultTable:
    rows = []
    for ratio, published in PAPER.items():
        two, eight, full = (
            sizes[ratio, name].total() / seconds for name in ("two full", "eight selective", "eight full")
        )
        gains = _improvement(two, eight), _improvement(two, full)
        rows.append((ratio, round(two), round(eight), *gains, *published, _improvement(*published)))
    ours = "two full", "eight selective", "improvement, %", "with eight full, %"
    return ResultTable("bits a second", ("NMR", *ours, "paper: two", "eight", "improvement, %"), rows)


def _shares(sizes: dict[tuple[float, str], Counter[str]], coders: dict[str, Coders]) -> ResultTable:
    rows = []
    for name, pair in coders.items():
        bits = sum((sizes[ratio, name] for ratio in PAPER), Counter[str]())
        symbols, states = (
            100 * (bits[f"vector {what}"] + bits[f"run {what}"]) / bits.total() for what in ("symbols", "states")
        )
        rows.append((name, sum(coder.elements for coder in pair), symbols, states, 100 - symbols - states))
    header = ("tables", "elements", "symbols, %", "states, %", "signs and all else, %")
    return ResultTable("memory, and where the bits go", header, rows)
