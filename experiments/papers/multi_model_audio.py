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

HIGH_RATES = sorted(PAPER)[:2]
"""The paper says only that its two tables were trained on "higher bitrate data"."""

TWO, TWO_HIGH, SELECTIVE, EIGHT = "two full", "two full, trained on high rates", "eight selective", "eight full"
BASELINES = (TWO, TWO_HIGH)

Coders = tuple[SwitchedTables, SwitchedTables]
Qualities = dict[float, Quantized]
"""A clip at each noise-to-mask ratio."""
Sizes = dict[tuple[float, str], Counter[str]]
"""By ratio and tables, the bits in each part of the stream."""


def reproduce(inputs: Sequence[Path], progress: Progress) -> Report:
    paths = list({path.resolve(): path for path in inputs if path.suffix.lower() in AUDIO_SUFFIXES}.values())
    clips = [(path.name, _load(path)) for path in paths]
    if len(clips) < 2:
        clips = [(f"synthetic {seed}", synthetic_clip(seed)) for seed in range(1 if clips else SYNTHETIC_CLIPS)] + clips
    quantized: list[Qualities] = []
    for _, clip in clips:
        progress("quantizing", len(quantized), len(clips))
        quantized.append({ratio: clip.quantize(ratio) for ratio in PAPER})
    # The odd clips train the tables that test the even ones, and then the reverse.
    coders = train(quantized[::2], progress), train(quantized[1::2], progress)
    each: list[Sizes] = []
    for index, clip in enumerate(quantized):
        progress("coding", index, len(clips))
        tables = coders[1 - index % 2]
        each.append({(r, name): Counter(coded_bits(clip[r], pair)) for r in PAPER for name, pair in tables.items()})
    seconds, tested = sum(clip.seconds for _, clip in clips[1::2]), _together(each[1::2])
    notes = [
        f"Trained on: {', '.join(name for name, _ in clips[::2])}.",
        f"Tested on: {', '.join(name for name, _ in clips[1::2])} ({seconds:.1f} s). Every stream was decoded.",
        "The paper's two tables were trained on high rates, so that baseline is the one to set beside its figures.",
    ]
    return Report([_rates(tested, seconds), _shares(tested, coders[0]), _spread(each)], notes)


def _together(each: Sequence[Sizes]) -> Sizes:
    return {key: sum((sizes[key] for sizes in each), Counter[str]()) for key in each[0]}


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


def train(clips: Sequence[Qualities], progress: Progress) -> dict[str, Coders]:
    trained = []
    for done, (mixed, high) in enumerate(zip(_bands(clips, list(PAPER)), _bands(clips, HIGH_RATES), strict=True)):
        progress("training", done, 2)
        if not len(mixed.counts) or not len(high.counts):
            raise InputError("the odd or the even clips are too short or too quiet to train tables on")
        two, eight = full_tables(mixed, 2), full_tables(mixed, 8)
        trained.append((two, selective_tables(mixed, eight, two.elements), eight, full_tables(high, 2)))
    return dict(zip((TWO, SELECTIVE, EIGHT, TWO_HIGH), zip(*trained, strict=True), strict=True))


def _bands(clips: Sequence[Qualities], ratios: Sequence[float]) -> list[Bands]:
    """The vectors and the run-length pairs. The rows of each clip take the qualities in turn."""
    found = [
        band_symbols(replace(clip[ratio], levels=clip[ratio].levels[turn :: len(ratios)]))
        for clip in clips
        for turn, ratio in enumerate(ratios)
    ]
    return [
        Bands(np.concatenate([some.symbols for some in kind]), np.concatenate([some.counts for some in kind]))
        for kind in zip(*found, strict=True)
    ]


def coded_bits(quantized: Quantized, coders: Coders) -> dict[str, int]:
    """The size of each part of a stream that has been shown to decode."""
    parts = write_stream(quantized, coders)
    if not np.array_equal(read_stream(b"".join(parts.values()), coders).spectra(), quantized.spectra()):
        raise CheckError("a stream of the audio experiment did not decode to the spectra that it was made from")
    return {name: 8 * len(data) for name, data in parts.items()}


def _improvement(two: float, eight: float) -> float:
    """As the paper counts it: the saving as a share of the smaller rate."""
    return 100 * (two / eight - 1)


def _gain(sizes: Sizes, ratio: float, baseline: str, tables: str = SELECTIVE) -> float:
    return _improvement(sizes[ratio, baseline].total(), sizes[ratio, tables].total())


def _rates(sizes: Sizes, seconds: float) -> ResultTable:
    rows = []
    for ratio, published in PAPER.items():
        two, high, eight = (round(sizes[ratio, name].total() / seconds) for name in (TWO, TWO_HIGH, SELECTIVE))
        ours = two, eight, _gain(sizes, ratio, TWO), _gain(sizes, ratio, TWO, EIGHT)
        rows.append((ratio, *ours, *published, _improvement(*published), high, _gain(sizes, ratio, TWO_HIGH)))
    header = ("NMR", TWO, SELECTIVE, "improvement, %", "with eight full, %", "paper: two", "eight", "improvement, %")
    return ResultTable("bits a second", (*header, TWO_HIGH, "improvement on those, %"), rows)


def _spread(each: Sequence[Sizes]) -> ResultTable:
    rows, splits = [], (_together(each[1::2]), _together(each[::2]))
    for baseline in BASELINES:
        for ratio in PAPER:
            alone = [_gain(sizes, ratio, baseline) for sizes in each]
            rows.append((baseline, ratio, *(_gain(sizes, ratio, baseline) for sizes in splits), min(alone), max(alone)))
    header = ("baseline", "NMR", "as above", "training and test clips swapped", "worst clip", "best clip")
    return ResultTable("how the improvement moves with the clips, %", header, rows)


def _shares(sizes: Sizes, coders: dict[str, Coders]) -> ResultTable:
    rows = []
    for name, pair in coders.items():
        bits = sum((sizes[ratio, name] for ratio in PAPER), Counter[str]())
        symbols, states = (
            100 * (bits[f"vector {what}"] + bits[f"run {what}"]) / bits.total() for what in ("symbols", "states")
        )
        rows.append((name, sum(coder.elements for coder in pair), symbols, states, 100 - symbols - states))
    header = ("tables", "elements", "symbols, %", "states, %", "signs and all else, %")
    return ResultTable("memory, and where the bits go", header, rows)
