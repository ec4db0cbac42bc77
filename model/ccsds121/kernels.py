"""The fast loops of the `ccsds121` unit. reference.py says plainly what they do.

Samples are mapped in one pass and coded in another, so that only the short first loop is compiled for each array type.
"""

from typing import NamedTuple

import numpy as np

from ..kernel.bits import WORD_BITS, Integers, Words, fold, put, read_field, read_run, unfold
from ..kernel.jit import bit_length, hot_helper, kernel, unsigned, wide
from ..packet import INVALID_CODE, OK, TRUNCATED

SEGMENT_BLOCKS = 64
REST_OF_SEGMENT = 4
_ROW = 9


def _ones_row(byte: int) -> list[int]:
    stops = [place + 1 for place in range(8) if byte << place & 0x80]
    return [*stops, *[0] * (8 - len(stops)), len(stops)]


ONES_IN_BYTE = np.array([_ones_row(byte) for byte in range(256)], np.int64).ravel()
"""A row for each byte: eight places for the position after each of its ones, and then their number."""


class Ccsds121Format(NamedTuple):
    width: int
    bias: int
    """What makes the least sample 0."""
    block: int
    interval: int
    preprocess: bool
    identifier_bits: int
    pad_intervals: bool


@kernel
def map_samples(samples: Integers, mapped: Integers, references: Integers, form: Ccsds121Format) -> None:
    largest, count = (1 << form.width) - 1, len(samples)
    if form.preprocess:
        for index in range(count - 1):
            p, x = wide(samples[unsigned(index)]) + form.bias, wide(samples[unsigned(index + 1)]) + form.bias
            mapped[unsigned(index + 1)] = min(fold(x - p), min(p, largest - p) + abs(x - p))
        for number, index in enumerate(range(0, count, form.block * form.interval)):
            mapped[index], references[number] = 0, wide(samples[index]) & largest
    else:
        for index in range(count):
            mapped[index] = wide(samples[index]) & largest
    for index in range(count, count + -count % form.block):
        mapped[index] = 0


@kernel
def restore_samples(mapped: Integers, references: Integers, samples: Integers, form: Ccsds121Format) -> None:
    largest, span = (1 << form.width) - 1, form.block * form.interval
    if not form.preprocess:
        for index in range(len(samples)):
            samples[index] = (wide(mapped[index]) ^ form.bias) - form.bias
        return
    for number, start in enumerate(range(0, len(samples), span)):
        x = wide(references[number]) ^ form.bias
        samples[start] = x - form.bias
        for index in range(start + 1, min(start + span, len(samples))):
            d = wide(mapped[unsigned(index)])
            if d > 2 * x:
                x = d if 2 * x < largest else largest - d
            elif d > 2 * (largest - x):
                x = largest - d
            else:
                x += unfold(d)
            samples[unsigned(index)] = x - form.bias


@hot_helper
def _sum(mapped: Integers, start: int, size: int) -> int:
    total = 0
    for index in range(size):
        total += wide(mapped[unsigned(start + index)])
    return total


@hot_helper
def _best_split(mapped: Integers, start: int, size: int, coded: int, total: int, top_k: int) -> tuple[int, int]:
    """The least best k, and its bits. It is at most two below the first k for which the mean is within 2^k."""
    mean = (total - 1) >> (bit_length(size) - 1) if coded == size else (total - 1) // coded
    k = min(max(bit_length(mean) - 2, 0), top_k)
    first, second, third = coded * (k + 1), coded * (k + 2), coded * (k + 3)
    for index in range(size):
        high = wide(mapped[unsigned(start + index)]) >> k
        first, second, third = first + high, second + (high >> 1), third + (high >> 2)
    second = second if k < top_k else first
    third = third if k + 1 < top_k else second
    return k + (second < first) + (third < second), min(first, second, third)


@hot_helper
def _gamma(mapped: Integers, index: int) -> int:
    a, b = wide(mapped[unsigned(index)]), wide(mapped[unsigned(index + 1)])
    return ((a + b) * (a + b + 1) >> 1) + b


@hot_helper
def _put_split(words: Words, position: int, mapped: Integers, start: int, size: int, first: int, k: int) -> int:
    """The fundamental sequences, four at a time where they fit a word."""
    index, stop = start + first, start + size
    while index < stop:
        if index + 4 <= stop:
            a, b = (wide(mapped[unsigned(index)]) >> k) + 1, (wide(mapped[unsigned(index + 1)]) >> k) + 1
            c, d = (wide(mapped[unsigned(index + 2)]) >> k) + 1, (wide(mapped[unsigned(index + 3)]) >> k) + 1
            if a + b + c + d <= WORD_BITS:
                position = put(words, position, ((1 << b | 1) << c | 1) << d | 1, a + b + c + d)
                index += 4
                continue
        position = _put_fundamental(words, position, wide(mapped[unsigned(index)]) >> k)
        index += 1
    return position


