"""Sampled signals, and the first differences that a coder takes from them."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..kernel.bits import Integers
from ..support.errors import InputError


@dataclass(frozen=True, eq=False)
class Signal:
    """Audio as frames by channels, signed; or an image as rows by columns by channels, unsigned."""

    samples: Integers
    width: int
    """Bits a sample."""
    rate: int | None = None
    """Frames a second. None for an image."""
    remarks: tuple[str, ...] = field(default=(), kw_only=True)
    """What was assumed in reading its file."""
    extras: tuple[str, ...] = field(default=(), kw_only=True)
    """What its file holds beside the samples."""

    @property
    def is_audio(self) -> bool:
        return self.rate is not None

    def differences(self) -> Integers:
        """Each sample minus the one before it in its channel (an image in raster order), wrapped and signed."""
        frames = self.samples.reshape(-1, self.samples.shape[-1]).astype(np.int64)
        return wrap(np.diff(frames, axis=0, prepend=0), self.width, signed=True).ravel()

    def with_values(self, values: Integers, *, differences: bool) -> "Signal":
        """A signal of this shape whose samples, or whose first differences, are `values`."""
        if values.size != self.samples.size:
            raise InputError(f"there are {values.size:,} values, and the file to follow has {self.samples.size:,}")
        values = values.astype(np.int64)
        if len(bad := np.flatnonzero(values != wrap(values, self.width, signed=differences or self.is_audio))):
            raise InputError(f"the value at index {bad[0]} does not fit the file's {self.width}-bit samples")
        if differences:
            values = wrap(values.reshape(-1, self.samples.shape[-1]).cumsum(axis=0), self.width, signed=self.is_audio)
        return replace(self, samples=values.reshape(self.samples.shape))


def wrap(values: Integers, width: int, *, signed: bool) -> Integers:
    half = 1 << (width - 1) if signed else 0
    return ((values.astype(np.int64) + half) & ((1 << width) - 1)) - half


def fold_all(values: Integers) -> Integers:
    """Maps 0, -1, 1, -2, ... to 0, 1, 2, 3, ..."""
    values = values.astype(np.int64)
    return (values << 1) ^ (values >> 63)


def unfold_all(values: Integers) -> Integers:
    values = values.astype(np.int64)
    return (values >> 1) ^ -(values & 1)
