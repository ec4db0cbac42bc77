"""The signal coder's sizes on recordings of instruments, and its model's speed, beside FLAC and CCSDS 121."""

import io
import tracemalloc
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

from ...model import Ccsds121Spec, CheckError, decode, encode, load_spec
from ...model.design import design
from ...model.kernel.bits import Integers, width_of
from ..report import Cell, Report, ResultTable
from ..sources import drifting_channels
from . import best_seconds

Pcm = NDArray[np.int16 | np.int32]
TIMED_FRAMES = 250_000
FLAC_CHANNELS = 8
"""The most in one file."""
NOTES = [
    "Each spec is what `design rice --channels` gives for that recording, and codes it as one packet unless the column "
    "says otherwise. FLAC is libFLAC at level 8, and both peers code a channel at a time, with FLAC's file header "
    "left out. FLAC also drops low bits that are always zero, which we only point out.",
    "Speed is on 4 million samples of drifting noise, with FLAC given eight channels at a time, all in memory.",
]


def measure(inputs: Sequence[Path]) -> Report:
    arrays = {path.stem: np.load(path) for path in inputs if path.suffix == ".npy"}
    recordings = {name: array for name, array in arrays.items() if array.ndim == 2}
    sizes = [
        (name, *_rates(frames))
        for name, frames in (recordings or {"drifting noise": drifting_channels(20_000)}).items()
    ]
    mean = ("mean", "", *np.array([row[2:] for row in sizes], float).mean(axis=0).tolist())
    header = (
        "recording",
        "predictor",
        "bitmill",
        "in packets of 4,096 sample frames",
        "FLAC -8",
        "CCSDS 121",
        "bitmill / FLAC",
    )
    return Report([ResultTable("Bits a sample", header, [*sizes, mean]), _speed()], NOTES)


def _rates(frames: Integers) -> tuple[Cell, ...]:
    channels = frames.shape[1]
    found = design("rice", frames, channels=channels)
    in_packets = encode(found.spec.replace(packet_symbols=4096 * channels), frames).bits / frames.size
    signed = frames.dtype.kind == "i"
    ccsds = Ccsds121Spec(width=width_of(int(frames.min()), int(frames.max()), signed=signed), signed=signed)
    ccsds_bits = min(
        sum(encode(ccsds.replace(block=block), channel).bits for channel in frames.T) for block in (8, 16, 32, 64)
    )
    flac = 8 * sum(len(_flac_frames(_flac(_as_pcm(channel)))) for channel in frames.T) / frames.size
    shape = [found.details[key] for key in ("lms_taps", "lms_neighbours") if key in found.details]
    predictor = f"{found.details['predictor']} {'+'.join(map(str, shape))}".strip()
    return predictor, found.bits_per_symbol, in_packets, flac, ccsds_bits / frames.size, found.bits_per_symbol / flac


def _as_pcm(samples: Integers) -> Pcm:
    """As soundfile takes them: signed, and 24 bits at the top of 32."""
    if samples.dtype.itemsize > 2:
        return samples.astype(np.int32) << 8
    return (samples.astype(np.int32) - (1 << 15) * (samples.dtype.kind == "u")).astype(np.int16)


def _flac(pcm: Pcm) -> bytes:
    subtype = "PCM_16" if pcm.dtype == np.int16 else "PCM_24"
    soundfile.write(file := io.BytesIO(), pcm, 48000, subtype, format="FLAC", compression_level=1)
    return file.getvalue()


def _flac_frames(file: bytes) -> bytes:
    position, is_last = len(b"fLaC"), False
    while not is_last:
        is_last = file[position] >= 0x80
        position += 4 + int.from_bytes(file[position + 1 : position + 4])
    return file[position:]


def _speed() -> ResultTable:
    spec, frames = load_spec("signal-lms"), drifting_channels(TIMED_FRAMES)
    groups = [_as_pcm(group) for group in np.hsplit(frames, spec.channel_count // FLAC_CHANNELS)]
    stream, files = encode(spec, frames).data, [_flac(group) for group in groups]
    if not np.array_equal(decode(spec, stream, frames.size).values, frames.ravel()):
        raise CheckError("signal-lms did not restore its samples")
    contests = {
        "encode": (lambda: encode(spec, frames), lambda: [_flac(group) for group in groups]),
        "decode": (
            lambda: decode(spec, stream, frames.size),
            lambda: [soundfile.read(io.BytesIO(file), dtype="int16") for file in files],
        ),
    }
    tenfold = np.tile(frames, (10, 1))
    larger = {
        "encode": partial(encode, spec, tenfold),
        "decode": partial(decode, spec, encode(spec, tenfold).data, tenfold.size),
    }
    rows: list[tuple[Cell, ...]] = []
    for direction, actions in contests.items():
        ours, theirs = (best_seconds(action, 9) for action in actions)
        peaks = _peak_bytes(actions[0]) / frames.size, _peak_bytes(larger[direction]) / tenfold.size
        rows.append((direction, frames.size / ours / 1e6, frames.size / theirs / 1e6, theirs / ours, *peaks))
    header = ("direction", "signal-lms", "FLAC -8", "ratio", "our peak memory, bytes a sample", "at ten times the size")
    return ResultTable("Million samples a second, one thread", header, rows)


def _peak_bytes(action: Callable[[], object]) -> int:
    tracemalloc.start()
    action()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
