"""The code lengths in a block's header.

They go from the highest symbol down, and symbol 0's is implied. Each group is a number in a mixed radix, sent as
a binary fraction: a decoder then gets a digit by multiplying, and never divides.
"""

from ..codes.loaded_code import WHOLE_SPACE, Codebook, choose_lengths, load, load_sole, space_of
from ..kernel.bits import WORD_BITS, Words, peek, put
from ..kernel.jit import bit_length, kernel, wide
from .format import GROUP_DIGITS, Format

# A fraction has up to 60 bits, and is held in halves so that a product fits 64.
HALF = 30
HALF_MASK = (1 << HALF) - 1


@kernel
def write_lengths(words: Words, position: int, book: Codebook, size: int, sole: int, form: Format) -> int:
    """Makes and sends the code for `size` counts. Lengths that are all zero say that only the symbol `sole` occurs."""
    if choose_lengths(book, size, form.longest) == 1 and not book.counts[sole]:
        book.lengths[0] = book.lengths[book.symbols[0]] = 1
    load(book, size)
    radix = min(size, form.longest + 1)
    for top in range(size - 1, 0, -GROUP_DIGITS):
        digits = min(top, GROUP_DIGITS)
        high, low = 0, 0
        for symbol in range(top - digits + 1, top + 1):
            high, rest = divmod((wide(book.lengths[symbol]) << HALF) + high, radix)
            low = ((rest << HALF) + low + radix - 1) // radix
        bits = wide(form.group_bits[radix][digits])
        fraction = -(-((high << HALF) + low) >> (2 * HALF - bits))  # rounded up, as each division was
        position = put(words, position, fraction >> HALF, max(bits - HALF, 0))
        position = put(words, position, fraction & HALF_MASK, min(bits, HALF))
    return position


@kernel
def read_lengths(words: Words, position: int, book: Codebook, size: int, sole: int, form: Format) -> tuple[int, bool]:
    """Loads the code. Returns the next position, and whether some length of symbol 0 makes the code complete."""
    radix, room = min(size, form.longest + 1), WHOLE_SPACE
    for top in range(size - 1, 0, -GROUP_DIGITS):
        digits = min(top, GROUP_DIGITS)
        bits = wide(form.group_bits[radix][digits])
        ahead = (peek(words, position) >> 2 << HALF) | peek(words, position + HALF) >> 2
        fraction = ahead >> (2 * HALF - bits) << (2 * HALF - bits)
        high, low = fraction >> HALF, fraction & HALF_MASK
        position += bits
        for symbol in range(top, top - digits, -1):
            low *= radix
            high = high * radix + (low >> HALF)
            book.lengths[symbol] = high >> HALF
            room -= space_of(high >> HALF)
            high, low = high & HALF_MASK, low & HALF_MASK
    if room < 0 or room & (room - 1):
        return position, False
    if room == WHOLE_SPACE:
        load_sole(book, sole)
    else:
        book.lengths[0] = WORD_BITS + 1 - bit_length(room) if room else 0
        load(book, size)
    return position, True
