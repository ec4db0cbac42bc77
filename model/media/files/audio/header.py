"""What an audio file holds, and what its chunks say that libsndfile does not tell."""

import os
from dataclasses import dataclass, field
from typing import BinaryIO, Literal

from ....support.errors import InputError

Order = Literal["big", "little"]

_PCM, _EXTENSIBLE = 1, 0xFFFE
_UNKNOWN_SIZE = 0x7FFF0000
"""A program that writes to a pipe gives the data a size above this, since it cannot come back to it."""
_VALID_BITS = 18
"""The field's place in an extensible format chunk."""
_SAMPLE_CHUNKS = (b"data", b"SSND")
_STRUCTURE = (b"fmt ", b"fact", b"ds64", b"JUNK", b"junk", b"PAD ", b"FLLR", b"COMM", b"FVER", *_SAMPLE_CHUNKS)
_TAG_CHUNKS = (b"LIST", b"id3 ", b"ID3 ")
_BARE_TAGS = (b"ID3\2", b"ID3\3", b"ID3\4", b"APETAGEX")
_ID3V1_BYTES = 128
_TAG_NAMES = {b"INAM": "title", b"NAME": "title", b"IART": "artist", b"AUTH": "artist", b"ICMT": "comment"}
_TAG_NAMES |= {b"ISFT": "software", b"ICRD": "date", b"IPRD": "album", b"ICOP": "copyright", b"IGNR": "genre"}


@dataclass(frozen=True)
class AudioShape:
    frames: int
    channels: int
    width: int
    """Bits a sample."""
    rate: int
    """Frames a second."""
    remarks: tuple[str, ...] = field(default=(), compare=False)
    """What was assumed in reading the file."""
    extras: tuple[str, ...] = field(default=(), compare=False)
    """What it holds beside its samples."""


@dataclass(frozen=True)
class PcmFormat:
    """The format chunk of an integer WAV file."""

    channels: int
    rate: int
    bytes_a_second: int
    block_align: int
    stored_bits: int
    width: int
    width_offset: int
    """Where an extensible header has the width."""


@dataclass
class Declared:
    """From the chunks of a WAV or AIFF file."""

    order: Order = "little"
    pcm: PcmFormat | None = None
    start: int = 0
    """Of the samples."""
    size: int = 0
    surplus: int = 0
    """The bytes after the samples' declared end that are neither chunks nor tags."""
    extras: list[str] = field(default_factory=list)


def read_declared(file: BinaryIO) -> Declared:
    """Walks the chunks of a WAV or AIFF file, and refuses one that ends before its samples do."""
    end = file.seek(0, os.SEEK_END)
    file.seek(0)
    kind, long_size = file.read(12)[:4], 0
    declared = Declared("big" if kind in (b"RIFX", b"FORM") else "little")
    if kind not in (b"RIFF", b"RIFX", b"RF64", b"FORM"):
        return declared
    while len(head := file.read(8)) == 8 and _is_name(name := head[:4]):
        length, start = int.from_bytes(head[4:], declared.order), file.tell()
        if name in _SAMPLE_CHUNKS:
            if length >= _UNKNOWN_SIZE and (long_size or start + length > end):
                length = long_size or end - start
            if start + length > end:
                raise InputError(f"it is cut short: it has {end - start:,} of its {length:,} bytes of samples")
            declared.start, declared.size = start, length
            _read_tail(file, declared, end)
            return declared
        body = file.read(min(length, 4096))
        if name == b"ds64":
            long_size = int.from_bytes(body[8:16], declared.order)
        elif name == b"fmt ":
            _read_format(declared, body, start)
        declared.extras += _extras(name, body)
        file.seek(start + length + length % 2)
    if len(head) < 8:
        raise InputError("it is cut short: it ends before its samples start")
    return declared


def _read_format(declared: Declared, body: bytes, start: int) -> None:
    places = (0, 2), (2, 4), (4, 8), (8, 12), (12, 14), (14, 16), (_VALID_BITS, 20), (20, 24), (24, 26)
    fields = (int.from_bytes(body[first:stop], declared.order) for first, stop in places)
    tag, channels, rate, bytes_a_second, align, stored, valid, speakers, inner = fields
    if tag == _PCM or (tag == _EXTENSIBLE and inner in (0, _PCM)):
        width = stored if tag == _PCM else valid or stored
        declared.pcm = PcmFormat(channels, rate, bytes_a_second, align, stored, width, start + _VALID_BITS)
    if tag == _EXTENSIBLE and speakers and channels > 2:
        declared.extras.append("speaker positions")


def _read_tail(file: BinaryIO, declared: Declared, end: int) -> None:
    """What follows the samples: chunks, tags, or more samples that a recorder never came back to count."""
    place = samples_end = declared.start + declared.size
    file.seek(place)
    place += declared.size % 2 if file.read(1) == b"\0" else 0  # not every writer pads
    first = place
    while place < end:
        file.seek(place)
        head = file.read(4096)
        name, length = head[:4], int.from_bytes(head[4:8], declared.order)
        if head.startswith(_BARE_TAGS) or (head.startswith(b"TAG") and end - place == _ID3V1_BYTES):
            declared.extras.append("ID3 or APE tags")
            return
        if name in (b"RIFF", b"RIFX", b"RF64", b"FORM", *_SAMPLE_CHUNKS):
            raise InputError("a second recording follows the first: save each as a file of its own")
        if name in _TAG_CHUNKS or (len(head) >= 8 and _is_name(name) and place + 8 + length <= end):
            declared.extras += _extras(name, head[8 : 8 + length])
            file.seek(place := place + 8 + length)
            place += length % 2 if file.read(1) == b"\0" else 0
        elif place == first:
            file.seek(max(place, end - (1 << 16)))
            rest = file.read()
            if b"INFOI" in rest or b"ID3\3\0" in rest or b"ID3\4\0" in rest:
                raise InputError(f"its header is stale: {end - samples_end:,} bytes of samples and tags follow its end")
            declared.surplus = end - samples_end if end - samples_end > declared.size % 2 else 0
            return
        elif end - place < 8 or not head.strip(b"\0"):
            return
        else:
            raise InputError(f"it is damaged: {end - place:,} bytes follow its last chunk")


def _is_name(name: bytes) -> bool:
    return all(32 <= letter < 127 for letter in name)


def _extras(name: bytes, body: bytes) -> list[str]:
    if name in _STRUCTURE:
        return []
    if name == b"LIST" and body.startswith(b"INFO"):
        tags = [tag for key, tag in _TAG_NAMES.items() if key in body]
        return [f"tags ({', '.join(tags)})" if tags else "tags"]
    if name in _TAG_CHUNKS:
        return ["tags"]
    return [f"{_TAG_NAMES[name]} tag" if name in _TAG_NAMES else f"{name.decode().strip()} chunk"]
