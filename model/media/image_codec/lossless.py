"""Lossless coding: JPEG 2000's reversible colour transform, and an S+P pyramid for each channel."""

import numpy as np

from ...kernel.bits import Integers
from ...support.errors import InputError
from .header import Header, take
from .stream import read_pyramids, write_pyramids
from .transforms import fitted_prediction, s_plus_p
from .transforms.pyramid import Pyramid, depth_for


def encode(header: Header, planes: Integers) -> bytes:
    """`planes` holds each channel's centred samples, and is overwritten."""
    if header.channels >= 3:
        red, green, blue = planes[:3]
        red -= green
        blue -= green
        green += (red + blue) >> 2
    pyramids, weights = [], []
    for plane in planes:
        if header.profile.fitted:
            pyramid, plane_weights = fitted_prediction.analyse(plane)
            weights += plane_weights
        else:
            pyramid = Pyramid.of(plane, s_plus_p.split)
        pyramids.append(pyramid)
    expected_bits = planes.size * (header.largest.bit_length() + 2)
    return np.array(weights, np.int8).tobytes() + write_pyramids(pyramids, header.profile.scheme, expected_bits)


def decode(header: Header, data: bytes) -> Integers:
    empty = [Pyramid.zeros(header.shape, depth_for(header.shape)) for _ in range(header.channels)]
    fitted = header.profile.fitted
    weight_bytes, data = take(data, sum(map(fitted_prediction.weight_count, empty)) if fitted else 0)
    weights = iter(np.frombuffer(weight_bytes, np.int8).tolist())
    planes = np.stack(
        [
            fitted_prediction.synthesise(pyramid, weights) if fitted else pyramid.joined(s_plus_p.join)
            for pyramid in read_pyramids(data, empty, header.profile.scheme)
        ]
    )
    if header.channels >= 3:
        red, green, blue = planes[:3]
        green -= (red + blue) >> 2
        red += green
        blue += green
    if planes.min() < -header.middle or planes.max() > header.largest - header.middle:
        raise InputError("it is damaged: a pixel is out of range")
    return planes
