"""The `rls` unit: a least-squares predictor in integers, alone or with a Rice coder behind it."""

from functools import cached_property
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, StrictBool, model_validator

from ..kernel.bits import WORD_BITS, Integers, Words, index_bits, values_of
from ..packet import Blocks
from ..rice.spec import RiceSpec
from ..spec import Spec
from ..support.errors import InputError
from ..support.schema import expecting, whole
from ..table import Table
from .contexts import RANKED
from .formats import RlsFormats
from .kernels import decode_symbols
from .layout import memory_bits, tables
from .predictor import Predictor, PredictorFormat, analyse, new_predictor

MAX_CHANNELS = 64
Thresholds = Annotated[tuple[Annotated[int, whole(1, (1 << 24) - 1)], ...], Field(max_length=7)]


class RlsSpec(Spec):
    """Samples of `channels` interleaved channels become residuals: each minus its prediction, wrapped to `width`."""

    unit = "rls"
    codes_differences = False

    width: Annotated[int, whole(8, 24)] = 16
    channels: Annotated[int, whole(1, MAX_CHANNELS)] = 1
    order: Annotated[int, whole(1, 32)] = 16
    """Past samples of the channel itself."""
    cross_taps: Annotated[int, whole(0, 16)] = 0
    """The latest samples of the channel before it."""
    forgetting_shift: Annotated[int, whole(4, 14)] = 8
    """The forgetting factor is `1 - 2 ** -forgetting_shift`."""
    fast_recovery: StrictBool = True
    """Whether to forget quickly after an abrupt change, and while the past is far louder than the present."""
    error_thresholds: Thresholds = ()
    """Split the last residual's size into classes. Each pair of it and a class of range has a predictor of its own."""
    range_thresholds: Thresholds = ()
    """Split the range of the last `order` samples into classes."""
    ranking: StrictBool = False
    """Whether the ranking of the last 10 samples picks a secondary context, with a bias and a k of its own."""
    skip_shift: Annotated[Annotated[int, whole(1, 6)] | Literal["none"], expecting('1 to 6 or "none"')] = "none"
    """About one update in `2 ** skip_shift` is skipped, where the residuals are smallest."""
    nlms_taps: Annotated[int, whole(0, 4096)] = 0
    """The length of a second stage, which predicts the first one's error."""
    nlms_step_shift: Annotated[int, whole(1, 12)] = 4
    coder: Literal["none", "rice"] = "none"
    """With `none`, the stream holds each residual as a little-endian 32-bit word."""
    mean_shift: Annotated[int, whole(2, 8)] = 5
    """k follows the mean of about `2 ** mean_shift` residuals."""
    formats: RlsFormats = RlsFormats()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.cross_taps and self.channels == 1:
            raise InputError("cross_taps needs another channel, and channels is 1")
        if self.ranking and self.order < RANKED:
            raise InputError(f"ranking looks at {RANKED} past samples, and the order is only {self.order}")
        if self.coder == "none" and self.bit_order != "msb":
            raise InputError('bit_order applies to a coded stream: set coder = "rice", or leave it out')
        for name, values in (("error_thresholds", self.error_thresholds), ("range_thresholds", self.range_thresholds)):
            if any(low >= high for low, high in pairwise((*values, 1 << self.width))):
                raise InputError(f"{name} must rise, and stay below {1 << self.width:,}")
        _ = self.form  # the formats check that they fit each other
        return self

    @property
    def value_range(self) -> range:
        return values_of(self.width, signed=True)

    @property
    def channel_count(self) -> int:
        return self.channels

    @cached_property
    def form(self) -> PredictorFormat:
        """Every width and shift, for the kernels and the RTL."""
        solver = self.formats.solver(
            self.width, self.order + self.cross_taps, self.forgetting_shift, self.fast_recovery
        )
        return PredictorFormat(
            self.width,
            self.channels,
            self.order,
            1 << max(index_bits(self.channels * max(self.order, self.cross_taps)), 1),
            len(self.error_thresholds) + 1,
            len(self.range_thresholds) + 1,
            0 if self.skip_shift == "none" else self.skip_shift,
            self.ranking,
            self.mean_shift,
            solver,
            self.formats.nlms(self.width, self.nlms_taps, self.nlms_step_shift),
        )

    @cached_property
    def rice(self) -> RiceSpec:
        """The residuals' code. The predictor gives each one's k, and the limit keeps a code within a word."""
        return RiceSpec(width=self.width, signed=True, k="block", limit=WORD_BITS - self.width)

    def decoder_tables(self) -> tuple[Table, ...]:
        return tuple(tables(self.form).values())

    @property
    def memory_bits(self) -> int:
        return memory_bits(self.form)

    def predictor(self) -> Predictor:
        """The state at the start of a packet."""
        return new_predictor(self.form, self.error_thresholds, self.range_thresholds)

    def residuals(self, samples: Integers) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
        """The residuals of one packet's samples, and the k of each."""
        residuals, ks = np.empty(len(samples), np.int32), np.empty(len(samples), np.int64)
        analyse(self.predictor(), self.form, samples.astype(np.int32), residuals, ks)
        return residuals, ks

    def write(self, words: Words, values: Integers, blocks: Blocks) -> int:
        residuals, ks = self.residuals(values[: blocks.symbols])
        if self.coder == "rice":
            return self.rice.write(words, residuals, Blocks(np.ones(len(ks), np.int64), ks))
        words[: len(residuals)] = residuals[: len(words)].astype(np.uint32).byteswap()
        return WORD_BITS * len(residuals)

    def read(self, words: Words, start: int, end: int, blocks: Blocks, values: Integers) -> tuple[int, int, int]:
        samples, coded = np.zeros(len(values), np.int32), self.coder == "rice"
        result = decode_symbols(
            words, start, end, blocks.symbols, samples, self.predictor(), self.form, coded, self.rice.form
        )
        values[:] = samples
        return result