@hot_helper
def _put_fundamental(words: Words, position: int, m: int) -> int:
    return put(words, position + m, 1, 1)


@hot_helper
def _put_fields(words: Words, position: int, mapped: Integers, start: int, size: int, first: int, bits: int) -> int:
    """The low bits of each value, several to a `put`. A reference's zero is left out by a shorter length."""
    mask, left_out = (1 << bits) - 1, first * bits
    if 2 * bits > WORD_BITS:
        for index in range(start + first, start + size):
            position = put(words, position, wide(mapped[unsigned(index)]) & mask, bits)
        return position
    for group in range(size >> 2):
        index = start + 4 * group
        upper = (wide(mapped[unsigned(index)]) & mask) << bits | wide(mapped[unsigned(index + 1)]) & mask
        lower = (wide(mapped[unsigned(index + 2)]) & mask) << bits | wide(mapped[unsigned(index + 3)]) & mask
        if 4 * bits <= WORD_BITS:
            position = put(words, position, upper << 2 * bits | lower, 4 * bits - left_out)
        else:
            position = put(words, put(words, position, upper, 2 * bits - left_out), lower, 2 * bits)
        left_out = 0
    return position


@kernel
def write_intervals(
    words: Words, position: int, mapped: Integers, references: Integers, count: int, form: Ccsds121Format
) -> int:
    size, raw_identifier = form.block, (1 << form.identifier_bits) - 1
    start, place, number = 0, 0, 0
    while start < count:
        if form.pad_intervals and place == 0:
            position += -position & 7
        first = 1 if form.preprocess and place == 0 else 0
        total, blocks = _sum(mapped, start, size), 1
        identifier, least, k = raw_identifier, (size - first) * form.width, form.width
        if total and raw_identifier > 1:
            best_k, bits = _best_split(mapped, start, size, size - first, total, raw_identifier - 2)
            if bits < least:
                identifier, least, k = best_k + 1, bits + 1, best_k  # the second extension wins a tie with it
        extended = 0 < total <= 2 * size  # with a larger sum it is never the shortest
        if extended:
            bits = 1 + (size >> 1)
            for index in range(start, start + size, 2):
                bits += _gamma(mapped, index)
            extended = bits < least
        low_entropy = extended or total == 0
        position = put(
            words, position, int(extended) if low_entropy else identifier, form.identifier_bits + low_entropy
        )
        if first:
            position = put(words, position, wide(references[number]), form.width)

        if total == 0:
            left = min(SEGMENT_BLOCKS - place % SEGMENT_BLOCKS, form.interval - place, (count - start - 1) // size + 1)
            while blocks < left and _sum(mapped, start + blocks * size, size) == 0:
                blocks += 1
            long_run = REST_OF_SEGMENT if blocks == left else blocks
            position = _put_fundamental(words, position, blocks - 1 if blocks <= REST_OF_SEGMENT else long_run)
        elif extended:
            for index in range(start, start + size, 2):
                position = _put_fundamental(words, position, _gamma(mapped, index))
        else:
            if identifier != raw_identifier:
                position = _put_split(words, position, mapped, start, size, first, k)
            if k:
                position = _put_fields(words, position, mapped, start, size, first, k)
        start, place = start + blocks * size, place + blocks
        if place == form.interval:
            place, number = 0, number + 1
    return position


@hot_helper
def _read_fundamental(words: Words, position: int, end: int, most: int) -> tuple[int, int]:
    """Its number and a status."""
    m = read_run(words, position, end, 0, most + 1)
    if position + min(m, most) >= end:
        return m, TRUNCATED
    return m, INVALID_CODE if m > most else OK


@hot_helper
def _read_pairs(
    words: Words, position: int, end: int, mapped: Integers, start: int, size: int, largest: int
) -> tuple[int, int]:
    """The next position and a status."""
    top_sum = 2 * min(largest, 1 << 20)  # no stream is long enough for more
    for index in range(start, start + size, 2):
        b, status = _read_fundamental(words, position, end, (top_sum * (top_sum + 1) >> 1) + top_sum)
        if status != OK:
            return position, status
        position, pair_sum = position + b + 1, 0
        while b > pair_sum:
            b, pair_sum = b - pair_sum - 1, pair_sum + 1
        if max(pair_sum - b, b) > largest:
            return position, INVALID_CODE
        mapped[unsigned(index)], mapped[unsigned(index + 1)] = pair_sum - b, b
    return position, OK


@hot_helper
def _find_stops(words: Words, position: int, end: int, coded: int, ones: Integers, stops: Integers) -> bool:
    """Puts `position` in `stops`, and then the position after each of the next `coded` ones, if there are as many."""
    found = 0
    stops[0] = position
    while found < coded and position < end:
        row = unsigned(_ROW * read_field(words, position, 8))
        for place in range(8):
            stops[unsigned(found + 1 + place)] = position + ones[row + unsigned(place)]
        found, position = found + wide(ones[row + unsigned(8)]), position + 8
    return found >= coded


@hot_helper
def _join_highs(mapped: Integers, start: int, coded: int, k: int, stops: Integers, largest: int) -> bool:
    """Writes each value's high part, and says whether all fit the width."""
    seen = 0
    for index in range(coded):
        high = wide(stops[unsigned(index + 1)]) - wide(stops[unsigned(index)]) - 1
        mapped[unsigned(start + index)], seen = high << k & largest, seen | high
    return seen <= largest >> k


@hot_helper
def _join_lows(
    words: Words, position: int, mapped: Integers, start: int, size: int, first: int, k: int, largest: int
) -> bool:
    """Adds the low parts, four to a read where they fit, and says whether all fit the width.

    `position` is where the block's first would be. A reference has none, and what its place gets is never used.
    """
    mask, seen = (1 << k) - 1, 0
    if 4 * k <= WORD_BITS and mask <= largest:
        for group in range(size >> 2):
            lows = read_field(words, position + 4 * group * k, 4 * k)
            for place in range(4):
                mapped[unsigned(start + 4 * group + place)] |= lows >> (3 - place) * k & mask
        return True
    for index in range(first, size):
        low = read_field(words, position + index * k, k)
        mapped[unsigned(start + index)] |= low
        seen |= low
    return seen <= largest


@kernel
def _split_fault(words: Words, position: int, end: int, coded: int, k: int, largest: int) -> int:
    """What reading a bad split block bit by bit meets first."""
    for _ in range(coded):
        high, status = _read_fundamental(words, position, end, largest >> k)
        if status != OK:
            return status
        position += high + 1
    while coded and position < end:
        missing = max(position + k - end, 0)
        if read_field(words, position, k) >> missing << missing > largest:
            return INVALID_CODE
        position, coded = position + k, coded - 1
    return TRUNCATED


@kernel
def read_intervals(
    words: Words,
    origin: int,
    position: int,
    end: int,
    mapped: Integers,
    references: Integers,
    count: int,
    ones: Integers,
    stops: Integers,
    form: Ccsds121Format,
) -> tuple[int, int, int]:
    size, largest, raw_identifier = form.block, (1 << form.width) - 1, (1 << form.identifier_bits) - 1
    start, place, number = 0, 0, 0
    while start < count:
        at = position + ((origin - position) & 7) if form.pad_intervals and place == 0 else position
        first = 1 if form.preprocess and place == 0 else 0
        head = read_field(words, at, form.identifier_bits + 1)
        identifier, coded, blocks, status = head >> 1, size - first, 1, OK
        at += form.identifier_bits + (identifier == 0)
        if first:
            references[number] = read_field(words, at, form.width)
            at += form.width

        if head == 0:
            m, status = _read_fundamental(words, at, end, SEGMENT_BLOCKS)
            left = min(SEGMENT_BLOCKS - place % SEGMENT_BLOCKS, form.interval - place)
            at, blocks = at + m + 1, left if m == REST_OF_SEGMENT else m + (m < REST_OF_SEGMENT)
            if status == OK and blocks > left:
                status = INVALID_CODE
            for index in range(start, min(start + blocks * size, count)):
                mapped[unsigned(index)] = 0
        elif head == 1:
            at, status = _read_pairs(words, at, end, mapped, start, size, largest)
        elif identifier == raw_identifier:
            for index in range(coded):
                mapped[unsigned(start + first + index)] = read_field(words, at + index * form.width, form.width)
            at += coded * form.width
            status = OK if at <= end else TRUNCATED
        else:
            k = identifier - 1
            good = _find_stops(words, at, end, coded, ones, stops)
            lows = wide(stops[unsigned(coded)])
            good = good and _join_highs(mapped, start + first, coded, k, stops, largest)
            good = good and _join_lows(words, lows - first * k, mapped, start, size, first, k, largest)
            if not good or lows + coded * k > end:
                status = _split_fault(words, at, end, coded, k, largest)
            at = lows + coded * k
        if status != OK:
            return start, position, status
        position, start, place = at, start + blocks * size, place + blocks
        if place == form.interval:
            place, number = 0, number + 1
    return count, position, OK
