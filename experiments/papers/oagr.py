"""Tables II and III of Vasilache: OAGR against adaptive arithmetic coding, on stereo level differences."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from ...model import OagrSpec, encode
from ...model.design.problem import entropy
from ...model.kernel.bits import Integers
from ...model.media.files.audio import AUDIO_SUFFIXES, read_audio
from ...model.media.stereo import BANDS, LEVELS, level_indexes
from ...model.oagr.tables import artificial_counts
from ...model.spec_file import load_preset
from ...model.support.errors import InputError
from ...model.support.progress import Progress
from ..oagr.baselines import Floats, arithmetic_bits, floating_point_bits
from ..oagr.plots import frame_plot, histogram_plot
from ..oagr.stereo_scenes import stereo_scenes
from ..oagr.tuning import FINE_SCALE, Tuner
from ..report import Cell, Report, ResultTable

RICE, ARITHMETIC = ("GR1", "GR2", "GR3", "GR4"), ("AC1", "AC2", "AC3")
STATISTICS = ("entropy", "KL", "Bhattacharyya", "dispersion")
PAPER = dict(zip(RICE + ARITHMETIC, (47.31, 41.06, 39.75, 41.60, 53.36, 42.30, 50.67), strict=True))
PAPER |= {"entropy": 36.82, "KL": 5.90, "dispersion": 0.10}
PRIOR_WEIGHTS = (0.5, 1, 2, 4, 8, 16, 32, 64, 128, 256, 512)
"""What AC2's initial counts may add up to. The paper does not say, so the training frames decide."""
MOST_TRAINING_FRAMES = 2000

Measures = Mapping[str, NDArray[Any]]
"""A value for each frame."""


def reproduce(inputs: Sequence[Path], progress: Progress) -> Report:
    clips, notes = _read_clips([path for path in inputs if path.suffix.lower() in AUDIO_SUFFIXES])
    if not clips:
        clips, notes = _synthetic_clips(), ["No audio was given, so the clips are synthetic: panned, moving voices."]
    specs = {coder: cast(OagrSpec, load_preset(f"oagr-{coder.lower()}")) for coder in RICE}
    results: dict[str, Measures] = {}
    for done, (name, frames) in enumerate(clips.items()):
        progress("coding the clips", done, len(clips))
        if not (training := _others(name, clips)):
            notes.append(f"There is no other clip than {name}, so its AC2 is trained on synthetic ones.")
        prior = trained_counts(np.concatenate(list((training or _synthetic_clips()).values())))
        results[name] = {**_coded_bits(specs, prior, frames), **statistics(frames, prior / prior.sum())}
    tuned, choices = _tuned(specs, clips, results)

    drifts = [
        (name, *(_percent_over_floating_point(specs[coder], clips[name], bits[coder]) for coder in RICE))
        for name, bits in results.items()
    ]
    tables = [
        _averages("bits per frame", results, RICE + ARITHMETIC),
        _averages(
            "statistics: entropy per frame, distances from AC2's prior, quartile dispersion", results, STATISTICS
        ),
        ResultTable("size over the same rule in floating point, %", ("clip", *RICE), drifts),
        _averages("bits per frame, with each variant tuned on the other clips", tuned, (*RICE, "AC2"), paper=False),
        ResultTable("the parameters that the other clips chose", ("clip", *RICE), choices),
    ]
    by_divergence = sorted(results, key=lambda name: results[name]["KL"].mean())
    closest, farthest = by_divergence[0], by_divergence[-1]
    figures = {"oagr-histograms": histogram_plot(clips), "oagr-frames": frame_plot(farthest, results[farthest])}
    figures["oagr-figure-6"] = frame_plot(closest, results[closest])
    notes += [
        "The paper's recordings are not public: its row is for other data, and another quantizer and bands.",
        "AC2 is trained on every clip but the one that it codes. All sizes are of real codes, side bits included.",
        f"With the presets: {_verdict(results)}",
        f"Tuned alike: {_verdict(tuned)}",
    ]
    return Report(tables, notes, figures)


def _others(name: str, clips: Mapping[str, Integers]) -> dict[str, Integers]:
    return {other: frames for other, frames in clips.items() if not np.array_equal(frames, clips[name])}


