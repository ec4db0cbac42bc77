"""The `rice` unit: Golomb-Rice codes with a fixed, per-block or adaptive k."""

from functools import cached_property
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from ..kernel.bits import (
    WORD_MASK,
    Integers,
    Words,
    index_bits,
    narrowest_type,
)
from ..kernel.bursts import BURST_BITS, Bursts, make_bursts
from ..packet import Blocks
from ..predictor.spec import ChannelSpec, ring_table
from ..serial import SerialSpec
from ..support.errors import InputError
from ..support.schema import expecting, whole
from ..table import Table
from .kernels import LAG, RiceFormat, decode_channels, decode_symbols, encode_channels, encode_symbols, first_codes

MAX_LIMIT = 1 << 16
MAX_PIPELINED_LIMIT = 64
"""A pipelined decoder must see a whole escape from each bit at which one could start."""


class RiceSpec(ChannelSpec, SerialSpec):  # pyright: ignore[reportIncompatibleVariableOverride]
    """A value `u` is sent as `u >> k` in unary and its low `k` bits. A signed one is first folded to 0, -1, 1, ..."""

    unit = "rice"
    parameter_name = "k"
    unseen_frames: ClassVar[int] = 0
    """The frames at a packet's start that the running means leave out."""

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
        self._check_lanes()
        return self

    @property
    def is_signal(self) -> bool:
        return self.predicts or self.channels > 1

    @cached_property
    def residual_spec(self) -> "RiceSpec":  # pyright: ignore[reportIncompatibleVariableOverride]
        return _ResidualRiceSpec(**self._residual_keys()) if self.predicts else self

    @property
    def padding_ends_packet(self) -> bool:
        return self.unary == "zeros" and (self.limit == "none" or self.limit + self.width >= 8)

    def decoder_tables(self) -> tuple[Table, ...]:
        if self.k != "adaptive":
            return super().decoder_tables()
        k_bits, turn = max(index_bits(self.width), 1), self.channels * (LAG // self.channels + 1)
        sums = ring_table("sums", self.width + self.mean_shift, self.channels)
        return *sums, *ring_table("ks", k_bits, turn - LAG), *super().decoder_tables()

    @property
    def has_one_mean(self) -> bool:
        """Whether an adaptive k follows every value alike."""
        return self.channels == 1 and not self.unseen_frames

    @property
    def value_range(self) -> range:
        return self.sample_range

    @property
    def parameter_count(self) -> int:
        return self.width + 1 if self.k == "block" else 1

    @property
    def memoryless(self) -> bool:
        return self.k != "adaptive" and not self.predicts

    @property
    def has_fixed_code(self) -> bool:
        return isinstance(self.k, int) and not self.is_signal

    @property
    def pipelining_obstacle(self) -> str | None:
        if self.is_signal:
            return super().pipelining_obstacle
        if not isinstance(self.k, int):
            return "it needs a fixed k"
        if self.k <= self.width and self.escapes(self.k) and self.longest_run > MAX_PIPELINED_LIMIT:
            return f'it needs a limit of at most {MAX_PIPELINED_LIMIT}, or "none"'
        return None

    @property
    def serial_obstacle(self) -> str | None:
        return "a serial module has no predictor, and no channels" if self.is_signal else None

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

    def write_codes(self, words: Words, values: Integers, blocks: Blocks) -> int:
        if self.k == "adaptive" and not self.has_one_mean:
            samples = values[: blocks.symbols].astype(np.int64, copy=False)
            return encode_channels(words, samples, *self._means(), self.form)
        return encode_symbols(words, values, blocks.counts, self._block_ks(blocks), self.form)

    def read_codes(self, words: Words, start: int, end: int, blocks: Blocks, values: Integers) -> tuple[int, int, int]:
        if self.k == "adaptive" and not self.has_one_mean:
            samples = values.astype(np.int64, copy=False)  # one type, so that the kernel is compiled once
            result = decode_channels(words, start, end, blocks.symbols, samples, *self._means(), self.form)
            values[:] = samples
            return result
        return decode_symbols(words, start, end, blocks.counts, self._block_ks(blocks), values, self._bursts, self.form)

    def _means(self) -> tuple[Integers, int]:
        """Each channel's running sum at the start of a packet, and the values that the sums leave out."""
        return np.full(self.channels, self.form.initial_sum, np.int64), self.unseen_frames * self.channels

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


class _ResidualRiceSpec(RiceSpec):
    """Behind a predictor. A channel's first residual is its baseline, which would hold k too high for long."""

    unseen_frames = 1
