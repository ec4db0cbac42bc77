"""Numeric arrays in MAT-files of level 5, which is what MATLAB's `save`, Octave's `save -v7` and SciPy write.

SciPy's reader is not used: a damaged type code crashes the process, and it sets no limit on what a file may claim.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....support.errors import InputError
from .numpy_files import Loaders, require_inflatable

_HEADER_BYTES = 128
_NAME_WITHIN = 1024
"""A variable's flags, shape and name are within this many bytes of its start."""
_MATRIX, _COMPRESSED = 14, 15
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_NUMERIC_CLASSES = range(6, 16)
_COMPLEX = 0x800
_DAMAGED = "it is damaged or cut short"


def mat_variables(data: bytes) -> Loaders:
    order = {b"\0\1IM": "<", b"\1\0MI": ">"}.get(data[_HEADER_BYTES - 4 : _HEADER_BYTES])
    if order is None:
        found = "it is version 7.3, which is HDF5" if data.startswith(b"MATLAB 7.3") else "it is not of level 5"
        raise InputError(f"{found}: save it with -v7")
    loaders: Loaders = {}
    for kind, body in _elements(memoryview(data)[_HEADER_BYTES:], order):
        start = _inflated(body, _NAME_WITHIN)[8:] if kind == _COMPRESSED else body
        if kind not in (_MATRIX, _COMPRESSED):
            raise InputError(_DAMAGED)
        if name := _header(_elements(start, order), order)[2]:  # the one with no name is MATLAB's own
            loaders[name] = partial(_variable, kind, body, order)
    return loaders


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Each data element's type and bytes."""
    place = 0
    while place < len(data):
        if place + 8 > len(data):
            raise InputError(_DAMAGED)
        kind, size = struct.unpack_from(order + "II", data, place)
        if kind >> 16:  # up to four bytes share the tag's eight
            kind, size, start, place = kind & 0xFFFF, kind >> 16, place + 4, place + 8
        else:
            start, place = place + 8, place + 8 + (size if kind == _COMPRESSED else size + -size % 8)
        if start + size > min(place, len(data)):
            raise InputError(_DAMAGED)
        yield kind, data[start : start + size]


def _inflated(data: memoryview, most: int, *, whole: bool = False) -> memoryview:
    inflater = zlib.decompressobj()
    try:
        inflated = inflater.decompress(data, most)
    except zlib.error:
        raise InputError(_DAMAGED) from None
    if len(inflated) < 8 or (whole and not inflater.eof):
        raise InputError(_DAMAGED)
    return memoryview(inflated)


def _numbers(elements: Iterator[tuple[int, memoryview]], order: str) -> NDArray[Any]:
    kind, body = next(elements, (0, b""))
    if kind not in _TYPES or len(body) % np.dtype(_TYPES[kind]).itemsize:
        raise InputError(_DAMAGED)
    return np.frombuffer(body, order + _TYPES[kind])


def _header(elements: Iterator[tuple[int, memoryview]], order: str) -> tuple[int, list[int], str]:
    """A variable's flags, shape and name."""
    flags, shape, name = (_numbers(elements, order) for _ in range(3))
    if not len(flags) or flags.dtype.kind == "f" or shape.dtype.kind == "f":
        raise InputError(_DAMAGED)
    return int(flags[0]), shape.tolist(), name.tobytes().decode("latin-1")


def _variable(kind: int, body: memoryview, order: str) -> NDArray[Any]:
    if kind == _COMPRESSED:
        (size,) = struct.unpack_from(order + "I", _inflated(body, 8), 4)
        require_inflatable(size)
        body = _inflated(body, size + 16, whole=True)[8:]
    flags, shape, name = _header(elements := _elements(body, order), order)
    if flags & 0xFF not in _NUMERIC_CLASSES or flags & _COMPLEX:
        raise InputError(f"{name!r:.40} is not a full array of real numbers")
    values = _numbers(elements, order)
    if not 2 <= len(shape) <= 32 or min(shape) < 0 or math.prod(shape) != len(values):
        raise InputError(f"{_DAMAGED}: {name!r:.40} has {len(values):,} values, which is not what its size claims")
    return values.reshape(shape, order="F") if len(values) else values
