"""The block model's speed and rate, beside zlib's Huffman-only mode on the same samples."""

import zlib
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import get_args

import numpy as np

from ...model import BlockSpec, decode, encode
from ...model.block.spec import MethodName
from ..block_estimates import Quantized
from ..report import Cell, Report, ResultTable
from . import best_seconds

SAMPLES = 1 << 20


def measure(inputs: Sequence[Path]) -> Report:
    values = Quantized("Laplacian", 1).draw(np.random.default_rng(0), SAMPLES).astype(np.int8)
    deflated = _deflate(values.tobytes())
    peer = best_seconds(partial(_deflate, values.tobytes())), best_seconds(partial(zlib.decompress, deflated))
    rows: list[tuple[Cell, ...]] = [
        ("zlib", 8 * len(deflated) / SAMPLES, *(SAMPLES / seconds / 1e6 for seconds in peer), 1.0, 1.0)
    ]
    for method in get_args(MethodName):
        spec = BlockSpec(method=method)
        stream = encode(spec, values)
        own = best_seconds(partial(encode, spec, values)), best_seconds(partial(decode, spec, stream.data, SAMPLES))
        ratios = (theirs / ours for theirs, ours in zip(peer, own, strict=True))
        rows.append((method, stream.bits / SAMPLES, *(SAMPLES / seconds / 1e6 for seconds in own), *ratios))
    header = ("coder", "bits a sample", "encode, M/s", "decode, M/s", "encode / zlib", "decode / zlib")
    return Report([ResultTable("4-bit Laplacian samples in frames of 256", header, rows)])


def _deflate(data: bytes) -> bytes:
    compressor = zlib.compressobj(strategy=zlib.Z_HUFFMAN_ONLY)
    return compressor.compress(data) + compressor.flush()
