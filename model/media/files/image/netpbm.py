"""PGM and PPM files, of any maximum value."""

import re
from typing import Any

import numpy as np

from ....kernel.bits import Integers
from ....support.errors import InputError
from ....support.files import PathLike
from .picture import Picture, require_size

NETPBM = re.compile(rb"P([2356])" + rb"(?:\s|#[^\r\n]*[\r\n])++(\d{1,18})" * 3 + rb"(?:#[^\r\n]*)?\s")


def read_netpbm(path: PathLike, data: bytes, header: re.Match[bytes]) -> Picture:
    """Pillow would rescale a 12-bit file to 16 bits."""
    kind, columns, rows, largest = map(int, header.groups())
    require_size(path, rows, columns)
    if not 0 < largest < 1 << 16:
        raise InputError(f"{path} has a maximum value of {largest:,}, and it must be 1 to 65,535")
    count = rows * columns * (1 if kind in (2, 5) else 3)
    if kind < 5:
        text = re.sub(rb"#[^\r\n]*", b"", data[header.end() :])
        if stray := re.search(rb"[^\d\s]\S*|\d{10}", text):
            raise InputError(f"{path} has {stray[0][:20].decode('latin-1')!r} among its pixels")
        samples = np.array(text.split(), np.uint32)
        extra = len(samples) > count
    else:
        sample = _sample(largest)
        samples = np.frombuffer(data, sample, min(count, (len(data) - header.end()) // sample.itemsize), header.end())
        extra = bool(data[header.end() + count * sample.itemsize :].strip())
    if len(samples) < count:
        raise InputError(f"{path} is cut short: it has {len(samples):,} of {count:,} samples")
    if extra:
        raise InputError(f"{path} has more after its {columns:,} by {rows:,} pixels: a second image, or a wrong header")
    if samples.max() > largest:
        raise InputError(f"{path} has a pixel above its stated maximum, {largest}")
    return Picture.of(samples.reshape(rows, columns, -1), largest)


def _sample(largest: int) -> np.dtype[Any]:
    return np.dtype("u1" if largest < 256 else ">u2")


def format_netpbm(samples: Integers, largest: int) -> bytes:
    rows, columns, channels = samples.shape
    header = f"P{5 if channels == 1 else 6}\n{columns} {rows}\n{largest}\n"
    return header.encode() + samples.astype(_sample(largest)).tobytes()
