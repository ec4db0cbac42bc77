"""The model's speed beside zlib, libdeflate and libaec, and how it grows with the input."""

import multiprocessing
import resource
import sys
import zlib
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np

from ...model import Encoded, decode, encode
from ...model.spec_file import load_preset
from ..report import Report, ResultTable
from ..sources import geometric_symbols
from . import best_seconds

SYMBOLS = 10_000_000
NOTE = (
    "The source has probabilities proportional to 0.9585^i over 256 values. Times are the least of several runs. "
    "zlib is not the fastest Huffman encoder: zstd's huff0, which this benchmark cannot call, was ten times as fast as "
    "zlib on this source in a separate run, and so is faster than ours."
)


def measure(inputs: Sequence[Path]) -> Report:
    return Report([_against_peers(), _growth()], [NOTE])


def _against_peers() -> ResultTable:
    peers = import_module("imagecodecs")  # the bench extra
    symbols = geometric_symbols(SYMBOLS)
    raw = symbols.tobytes()

    def deflate() -> bytes:
        compressor = zlib.compressobj(strategy=zlib.Z_HUFFMAN_ONLY)
        return compressor.compress(raw) + compressor.flush()

    aec = {"bitspersample": 8, "flags": 0, "blocksize": 64, "rsi": 4096}
    deflated, rice_coded = deflate(), peers.aec_encode(raw, **aec)
    contests = [
        ("huffman", "decode", "zlib, Huffman only", partial(zlib.decompress, deflated, bufsize=SYMBOLS)),
        ("huffman", "decode", "libdeflate", partial(peers.deflate_decode, deflated, out=SYMBOLS)),
        ("huffman", "encode", "zlib, Huffman only", deflate),
        ("rice", "decode", "libaec", partial(peers.aec_decode, rice_coded, out=SYMBOLS, **aec)),
        ("rice", "encode", "libaec", partial(peers.aec_encode, raw, **aec)),
    ]
    rows = []
    for preset, direction, peer, theirs in contests:
        ours, other = best_seconds(_actions(preset, SYMBOLS)[direction], 9), best_seconds(theirs, 9)
        rows.append(
            (f"{preset}, {direction}", round(SYMBOLS / ours / 1e6), peer, round(SYMBOLS / other / 1e6), other / ours)
        )
    header = ("model", "million symbols/s", "peer", "million symbols/s", "ratio")
    return ResultTable("The model, one thread, 10 million symbols", header, rows)


def _growth() -> ResultTable:
    rows = []
    for preset in ("huffman", "rice"):
        small, large = _actions(preset, SYMBOLS), _actions(preset, 10 * SYMBOLS)
        for direction in small:
            growth = best_seconds(large[direction], 2) / best_seconds(small[direction])
            rows.append(
                (
                    f"{preset}, {direction}",
                    growth,
                    *(_working_megabytes(preset, direction, n) for n in (SYMBOLS, 10 * SYMBOLS)),
                )
            )
    header = ("model", "time, 100 over 10 million", "working MB at 10 million", "at 100 million")
    return ResultTable(
        "Growth with the input; working memory is the peak beyond the input and the result", header, rows
    )


def _actions(preset: str, count: int) -> dict[str, Callable[[], object]]:
    spec, symbols = load_preset(preset), geometric_symbols(count)
    return {
        "encode": partial(encode, spec, symbols),
        "decode": partial(decode, spec, encode(spec, symbols).data, count),
    }


def _working_megabytes(preset: str, direction: str, count: int) -> int:
    """In a process of its own, since a process's peak memory never falls."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_peak_beyond_the_result, preset, direction, count).result()


def _peak_beyond_the_result(preset: str, direction: str, count: int) -> int:
    def peak() -> int:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)

    _actions(preset, 100)[direction]()
    action = _actions(preset, count)
    ballast = np.ones(peak(), np.uint8)  # lifts what is in use above any earlier peak
    before, result = peak(), action[direction]()
    size = len(result.data) if isinstance(result, Encoded) else count
    del ballast
    return max(round((peak() - before - size) / 1e6), 0)
