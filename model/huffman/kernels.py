"""The fast loops of the `huffman` unit. reference.py says plainly what they do."""

from ..codes.loaded_code import read_symbol
from ..codes.prefix import read_code
from ..kernel.bits import Integers, Words, peek, put
from ..kernel.bursts import Bursts, read_bursts
from ..kernel.jit import kernel, wide
from ..packet import INVALID_CODE, OK, TRUNCATED


@kernel
def encode_symbols(words: Words, values: Integers, codes: Integers, lengths: Integers) -> int:
    position = 0
    for value in values:
        position = put(words, position, wide(codes[value]), wide(lengths[value]))
    return position


@kernel
def decode_symbols(
    words: Words, position: int, end: int, count: int, values: Integers, bursts: Bursts, fast: Integers, tree: Integers
) -> tuple[int, int, int]:
    index = 0
    while index < count:
        index, position = read_bursts(words, position, end, values, index, count, bursts)
        symbol, length = read_code(fast, tree, 0, peek(words, position))
        if position + length > end:
            return index, position, TRUNCATED
        if symbol < 0:
            return index, position, INVALID_CODE
        values[index] = symbol
        index, position = index + 1, position + length
    return count, position, OK


@kernel
def encode_after_table(words: Words, table: Integers, values: Integers, codes: Integers, lengths: Integers) -> int:
    position = wide(0)
    for bit in table:
        position = put(words, position, wide(bit), 1)
    for value in values:
        position = put(words, position, wide(codes[value]), wide(lengths[value]))
    return position


@kernel
def decode_loaded(
    words: Words,
    position: int,
    end: int,
    count: int,
    values: Integers,
    limits: Integers,
    offsets: Integers,
    symbols: Integers,
) -> tuple[int, int, int]:
    for index in range(count):
        window = peek(words, position)
        if window >= limits[-1]:
            return index, position, INVALID_CODE
        symbol, length = read_symbol(window, limits, offsets, symbols)
        if position + length > end:
            return index, position, TRUNCATED
        values[index] = symbol
        position += length
    return count, position, OK
