"""The `ccsds121` model beside libaec."""

from collections.abc import Sequence
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np

from ...model import Ccsds121Spec, CheckError, decode, encode
from ...model.kernel.bits import Integers
from ...model.media.files.audio import AUDIO_SUFFIXES, read_audio
from ..audio_signals import music
from ..report import Cell, Report, ResultTable
from ..sources import geometric_symbols
from . import best_seconds

SAMPLES = 4_000_000
AEC_SIGNED, AEC_PREPROCESS = 1, 8


def measure(inputs: Sequence[Path]) -> Report:
    note = "Both coders have the same parameters, and each decodes our stream. Times are the least of several runs."
    return Report([_against_libaec(_audio(inputs))], [note])


def _audio(inputs: Sequence[Path]) -> Integers:
    """The first channel of each 16-bit file."""
    signals = [read_audio(path) for path in inputs if path.suffix.lower() in AUDIO_SUFFIXES]
    channels = [signal.samples[:, 0] for signal in signals if signal.width == 16] or [music(200_000)[:, 0]]
    return np.resize(np.concatenate(channels), SAMPLES).astype(np.int16)


def _against_libaec(audio: Integers) -> ResultTable:
    geometric = Ccsds121Spec(width=8, block=64, reference_interval=4096, preprocess=False)
    rows = [
        *_race("16-bit audio, J = 16", Ccsds121Spec(signed=True), audio),
        *_race("16-bit audio, J = 64", Ccsds121Spec(signed=True, block=64), audio),
        *_race("8-bit geometric, J = 64", geometric, geometric_symbols(SAMPLES)),
    ]
    header = ("samples", "direction", "ccsds121, million/s", "libaec, million/s", "ratio")
    return ResultTable("The `ccsds121` model and libaec, one thread, 4 million samples", header, rows)


def _race(name: str, spec: Ccsds121Spec, samples: Integers) -> list[tuple[Cell, ...]]:
    peers = import_module("imagecodecs")  # the bench extra
    flags = (AEC_SIGNED if spec.signed else 0) | (AEC_PREPROCESS if spec.preprocess else 0)
    keys = {"bitspersample": spec.width, "flags": flags, "blocksize": spec.block, "rsi": spec.reference_interval}
    raw, stream = samples.tobytes(), encode(spec, samples).data
    room = bytearray(2 * len(raw))
    contests = {
        "encode": (partial(encode, spec, samples), partial(peers.aec_encode, raw, out=room, **keys)),
        "decode": (partial(decode, spec, stream, SAMPLES), partial(peers.aec_decode, stream, out=room, **keys)),
    }
    if bytes(contests["decode"][1]())[: len(raw)] != raw or decode(spec, stream, SAMPLES).values.tobytes() != raw:
        raise CheckError(f"the samples of '{name}' were not restored")
    rows: list[tuple[Cell, ...]] = []
    for direction, actions in contests.items():
        ours, theirs = (best_seconds(action, 9) for action in actions)
        rows.append((name, direction, round(SAMPLES / ours / 1e6), round(SAMPLES / theirs / 1e6), theirs / ours))
    return rows
