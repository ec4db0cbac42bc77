"""The fast loops of the `partitioned` unit. reference.py says plainly what they do."""

from ..codes.prefix import read_code
from ..kernel.bits import WORD_BITS, Integers, Words, peek, put
from ..kernel.jit import helper, kernel, wide
from ..packet import INVALID_CODE, OK, TRUNCATED

SIGNS = ("bit", "jpeg", "last", "zigzag", "h264")
BIT, JPEG, LAST, ZIGZAG, H264 = range(len(SIGNS))


@helper
def _reverse(index: int, bits: int) -> int:
    reverse = 0
    for place in range(bits):
        reverse = reverse << 1 | index >> place & 1
    return reverse


@kernel
def encode_symbols(
    words: Words,
    values: Integers,
    firsts: Integers,
    index_bits: Integers,
    sign_bits: Integers,
    sign_style: int,
    low_first: int,
    codes: Integers,
    lengths: Integers,
) -> int:
    position = 0
    jpeg = int(sign_style == JPEG)
    for value in values:
        magnitude, negative, number = abs(wide(value)), int(wide(value) < 0), 0
        if sign_style == ZIGZAG:
            magnitude = 2 * magnitude - negative
        elif sign_style == H264:
            magnitude = 2 * magnitude - int(wide(value) > 0)
        while number + 1 < len(firsts) and firsts[number + 1] <= magnitude:
            number += 1
        bits = wide(index_bits[number])
        index = magnitude - wide(firsts[number])
        if jpeg and negative:
            index ^= (1 << bits) - 1
        if low_first:
            index = _reverse(index, bits)
        sign = (negative ^ jpeg) & wide(sign_bits[number])
        raw_bits = bits + wide(sign_bits[number])
        raw = index << wide(sign_bits[number]) | sign if sign_style == LAST else sign << bits | index
        word = wide(codes[number]) << raw_bits | raw
        position = put(words, position, word, wide(lengths[number]) + raw_bits)
    return position


@kernel
def decode_symbols(
    words: Words,
    position: int,
    end: int,
    count: int,
    values: Integers,
    firsts: Integers,
    index_bits: Integers,
    sign_bits: Integers,
    sign_style: int,
    low_first: int,
    lowest: int,
    highest: int,
    fast: Integers,
    tree: Integers,
) -> tuple[int, int, int]:
    jpeg = int(sign_style == JPEG)
    for done in range(count):
        window = peek(words, position)
        number, length = read_code(fast, tree, 0, window)
        if number >= 0:
            length += wide(sign_bits[number]) + wide(index_bits[number])
        if position + length > end:
            return done, position, TRUNCATED
        if number < 0:
            return done, position, INVALID_CODE
        raw, bits = window >> (WORD_BITS - length), wide(index_bits[number])
        if sign_style == LAST:
            negative = raw & wide(sign_bits[number])
            raw >>= wide(sign_bits[number])
        else:
            negative = ((raw >> bits) ^ jpeg) & wide(sign_bits[number])
        index = (~raw if jpeg and negative else raw) & ((1 << bits) - 1)
        magnitude = wide(firsts[number]) + (_reverse(index, bits) if low_first else index)
        if sign_style >= ZIGZAG and magnitude:
            negative = (magnitude & 1) ^ int(sign_style == H264)
            magnitude = (magnitude + 1) >> 1
        value = -magnitude if negative else magnitude
        if value < lowest or value > highest or (negative and not magnitude):
            return done, position, INVALID_CODE
        values[done] = value
        position += length
    return count, position, OK
