"""The part of long data on which units are compared."""

from dataclasses import replace

import numpy as np

from ..jpeg.format import BLOCK
from ..jpeg.spec import JpegSpec
from ..media import Data


def excerpt(data: Data, most: int) -> tuple[Data, str | None]:
    """About `most` values from the middle, in whole frames, and a remark that says which. Short data stays whole."""
    if data.numbers.size <= most:
        return data, None
    frame = data.channels or 1
    if data.signal:
        frame = data.signal.samples[0].size
    elif isinstance(data.spec, JpegSpec):
        frame = len(data.spec.mcu) * BLOCK
    frames, count = data.numbers.reshape(-1, frame), max(most // frame, 1)
    first = (len(frames) - count) // 2
    kept = np.arange(first, first + count)
    remark = f"rates are for values {first * frame:,} to {(first + count) * frame - 1:,} of {data.numbers.size:,}"
    if data.signal:
        signal = replace(data.signal, samples=data.signal.samples[kept])
        return replace(data, numbers=signal.samples.ravel(), signal=signal), remark
    # Only the values show how wide the data is, and a design must be able to code all of it.
    kept = np.union1d(kept, [data.numbers.argmin() // frame, data.numbers.argmax() // frame])
    return replace(data, numbers=frames[kept].ravel()), f"{remark}, with the least and the greatest"
