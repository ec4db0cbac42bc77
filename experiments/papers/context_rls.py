"""Giurcaneanu, Tabus and Astola, Adaptive Context Based Sequential Prediction for Lossless Audio Compression."""

import zlib
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ...model.coding import encode
from ...model.media.audio_codec.histograms import HistogramCoder
from ...model.media.audio_codec.profiles import paper_spec
from ...model.media.audio_codec.two_way import encode_with
from ...model.media.signal import Signal
from ...model.support.progress import Progress
from ..audio_signals import recordings
from ..report import Report, ResultTable
from ..rls import baselines
from ..rls.study import word_length_curves, word_length_plot

Columns = Mapping[str, tuple[Callable[[Signal], float], float | None]]
"""For each column, how to measure it and the paper's average."""


def _rate(signal: Signal, order: int, high_bits: int | None = None, **changes: object) -> float:
    spec, samples = paper_spec(signal.width, signal.samples.shape[1], order).replace(**changes), signal.samples.ravel()
    if high_bits is None:
        return 8 * len(encode(spec, samples).data) / len(samples)
    return 8 * len(encode_with(HistogramCoder(spec, high_bits), samples, spec.width)) / len(samples)


def _rate_by_the_formula(signal: Signal, m: int) -> float:
    """Section 3.1 calls a residual's high part its M top bits, but its formula, floor(e / 2^M), drops M low ones."""
    return _rate(signal, 20, high_bits=max(signal.width - m, 1))


TIE_BITS = 0.05
"""A smaller difference is less than other readings of the paper, or other clips, make."""

_NO_CONTEXTS = {"ranking": False, "error_thresholds": (), "range_thresholds": (), "skip_shift": "none"}
_PARAMETRIC: Columns = {"PD, N=20": (partial(_rate, order=20), 6.8778)}
_TABLES: Mapping[str, Columns] = {
    "Table 1: the two coders, bits a sample": {
        "HMB, M=12, N=10": (partial(_rate, order=10, high_bits=12), 7.910),
        "HMB, M=12, N=20": (partial(_rate, order=20, high_bits=12), 7.7192),
        "HMB, M=14, N=20": (partial(_rate, order=20, high_bits=14), 7.6167),
        "PD, N=10": (partial(_rate, order=10), 7.1948),
        **_PARAMETRIC,
    },
    "Table 2: against other methods, bits a sample": {
        **_PARAMETRIC,
        "polynomial": (baselines.polynomial, 8.017),
        "LP, N=10": (baselines.linear, 8.020),
        "Lempel-Ziv": (partial(baselines.deflated, strategy=zlib.Z_DEFAULT_STRATEGY), 14.381),
        "Huffman": (partial(baselines.deflated, strategy=zlib.Z_HUFFMAN_ONLY), 13.338),
    },
    "what the contexts buy, and the two readings of HMB, bits a sample": {
        **_PARAMETRIC,
        "PD, no secondary contexts": (partial(_rate, order=20, ranking=False), None),
        "PD, no contexts or skipping": (partial(_rate, order=20, **_NO_CONTEXTS), None),
        "HMB, M=12, N=20": (partial(_rate, order=20, high_bits=12), 7.7192),
        "HMB by the formula, M=12": (partial(_rate_by_the_formula, m=12), None),
    },
}
_NOTES = (
    "The paper's six recordings are not public, so its averages are of other audio: compare the differences.",
    "Its Shorten columns are counted here from the same methods, and zlib stands in for its compress and pack.",
    "For HMB, the paper's prose takes a residual's M top bits, and its formula drops the M low ones. HMB is the first.",
    "Of a long file, the first 2,097,152 samples are used.",
)


def reproduce(inputs: Sequence[Path], progress: Progress) -> Report:
    signals, rates = recordings(inputs), {}
    methods = {title: method for columns in _TABLES.values() for title, (method, _) in columns.items()}
    for done, (title, method) in enumerate(methods.items()):
        progress("coders", done, len(methods))
        rates[title] = [method(signal) for signal in signals.values()]

    tables = []
    for title, columns in _TABLES.items():
        rows = [(name, *(rates[column][index] for column in columns)) for index, name in enumerate(signals)]
        average = ("average", *(float(np.mean(rates[column])) for column in columns))
        published = ("the paper's average", *(figure for _, figure in columns.values()))
        tables.append(ResultTable(title, ("file", *columns), [*rows, average, published]))
    plot = word_length_plot(*word_length_curves(list(signals.values()), progress))
    means = {title: float(np.mean(each)) for title, each in rates.items()}
    others = ("HMB, M=12, N=20", "HMB by the formula, M=12", "PD, no contexts or skipping")
    verdicts = [verdict("PD", means["PD, N=20"], other, means[other]) for other in others]
    return Report(tables, [*_NOTES, *verdicts], {"rls-word-lengths": plot})


def verdict(name: str, bits: float, other: str, its_bits: float) -> str:
    gap = f"{abs(bits - its_bits):.2f} bit"
    if abs(bits - its_bits) < TIE_BITS:
        return f"{name} ties with '{other}': they are {gap} apart."
    return f"{name} {'beats' if bits < its_bits else 'loses to'} '{other}' by {gap}."
