"""FLAC streams of any depth: their header, their signature, and their frames where libsndfile has no way."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from ...kernel.bits import Integers, to_bytes, to_words
from ...support.errors import InputError
from .audio_layout import AudioLayout
from .flac_frames import DAMAGED, MAX_BLOCK, MAX_ORDER, read_frame, write_frame

LIBSNDFILE_WIDTHS = (8, 16, 24)
WIDTHS = range(4, 32)
BLOCK = 4096

_MAGIC = b"fLaC"
_INFO_BYTES = 34
_FRAME_BYTES = 1 << 22
"""Twice what the largest frame takes with no coding at all."""


@dataclass(frozen=True)
class FlacHeader:
    layout: AudioLayout
    """Its `frames` is zero if the writer did not know."""
    signature: bytes
    """The samples' MD5, or zeros."""
    start: int
    """Where the frames begin."""


def read_flac_header(file: BinaryIO) -> FlacHeader | None:
    """None if the file is not FLAC."""
    file.seek(0)
    tag = file.read(10)
    file.seek(10 + sum(byte << 7 * place for place, byte in enumerate(tag[:5:-1])) if tag.startswith(b"ID3") else 0)
    if file.read(len(_MAGIC)) != _MAGIC:
        return None
    info, last = b"", False
    while not last:
        head = file.read(4)
        body = file.read(length := int.from_bytes(head[1:], "big"))
        if len(head) + len(body) < 4 + length:
            raise InputError("it is cut short: it ends before its samples start")
        info, last = info or body or b"\0", head[0] >= 0x80
    fields = int.from_bytes(info[10:18], "big")
    layout = AudioLayout(fields & (1 << 36) - 1, (fields >> 41 & 7) + 1, (fields >> 36 & 31) + 1, fields >> 44)
    if len(info) != _INFO_BYTES or not layout.rate or layout.width < WIDTHS.start:
        raise InputError("it is damaged: its FLAC header is impossible")
    if layout.width not in WIDTHS:
        raise InputError(f"it has {layout.width} bits a sample, and the limit for FLAC is {WIDTHS[-1]}")
    return FlacHeader(layout, info[18:], file.tell())


def read_frames(file: BinaryIO, header: FlacHeader) -> Iterator[Integers]:
    """Each frame's samples, by time and channel."""
    layout, offset, done = header.layout, header.start, 0
    block, taps = np.zeros((layout.channels, MAX_BLOCK), np.int64), np.zeros(MAX_ORDER, np.int64)
    while file.seek(offset) and (data := file.read(2 * _FRAME_BYTES)):
        words, position = to_words(data), 0
        while position < 8 * min(len(data), _FRAME_BYTES):
            size, position = read_frame(words, position, 8 * len(data), layout.width, block, taps)
            if size == DAMAGED:
                raise InputError(f"it is cut short or damaged after {done:,} frames")
            yield block[:, :size].T.astype(np.int32)
            if (done := done + size) == layout.frames:  # a tag may follow
                return
        offset += position // 8


def signed_blocks(blocks: Iterable[Integers], header: FlacHeader) -> Iterator[Integers]:
    """Passes the blocks on, and at the end checks them against the header's signature."""
    digest = hashlib.md5(usedforsecurity=False)
    for block in blocks:
        digest.update(_signed_bytes(block, header.layout.width))
        yield block
    if any(header.signature) and digest.digest() != header.signature:
        raise InputError("it is cut short or damaged: its samples do not match its MD5 signature")


def write_flac(file: BinaryIO, layout: AudioLayout, blocks: Iterable[Integers]) -> None:
    """`blocks` have `BLOCK` frames each, but for the last."""
    fields = layout.rate << 44 | layout.channels - 1 << 41 | layout.width - 1 << 36 | layout.frames
    file.write(_MAGIC + bytes([0x80, 0, 0, _INFO_BYTES]) + BLOCK.to_bytes(2, "big") * 2 + bytes(6))
    file.write(fields.to_bytes(8, "big"))
    signature_offset, digest = file.tell(), hashlib.md5(usedforsecurity=False)
    file.write(bytes(digest.digest_size))
    for number, block in enumerate(blocks):
        digest.update(_signed_bytes(block, layout.width))
        words = np.zeros(2 * block.size + 32, np.uint32)
        bits = write_frame(words, np.ascontiguousarray(block.T, np.int64), layout.width, _coded_number(number))
        file.write(to_bytes(words, bits))
    file.seek(signature_offset)
    file.write(digest.digest())


def _signed_bytes(block: Integers, width: int) -> bytes:
    return np.ascontiguousarray(block, "<i4").view(np.uint8).reshape(-1, 4)[:, : (width + 7) // 8].tobytes()


def _coded_number(number: int) -> Integers:
    """As UTF-8 would code it."""
    more = (number.bit_length() - 2) // 5 if number >= 0x80 else 0
    first = (0xFF80 >> more & 0xFF if more else 0) | number >> 6 * more
    return np.array([first, *(0x80 | number >> 6 * place & 0x3F for place in reversed(range(more)))], np.int64)
