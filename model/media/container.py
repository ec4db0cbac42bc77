"""The container of compressed files: a magic number, a format version, a kind, and checksummed chunks.

A chunk is its length (unsigned LEB128), its bytes, and a big-endian CRC-32 of the whole file so far, so that
a chunk that is lost, repeated or moved is found too. A length of zero ends the file.
"""

import zlib
from collections.abc import Iterable, Iterator
from enum import IntEnum
from typing import BinaryIO

from ..support.errors import InputError

MAGIC = b"BMIL"
CONTAINER_FORMAT = 1
MAX_CHUNK_BYTES = 1 << 31
_READ_BYTES = 1 << 20


class Kind(IntEnum):
    """What the chunks hold."""

    AUDIO = 1
    IMAGE = 2


def write_container(file: BinaryIO, kind: Kind, chunks: Iterable[bytes]) -> int:
    """Writes chunks, none of them empty, as they come. Returns the file's size."""
    head = MAGIC + bytes([CONTAINER_FORMAT, kind])
    size, checksum = file.write(head), zlib.crc32(head)
    for chunk in chunks:
        if not 0 < len(chunk) <= MAX_CHUNK_BYTES:
            raise InputError(f"a chunk of {len(chunk):,} bytes cannot be stored: the limit is {MAX_CHUNK_BYTES:,}")
        framed = _length_bytes(len(chunk)) + chunk
        checksum = zlib.crc32(framed, checksum)
        size += file.write(framed + checksum.to_bytes(4, "big"))
    return size + file.write(b"\0")


def container_size(chunk_sizes: Iterable[int]) -> int:
    """The size of the file that chunks of these sizes make."""
    return len(MAGIC) + 3 + sum(len(_length_bytes(size)) + size + 4 for size in chunk_sizes)


def read_container(file: BinaryIO) -> tuple[Kind, Iterator[bytes]]:
    """The kind, and the chunks as they are read and checked. A codec must read them to the end."""
    head = file.read(len(MAGIC) + 2)
    if not head.startswith(MAGIC):
        raise InputError("it is not a file that `bitmill compress` wrote")
    if len(head) < len(MAGIC) + 2:
        raise InputError("it is cut short")
    if head[-2] != CONTAINER_FORMAT:
        raise InputError(f"its format is {head[-2]}, and this bitmill reads format {CONTAINER_FORMAT}")
    if head[-1] not in list(Kind):
        raise InputError(f"it is damaged: its kind, {head[-1]}, is unknown")
    return Kind(head[-1]), _chunks(file, zlib.crc32(head))


def _chunks(file: BinaryIO, checksum: int) -> Iterator[bytes]:
    while (coded_length := _read_length(file)) != b"\0":
        length = sum((byte & 0x7F) << 7 * index for index, byte in enumerate(coded_length))
        chunk = _read_exactly(file, length)
        checksum = zlib.crc32(chunk, zlib.crc32(coded_length, checksum))
        if _read_exactly(file, 4) != checksum.to_bytes(4, "big"):
            raise InputError("it is damaged: a checksum does not match")
        yield chunk
    if file.read(1):
        raise InputError("it is damaged: there are bytes after its end")


def _length_bytes(length: int) -> bytes:
    return bytes([length]) if length < 0x80 else bytes([length & 0x7F | 0x80]) + _length_bytes(length >> 7)


def _read_length(file: BinaryIO) -> bytes:
    coded = _read_exactly(file, 1)
    while coded[-1] & 0x80:
        if len(coded) == len(_length_bytes(MAX_CHUNK_BYTES)):
            raise InputError("it is damaged: a chunk's length is impossible")
        coded += _read_exactly(file, 1)
    return coded


def _read_exactly(file: BinaryIO, length: int) -> bytes:
    """In pieces, so that a false length allocates no more than the file holds."""
    data = bytearray()
    while len(data) < length:
        if not (piece := file.read(min(length - len(data), _READ_BYTES))):
            raise InputError("it is cut short or damaged")
        data += piece
    return bytes(data)
