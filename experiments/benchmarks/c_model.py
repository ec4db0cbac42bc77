"""The C model's decoders beside the kernels."""

import ctypes
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...model import CheckError, Spec, decode, encode, load_spec
from ...model.kernel.bits import Integers
from ...model.support.process import require_success, run_tool
from ...sim import write_c_model
from ..report import Cell, Report, ResultTable
from ..sources import drifting_channels, geometric_symbols
from . import best_seconds

SYMBOLS = 4_000_000
NOTE = (
    "The C is built with `cc -O2` and gives 64-bit symbols. The first two presets decode the six-bit source of the "
    "model's speed, and the others drifting noise."
)


def measure(inputs: Sequence[Path]) -> Report:
    symbols, frames = geometric_symbols(SYMBOLS), drifting_channels(SYMBOLS // 16)
    sources = {"huffman": symbols, "rice": symbols, "ccsds121": frames.T.ravel(), "signal-lms": frames.ravel()}
    rows = [(name, *_speeds(load_spec(name), values)) for name, values in sources.items()]
    header = ("preset", "C", "kernel", "ratio")
    return Report([ResultTable("Million symbols decoded a second, one thread", header, rows)], [NOTE])


def _speeds(spec: Spec, values: Integers) -> tuple[Cell, ...]:
    with tempfile.TemporaryDirectory() as folder:
        write_c_model(spec.replace(name="unit"), folder)
        command = ["cc", "-O2", "-shared", "-fPIC", "unit_model.c", "-o", "unit.so"]
        require_success(run_tool(command, Path(folder)), "cc")
        library = ctypes.CDLL(str(Path(folder, "unit.so")))
    data, symbols = encode(spec, values).data, np.zeros(len(values), np.int64)
    decoder, taken, given = ctypes.c_void_p(), ctypes.c_uint32(), ctypes.c_uint32()
    library.unit_decoder_create(ctypes.byref(decoder))

    def in_c() -> None:
        library.unit_decoder_reset(decoder)
        library.unit_decoder_command(decoder, len(values), 0, 0)
        output = ctypes.c_void_p(symbols.ctypes.data), len(values), ctypes.byref(given)
        library.unit_decoder_send(decoder, data, len(data), ctypes.byref(taken), *output)

    ours, kernel = best_seconds(in_c, 9), best_seconds(lambda: decode(spec, data, len(values)), 9)
    library.unit_decoder_destroy(decoder)
    if not np.array_equal(symbols, values):
        raise CheckError(f"the C model of {spec.title} did not restore its symbols")
    return len(values) / ours / 1e6, len(values) / kernel / 1e6, kernel / ours
