"""The `rls` unit's numerical health: its cost against float64, its recovery from hard signals, and its drift."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...model.coding import encode
from ...model.media.audio_codec.profiles import default_spec, paper_spec
from ...model.media.signal import Signal
from ..audio_signals import RATE, recordings
from ..report import Report, ResultTable
from ..rls.study import recovery, repeat_rates
from ..rls.twin import twin_bits

FRAMES = 100_000
DRIFT_SECONDS = 600
PROFILES = {"default": default_spec, "fsm-l-pd": paper_spec}


def measure(inputs: Sequence[Path]) -> Report:
    signals = recordings(inputs, FRAMES)
    name, first = next(iter(signals.items()))
    note = f"Recovery and drift use {name}. For 24 bits it is scaled up, with noise in the new bits."
    return Report([_against_the_twin(signals), _recovery(first), _drift(first)], [note])


def _against_the_twin(signals: dict[str, Signal]) -> ResultTable:
    rates = {}
    for name, signal in signals.items():
        spec, samples = default_spec(signal.width, signal.samples.shape[1]), signal.samples.ravel()
        rates[name] = (encode(spec, samples).bits / len(samples), twin_bits(spec, samples) / len(samples))
    rates["mean"] = tuple(np.mean(list(rates.values()), axis=0).tolist())
    rows = [(name, fixed, twin, 100 * (fixed / twin - 1)) for name, (fixed, twin) in rates.items()]
    return ResultTable("The default profile, bits a sample", ("file", "fixed point", "float64", "% more"), rows)


def _recovery(signal: Signal) -> ResultTable:
    music, columns = signal.samples[:FRAMES], {}
    for width in sorted({signal.width, 24}):
        added = width - signal.width
        deeper = (music << added) + np.random.default_rng(0).integers(1 << added, size=music.shape)
        for profile, make in PROFILES.items():
            columns[f"{profile}, {width} bits"] = recovery(make(width, music.shape[1]), deeper, FRAMES)
    rows = [(name, *(costs[name] for costs in columns.values())) for name in next(iter(columns.values()))]
    return ResultTable(f"% more bits for music after {FRAMES:,} sample frames of a signal", ("signal", *columns), rows)


def _drift(signal: Signal) -> ResultTable:
    repeats = max(-(-DRIFT_SECONDS * min(signal.rate or RATE, RATE) // len(signal.samples)), 2)
    rates = repeat_rates(default_spec(signal.width, signal.samples.shape[1]), signal.samples, repeats)
    header = ("playings", "first", "second", "last", "worst after the first")
    title = "Ten minutes of the same audio in one packet of the default profile, bits a sample"
    return ResultTable(title, header, [(repeats, rates[0], rates[1], rates[-1], max(rates[1:]))])
