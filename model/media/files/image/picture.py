"""An image's samples, and the limits on their number."""

from dataclasses import dataclass, field

import numpy as np

from ....kernel.bits import Integers
from ....support.errors import InputError
from ...signal import Signal

MAX_PIXELS = 1 << 27
MAX_SIDE = 1 << 20
MAX_CHANNELS = 4


@dataclass(frozen=True, eq=False)
class Picture(Signal):
    """An image whose channels are grey, grey and alpha, RGB, or RGB and alpha."""

    largest: int = field(kw_only=True)
    """The value of white: a PGM file's may be any."""

    @classmethod
    def of(cls, samples: Integers, largest: int) -> "Picture":
        return cls(np.atleast_3d(samples).astype(np.uint16, copy=False), largest.bit_length(), largest=largest)


def require_size(what: object, rows: int, columns: int) -> None:
    if not rows or not columns:
        raise InputError(f"{what} has no pixels: it is {columns:,} by {rows:,}")
    if max(rows, columns) > MAX_SIDE or rows * columns > MAX_PIXELS:
        raise too_large(f"{what} is {columns:,} by {rows:,} pixels")


def too_large(claim: str) -> InputError:
    return InputError(f"{claim}, and the limit is {MAX_PIXELS:,} pixels, with at most {MAX_SIDE:,} a side")
