"""The fast loops of the `block` unit. reference.py says plainly what they do."""

from ..codes.loaded_code import Codebook
from ..kernel.bits import Integers, Words, fold, put, read_field, unfold
from ..kernel.jit import helper, kernel, wide
from ..packet import OK
from .bitwise import read_bitwise, write_bitwise
from .format import AUTO, BITWISE, METHOD_BITS, Format
from .huffman import read_huffman, write_huffman


@helper
def _write_block(
    words: Words, position: int, ranks: Integers, count: int, method: int, book: Codebook, form: Format
) -> tuple[int, int]:
    if method == BITWISE:
        return write_bitwise(words, position, ranks, count, book.counts, form)
    return write_huffman(words, position, ranks, count, method, book, form)


@helper
def _cheapest(nowhere: Words, ranks: Integers, count: int, book: Codebook, form: Format) -> int:
    """Of equals the first, since the last is the slowest to decode."""
    best, least = 0, 0
    for method in range(AUTO):
        bits = _write_block(nowhere, wide(0), ranks, count, method, book, form)[1]
        if not method or bits < least:
            best, least = method, bits
    return best


@kernel
def encode_symbols(
    words: Words, values: Integers, counts: Integers, uses: Integers, ranks: Integers, book: Codebook, form: Format
) -> tuple[int, int]:
    """Returns the bits of the headers, and all the bits."""
    position, overhead, done = wide(0), 0, 0  # numba would compile each callee again for a literal
    for command in range(len(counts)):
        stop = done + wide(counts[command])
        while done < stop:
            count, start, method = min(stop - done, form.block), position, form.method
            for index in range(count):
                ranks[index] = fold(wide(values[done + index])) if form.signed else wide(values[done + index])
            if method == AUTO:
                method = _cheapest(words[:0], ranks, count, book, form)
                position = put(words, position, method, METHOD_BITS)
            header_end, position = _write_block(words, position, ranks, count, method, book, form)
            uses[method] += 1
            overhead, done = overhead + header_end - start, done + count
    return overhead, position


@kernel
def decode_symbols(
    words: Words,
    position: int,
    end: int,
    counts: Integers,
    values: Integers,
    ranks: Integers,
    book: Codebook,
    form: Format,
) -> tuple[int, int, int]:
    done = 0
    for command in range(len(counts)):
        stop = done + wide(counts[command])
        while done < stop:
            count, start, method = min(stop - done, form.block), position, form.method
            if method == AUTO:
                method, position = read_field(words, position, METHOD_BITS), position + METHOD_BITS
            if method == BITWISE:
                count, position, status = read_bitwise(words, position, end, ranks, count, book.counts, form)
            else:
                count, position, status = read_huffman(words, position, end, ranks, count, method, book, form)
            for index in range(count):
                values[done + index] = unfold(wide(ranks[index])) if form.signed else ranks[index]
            done += count
            if status != OK:
                return done, position if count else start, status
    return done, position, OK
