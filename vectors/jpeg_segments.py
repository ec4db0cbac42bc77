"""Writes small JPEG files a segment at a time, so that a corner case can change any one of them."""

from collections.abc import Mapping, Sequence
from random import Random

from ..model.jpeg.format import BLOCK, DHT, DQT, DRI, EOI, LONGEST_CODE, MARKER, SOF0, SOI, SOS
from ..model.jpeg.spec import JpegTable

START, END = bytes([MARKER, SOI]), bytes([MARKER, EOI])
Sampling = tuple[int, int]


def segment(code: int, contents: bytes | Sequence[int]) -> bytes:
    return bytes([MARKER, code]) + (len(contents) + 2).to_bytes(2) + bytes(contents)


def frame(width: int, height: int, samplings: Sequence[Sampling] = ((1, 1),), code: int = SOF0) -> bytes:
    """The components are numbered from 1, and each has the quantization table of its place."""
    components = [byte for n, (across, down) in enumerate(samplings) for byte in (n + 1, across << 4 | down, n)]
    return segment(code, [8, *height.to_bytes(2), *width.to_bytes(2), len(samplings), *components])


def scan_header(tables: Mapping[int, int]) -> bytes:
    """From each component's number, and the byte that names its two tables."""
    return segment(SOS, [len(tables), *(byte for pair in tables.items() for byte in pair), 0, BLOCK - 1, 0])


def restarts(interval: int) -> bytes:
    return segment(DRI, interval.to_bytes(2))


def huffman(tables: Mapping[int, JpegTable]) -> bytes:
    """By the byte that holds a table's class and number."""
    return segment(DHT, [byte for name, table in tables.items() for byte in (name, *table.counts, *table.symbols)])


def raw_huffman(name: int, lengths: Sequence[int], symbols: Sequence[int]) -> bytes:
    """A table that nothing has checked."""
    return segment(DHT, [name, *map(list(lengths).count, range(1, LONGEST_CODE + 1)), *symbols])


def quantization(rng: Random, *names: int) -> bytes:
    """Random tables, by the byte that holds a table's precision and number."""
    return segment(DQT, b"".join(bytes([name]) + rng.randbytes(BLOCK << (name >> 4 & 1)) for name in names))
