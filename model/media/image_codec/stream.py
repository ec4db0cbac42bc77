"""The pyramids of an image's channels as one bit stream."""

from collections.abc import Iterable, Sequence

import numpy as np

from ...kernel.bits import Words, to_words, write_stream
from ...support.errors import InputError
from .layer import Coder
from .sample_sets import Scheme, code_pyramid
from .transforms.pyramid import Pyramid


def write_pyramids(pyramids: Sequence[Pyramid], scheme: Scheme, expected_bits: int) -> bytes:
    return write_stream(lambda words: _fill(words, pyramids, scheme), expected_bits)[0]


def count_bits(pyramids: Iterable[Pyramid], scheme: Scheme) -> int:
    return _fill(np.zeros(0, np.uint32), pyramids, scheme)


def _fill(words: Words, pyramids: Iterable[Pyramid], scheme: Scheme) -> int:
    coder = Coder(words)
    for pyramid in pyramids:
        code_pyramid(coder, pyramid, scheme)
    return coder.position


def read_pyramids(data: bytes, empty: Iterable[Pyramid], scheme: Scheme) -> list[Pyramid]:
    """`empty` gives their shapes."""
    coder = Coder(to_words(data), 8 * len(data))
    pyramids = [code_pyramid(coder, pyramid, scheme) for pyramid in empty]
    if (coder.position + 7) // 8 != len(data):
        raise InputError("it is damaged: there are bytes after its coded data")
    return pyramids
