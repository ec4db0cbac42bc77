"""What an audio file holds, and what its header declares that libsndfile does not tell."""

import os
from dataclasses import dataclass
from typing import BinaryIO, Literal

from ...support.errors import InputError

_PCM, _EXTENSIBLE = 1, 0xFFFE
_UNKNOWN_SIZE = 0x7FFF0000
"""A program that writes to a pipe gives the data a size above this, since it cannot come back to it."""
_VALID_BITS = 18
"""The field's place in an extensible format chunk."""


@dataclass(frozen=True)
class AudioLayout:
    frames: int
    channels: int
    width: int
    """Bits a sample."""
    rate: int
    """Frames a second."""


@dataclass(frozen=True)
class Declared:
    """From the header of a WAV file. Both are None for any other."""

    width: int | None = None
    width_offset: int | None = None
    """Where an extensible header has it."""


def read_declared(file: BinaryIO) -> Declared:
    """Walks the chunks of a WAV or AIFF file, and refuses one that ends before its samples do."""
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    kind, declared, long_size = file.read(12)[:4], Declared(), None
    order: Literal["big", "little"] = "big" if kind in (b"RIFX", b"FORM") else "little"
    if kind not in (b"RIFF", b"RIFX", b"RF64", b"FORM"):
        return declared
    while len(head := file.read(8)) == 8 and all(32 <= letter < 127 for letter in head[:4]):
        name, length, start = head[:4], int.from_bytes(head[4:], order), file.tell()
        body = file.read(min(length, 26))
        if name == b"ds64":
            long_size = int.from_bytes(body[8:16], order)
        elif name == b"fmt ":
            tag, stored, valid, inner = (int.from_bytes(body[at : at + 2], order) for at in (0, 14, _VALID_BITS, 24))
            if tag == _EXTENSIBLE and inner in (0, _PCM):
                declared = Declared(valid or stored, start + _VALID_BITS)
            elif tag == _PCM:
                declared = Declared(stored)
        elif name in (b"data", b"SSND"):
            wanted = length if length < _UNKNOWN_SIZE else long_size or 0
            if start + wanted > size:
                raise InputError(f"it is cut short: it has {size - start:,} of its {wanted:,} bytes of samples")
            if not length and kind == b"RIFF" and not file.read(4).isalpha() and start < size:
                raise InputError("it was never finished: its header says that it has no samples, and some follow")
            return declared
        file.seek(start + length + length % 2)
    if len(head) < 8:
        raise InputError("it is cut short: it ends before its samples start")
    return declared
