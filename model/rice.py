"""The `rice` unit: Golomb-Rice codes with a fixed, per-block or adaptive k."""

from functools import cached_property
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import StrictBool, model_validator

from .bits import WORD_BITS, WORD_MASK, Integers, Words, fold, narrowest_type, peek, put, read_field, unfold, values_of
from .bursts import BURST_BITS, Bursts, make_bursts, read_bursts
from .errors import InputError
from .jit import bit_length, helper, hot_helper, kernel, wide
from .packet import INVALID_CODE, OK, TRUNCATED, Blocks
from .schema import expecting, whole
from .spec import Spec

MAX_LIMIT = 1 << 16


class RiceSpec(Spec):
    """A value `u` is sent as `u >> k` in unary and its low `k` bits."""

    unit = "rice"
    parameter_name = "k"

    width: Annotated[int, whole(1, 32)] = 16
    signed: StrictBool = False
    """Whether values are two's complement, and folded to 0, -1, 1, -2, ... before coding."""
    k: Annotated[
        Annotated[int, whole(0, 32)] | Literal["block", "adaptive"], expecting('0 to 32, "block" or "adaptive"')
    ] = "adaptive"
    """A number; `block`, given with each block; or `adaptive`, from a running mean."""
    unary: Literal["zeros", "ones"] = "zeros"
    """The bit that the run is made of. The other one closes it."""
    remainder: Literal["last", "first"] = "last"
    limit: Annotated[
        Annotated[int, whole(1, MAX_LIMIT)] | Literal["none"], expecting(f'1 to {MAX_LIMIT} or "none"')
    ] = "none"
    """A run of this length is not closed: the value follows in `width` bits."""
    mean_shift: Annotated[int, whole(1, 12)] = 4
    """The running mean spans about `2 ** mean_shift` values."""
    initial_k: Annotated[int, whole(0, 31)] | None = None
    """The adaptive k at the start of a packet; `width // 2` by default."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if isinstance(self.k, int) and self.k > self.width:
            raise InputError(f"k is {self.k}, which is more than the width, {self.width}")
        if self.start_k >= self.width:
            raise InputError(f"initial_k is {self.start_k}, and must be below the width, {self.width}")
        return self

    @property
    def value_range(self) -> range:
        return values_of(self.width, signed=self.signed)

    @property
    def parameter_count(self) -> int:
        return self.width + 1 if self.k == "block" else 1

    @property
    def memoryless(self) -> bool:
        return self.k != "adaptive"

    @property
    def start_k(self) -> int:
        return self.width // 2 if self.initial_k is None else self.initial_k

    @property
    def k_range(self) -> range:
        """The values that k can take."""
        if isinstance(self.k, int):
            return range(self.k, self.k + 1)
        return range(self.width + (self.k == "block"))

    def escapes(self, k: int) -> bool:
        """Whether some value reaches the limit with this k. If none does, such a run is invalid."""
        return self.limit != "none" and self.limit < 1 << (self.width - k)

    def run_cap(self, k: int) -> int:
        """The run that is never closed: it escapes, or it is invalid."""
        return int(self.limit) if self.escapes(k) else 1 << (self.width - k)

    @property
    def first_k(self) -> int:
        """The least k that a packet's first symbol can have."""
        return self.start_k if self.k == "adaptive" else self.k_range.start

    @property
    def longest_run(self) -> int:
        return self.run_cap(self.k_range.start)

    @property
    def longest(self) -> int:
        """The bits of the longest code."""
        first = self.remainder == "first"
        return max(self.run_cap(k) + (max(k, self.width + k * first) if self.escapes(k) else k) for k in self.k_range)

    def code_length_curves(self) -> dict[str, Integers]:
        values, curves = np.arange(min(1 << self.width, 256)), {}
        for k in self.k_range[:8]:
            escape = self.run_cap(k) + self.width + k * (self.remainder == "first")
            curves[f"k = {k}"] = np.where(values >> k < self.run_cap(k), (values >> k) + 1 + k, escape)
        return curves

    def write(self, words: Words, values: Integers, blocks: Blocks) -> int:
        return _encode(words, values, blocks.counts, self._block_ks(blocks), self.form)

    def read(self, words: Words, start: int, end: int, blocks: Blocks, values: Integers) -> tuple[int, int, int]:
        return _decode(words, start, end, blocks.counts, self._block_ks(blocks), values, self._bursts, self.form)

    def _block_ks(self, blocks: Blocks) -> Integers:
        return blocks.parameters if self.k == "block" else np.full(len(blocks), self.k_range.start, np.int64)

    @cached_property
    def _bursts(self) -> Bursts:
        values, lengths = np.zeros((2, 1 << BURST_BITS if isinstance(self.k, int) else 0), np.int64)
        _first_codes(np.zeros(2, np.uint32), self.k_range.start, self.form, values, lengths)
        return make_bursts(values, lengths, narrowest_type(self.value_range))

    @property
    def form(self) -> "RiceFormat":
        return RiceFormat(
            self.width,
            self.signed,
            WORD_MASK if self.unary == "ones" else 0,
            self.remainder == "first",
            1 << self.width if self.limit == "none" else self.limit,
            self.k == "adaptive",
            self.mean_shift,
            1 << (self.start_k + self.mean_shift),
        )


class RiceFormat(NamedTuple):
    width: int
    signed: bool
    run_word: int
    remainder_first: bool
    limit: int
    adaptive: bool
    mean_shift: int
    initial_sum: int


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


@kernel
def _encode(words: Words, values: Integers, counts: Integers, ks: Integers, form: RiceFormat) -> int:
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
            run, remainder = value >> k, value & ((1 << k) - 1)
            if form.remainder_first:
                position = put(words, position, remainder, k)
            position = _put_run(words, position, min(run, form.limit), form.run_word)
            if run >= form.limit:
                position = put(words, position, value, form.width)
                continue
            position = put(words, position, ~form.run_word & 1, 1)
            if not form.remainder_first:
                position = put(words, position, remainder, k)
    return position


@hot_helper
def read_value(words: Words, position: int, end: int, k: int, form: RiceFormat) -> tuple[int, int]:
    """The folded value, or -1 if the run is too long for any, and the next position."""
    remainder = 0
    if form.remainder_first:
        remainder = read_field(words, position, k)
        position += k
    impossible = 1 << (form.width - k)
    cap, run, more = min(impossible, form.limit), 0, WORD_BITS
    while more == WORD_BITS and run < cap and position + run <= end:
        more = WORD_BITS - bit_length(peek(words, position + run) ^ form.run_word)
        run += more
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
def _first_codes(words: Words, k: int, form: RiceFormat, values: Integers, lengths: Integers) -> None:
    for prefix in range(len(values)):
        words[0] = prefix << (WORD_BITS - BURST_BITS)
        value, length = read_value(words, 0, BURST_BITS, k, form)
        if value >= 0 and length <= BURST_BITS:
            values[prefix], lengths[prefix] = unfold(value) if form.signed else value, length


@kernel
def _decode(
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
