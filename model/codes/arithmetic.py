"""An integer arithmetic coder for kernels, after Witten, Neal and Cleary, Arithmetic Coding for Data Compression.

The caller owns the probability model. It names a symbol by `below`, the sum of the frequencies before it, its own
`frequency`, at least 1, and their `total`, at most `MAX_TOTAL`. A coder is a tuple that each step returns anew:

    coder = start_encoding(position)                  coder = start_decoding(words, position)
    coder = encode_symbol(words, coder, b, f, t)      find the symbol with b <= target(coder, t) < b + f
                                                      coder = decode_symbol(words, coder, b, f, t)
    position = finish_encoding(words, coder)          position = code_end(coder)

A code decodes alike whatever follows it, so codes can follow each other bit to bit. Ending one costs under 2 bits.
Any bits decode to some symbols: a stream is cut short if `code_end` lies past its end.
"""

from ..kernel.bits import WORD_BITS, Words, peek, put
from ..kernel.jit import helper

WHOLE = 1 << WORD_BITS
HALF = WHOLE >> 1
QUARTER = WHOLE >> 2
MAX_TOTAL = QUARTER

Encoding = tuple[int, int, int, int]
"""The interval's start and width, the bits that wait for a carry, and the position of the first of them."""
Decoding = tuple[int, int, int, int, int]
"""As `Encoding`, and how far into the interval the stream's value lies."""


@helper
def _narrow(low: int, width: int, below: int, frequency: int, total: int) -> tuple[int, int]:
    start = width * below // total
    return low + start, width * (below + frequency) // total - start


@helper
def _enclosing_half(low: int, width: int) -> int:
    """The start of the lower, upper or middle half, if the interval lies in one. Otherwise -1."""
    if low + width <= HALF:
        return 0
    if low >= HALF:
        return HALF
    return QUARTER if low >= QUARTER and low + width <= HALF + QUARTER else -1


@helper
def _ending(low: int, width: int, waiting: int) -> tuple[int, int]:
    """The value and length of the fewest bits that stay inside the interval however the stream goes on."""
    if width == WHOLE and waiting == 0:
        return 0, 0
    if low == 0:
        return 0, 1
    if low + width == WHOLE:
        return 1, 1
    return (1 if low <= QUARTER else 2), 2


@helper
def _settle(words: Words, position: int, bit: int, waiting: int) -> int:
    """Writes `bit`, then the bits that waited for it: they are its opposite."""
    position = put(words, position, bit, 1)
    for _ in range(waiting):
        position = put(words, position, 1 - bit, 1)
    return position


@helper
def start_encoding(position: int) -> Encoding:
    return 0, WHOLE, 0, position


@helper
def encode_symbol(words: Words, coder: Encoding, below: int, frequency: int, total: int) -> Encoding:
    low, width, waiting, position = coder
    low, width = _narrow(low, width, below, frequency, total)
    half = _enclosing_half(low, width)
    while half >= 0:
        if half == QUARTER:
            waiting += 1
        else:
            position = _settle(words, position, half // HALF, waiting)
            waiting = 0
        low, width = 2 * (low - half), 2 * width
        half = _enclosing_half(low, width)
    return low, width, waiting, position


@helper
def finish_encoding(words: Words, coder: Encoding) -> int:
    """Ends the code, and returns the position after it."""
    low, width, waiting, position = coder
    value, length = _ending(low, width, waiting)
    if length > 0:
        position = _settle(words, position, value >> (length - 1), waiting)
    return put(words, position, value & 1, 1) if length == 2 else position


@helper
def start_decoding(words: Words, position: int) -> Decoding:
    return 0, WHOLE, 0, position, peek(words, position)


@helper
def target(coder: Decoding, total: int) -> int:
    """A cumulative frequency that belongs to the next symbol: 0 to `total` - 1, for any stream."""
    _, width, _, _, offset = coder
    return ((offset + 1) * total - 1) // width


@helper
def decode_symbol(words: Words, coder: Decoding, below: int, frequency: int, total: int) -> Decoding:
    """Moves past the symbol that `target` pointed at."""
    before, width, waiting, position, offset = coder
    low, width = _narrow(before, width, below, frequency, total)
    offset -= low - before
    half = _enclosing_half(low, width)
    while half >= 0:
        offset = 2 * offset + (peek(words, position + waiting + 1) & 1)
        if half == QUARTER:
            waiting += 1
        else:
            position, waiting = position + waiting + 1, 0
        low, width = 2 * (low - half), 2 * width
        half = _enclosing_half(low, width)
    return low, width, waiting, position, offset


@helper
def code_end(coder: Decoding) -> int:
    """What `finish_encoding` returned, if the code ends after the symbols decoded so far."""
    low, width, waiting, position, _ = coder
    return position + waiting + _ending(low, width, waiting)[1]
