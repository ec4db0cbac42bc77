"""Uniform quantization. The decoder knows a step and two offsets; where the thresholds lie is the encoder's choice."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.bits import Integers
from .magnitude_sets import LARGEST
from .transforms.filter_banks import LIMIT
from .transforms.pyramid import Pyramid

# In steps. A magnitude is sent if it reaches LEAST, and with a share of its neighbours' mean reaches THRESHOLD.
LEAST = 0.56
THRESHOLD = 0.86
NEIGHBOUR_SHARE = 0.4
ROUNDING = 0.37
_OFFSET_BITS = 8


@dataclass(frozen=True)
class Quantizer:
    step: int
    offsets: tuple[int, int] = (0, 0)
    """What is added to a restored magnitude of one step, and to a larger one, in 256ths of a step."""

    FIELDS = struct.Struct(">Ibb")

    @classmethod
    def read(cls, data: bytes) -> "Quantizer":
        step, one, more = cls.FIELDS.unpack(data)
        return cls(step, (one, more))

    @classmethod
    def fitted(cls, step: int, coefficients: Sequence["Coefficients"], levels: Sequence[Pyramid]) -> "Quantizer":
        """With the offsets that restore each magnitude to the mean of what it stands for."""
        errors, counts = np.zeros(3), np.zeros(3)
        for channel, pyramid in zip(coefficients, levels, strict=True):
            for exact, band in zip(channel.exact, pyramid, strict=True):
                magnitudes = np.abs(band[band != 0])
                errors += np.bincount(np.minimum(magnitudes, 2), np.abs(exact[band != 0]) / step - magnitudes, 3)
                counts += np.bincount(np.minimum(magnitudes, 2), minlength=3)
        _, one, more = (
            np.rint(errors / np.maximum(counts, 1) * (1 << _OFFSET_BITS)).clip(-128, 127).astype(int).tolist()
        )
        return cls(step, (one, more))

    def __bytes__(self) -> bytes:
        return self.FIELDS.pack(self.step, *self.offsets)

    def restore(self, levels: Integers) -> Integers:
        offsets = np.array([0, *(offset * self.step >> _OFFSET_BITS for offset in self.offsets)])
        magnitudes = np.abs(levels).astype(np.int64)
        magnitudes = np.minimum(magnitudes * self.step + offsets[np.minimum(magnitudes, 2)], LIMIT)
        return magnitudes.astype(np.int32) * np.sign(levels)


class Coefficients:
    """A channel's transform, ready to be quantized with one step after another."""

    def __init__(self, exact: Pyramid) -> None:
        self.exact, self.merits = exact, [_merits(band) for band in exact]

    def quantized(self, step: int) -> Pyramid:
        merits = iter(self.merits)

        def quantize(band: Integers) -> Integers:
            levels = np.clip((np.abs(band) + int(ROUNDING * step)) // step, 1, LARGEST)
            return levels * np.sign(band) * (next(merits) >= step)

        return self.exact.map(quantize)


def _merits(band: Integers) -> NDArray[Any]:
    """The largest step at which each coefficient is worth sending. One among large neighbours costs fewer bits."""
    magnitudes = np.abs(band).astype(np.float32)
    around = np.pad(magnitudes, 1)
    around = around[:-2] + 2 * around[1:-1] + around[2:]
    neighbours = (around[:, :-2] + 2 * around[:, 1:-1] + around[:, 2:] - 4 * magnitudes) / 12
    return np.minimum((magnitudes + NEIGHBOUR_SHARE * neighbours) / THRESHOLD, magnitudes / LEAST)