def _tuned(
    specs: Mapping[str, OagrSpec], clips: Mapping[str, Integers], results: Mapping[str, Measures]
) -> tuple[dict[str, Measures], list[Sequence[Cell]]]:
    """Each clip's real bits under parameters that, like AC2's counts, come from the other clips alone."""
    training = {name: list(_others(name, clips)) for name in clips}
    spare = {} if all(training.values()) else {f"synthetic/{n}": frames for n, frames in _synthetic_clips().items()}
    tuners = {coder: Tuner(spec, {**clips, **spare}) for coder, spec in specs.items()}
    tuned: dict[str, Measures] = {}
    choices: list[Sequence[Cell]] = []
    for name, frames in clips.items():
        chosen = {coder: tuner.best(training[name] or list(spare)) for coder, tuner in tuners.items()}
        bits = {c: encode(specs[c].replace(**keys, scale=FINE_SCALE), frames).bits for c, keys in chosen.items()}
        tuned[name] = {**results[name], **{coder: np.array([total / len(frames)]) for coder, total in bits.items()}}
        choices.append((name, *(", ".join(f"{k} {v:.3g}" for k, v in keys.items()) for keys in chosen.values())))
    return tuned, choices


def trained_counts(frames: Integers) -> Floats:
    """AC2's initial counts: the frames' histogram, at the weight that codes them best."""
    histogram = np.bincount(frames.ravel(), minlength=LEVELS) + 0.5
    excerpt = frames[:: -(-len(frames) // MOST_TRAINING_FRAMES)]
    priors = [histogram / histogram.sum() * weight for weight in PRIOR_WEIGHTS]
    return min(priors, key=lambda prior: int(arithmetic_bits(prior, excerpt).sum()))


def statistics(frames: Integers, prior: Floats) -> Measures:
    """The clip's zero-order entropy, and equations 2 to 4 for each frame."""
    shares = (frames[:, :, None] == np.arange(len(prior))).mean(axis=1)
    low, high = np.percentile(frames, (25, 75), axis=1)
    return {
        "entropy": np.full(len(frames), BANDS * entropy(shares.sum(axis=0))),
        "KL": (shares * np.log2(np.where(shares > 0, shares / prior, 1))).sum(axis=1),
        "Bhattacharyya": -np.log(np.sqrt(shares * prior).sum(axis=1)),
        "dispersion": (high - low) / np.where(high > 0, high + low, 1),
    }


def _read_clips(paths: Sequence[Path]) -> tuple[dict[str, Integers], list[str]]:
    clips, problems = {}, []
    for path in paths:
        signal = read_audio(path)
        try:
            clips[str(path) if path.stem in clips else path.stem] = level_indexes(signal)
        except InputError as error:
            problems.append(f"{path.name}: {error}")
    if problems and not clips:
        raise InputError(f"the oagr experiment cannot use {problems[0]}")
    return clips, [f"Left out {problem}." for problem in problems]


def _synthetic_clips() -> dict[str, Integers]:
    return {name: level_indexes(signal) for name, signal in stereo_scenes().items()}


def _coded_bits(specs: Mapping[str, OagrSpec], prior: Floats, frames: Integers) -> Measures:
    initial_counts = np.ones(LEVELS), prior, np.array(artificial_counts(LEVELS), np.float64)
    rice = {coder: np.array([encode(spec, frame).bits for frame in frames]) for coder, spec in specs.items()}
    return rice | {c: arithmetic_bits(counts, frames) for c, counts in zip(ARITHMETIC, initial_counts, strict=True)}


def _percent_over_floating_point(spec: OagrSpec, frames: Integers, bits: Integers) -> float:
    return round(100 * (int(bits.sum()) / int(floating_point_bits(spec, frames).sum()) - 1), 2)


def _averages(
    title: str, results: Mapping[str, Measures], columns: Sequence[str], *, paper: bool = True
) -> ResultTable:
    means = np.array([[measures[column].mean() for column in columns] for measures in results.values()])
    rows = zip([*results, "average"], np.vstack([means, means.mean(axis=0)]).round(2).tolist(), strict=True)
    table: list[Sequence[Cell]] = [(name, *row) for name, row in rows]
    if paper:
        table.append(("the paper's average", *(PAPER.get(column) for column in columns)))
    return ResultTable(title, ("clip", *columns), table)


def _verdict(results: Mapping[str, Measures]) -> str:
    def least(measures: Measures, coders: Sequence[str]) -> float:
        return min(float(measures[coder].mean()) for coder in coders)

    wins = [name for name, measures in results.items() if least(measures, ARITHMETIC) < least(measures, RICE)]
    which = f": {'; '.join(wins)}" if wins else ""
    lost = sum(least(measures, ARITHMETIC) < least(measures, ["GR3"]) for measures in results.values())
    return (
        f"the best arithmetic coder beats GR3 on {lost} of {len(results)} clips, "
        f"and the best OAGR on {len(wins)} of {len(results)} clips{which}."
    )
