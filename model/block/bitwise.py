"""One block in bit-wise arithmetic coding: each bit position of the ranks is a binary source of its own.

The decoder reads a bit only when it cannot decide without it. So it ends exactly where the code does, with nothing
to flush or give back, and a cut stream never yields a wrong sample. The coder of `arithmetic` reads 32 bits ahead
and divides, which hardware would pay for.
"""

from ..kernel.bits import WORD_BITS, WORD_MASK, Integers, Words, put, read_field
from ..kernel.jit import bit_length, helper, kernel, wide
from ..packet import OK, TRUNCATED
from .format import GUARD_BITS, Format


@helper
def _nearest_level(ones: int, count: int, form: Format) -> int:
    """The first and last levels are certainties, so only a position that never changes gets them."""
    last = len(form.levels) - 1
    if ones == 0 or ones == count:
        return last if ones else 0
    level = 1
    while level < last - 1 and wide(form.levels[level] + form.levels[level + 1]) * count < ones * 2 * form.levels[last]:
        level += 1
    return level


@helper
def _carry(words: Words, position: int, amount: int) -> None:
    """Adds `amount` to the number that ends at `position`. It never overflows the code's first bit."""
    index = (position - 1) >> 5
    amount <<= -position & 31
    while amount and index < len(words):
        amount += wide(words[index])
        words[index] = amount & WORD_MASK
        index, amount = index - 1, amount >> WORD_BITS


@helper
def _settle(words: Words, position: int, low: int, bits: int, point: int) -> tuple[int, int]:
    """Moves the first `bits` of the fraction `low`, which has `point` bits and may be above 1, into the stream."""
    _carry(words, position, low >> point)
    low = (low & ((1 << point) - 1)) << bits
    return put(words, position, low >> point, bits), low & ((1 << point) - 1)


@kernel
def write_bitwise(
    words: Words, position: int, ranks: Integers, count: int, chances: Integers, form: Format
) -> tuple[int, int]:
    """Returns the positions after the header and after the block. `chances` has room for each bit position."""
    for place in range(form.width - 1, -1, -1):
        ones = wide(0)
        for index in range(count):
            ones += wide(ranks[index]) >> place & 1
        level = _nearest_level(ones, count, form)
        position, chances[place] = put(words, position, level, form.level_bits), form.levels[level]
    header_end, chance_bits = position, 2 * form.level_bits
    point = chance_bits + GUARD_BITS - 1
    low, size = wide(0), 1 << point
    for index in range(count):
        for place in range(form.width - 1, -1, -1):
            split = size * wide(chances[place]) >> chance_bits
            low, size = (low, split) if wide(ranks[index]) >> place & 1 else (low + split, size - split)
            shift = point + 1 - bit_length(size)
            if shift:
                position, low = _settle(words, position, low, shift, point)
                size <<= shift
    # The fewest bits that stay inside the interval whatever follows them.
    span = 1 << point
    while (-low & (span - 1)) + span > size:
        span >>= 1
    return header_end, _settle(words, position, low + (-low & (span - 1)), point + 1 - bit_length(span), point)[0]


@kernel
def read_bitwise(
    words: Words, position: int, end: int, ranks: Integers, count: int, chances: Integers, form: Format
) -> tuple[int, int, int]:
    """Returns how many ranks were decoded, the position after the last of them, and a `Status`."""
    for place in range(form.width - 1, -1, -1):
        chances[place] = form.levels[read_field(words, position, form.level_bits)]
        position += form.level_bits
    chance_bits = 2 * form.level_bits
    half = 1 << (chance_bits + GUARD_BITS - 1)
    # The bits read so far put the stream's value in [offset, offset + span), within the interval [0, size).
    size, offset, span = half, 0, half
    for index in range(count):
        after, rank = position, 0
        for place in range(form.width - 1, -1, -1):
            while size < half:
                size, offset, span = size << 1, offset << 1, span << 1
            split = size * wide(chances[place]) >> chance_bits
            while offset < split < offset + span:
                span >>= 1
                offset, after = offset + span * read_field(words, after, 1), after + 1
            if offset < split:
                rank, size = rank | 1 << place, split
            else:
                size, offset = size - split, offset - split
        if after > end:
            return index, position, TRUNCATED
        ranks[index], position = rank, after
    return count, position, OK
