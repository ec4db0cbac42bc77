"""Each audio profile's size and speed, from file to file, beside FLAC through soundfile."""

import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ...model.media import compress_file, decompress_file
from ...model.media.audio_codec.profiles import PROFILES
from ...model.media.files.audio import AUDIO_SUFFIXES, read_audio, write_audio
from ...model.media.signal import Signal
from ...model.support.errors import CheckError
from ..audio_signals import RATE, music
from ..report import Report, ResultTable

Step = Callable[[Path, Path], object]


def measure(inputs: Sequence[Path]) -> Report:
    coders: dict[str, tuple[Step, Step]] = {"FLAC -8": (_to_flac, _converted)}
    coders |= {profile: (partial(compress_file, profile=profile), decompress_file) for profile in PROFILES}
    with tempfile.TemporaryDirectory(prefix="bitmill-") as name:
        folder = Path(name)
        write_audio(short := folder / "short.wav", Signal(music(100), 16, RATE))
        files = [path for path in inputs if path.suffix.lower() in AUDIO_SUFFIXES]
        if not files:
            write_audio(made := folder / "made-up music.wav", Signal(music(10 * RATE), 16, RATE))
            files = [made]
        runs = {}
        for title, steps in coders.items():
            _round_trip(short, folder, *steps)  # compiles the kernels
            runs[title] = np.array([_round_trip(path, folder, *steps) for path in files])

    rates = np.array([8 * run[:, 1] / np.maximum(run[:, 0], 1) for run in runs.values()]).T
    sizes = [(path.name, *row.tolist()) for path, row in zip(files, rates, strict=True)]
    speeds = {title: run[:, 0].sum() / run[:, 2:].sum(axis=0) / 1e6 for title, run in runs.items()}
    rows = [(title, *speed.tolist(), *(speed / speeds["FLAC -8"]).tolist()) for title, speed in speeds.items()]
    tables = [
        ResultTable("Bits a sample", ("file", *coders), [*sizes, ("mean", *rates.mean(axis=0).tolist())]),
        ResultTable("Million samples a second", ("coder", "encode", "decode", "encode / FLAC", "decode / FLAC"), rows),
    ]
    return Report(tables, ["Every file was restored and compared. Times are processor time, on one thread."])


def _round_trip(source: Path, folder: Path, compress: Step, decompress: Step) -> tuple[int, int, float, float]:
    """The samples, the compressed bytes, and the seconds each way."""
    packed, restored, start = folder / "packed.flac", folder / "restored.wav", time.process_time()
    compress(source, packed)
    middle = time.process_time()
    decompress(packed, restored)
    end, samples = time.process_time(), read_audio(source).samples
    if not np.array_equal(read_audio(restored).samples, samples):
        raise CheckError(f"{source} was not restored")
    return samples.size, packed.stat().st_size, middle - start, end - middle


def _to_flac(source: Path, target: Path) -> None:
    import soundfile

    signal = read_audio(source)
    if signal.width not in (16, 24):
        return write_audio(target, signal)
    samples = signal.samples.astype(np.int32) << (32 - signal.width)
    return soundfile.write(target, samples, signal.rate or RATE, f"PCM_{signal.width}", compression_level=1)


def _converted(source: Path, target: Path) -> None:
    write_audio(target, read_audio(source))
