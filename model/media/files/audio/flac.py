"""FLAC streams of any depth: their header, their signature, and their frames where libsndfile has no way."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import BinaryIO

import numpy as np

from ....kernel.bits import Integers, to_bytes, to_words
from ....support.errors import InputError
from .flac_frames import DAMAGED, MAX_BLOCK, MAX_ORDER, read_frame, write_frame
from .header import AudioShape

LIBSNDFILE_WIDTHS = (8, 16, 24)
WIDTHS = range(4, 32)
BLOCK = 4096

_MAGIC = b"fLaC"
_INFO_BYTES = 34
_STREAM_START = re.compile(rb"fLaC[\0\x80]\0\0\x22")
_SYNC_BYTES = (b"\xff\xf8", b"\xff\xf9")
_BLOCK_NAMES = {2: "application data", 5: "cue sheet", 6: "picture"}
_COMMENTS = 4
_FRAME_BYTES = 1 << 22
"""Twice what the largest frame takes with no coding at all."""


@dataclass(frozen=True)
class FlacHeader:
    shape: AudioShape
    """Its `frames` is zero if the writer did not know."""
    signature: bytes
    """The samples' MD5, or zeros."""
    start: int
    """Where the frames begin."""

    @property
    def suits_libsndfile(self) -> bool:
        """It stops at the header's count of frames, so only the signature would show that there are more."""
        return bool(self.shape.frames) and self.shape.width in LIBSNDFILE_WIDTHS and any(self.signature)


def read_flac_header(file: BinaryIO) -> FlacHeader | None:
    """None if the file is not FLAC."""
    file.seek(0)
    tag = file.read(10)
    file.seek(10 + sum(byte << 7 * place for place, byte in enumerate(tag[:5:-1])) if tag.startswith(b"ID3") else 0)
    if file.read(len(_MAGIC)) != _MAGIC:
        return None
    info, last, extras = b"", False, ["ID3 tags"] if tag.startswith(b"ID3") else []
    while not last:
        head = file.read(4)
        body = file.read(length := int.from_bytes(head[1:], "big"))
        if len(head) + len(body) < 4 + length:
            raise InputError("it is cut short: it ends before its samples start")
        info, last = info or body or b"\0", head[0] >= 0x80
        if (kind := head[0] & 0x7F) == _COMMENTS:
            names = dict.fromkeys(name.decode().lower() for name in re.findall(rb"\0([\w ]{1,40})=", body))
            extras += [f"tags ({', '.join(names):.200})"] if names else []
        elif kind in _BLOCK_NAMES:
            extras.append(_BLOCK_NAMES[kind])
    fields = int.from_bytes(info[10:18], "big")
    shape = AudioShape(fields & (1 << 36) - 1, (fields >> 41 & 7) + 1, (fields >> 36 & 31) + 1, fields >> 44)
    if len(info) != _INFO_BYTES or not shape.rate or shape.width < WIDTHS.start:
        raise InputError("it is damaged: its FLAC header is impossible")
    if shape.width not in WIDTHS:
        raise InputError(f"it has {shape.width} bits a sample, and the limit for FLAC is {WIDTHS[-1]}")
    _require_one_stream(file)
    return FlacHeader(replace(shape, extras=tuple(extras)), info[18:], file.tell())


def _require_one_stream(file: BinaryIO) -> None:
    start, overlap = file.tell(), b""
    while piece := file.read(_FRAME_BYTES):
        if _STREAM_START.search(overlap + piece):
            raise InputError("a second recording follows the first: save each as a file of its own")
        overlap = piece[-8:]
    file.seek(start)


def read_frames(file: BinaryIO, header: FlacHeader) -> Iterator[Integers]:
    """Each frame's samples, by time and channel."""
    shape, offset, done = header.shape, header.start, 0
    block, taps = np.zeros((shape.channels, MAX_BLOCK), np.int64), np.zeros(MAX_ORDER, np.int64)
    while file.seek(offset) and (data := file.read(2 * _FRAME_BYTES)):
        words, position = to_words(data), 0
        while position < 8 * min(len(data), _FRAME_BYTES):
            size, position = read_frame(words, position, 8 * len(data), shape.width, block, taps)
            if size == DAMAGED:
                raise InputError(f"it is cut short or damaged after {done:,} sample frames")
            yield block[:, :size].T.astype(np.int32)
            done += size
            if done == shape.frames and not data.startswith(_SYNC_BYTES, position // 8):  # a tag may follow
                return
        offset += position // 8


def signed_blocks(blocks: Iterable[Integers], header: FlacHeader) -> Iterator[Integers]:
    """Passes the blocks on, and at the end checks them against the header's signature."""
    digest = hashlib.md5(usedforsecurity=False)
    for block in blocks:
        digest.update(_signed_bytes(block, header.shape.width))
        yield block
    if any(header.signature) and digest.digest() != header.signature:
        raise InputError("it is cut short or damaged: its samples do not match its MD5 signature")


def write_flac(file: BinaryIO, shape: AudioShape, blocks: Iterable[Integers]) -> None:
    """`blocks` have `BLOCK` frames each, but for the last."""
    fields = shape.rate << 44 | shape.channels - 1 << 41 | shape.width - 1 << 36 | shape.frames
    file.write(_MAGIC + bytes([0x80, 0, 0, _INFO_BYTES]) + BLOCK.to_bytes(2, "big") * 2 + bytes(6))
    file.write(fields.to_bytes(8, "big"))
    signature_offset, digest = file.tell(), hashlib.md5(usedforsecurity=False)
    file.write(bytes(digest.digest_size))
    for number, block in enumerate(blocks):
        digest.update(_signed_bytes(block, shape.width))
        words = np.zeros(2 * block.size + 32, np.uint32)
        bits = write_frame(words, np.ascontiguousarray(block.T, np.int64), shape.width, _coded_number(number))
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
