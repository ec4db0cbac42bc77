"""The keys that `rice` and `partitioned` share: a sample's width, the channels, and the predictor."""

from abc import abstractmethod
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import StrictBool, model_validator

from ..kernel.bits import WORD_BITS, Integers, Words, index_bits, values_of
from ..packet import Blocks
from ..spec import MAX_CODED_BITS, Budget, Spec
from ..support.errors import InputError
from ..support.schema import whole
from ..table import MOST_IN_REGISTERS, Table
from .format import MOST_LANES, WEIGHT_LIMIT, learning_lag
from .kernels import MANY_CHANNELS, PredictorFormat, residuals_by_frames, run_predictor

MAX_CHANNELS = 1024
MAX_TAPS, MAX_NEIGHBOURS = 16, 8
LMS_KEYS = ("lms_taps", "lms_neighbours", "lms_step_shift")
PORT_KEYS = ("lanes", "coded_bits", "packet_symbols")
LONGEST_LANE_CODE = 64
"""An encoder with lanes sends each code in one clock."""
MAX_SIGNAL_PORT_BITS = MOST_LANES * LONGEST_LANE_CODE


def _ram(name: str, width: int, depth: int) -> Table:
    return Table(name, {"word": [(1 << width) - 1] * depth}, is_ram=True)


def ring_table(name: str, width: int, steps: int) -> tuple[Table, ...]:
    """The RAM, if any, that keeps a value for so many steps. The last step is a register."""
    return (_ram(name, width, steps - 1),) if steps > MOST_IN_REGISTERS else ()


