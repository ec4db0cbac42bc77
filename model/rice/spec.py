"""The `rice` unit: Golomb-Rice codes with a fixed, per-block or adaptive k."""

from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import StrictBool, model_validator

from ..kernel.bits import (
    WORD_MASK,
    Integers,
    Words,
    narrowest_type,
    values_of,
)
from ..kernel.bursts import BURST_BITS, Bursts, make_bursts
from ..packet import Blocks
from ..spec import Spec
from ..support.errors import InputError
from ..support.schema import expecting, whole
from .kernels import RiceFormat, decode_symbols, encode_symbols, first_codes

MAX_LIMIT = 1 << 16
MAX_PIPELINED_LIMIT = 64
"""A pipelined decoder must see a whole escape from each bit at which one could start."""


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
    def has_fixed_code(self) -> bool:
        return isinstance(self.k, int)

    @property
    def pipelining_obstacle(self) -> str | None:
        if not isinstance(self.k, int):
            return "it needs a fixed k"
        if self.k <= self.width and self.escapes(self.k) and self.longest_run > MAX_PIPELINED_LIMIT:
            return f'it needs a limit of at most {MAX_PIPELINED_LIMIT}, or "none"'
        return None

    @property
    def typical_bits(self) -> float:
        return self.first_k + 2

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
        return encode_symbols(words, values, blocks.counts, self._block_ks(blocks), self.form)

    def read(self, words: Words, start: int, end: int, blocks: Blocks, values: Integers) -> tuple[int, int, int]:
        return decode_symbols(words, start, end, blocks.counts, self._block_ks(blocks), values, self._bursts, self.form)

    def _block_ks(self, blocks: Blocks) -> Integers:
        return blocks.parameters if self.k == "block" else np.full(len(blocks), self.k_range.start, np.int64)

    @cached_property
    def _bursts(self) -> Bursts:
        values, lengths = np.zeros((2, 1 << BURST_BITS if isinstance(self.k, int) else 0), np.int64)
        first_codes(np.zeros(2, np.uint32), self.k_range.start, self.form, values, lengths)
        return make_bursts(values, lengths, narrowest_type(self.value_range))

    @property
    def form(self) -> RiceFormat:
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
