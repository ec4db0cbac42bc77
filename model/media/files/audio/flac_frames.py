"""One FLAC frame, read or written, as RFC 9639 defines it. libsndfile takes only depths of 8, 16 and 24 bits."""

from ....kernel.bits import WORD_BITS, Integers, Words, fold, put, read_field, read_run, unfold
from ....kernel.fixed import wrapped
from ....kernel.jit import bit_length, helper, kernel, wide

MAX_BLOCK = 1 << 16
MAX_ORDER = 32
DAMAGED = -1

_SYNC = 0x7FFC
_DEPTHS = (0, 8, 12, -1, 16, 20, 24, 32)
_LEFT_SIDE, _SIDE_RIGHT, _MID_SIDE = 8, 9, 10
_VERBATIM, _FIXED, _LPC = 1, 8, 32


@helper
def _signed(words: Words, position: int, bits: int) -> int:
    return wrapped(read_field(words, position, bits), bits) if bits else 0


@helper
def _crc(words: Words, start: int, stop: int, polynomial: int, bits: int) -> int:
    remainder = 0
    for position in range(start, stop, 8):
        remainder ^= read_field(words, position, 8) << (bits - 8)
        for _ in range(8):
            remainder = remainder << 1 ^ (polynomial if remainder >> (bits - 1) else 0)
    return remainder


@helper
def _read_residuals(words: Words, position: int, end: int, samples: Integers, size: int, order: int) -> int:
    k_bits, splits = 4 + read_field(words, position, 2), read_field(words, position + 2, 4)
    position, part = position + 6, size >> splits
    if k_bits > 5 or part << splits != size or part < order:
        return DAMAGED
    for first in range(0, size, part):
        k, raw_bits = read_field(words, position, k_bits), read_field(words, position + k_bits, 5)
        raw = k == (1 << k_bits) - 1
        position += k_bits + 5 * raw
        for index in range(max(first, order), first + part):
            run = 0 if raw else read_run(words, position, end, 0, end)
            value = run << k | read_field(words, position + run + 1, k)
            samples[index] = _signed(words, position, raw_bits) if raw else wrapped(unfold(value), WORD_BITS)
            position += raw_bits if raw else run + 1 + k
    return position


@helper
def _read_subframe(
    words: Words, position: int, end: int, samples: Integers, size: int, width: int, taps: Integers
) -> int:
    kind, flagged = read_field(words, position, 7), read_field(words, position + 7, 1)
    wasted = read_run(words, position + 8, end, 0, end) + 1 if flagged else 0
    position, width = position + 8 + wasted, width - wasted
    if kind >= _LPC:
        order = kind - _LPC + 1
    elif kind >= _FIXED:
        order = kind - _FIXED
    else:  # every sample stands as it is, or the first does for all
        order = size if kind else 1
    known = kind <= _VERBATIM or _FIXED <= kind <= _FIXED + 4 or _LPC <= kind < _LPC + MAX_ORDER
    if not known or width < 1 or order > size:
        return DAMAGED
    for index in range(size if kind == 0 else order):
        samples[index] = _signed(words, position + index * width * (kind > 0), width)
    position += order * width

    if kind >= _FIXED:
        shift, binomial = 0, -1
        if kind >= _LPC:
            precision, shift = read_field(words, position, 4) + 1, read_field(words, position + 4, 5) & 15
            for tap in range(order):
                taps[tap] = _signed(words, position + 9 + tap * precision, precision)
            position += 9 + order * precision
        else:
            for tap in range(order):
                taps[tap] = binomial = -binomial * (order - tap) // (tap + 1)
        position = _read_residuals(words, position, end, samples, size, order)
        for index in range(order, size):
            total = 0
            for tap in range(order):
                total += wide(taps[tap]) * wide(samples[index - 1 - tap])
            samples[index] = wrapped(wide(samples[index]) + (total >> shift), width)
    for index in range(size):
        samples[index] <<= wasted
    return position


@kernel
def read_frame(words: Words, start: int, end: int, width: int, block: Integers, taps: Integers) -> tuple[int, int]:
    """Fills `block`, channels by `MAX_BLOCK`. Returns the frame's length or `DAMAGED`, and the position after it."""
    size_code, rate_code, assignment = (
        read_field(words, start + 16, 4),
        read_field(words, start + 20, 4),
        read_field(words, start + 24, 4),
    )
    depth = _DEPTHS[read_field(words, start + 28, 3)]
    if read_field(words, start, 15) != _SYNC or not size_code or assignment > _MID_SIDE or depth not in (0, width):
        return DAMAGED, start + WORD_BITS
    if len(block) != (assignment + 1 if assignment < _LEFT_SIDE else 2):
        return DAMAGED, start + WORD_BITS
    position = start + WORD_BITS + 8 * max(8 - bit_length(read_field(words, start + WORD_BITS, 8) ^ 0xFF), 1)
    size = 1 << size_code
    if size_code == 1:
        size = 192
    elif size_code < 6:
        size = 144 << size_code
    elif size_code < 8:
        size, position = read_field(words, position, 8 * (size_code - 5)) + 1, position + 8 * (size_code - 5)
    if rate_code >= 12:
        position += 8 if rate_code == 12 else 16
    position += 8

    for channel in range(len(block)):
        side = assignment >= _LEFT_SIDE and channel == (assignment != _SIDE_RIGHT)
        after = _read_subframe(words, position, end, block[channel], size, width + side, taps)
        if after == DAMAGED:
            return DAMAGED, position + 8
        position = after
    position = (position + 7 & ~7) + 16
    if position > end or _crc(words, start, position, 0x18005, 16):
        return DAMAGED, position
    for index in range(size if assignment >= _LEFT_SIDE else 0):
        first, second = wide(block[0][index]), wide(block[1][index])
        left = first
        if assignment != _LEFT_SIDE:
            left += second if assignment == _SIDE_RIGHT else (second + 1) >> 1
        block[0][index] = wrapped(left, width)
        block[1][index] = wrapped(second if assignment == _SIDE_RIGHT else left - second, width)
    return size, position


@kernel
def write_frame(words: Words, block: Integers, width: int, number: Integers) -> int:
    """Codes each channel's first differences with one Rice parameter. `number` is the frame's, as coded bytes."""
    size, depth_code = len(block[0]), 0
    for code in range(len(_DEPTHS)):
        depth_code = code if _DEPTHS[code] == width else depth_code
    position = put(words, 0, _SYNC << 17 | 7 << 12 | (len(block) - 1) << 4 | depth_code << 1, WORD_BITS)
    for byte in number:
        position = put(words, position, wide(byte), 8)
    position = put(words, position, size - 1, 16)
    position = put(words, position, _crc(words, 0, position, 0x107, 8), 8)
    for samples in block:
        total = 0
        for index in range(1, size):
            total += fold(wide(samples[index]) - wide(samples[index - 1]))
        k = bit_length(total // size >> 1)
        position = put(words, position, (_FIXED + 1 if size > 1 else _VERBATIM) << 1, 8)
        position = put(words, position, wide(samples[0]) & ((1 << width) - 1), width)
        position = put(words, position, 1 << 9 | k, 11) if size > 1 else position
        for index in range(1, size):
            value = fold(wide(samples[index]) - wide(samples[index - 1]))
            position = put(words, position + (value >> k), 1 << k | value & ((1 << k) - 1), k + 1)
    position = position + 7 & ~7
    return put(words, position, _crc(words, 0, position, 0x18005, 16), 16)
