"""Said and Pearlman's coders as their text describes them, with none of our additions.

A code is conditioned on its set's maximum alone, the quantizer does not look at neighbours, and S+P has no fitted step.
"""

import math
from functools import partial

import numpy as np

from ...model.kernel.bits import Integers, Words, to_words, write_stream
from ...model.media.container import container_size
from ...model.media.files.image import Picture
from ...model.media.image_codec.header import Header
from ...model.media.image_codec.layer import Coder
from ...model.media.image_codec.lossy import COARSEST_STEP, SAMPLE_BITS, SEARCH_ROUNDS
from ...model.media.image_codec.magnitude_sets import LARGEST
from ...model.media.image_codec.profiles import Profile
from ...model.media.image_codec.quantizer import ROUNDING, Coefficients, Quantizer
from ...model.media.image_codec.sample_sets import Scheme, code_pyramid
from ...model.media.image_codec.transforms import s_plus_p
from ...model.media.image_codec.transforms.filter_banks import Cosine, Wavelet
from ...model.media.image_codec.transforms.pyramid import Pyramid
from ...model.support.errors import CheckError


def lossless_rate(picture: Picture, profile: Profile) -> float:
    """Bits a pixel of a whole file, whose stream has been decoded."""
    header = Header.of(picture, profile)
    pyramids = [Pyramid.of(plane, s_plus_p.split) for plane in _planes(picture, header)]
    data, _ = write_stream(partial(_write, pyramids=pyramids, scheme=profile.scheme), 16 * picture.samples.size)
    reader = Coder(to_words(data), 8 * len(data), uses_neighbours=False)
    for pyramid in pyramids:
        restored = code_pyramid(reader, pyramid.map(np.zeros_like), profile.scheme)
        if not all(map(np.array_equal, restored, pyramid)):
            raise CheckError(f"{profile.name} as published did not restore an image")
    return 8 * container_size([len(bytes(header)) + len(data)]) / (header.rows * header.columns)


def lossy_psnr(
    picture: Picture, profile: Profile, transform: Wavelet | Cosine, rate: float, *, dead_zone: bool
) -> float | None:
    """At the finest step whose file would take at most `rate`. None if there is none.

    With `dead_zone`, magnitudes are rounded down a little, and restored to the mean of what they stand for.
    """
    header = Header.of(picture, profile)
    fraction, planes = SAMPLE_BITS - header.largest.bit_length(), _planes(picture, header)
    channels = [Coefficients(transform.analyse(plane << fraction)) for plane in planes]

    def quantized(step: int) -> list[Pyramid]:
        added = int((ROUNDING if dead_zone else 0.5) * step)
        return [c.exact.map(lambda b: np.minimum((np.abs(b) + added) // step, LARGEST) * np.sign(b)) for c in channels]

    def fits(step: int) -> bool:
        coded = -(-_write(np.zeros(0, np.uint32), quantized(step), profile.scheme) // 8)
        size = container_size([len(bytes(header)) + Quantizer.FIELDS.size + coded])
        return 8 * size <= rate * header.rows * header.columns

    too_fine, step = (1 << fraction - 2) - 1, COARSEST_STEP
    if not fits(step):
        return None
    for _ in range(SEARCH_ROUNDS):
        middle = max(math.isqrt(too_fine * step), too_fine + 1)
        too_fine, step = (too_fine, middle) if fits(middle) else (middle, step)
    levels = quantized(step)
    quantizer = Quantizer.fitted(step, channels, levels) if dead_zone else Quantizer(step)
    scaled = np.stack([transform.synthesise(p.map(quantizer.restore))[: header.rows, : header.columns] for p in levels])
    restored = (((scaled >> fraction - 1) + 1) >> 1).clip(-header.middle, header.largest - header.middle)
    error = np.mean(np.square((restored - planes).astype(np.float64)))
    return 10 * math.log10(header.largest**2 / error) if error else math.inf


def _planes(picture: Picture, header: Header) -> Integers:
    """The paper's images are grey, so each channel is coded by itself."""
    return np.ascontiguousarray(picture.samples.transpose(2, 0, 1), np.int32) - header.middle


def _write(words: Words, pyramids: list[Pyramid], scheme: Scheme) -> int:
    coder = Coder(words, uses_neighbours=False)
    for pyramid in pyramids:
        code_pyramid(coder, pyramid, scheme)
    return coder.position
