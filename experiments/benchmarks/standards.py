"""`ccsds121` and `jpeg` on an ECP5 with real data, and the `ccsds121` model beside libaec."""

from collections.abc import Sequence
from functools import partial
from importlib import import_module
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PIL import Image

from ...model import Ccsds121Spec, CheckError, Spec, decode, encode, load_spec
from ...model.kernel.bits import Integers
from ...model.media import read_jpeg
from ...model.media.files.audio import AUDIO_SUFFIXES, read_audio
from ...model.media.files.image import IMAGE_SUFFIXES
from ...rtl.export.netlist import module_name
from ...rtl.export.source import verilog
from ...rtl.sizing.synthesis import synthesize
from ...sim import measure_clocks
from ..audio_signals import music
from ..pictures import synthetic_picture
from ..report import Cell, Report, ResultTable
from ..sources import geometric_symbols
from . import best_seconds

SAMPLES = 4_000_000
AEC_SIGNED, AEC_PREPROCESS = 1, 8
SIMULATED = 50_000
NOTES = [
    "The modules are routed as under Hardware, with one seed, and simulated with no stalls. The audio is 50,000 "
    "samples from the middle of each 16-bit file, made unsigned. The photographs are the 8-bit images, "
    "which Pillow writes at quality 90 with the usual tables, or with optimized ones for `jpeg-file`, "
    "whose headers are counted. Grey ones leave the chroma blocks of 4:2:0 empty, so the "
    "harder case fills every place of an MCU with a luma block. 1080p in 4:2:0 at 30 frames is 94 million "
    "coefficients a second.",
    "The model and libaec have the same parameters, and each decodes our stream. Times are the least of several runs.",
]


def measure(inputs: Sequence[Path]) -> Report:
    channels = _channels(inputs)
    audio = np.resize(np.concatenate(channels), SAMPLES).astype(np.int16)
    return Report([_hardware(channels, _photographs(inputs)), _against_libaec(audio)], NOTES)


def _channels(inputs: Sequence[Path]) -> list[Integers]:
    """The first channel of each 16-bit file."""
    signals = [read_audio(path) for path in inputs if path.suffix.lower() in AUDIO_SUFFIXES]
    return [signal.samples[:, 0] for signal in signals if signal.width == 16] or [music(200_000)[:, 0]]


def _photographs(inputs: Sequence[Path]) -> list[Image.Image]:
    images = [Image.open(path) for path in inputs if path.suffix.lower() in IMAGE_SUFFIXES]
    usable: list[Image.Image] = [image for image in images if image.mode in ("L", "RGB")]
    return usable or [Image.fromarray(synthetic_picture(256, 256, channels=3).samples.astype(np.uint8))]


def _hardware(channels: Sequence[Integers], photographs: Sequence[Image.Image]) -> ResultTable:
    excerpts = [channel[len(channel) // 2 :][:SIMULATED].astype(np.int64) + (1 << 15) for channel in channels]
    colour, grey = ([_coefficients(photograph.convert(mode)) for photograph in photographs] for mode in ("RGB", "L"))
    rows = [
        *_rates("`ccsds121`, audio", load_spec("ccsds121"), excerpts),
        *_rates("`jpeg`, photographs in 4:2:0", load_spec("jpeg"), colour),
        *_rates("`jpeg`, their luma blocks alone", load_spec("jpeg"), grey),
        *_rates("`jpeg-file`, whole files in 4:2:0", load_spec("jpeg-file"), jpeg_files(photographs, "RGB")),
        *_rates("`jpeg-file`, whole grey files", load_spec("jpeg-file"), jpeg_files(photographs, "L")),
    ]
    header = ("preset and data", "module", "LUT4", "block RAMs", "MHz", "million symbols/s, mean", "the slowest file")
    return ResultTable("On an ECP5-45k", header, rows)


def _coefficients(photograph: Image.Image) -> Integers:
    with TemporaryDirectory() as folder:
        photograph.save(path := Path(folder) / "photograph.jpg", quality=90)
        (scan,) = read_jpeg(path)
    return scan.coefficients()


def jpeg_files(photographs: Sequence[Image.Image], mode: str) -> list[Integers]:
    """Each one's bytes, at quality 90 with optimized tables."""
    files = []
    for photograph in photographs:
        photograph.convert(mode).save(file := BytesIO(), "JPEG", quality=90, optimize=True)
        files.append(np.frombuffer(file.getvalue(), np.uint8))
    return files


def _rates(name: str, spec: Spec, packets: Sequence[Integers]) -> list[tuple[Cell, ...]]:
    clocks = [measure_clocks(spec, values) for values in packets]
    rows: list[tuple[Cell, ...]] = []
    for role in spec.roles:
        fit = synthesize(verilog(spec, role), module_name(spec, role), "ecp5")
        rates = [(fit.fmax_mhz or 0) / each[role] for each in clocks]
        rows.append((name, role, fit.luts, fit.brams, fit.fmax_mhz, sum(rates) / len(rates), min(rates)))
    return rows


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
