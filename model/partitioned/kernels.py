"""The fast loops of the `partitioned` unit. reference.py says plainly what they do."""

from ..codes.prefix import read_code
from ..kernel.bits import WORD_BITS, Integers, Words, peek, put
from ..kernel.jit import kernel, wide
from ..packet import INVALID_CODE, OK, TRUNCATED


@kernel
def encode_symbols(
    words: Words,
    values: Integers,
    firsts: Integers,
    index_bits: Integers,
    sign_bits: Integers,
    jpeg: int,
    codes: Integers,
    lengths: Integers,
) -> int:
    position = 0
    for value in values:
        magnitude, negative, number = abs(wide(value)), int(wide(value) < 0), 0
        while number + 1 < len(firsts) and firsts[number + 1] <= magnitude:
            number += 1
        bits = wide(index_bits[number])
        index = magnitude - wide(firsts[number])
        if jpeg and negative:
            index ^= (1 << bits) - 1
        sign = (negative ^ jpeg) & wide(sign_bits[number])
        raw_bits = bits + wide(sign_bits[number])
        word = wide(codes[number]) << raw_bits | sign << bits | index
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
    jpeg: int,
    lowest: int,
    highest: int,
    fast: Integers,
    tree: Integers,
) -> tuple[int, int, int]:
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
        negative = ((raw >> bits) ^ jpeg) & wide(sign_bits[number])
        magnitude = wide(firsts[number]) + ((~raw if jpeg and negative else raw) & ((1 << bits) - 1))
        value = -magnitude if negative else magnitude
        if value < lowest or value > highest or (negative and not magnitude):
            return done, position, INVALID_CODE
        values[done] = value
        position += length
    return count, position, OK