class ChannelSpec(Spec):
    """Samples of interleaved channels. With a predictor, the unit codes their residuals."""

    later_keys = ("channels", "predictor", *LMS_KEYS)

    coded_bits: Annotated[int, whole(8, MAX_SIGNAL_PORT_BITS)] | None = None
    width: Annotated[int, whole(1, 32)] = 16
    signed: StrictBool = False
    """Whether values are two's complement."""
    channels: Annotated[int, whole(1, MAX_CHANNELS)] = 1
    predictor: Literal["none", "delta", "delta2", "lms"] = "none"
    lms_taps: Annotated[int, whole(0, MAX_TAPS)] = 4
    """The channel's own last differences that `lms` weighs."""
    lms_neighbours: Annotated[int, whole(0, MAX_NEIGHBOURS)] = 0
    """The channels just before it, whose present differences `lms` weighs too."""
    lms_step_shift: Annotated[int, whole(4, 14)] = 10
    """A weight moves by `2 ** -lms_step_shift`, and has that many bits of fraction."""

    @model_validator(mode="after")
    def _check_channels(self) -> Self:
        if not self.is_signal and (self.coded_bits or 0) > MAX_CODED_BITS:
            raise InputError(f"coded_bits is {self.coded_bits}, and with no predictor the limit is {MAX_CODED_BITS}")
        for key in LMS_KEYS:
            if self.predictor != "lms" and getattr(self, key) != ChannelSpec.model_fields[key].default:
                raise InputError(f'{key} applies to predictor = "lms", and the predictor is "{self.predictor}"')
        if not self.lms_taps + self.lms_neighbours:
            raise InputError("lms_taps and lms_neighbours are both 0, so there is nothing to weigh")
        if self.lms_neighbours >= self.channels:
            raise InputError(f"lms_neighbours is {self.lms_neighbours}, and must be below channels, {self.channels}")
        if self.is_signal and self.channels % self.lanes:
            raise InputError(f"channels is {self.channels}, and must be a multiple of lanes, {self.lanes}")
        return self

    @property
    def predicts(self) -> bool:
        return self.predictor != "none"

    @property
    def is_signal(self) -> bool:
        return self.predicts

    @property
    def codes_differences(self) -> bool:  # pyright: ignore[reportIncompatibleVariableOverride]
        return not self.is_signal

    @property
    def sample_range(self) -> range:
        return values_of(self.width, signed=self.signed)

    @property
    def channel_count(self) -> int:
        return self.channels

    @property
    @abstractmethod
    def longest(self) -> int:
        """The bits of the longest code."""

    @property
    def takes_lanes(self) -> bool:
        return self.is_signal or self.has_fixed_code

    @property
    def pipelining_obstacle(self) -> str | None:
        return "a decoder with a predictor or channels is not pipelined" if self.is_signal else None

    def _check_lanes(self) -> None:
        """For the unit to call, once its own keys are known to be sound."""
        if not self.is_signal or self.lanes == 1:
            return
        if self.parameter_count > 1:
            raise InputError(f"'lanes' does not apply: a beat cannot have a {self.parameter_name} for each lane")
        if self.longest > LONGEST_LANE_CODE:
            raise InputError(
                f"'lanes' needs codes of at most {LONGEST_LANE_CODE} bits, and one can take {self.longest:,}: "
                "set a lower limit"
            )

    @property
    def code_bits(self) -> int:
        """What the signal encoder sends for a sample in one clock. A longer code leaves in pieces."""
        return self.longest if self.longest <= LONGEST_LANE_CODE else WORD_BITS

    @property
    def coded_port_bits(self) -> int:
        if self.coded_bits or not self.is_signal:
            return super().coded_port_bits
        # Room for the longest codes, so that no data can slow the input.
        return max(1 << index_bits(self.lanes * self.code_bits), WORD_BITS)

    @property
    def lms_distances(self) -> tuple[int, ...]:
        """For each weight, how many samples back its difference lies: the channel's own, then its neighbours'."""
        if self.predictor != "lms":
            return ()
        own = (self.channels * frames for frames in range(1, self.lms_taps + 1))
        return *own, *range(1, self.lms_neighbours + 1)

    @property
    def weight_bits(self) -> int:
        """With a sign, and room for a step past the limit."""
        return self.lms_step_shift + index_bits(WEIGHT_LIMIT) + 2

    def decoder_tables(self) -> tuple[Table, ...]:
        """The predictor's RAMs."""
        if not self.predicts:
            return ()
        channels, taps = self.channels, len(self.lms_distances)
        tables = ring_table("samples", self.width, channels)
        if self.predictor == "delta2":
            tables += ring_table("differences", self.width, channels)
        if taps:
            tables += ring_table("weights", taps * self.weight_bits, channels)
            tables += (_ram("moves", 2 * taps, learning_lag(channels) * channels),)
            tables += (_ram("differences", self.lms_taps * self.width, max(channels, 2)),)
        return tables

    def _residual_keys(self) -> dict[str, Any]:
        keys = {key: value for key, value in self._keys().items() if key not in (*LMS_KEYS, *PORT_KEYS)}
        return keys | {"predictor": "none", "signed": True, "budget": Budget()}

    @cached_property
    def residual_spec(self) -> Self:
        """The coder behind the predictor."""
        return type(self)(**self._residual_keys()) if self.predicts else self

    def residuals(self, samples: Integers) -> Integers:
        """Of one packet."""
        return self._run(samples, restores=False)

    def restored(self, residuals: Integers) -> Integers:
        """The samples of the packet that has these residuals."""
        return self._run(residuals, restores=True)

    def _run(self, given: Integers, *, restores: bool) -> Integers:
        values, distances = given.astype(np.int64), np.array(self.lms_distances, np.int64)
        lag = learning_lag(self.channels) * self.channels
        form = PredictorFormat(
            self.width, self.sample_range.start, self.channels, self.predictor == "delta2", self.lms_step_shift, lag
        )
        lasts, weights = np.zeros(self.channels, np.int64), np.zeros(self.channels * len(distances), np.int64)
        room = lag + max(self.lms_distances, default=0) + len(values)
        differences, slopes, errors = (np.zeros(room, kind) for kind in (np.int32, np.int8, np.int8))
        if restores or self.channels < MANY_CHANNELS:
            run_predictor(values, restores, form, distances, lasts, weights, differences, slopes, errors)
        else:
            residuals_by_frames(values, form, distances, lasts, weights, differences, slopes, errors)
        return values

    def write(self, words: Words, values: Integers, blocks: Blocks) -> int:
        coded = self.residuals(values[: blocks.symbols]) if self.predicts else values
        return self.residual_spec.write_codes(words, coded, blocks)

    def read(self, words: Words, start: int, end: int, blocks: Blocks, values: Integers) -> tuple[int, int, int]:
        if not self.predicts:
            return self.read_codes(words, start, end, blocks, values)
        residuals = np.empty(len(values), np.int64)
        count, position, status = self.residual_spec.read_codes(words, start, end, blocks, residuals)
        values[:count] = self.restored(residuals[:count])
        return count, position, status

    @abstractmethod
    def write_codes(self, words: Words, values: Integers, blocks: Blocks) -> int:
        """As `write`, for a spec with no predictor."""

    @abstractmethod
    def read_codes(self, words: Words, start: int, end: int, blocks: Blocks, values: Integers) -> tuple[int, int, int]:
        """As `read`, for a spec with no predictor."""
