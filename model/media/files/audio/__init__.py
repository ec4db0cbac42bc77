"""Audio files as integer samples, whole or a block at a time."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ....kernel.bits import Integers
from ....support.errors import InputError
from ....support.files import PathLike, is_stream, replacing
from ...signal import Signal
from . import flac
from .header import AudioShape, Declared, read_declared
from .odd_wav import OddWav, odd_wav

AUDIO_SUFFIXES = (".wav", ".flac", ".aif", ".aiff")

Reader = Callable[[int], Iterator[Integers]]
"""Given a number of frames, reads the file in blocks of that many, by time and channel. The last may be shorter."""

_WIDTHS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
_BLOCK_SAMPLES = 1 << 18
_LARGEST_WAV = (1 << 32) - (1 << 10)


def read_audio(path: PathLike) -> Signal:
    shape, read = open_audio(path)
    empty = np.zeros((0, shape.channels), np.int32)
    return Signal(np.concatenate([empty, *read(_BLOCK_SAMPLES)]), shape.width, shape.rate, remarks=shape.remarks)


def write_audio(path: PathLike, signal: Signal) -> None:
    frames, channels = signal.samples.shape
    write_blocks(path, AudioShape(frames, channels, signal.width, signal.rate or 0), [signal.samples])


def open_audio(path: PathLike) -> tuple[AudioShape, Reader]:
    """What the file holds, and a way to read it. A file that is cut short or damaged raises `InputError`."""
    with _reading(path) as file:
        header = flac.read_flac_header(file)
        shape, odd = _chunked_shape(file) if header is None else (header.shape, None)
        if header is not None and not shape.frames:
            shape = replace(shape, frames=sum(map(len, flac.read_frames(file, header))))

    def read(frames: int) -> Iterator[Integers]:
        with _reading(path) as file:
            if header is None or header.suits_libsndfile:
                blocks = (block >> (32 - shape.width) for block in (odd.blocks if odd else _sndfile_blocks)(file))
            else:
                blocks = flac.read_frames(file, header)
            blocks = _counted(blocks, shape.frames)
            yield from _regrouped(blocks if header is None else flac.signed_blocks(blocks, header), frames)

    return shape, read


def write_blocks(path: PathLike, shape: AudioShape, blocks: Iterable[Integers]) -> None:
    """Writes the form that the extension names, with the shape's own depth."""
    import soundfile

    suffix, stored = Path(path).suffix.lower(), -(-shape.width // 8) * 8
    if not suffix and is_stream(path):
        suffix = ".wav"
    if suffix not in AUDIO_SUFFIXES:
        raise InputError(f"cannot write audio to {path}: it should end in {', '.join(AUDIO_SUFFIXES)}")
    unfit = InputError(f"cannot write {path} with {shape.width}-bit samples at {shape.rate:,} Hz: try .wav")
    form = {".wav": "WAV" if stored == shape.width else "WAVEX", ".flac": "FLAC"}.get(suffix, "AIFF")
    if suffix == ".wav" and shape.frames * shape.channels * stored // 8 > _LARGEST_WAV:
        form = "RF64"
    with replacing(path) as temporary:
        # libsndfile would leave an empty FLAC stream without its header.
        if form == "FLAC" and (shape.width not in flac.LIBSNDFILE_WIDTHS or not shape.frames):
            if shape.width not in flac.WIDTHS[:-2] or shape.rate >> 20 or shape.channels > 8:
                raise unfit
            with temporary.open("wb") as file:
                flac.write_flac(file, shape, _regrouped(blocks, flac.BLOCK))
            return
        if form == "AIFF" and stored != shape.width:
            raise unfit
        byte_type = "PCM_U8" if suffix == ".wav" else "PCM_S8"
        subtype = f"PCM_{stored}" if stored > 8 else byte_type
        try:
            with soundfile.SoundFile(temporary, "w", shape.rate, shape.channels, subtype, format=form) as sound:
                for block in blocks:
                    sound.write(block.astype(np.int32) << (32 - shape.width))
        except soundfile.LibsndfileError as error:
            raise InputError(f"cannot write {path}: {error.error_string}") from None
        except AssertionError:  # how soundfile reports a short write
            raise InputError(f"cannot write {path}: the disk took only part of it") from None
        if stored != shape.width:
            with temporary.open("r+b") as file:
                pcm = read_declared(file).pcm
                assert pcm
                file.seek(pcm.width_offset)
                file.write(shape.width.to_bytes(2, "little"))


@contextmanager
def _reading(path: PathLike) -> Iterator[BinaryIO]:
    import soundfile

    try:
        with Path(path).open("rb", buffering=0) as file:
            yield file
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except soundfile.LibsndfileError as error:
        raise InputError(f"cannot read {path} as audio: {error.error_string}") from None
    except InputError as error:
        raise InputError(f"cannot read {path}: {error}") from None


def _chunked_shape(file: BinaryIO) -> tuple[AudioShape, OddWav | None]:
    declared = read_declared(file)
    odd = odd_wav(file, declared)
    return replace(odd.shape if odd else _sndfile_shape(file, declared), extras=tuple(declared.extras)), odd


def _sndfile_shape(file: BinaryIO, chunks: Declared) -> AudioShape:
    import soundfile

    declared = chunks.pcm.width if chunks.pcm else None
    if declared is not None and declared > 32:
        raise InputError(f"it has {declared} bits a sample, and no more than 32 can be read")
    file.seek(0)
    with soundfile.SoundFile(file.fileno(), closefd=False) as sound:
        if sound.subtype not in _WIDTHS:
            kind = "floating-point" if sound.subtype in ("FLOAT", "DOUBLE") else sound.subtype_info
            raise InputError(f"it holds {kind} samples, and only integer PCM can be coded")
        shape = AudioShape(sound.frames, sound.channels, _WIDTHS[sound.subtype], sound.samplerate)
    frame = shape.channels * shape.width // 8
    if chunks.pcm and shape.frames != chunks.size // frame:
        raise InputError(
            f"it is damaged: it has {chunks.size:,} bytes of samples, which are not {shape.frames:,} sample frames"
        )
    # Some programs use the bits below the declared depth. Then they are samples too.
    if declared and declared < shape.width and not any((block << declared).any() for block in _sndfile_blocks(file)):
        return replace(shape, width=declared)
    return shape


def _sndfile_blocks(file: BinaryIO) -> Iterator[Integers]:
    """With each sample at the top of 32 bits."""
    import soundfile

    file.seek(0)
    with soundfile.SoundFile(file.fileno(), closefd=False) as sound:
        try:
            while len(block := sound.read(_BLOCK_SAMPLES // sound.channels, "int32", always_2d=True)):
                yield np.asarray(block, np.int32)
        except soundfile.LibsndfileError as error:
            raise InputError(f"it is cut short or damaged ({error.error_string})") from None


def _counted(blocks: Iterable[Integers], frames: int) -> Iterator[Integers]:
    done = 0
    for block in blocks:
        if (done := done + len(block)) > frames:
            raise InputError(f"it is damaged: it has more than the {frames:,} sample frames that its header says")
        yield block
    if done < frames:
        raise InputError(f"it is cut short: it has {done:,} of its {frames:,} sample frames")


def _regrouped(blocks: Iterable[Integers], frames: int) -> Iterator[Integers]:
    waiting, count = [], 0
    for block in blocks:
        waiting.append(block)
        if (count := count + len(block)) >= frames:
            joined, whole = np.concatenate(waiting), count - count % frames
            yield from np.split(joined[:whole], whole // frames)
            waiting, count = [joined[whole:]], count - whole
    if count:
        yield np.concatenate(waiting)
