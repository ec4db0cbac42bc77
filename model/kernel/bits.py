"""Bit I/O. Kernels see a stream as 32-bit words whose top bit comes first, and keep their own position in it."""

import io
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..support.errors import InputError
from .jit import bit_length, helper, hot_helper, unsigned, wide

BitOrder = Literal["msb", "lsb"]
Integers = NDArray[np.integer[Any]]
Words = NDArray[np.uint32]

WORD_BITS = 32
WORD_MASK = (1 << WORD_BITS) - 1
MAX_STREAM_BITS = 1 << 35

_CHUNK_WORDS = 1 << 16
_REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def index_bits(count: int) -> int:
    """The bits that tell `count` things apart."""
    return max(count - 1, 0).bit_length()


def values_of(width: int, *, signed: bool) -> range:
    """What `width` bits hold, as two's complement or unsigned."""
    return range(-(1 << width - 1), 1 << width - 1) if signed else range(1 << width)


def width_of(low: int, high: int, *, signed: bool) -> int:
    """The fewest bits, at least 1, that hold both values."""
    return max(max(index_bits(-low), index_bits(high + 1)) + signed, 1)


@hot_helper
def peek(words: Words, position: int) -> int:
    """The 32 bits from `position` on. Past the end of the stream they are zero."""
    index = min(position >> 5, len(words) - 2)
    offset = position & 31
    return ((wide(words[unsigned(index)]) << offset) & WORD_MASK) | (
        wide(words[unsigned(index + 1)]) >> (WORD_BITS - offset)
    )


@hot_helper
def read_field(words: Words, position: int, bits: int) -> int:
    """The number in the `bits` bits from `position` on, at most 32."""
    return peek(words, position) >> (WORD_BITS - bits)


@hot_helper
def read_run(words: Words, position: int, end: int, run_word: int, cap: int) -> int:
    """How many bits from `position` on are those of `run_word`. It may stop counting once past `cap` or `end`."""
    run, more = 0, WORD_BITS
    while more == WORD_BITS and run < cap and position + run <= end:
        more = WORD_BITS - bit_length(peek(words, position + run) ^ run_word)
        run += more
    return run


@hot_helper
def put(words: Words, position: int, value: int, length: int) -> int:
    """Writes `value` in `length` bits, at most 32, and returns the next position. Bits past `words` are lost."""
    index = position >> 5
    if index + 1 < len(words):
        aligned = value << (WORD_BITS - length)
        offset = position & 31
        words[unsigned(index)] |= aligned >> offset
        words[unsigned(index + 1)] = (aligned & ((1 << offset) - 1)) << (WORD_BITS - offset)
    return position + length


@helper
def fold(value: int) -> int:
    """Maps 0, -1, 1, -2, ... to 0, 1, 2, 3, ..."""
    return (value << 1) ^ (value >> 63)


@helper
def unfold(value: int) -> int:
    """The inverse of `fold`."""
    return (value >> 1) ^ -(value & 1)


def to_words(data: bytes, order: BitOrder = "msb") -> Words:
    """A stream's bytes as words for `peek`, with the two words of zeros that it relies on."""
    words = np.zeros((len(data) + 3) // 4 + 2, np.uint32)
    words.view(np.uint8)[: len(data)] = np.frombuffer(data if order == "msb" else data.translate(_REVERSED), np.uint8)
    return words.byteswap(inplace=True) if np.little_endian else words


def to_bytes(words: Words, bits: int, order: BitOrder = "msb") -> bytes:
    """The first `bits` bits of `words`, padded with zeros to a byte."""
    data = words[: (bits + 31) // 32].astype(">u4").view(np.uint8)[: (bits + 7) // 8].tobytes()
    return data if order == "msb" else data.translate(_REVERSED)


def write_stream(write: Callable[[Words], int], expected_bits: int, order: BitOrder = "msb") -> tuple[bytes, int]:
    """Runs `write`, which fills zeroed words and returns its bit count; again with more room if they were too few."""
    # The words are written into the very bytes that are returned, so a long stream is never held twice.
    stream = io.BytesIO(bytes(4 * (expected_bits // WORD_BITS + 2)))
    words = np.frombuffer(stream.getbuffer(), np.uint32)
    bits = write(words)
    if bits > MAX_STREAM_BITS:
        raise InputError(f"the stream would take {bits:,} bits, and the limit is {MAX_STREAM_BITS:,} (4 GiB)")
    if bits > expected_bits:
        del words, stream
        return write_stream(write, bits, order)
    for start in range(0, (bits + 31) // WORD_BITS, _CHUNK_WORDS):
        span = slice(start, min(start + _CHUNK_WORDS, (bits + 31) // WORD_BITS))
        words[span] = np.frombuffer(to_bytes(words[span], WORD_BITS * (span.stop - start), order), np.uint32)
    del words
    try:
        stream.truncate((bits + 7) // 8)
    except BufferError:  # compiling a kernel can leave its arguments in garbage that is not yet collected
        return stream.getbuffer()[: (bits + 7) // 8].tobytes(), bits
    return stream.getvalue(), bits


def pack_bits(text: str, order: BitOrder = "msb") -> bytes:
    """A string of 0 and 1 as a stream."""
    bits = np.frombuffer(text.encode(), np.uint8) - ord("0")
    return np.packbits(bits, bitorder="big" if order == "msb" else "little").tobytes()


def unpack_bits(data: bytes, order: BitOrder = "msb") -> str:
    """A stream as a string of 0 and 1."""
    bits = np.unpackbits(np.frombuffer(data, np.uint8), bitorder="big" if order == "msb" else "little")
    return (bits + ord("0")).tobytes().decode()


def narrowest_type(values: range) -> np.dtype[Any]:
    """The smallest integer type that holds every value of the range."""
    types = (np.int8, np.int16, np.int32, np.int64) if values.start < 0 else (np.uint8, np.uint16, np.uint32, np.int64)
    return next(np.dtype(t) for t in types if np.iinfo(t).min <= values.start and values[-1] <= np.iinfo(t).max)
