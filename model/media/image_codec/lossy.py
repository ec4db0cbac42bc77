"""Lossy coding: an orthonormal colour transform, a wavelet or the DCT, and the finest step that meets a size."""

import math
from collections.abc import Callable

import numpy as np

from ...kernel.bits import Integers
from .header import Header, take
from .quantizer import Coefficients, Quantizer
from .stream import count_bits, read_pyramids, write_pyramids
from .transforms.filter_banks import Cosine, Wavelet, apply

SAMPLE_BITS = 20
"""Samples are scaled up to this width, which leaves 32 bits room for the transforms' gain."""
COARSEST_STEP = 1 << 30
SEARCH_ROUNDS = 18
CLOSE_ENOUGH = 0.9998

# The three-point DCT, in units of 2^-20.
COLOUR = np.array([[605396, 605396, 605396], [741455, 0, -741455], [428079, -856159, 428079]], np.int64)


def encode(
    header: Header, transform: Wavelet | Cosine, planes: Integers, size: int, progress: Callable[[int, int], None]
) -> bytes:
    """At most `size` bytes, if any step allows that. `planes` holds each channel's centred samples."""
    scheme, fraction = header.profile.scheme, _fraction_bits(header)
    channels = [Coefficients(transform.analyse(plane)) for plane in _mixed(COLOUR, planes << fraction)]
    room = 8 * (size - Quantizer.FIELDS.size)
    too_fine, step = (1 << fraction - 2) - 1, COARSEST_STEP
    for done in range(SEARCH_ROUNDS):
        progress(done, SEARCH_ROUNDS)
        middle = max(math.isqrt(too_fine * step), too_fine + 1)
        bits = count_bits((channel.quantized(middle) for channel in channels), scheme)
        too_fine, step = (too_fine, middle) if bits <= room else (middle, step)
        if CLOSE_ENOUGH * room <= bits <= room or step == too_fine + 1:
            break
    progress(SEARCH_ROUNDS, SEARCH_ROUNDS)
    levels = [channel.quantized(step) for channel in channels]
    expected_bits = min(max(room, 0), SAMPLE_BITS * planes.size)
    return bytes(Quantizer.fitted(step, channels, levels)) + write_pyramids(levels, scheme, expected_bits)


def decode(header: Header, transform: Wavelet | Cosine, data: bytes) -> Integers:
    fields, data = take(data, Quantizer.FIELDS.size)
    quantizer, fraction = Quantizer.read(fields), _fraction_bits(header)
    empty = (transform.zeros(header.shape) for _ in range(header.channels))
    pyramids = read_pyramids(data, empty, header.profile.scheme)
    planes = np.stack(
        [transform.synthesise(p.map(quantizer.restore))[: header.rows, : header.columns] for p in pyramids]
    )
    rounded = ((_mixed(COLOUR.T, planes) >> fraction - 1) + 1) >> 1
    return rounded.clip(-header.middle, header.largest - header.middle)


def _fraction_bits(header: Header) -> int:
    return SAMPLE_BITS - header.largest.bit_length()


def _mixed(matrix: Integers, planes: Integers) -> Integers:
    """In place. Grey and alpha stay as they are."""
    if len(planes) >= 3:
        planes[:3] = apply(matrix, planes[:3].reshape(3, -1), np.arange(3)).reshape(planes[:3].shape)
    return planes
