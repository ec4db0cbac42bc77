"""A picture as the one chunk of a compressed file, and back."""

import math
from collections.abc import Callable

import numpy as np

from ...support.errors import InputError
from ..container import MAX_CHUNK_BYTES, container_size
from ..files.image import Picture
from . import lossless, lossy
from .header import Header
from .profiles import Profile


def encode_image(
    picture: Picture, profile: Profile, bpp: float | None = None, progress: Callable[[int, int], None] = lambda *_: None
) -> bytes:
    """With a lossy profile, the whole file takes at most `bpp` bits a pixel."""
    header = Header.of(picture, profile)
    head, pixels = bytes(header), header.rows * header.columns
    planes = np.ascontiguousarray(picture.samples.transpose(2, 0, 1), np.int32) - header.middle
    if profile.transform is None:
        return head + lossless.encode(header, planes)
    if bpp is None or not 0 < bpp < math.inf:
        raise InputError(f"--bpp must be a number of bits a pixel above 0, not {bpp}")
    allowed = int(min(bpp * pixels / 8, MAX_CHUNK_BYTES))
    size = allowed - (container_size([allowed]) - allowed)
    chunk = head + lossy.encode(header, profile.transform, planes, size - len(head), progress)
    if (least := container_size([len(chunk)])) > allowed:
        raise InputError(
            f"--bpp {bpp:g} allows {allowed:,} bytes for {pixels:,} pixels, and the least file takes {least}: "
            "raise it, or leave it out for lossless coding"
        )
    return chunk


def decode_image(chunk: bytes) -> tuple[Picture, Profile]:
    header, data = Header.read(chunk)
    transform = header.profile.transform
    planes = lossless.decode(header, data) if transform is None else lossy.decode(header, transform, data)
    samples = (planes + header.middle).astype(np.uint16).transpose(1, 2, 0)
    return Picture.of(samples, header.largest), header.profile


def psnr(original: Picture, restored: Picture) -> float:
    """In decibels, over all channels, with the largest sample value as the peak. Infinite if they are equal."""
    error = np.mean(np.square(original.samples.astype(np.float32) - restored.samples), dtype=np.float64)
    return 10 * math.log10(original.largest**2 / error) if error else math.inf
