"""The `ccsds121` unit: the adaptive Rice coder of CCSDS 121.0-B, with its unit-delay preprocessor."""

from typing import Annotated, Self

import numpy as np
from pydantic import StrictBool, model_validator

from ..kernel.bits import Integers, Words, values_of
from ..packet import OK, Blocks
from ..spec import Spec
from ..support.errors import InputError
from ..support.schema import whole
from ..table import Table
from .kernels import (
    ONES_IN_BYTE,
    SEGMENT_BLOCKS,
    Ccsds121Format,
    map_samples,
    read_intervals,
    restore_samples,
    write_intervals,
)

BLOCK_SIZES = (8, 16, 32, 64)
MAX_INTERVAL = 4096
BANKS = 4
"""The blocks that a core can hold: one is filled while another is emptied, and the others cover the pipelines."""
CHUNK_SAMPLES = 1 << 15
"""The kernels take whole intervals, about this many samples at a time, so that the mapped values stay in the cache."""


class Ccsds121Spec(Spec):
    """Each block of samples takes the shortest of the standard's options."""

    unit = "ccsds121"
    codes_differences = False

    width: Annotated[int, whole(1, 32)] = 16
    """n, the bits of a sample."""
    signed: StrictBool = False
    block: Annotated[int, whole(8, 64)] = 16
    """J, the samples of a block: 8, 16, 32 or 64."""
    reference_interval: Annotated[int, whole(1, MAX_INTERVAL)] = 128
    """r, in blocks."""
    preprocess: StrictBool = True
    """Whether samples pass the unit-delay predictor and the mapper."""
    restricted: StrictBool = False
    """The restricted set of options, for widths up to 4."""
    pad_intervals: StrictBool = False
    """Whether each interval ends on a byte."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.block not in BLOCK_SIZES:
            raise InputError(f"block is {self.block}, and must be 8, 16, 32 or 64")
        if self.restricted and self.width > 4:
            raise InputError(f"the restricted options are for a width of at most 4, and this one is {self.width}")
        return self

    @property
    def value_range(self) -> range:
        return values_of(self.width, signed=self.signed)

    @property
    def identifier_bits(self) -> int:
        return max((self.width - 1).bit_length(), 1 if self.restricted else 3)

    @property
    def k_range(self) -> range:
        """The splits that an identifier can name."""
        return range((1 << self.identifier_bits) - 2)

    @property
    def useful_k_range(self) -> range:
        """The splits that can be shorter than raw samples."""
        return self.k_range[: self.width - 1]

    def most_symbols(self, bits: int) -> int:
        return bits // (self.identifier_bits + 2) * SEGMENT_BLOCKS * self.block

    def decoder_tables(self) -> tuple[Table, ...]:
        words = [(1 << self.width) - 1] * (BANKS * self.block // 2)
        names = ("highs_even", "highs_odd", "lows_even", "lows_odd")
        parts = [Table(name, {"value": words}, is_ram=True) for name in names]
        flags = {flag: [1] * BANKS for flag in ("has_highs", "has_lows", "has_reference", "truncated", "invalid")}
        return *parts, Table("notes", {"k": [(1 << self.identifier_bits) - 1] * BANKS, **flags}, is_ram=True)

    def write(self, words: Words, values: Integers, blocks: Blocks) -> int:
        count, position, form = blocks.symbols, 0, self.form
        mapped, references = self._scratch(count)
        for start in range(0, count, self._chunk):
            samples = values[start : min(start + self._chunk, count)]
            map_samples(samples, mapped, references, form)
            position = write_intervals(words, position, mapped, references, len(samples), form)
        return position

    def read(self, words: Words, start: int, end: int, blocks: Blocks, values: Integers) -> tuple[int, int, int]:
        count, done, position, status, form = blocks.symbols, 0, start, OK, self.form
        mapped, references = self._scratch(count)
        stops = np.zeros(self.block + 16, np.int64)
        while done < count and status == OK:
            wanted = min(self._chunk, count - done)
            found, position, status = read_intervals(
                words, start, position, end, mapped, references, wanted, ONES_IN_BYTE, stops, form
            )
            restore_samples(mapped, references, values[done : done + found], form)
            done += found
        return done, position, status

    @property
    def _chunk(self) -> int:
        interval = self.block * self.reference_interval
        return max(CHUNK_SAMPLES // interval, 1) * interval

    def _scratch(self, count: int) -> tuple[Integers, Integers]:
        """Room for a chunk's mapped values, and for its references."""
        blocks = -(-min(count, self._chunk) // self.block)
        return np.zeros(blocks * self.block, np.uint32), np.zeros(blocks, np.int64)

    @property
    def form(self) -> Ccsds121Format:
        return Ccsds121Format(
            self.width,
            -self.value_range.start,
            self.block,
            self.reference_interval,
            self.preprocess,
            self.identifier_bits,
            self.pad_intervals,
        )
