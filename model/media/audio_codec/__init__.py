"""Lossless audio: a header chunk, then a chunk for each packet. docs/audio.md gives the format."""

import struct
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ...kernel.bits import Integers
from ...support.errors import InputError
from ...support.files import PathLike
from ...support.progress import Progress
from ..compression import Summary, source_note
from ..files.audio import open_audio, write_blocks
from ..files.audio.header import AudioShape
from .profiles import PROFILES, Engine, packet_coder, require_profile

AUDIO_FORMAT = 1
NARROWEST, WIDEST = 8, 24
"""What the predictors take. Narrower samples are coded as if they had 8 bits."""
MAX_CHANNELS = 8
MAX_FRAMES = 1 << 36
PACKET_SAMPLES = 1 << 21

_HEADER = struct.Struct(">BBBBIQ")
_PACKET = struct.Struct(">BI")


def compress(
    source: PathLike, *, profile: str | None, bpp: float | None, engine: Engine | None, progress: Progress | None
) -> tuple[Summary, Iterator[bytes]]:
    profile = "default" if profile is None else profile
    require_profile(profile, engine)
    if bpp is not None:
        raise InputError("--bpp sets an image's rate: audio is always lossless")
    shape, read = open_audio(source)
    if problem := _beyond_limits(shape):
        raise InputError(f"cannot compress {source}: {problem}")
    summary, details = _summary(profile, shape)

    def chunks() -> Iterator[bytes]:
        number = PROFILES.index(profile) + 1
        yield _HEADER.pack(AUDIO_FORMAT, number, shape.width, shape.channels, shape.rate, shape.frames)
        for block in _reported(read(PACKET_SAMPLES // shape.channels), "compressing", shape, progress):
            yield _encode_packet(block.ravel(), profile, shape, engine)
        details.update({} if engine is None else {"clocks": engine.clocks})

    return replace(summary, note=source_note(source, shape.remarks, shape.extras)), chunks()


def decompress(
    chunks: Iterator[bytes], target: PathLike, *, engine: Engine | None, progress: Progress | None
) -> Summary:
    profile, shape = _read_header(next(chunks, b""))
    require_profile(profile, engine)
    summary, details = _summary(profile, shape)

    def blocks() -> Iterator[Integers]:
        size = PACKET_SAMPLES // shape.channels
        for first in range(0, shape.frames, size):
            count = min(size, shape.frames - first) * shape.channels
            yield _decode_packet(next(chunks, b""), count, profile, shape, engine).reshape(-1, shape.channels)
        if next(chunks, None) is not None:
            raise InputError("it is damaged: it has more packets than its header says")

    write_blocks(target, shape, _reported(blocks(), "restoring", shape, progress))
    details.update({} if engine is None else {"clocks": engine.clocks})
    return summary


def _summary(profile: str, shape: AudioShape) -> tuple[Summary, dict[str, int | float | str]]:
    """The summary and its details, which gain the engine's clocks once the packets have been coded."""
    details: dict[str, int | float | str] = {"channels": shape.channels, "width": shape.width, "rate": shape.rate}
    return Summary(profile, shape.frames * shape.channels, details), details


def _beyond_limits(shape: AudioShape) -> str | None:
    limits = (
        ("bits a sample", shape.width, WIDEST),
        ("channels", shape.channels, MAX_CHANNELS),
        ("sample frames a second", shape.rate, (1 << 31) - 1),
        ("sample frames", shape.frames, MAX_FRAMES),
    )
    return next((f"it has {n:,} {what}, and the limit is {most:,}" for what, n, most in limits if n > most), None)


def _read_header(chunk: bytes) -> tuple[str, AudioShape]:
    if chunk and chunk[0] != AUDIO_FORMAT:
        raise InputError(f"its audio format is {chunk[0]}, and this bitmill reads format {AUDIO_FORMAT}")
    if len(chunk) != _HEADER.size:
        raise InputError("it is damaged: it has no audio header")
    _, number, width, channels, rate, frames = _HEADER.unpack(chunk)
    if not 0 < number <= len(PROFILES):
        raise InputError(f"its profile, number {number}, is unknown to this bitmill")
    shape = AudioShape(frames, channels, width, rate)
    if problem := _beyond_limits(shape) if width and channels and rate else "its header holds a zero":
        raise InputError(f"it is damaged: {problem}")
    return PROFILES[number - 1], shape


def _reported(
    blocks: Iterable[Integers], task: str, shape: AudioShape, progress: Progress | None
) -> Iterator[Integers]:
    done = 0
    for block in blocks:
        yield block
        done += len(block)
        if progress:
            progress(task, done, shape.frames)


def _checksum(samples: Integers) -> int:
    return zlib.crc32(samples.astype("<i4").tobytes())


def _encode_packet(samples: Integers, profile: str, shape: AudioShape, engine: Engine | None) -> bytes:
    """Low bits that are zero in every sample are left out, as for 16-bit audio stored in 24. Silence has no code."""
    used = int(np.bitwise_or.reduce(samples))
    unused = (used & -used).bit_length() - 1 if used else shape.width
    coder = packet_coder(profile, max(shape.width - unused, NARROWEST), shape.channels, engine)
    return _PACKET.pack(unused, _checksum(samples)) + (coder.encode(samples >> unused) if used else b"")


def _decode_packet(chunk: bytes, count: int, profile: str, shape: AudioShape, engine: Engine | None) -> Integers:
    if len(chunk) < _PACKET.size or chunk[0] > shape.width:
        raise InputError("it is damaged: a packet is missing, or has no header")
    unused, checksum = _PACKET.unpack_from(chunk)
    samples = np.zeros(count, np.int32)
    if unused < shape.width:
        coder = packet_coder(profile, max(shape.width - unused, NARROWEST), shape.channels, engine)
        samples = coder.decode(chunk[_PACKET.size :], count).astype(np.int32) << unused
    if _checksum(samples) != checksum:
        raise InputError("it is damaged: a packet's samples do not match their checksum")
    return samples
