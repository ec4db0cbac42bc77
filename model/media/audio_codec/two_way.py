"""The arithmetic coder in either direction, so that one loop is both a profile's encoder and its decoder.

Each step is given the value to encode, which a decoder ignores, and returns the value that was coded.
"""

from collections.abc import Callable

import numpy as np

from ...codes.arithmetic import (
    Decoding,
    code_end,
    decode_symbol,
    encode_symbol,
    finish_encoding,
    start_decoding,
    target,
)
from ...kernel.bits import WORD_BITS, Integers, Words, to_words, write_stream
from ...kernel.jit import helper
from ...support.errors import InputError

PROBABILITY_BITS = 16
CERTAIN = 1 << PROBABILITY_BITS

Coder = Decoding
"""An encoder ignores the last member."""
Loop = Callable[[Words, Integers, bool], int]
"""Takes a stream, its samples and whether to decode, fills one from the other, and returns the stream's bits."""


def encode_with(loop: Loop, samples: Integers, width: int) -> bytes:
    return write_stream(lambda words: loop(words, samples.astype(np.int32), False), len(samples) * (width + 4))[0]


def decode_with(loop: Loop, data: bytes, count: int) -> Integers:
    samples = np.zeros(count, np.int32)
    if (loop(to_words(data), samples, True) + 7) // 8 != len(data):
        raise InputError("it is damaged: a packet's code does not end where the packet does")
    return samples


@helper
def start(words: Words) -> Coder:
    return start_decoding(words, 0)


@helper
def ran_out(words: Words, coder: Coder, decoding: bool) -> bool:
    """A false sample count must not keep a decoder busy long after its stream has ended."""
    return decoding and coder[3] > WORD_BITS * len(words)


@helper
def finish(words: Words, coder: Coder, decoding: bool) -> int:
    return code_end(coder) if decoding else finish_encoding(words, coder[:4])


@helper
def code_interval(words: Words, coder: Coder, decoding: bool, below: int, frequency: int, total: int) -> Coder:
    if decoding:
        return decode_symbol(words, coder, below, frequency, total)
    low, width, waiting, position = encode_symbol(words, coder[:4], below, frequency, total)
    return low, width, waiting, position, 0


@helper
def code_bit(words: Words, coder: Coder, decoding: bool, bit: int, chance: int) -> tuple[Coder, int]:
    """`chance`, 1 to `CERTAIN - 1`, is that of a one."""
    if decoding:
        bit = 1 if target(coder, CERTAIN) < chance else 0
    return code_interval(
        words, coder, decoding, 0 if bit else chance, chance if bit else CERTAIN - chance, CERTAIN
    ), bit


@helper
def code_raw(words: Words, coder: Coder, decoding: bool, value: int, bits: int) -> tuple[Coder, int]:
    """The low `bits` bits of `value`, all values being equally likely."""
    value = target(coder, 1 << bits) if decoding else value & ((1 << bits) - 1)
    return code_interval(words, coder, decoding, value, 1, 1 << bits), value
