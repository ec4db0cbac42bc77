"""The fast loops of the `rice` unit. reference.py says plainly what they do."""

from typing import NamedTuple

from ..kernel.bits import WORD_BITS, Integers, Words, fold, put, read_field, read_run, unfold
from ..kernel.bursts import BURST_BITS, Bursts, read_bursts
from ..kernel.jit import bit_length, helper, hot_helper, kernel, unsigned, wide
from ..packet import INVALID_CODE, OK, TRUNCATED


class RiceFormat(NamedTuple):
    width: int
    signed: bool
    run_word: int
    remainder_first: bool
    limit: int
    adaptive: bool
    mean_shift: int
    initial_sum: int


LAG = 3

Mean = tuple[int, int, int, int]
"""The running sum, `width + mean_shift` bits, as it was 3, 2, 1 and 0 values ago.

k comes from the oldest. That lag lets hardware pipeline the update and still take a symbol every clock.
"""


@helper
def _adapted_k(mean: Mean, shift: int) -> int:
    return bit_length(mean[0] >> (shift + 1))


@helper
def _with_value(mean: Mean, value: int, shift: int) -> Mean:
    return mean[1], mean[2], mean[3], mean[3] - (mean[3] >> shift) + value


@hot_helper
def _put_run(words: Words, position: int, run: int, run_word: int) -> int:
    stop = position + run
    while run_word and position < min(stop, WORD_BITS * len(words)):
        length = min(stop - position, WORD_BITS)
        position = put(words, position, run_word >> (WORD_BITS - length), length)
    return stop


@hot_helper
def _put_value(words: Words, position: int, value: int, k: int, form: RiceFormat) -> int:
    run, remainder = value >> k, value & ((1 << k) - 1)
    if run < form.limit and run + k < WORD_BITS and not (form.run_word or form.remainder_first):
        return put(words, position, 1 << k | remainder, run + 1 + k)
    if form.remainder_first:
        position = put(words, position, remainder, k)
    position = _put_run(words, position, min(run, form.limit), form.run_word)
    if run >= form.limit:
        return put(words, position, value, form.width)
    position = put(words, position, ~form.run_word & 1, 1)
    return position if form.remainder_first else put(words, position, remainder, k)


@kernel
def encode_symbols(words: Words, values: Integers, counts: Integers, ks: Integers, form: RiceFormat) -> int:
    position, index = 0, 0
    mean = (form.initial_sum, form.initial_sum, form.initial_sum, form.initial_sum)
    for block in range(len(counts)):
        k = wide(ks[block])
        for _ in range(counts[block]):
            value = fold(wide(values[index])) if form.signed else wide(values[index])
            index += 1
            if form.adaptive:
                k = _adapted_k(mean, form.mean_shift)
                mean = _with_value(mean, value, form.mean_shift)
            position = _put_value(words, position, value, k, form)
    return position


@hot_helper
def read_value(words: Words, position: int, end: int, k: int, form: RiceFormat) -> tuple[int, int]:
    """The folded value, or -1 if the run is too long for any, and the next position."""
    remainder = 0
    if form.remainder_first:
        remainder = read_field(words, position, k)
        position += k
    impossible = 1 << (form.width - k)
    cap = min(impossible, form.limit)
    run = read_run(words, position, end, form.run_word, cap)
    if run >= cap:
        position += cap
        if cap == impossible:
            return -1, position
        return read_field(words, position, form.width), position + form.width
    position += run + 1
    if form.remainder_first:
        return run << k | remainder, position
    return run << k | read_field(words, position, k), position + k


@kernel
def first_codes(words: Words, k: int, form: RiceFormat, values: Integers, lengths: Integers) -> None:
    for prefix in range(len(values)):
        words[0] = prefix << (WORD_BITS - BURST_BITS)
        value, length = read_value(words, 0, BURST_BITS, k, form)
        if value >= 0 and length <= BURST_BITS:
            values[prefix], lengths[prefix] = unfold(value) if form.signed else value, length


@kernel
def decode_symbols(
    words: Words,
    position: int,
    end: int,
    counts: Integers,
    ks: Integers,
    values: Integers,
    bursts: Bursts,
    form: RiceFormat,
) -> tuple[int, int, int]:
    index = 0
    mean = (form.initial_sum, form.initial_sum, form.initial_sum, form.initial_sum)
    for block in range(len(counts)):
        k, stop = wide(ks[block]), index + wide(counts[block])
        while index < stop:
            if form.adaptive:
                k = _adapted_k(mean, form.mean_shift)
            elif len(bursts.sizes):
                index, position = read_bursts(words, position, end, values, index, stop, bursts)
            value, after = read_value(words, position, end, k, form)
            if after > end:
                return index, position, TRUNCATED
            if value < 0:
                return index, position, INVALID_CODE
            if form.adaptive:
                mean = _with_value(mean, value, form.mean_shift)
            values[index] = unfold(value) if form.signed else value
            index, position = index + 1, after
    return index, position, OK


@hot_helper
def _learn(sums: Integers, channel: int, value: int, form: RiceFormat) -> int:
    """Adds a value to its channel's sum, and returns the next channel."""
    total = wide(sums[unsigned(channel)])
    sums[unsigned(channel)] = total - (total >> form.mean_shift) + (fold(value) if form.signed else value)
    return channel + 1 if channel + 1 < len(sums) else 0


@kernel
def encode_channels(words: Words, values: Integers, sums: Integers, unseen: int, form: RiceFormat) -> int:
    """With an adaptive k for each channel. `unseen` is a whole number of frames."""
    position, channel, learner = 0, 0, 0
    for index in range(len(values)):
        if index > unseen + LAG:
            learner = _learn(sums, learner, wide(values[unsigned(index - LAG - 1)]), form)
        k = bit_length(wide(sums[unsigned(channel)]) >> (form.mean_shift + 1))
        value = fold(wide(values[index])) if form.signed else wide(values[index])
        position = _put_value(words, position, value, k, form)
        channel = channel + 1 if channel + 1 < len(sums) else 0
    return position


@kernel
def decode_channels(
    words: Words, position: int, end: int, count: int, values: Integers, sums: Integers, unseen: int, form: RiceFormat
) -> tuple[int, int, int]:
    channel, learner = 0, 0
    for index in range(count):
        if index > unseen + LAG:
            learner = _learn(sums, learner, wide(values[unsigned(index - LAG - 1)]), form)
        k = bit_length(wide(sums[unsigned(channel)]) >> (form.mean_shift + 1))
        value, after = read_value(words, position, end, k, form)
        if after > end:
            return index, position, TRUNCATED
        if value < 0:
            return index, position, INVALID_CODE
        values[index] = unfold(value) if form.signed else value
        position, channel = after, channel + 1 if channel + 1 < len(sums) else 0
    return count, position, OK
