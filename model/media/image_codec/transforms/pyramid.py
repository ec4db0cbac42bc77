"""A plane split into subbands, as every transform gives it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ....kernel.bits import Integers

Shape = tuple[int, int]
Split = Callable[[Integers], tuple[Integers, Integers]]
"""Filters down the columns, and gives the low-pass rows and the high-pass rows."""
Join = Callable[[Integers, Integers], Integers]

MAX_LEVELS = 8
LOW_BAND_SIDE = 8


@dataclass(frozen=True, eq=False)
class Pyramid:
    low: Integers
    levels: Sequence[Sequence[Integers]]
    """The coarsest first. Each has three bands, perhaps empty: high-pass across, high-pass down, and both."""

    @classmethod
    def zeros(cls, shape: Shape, depth: int) -> "Pyramid":
        levels = []
        for _ in range(depth):
            (rows, columns), shape = shape, halved(shape)
            shapes = (shape[0], columns // 2), (rows // 2, shape[1]), (rows // 2, columns // 2)
            levels.insert(0, [np.zeros(band, np.int32) for band in shapes])
        return cls(np.zeros(shape, np.int32), levels)

    @classmethod
    def of(cls, plane: Integers, split: Split, depth: int | None = None) -> "Pyramid":
        levels = []
        for _ in range(depth_for(plane.shape) if depth is None else depth):
            plane, bands = split_level(plane, split)
            levels.insert(0, bands)
        return cls(plane, levels)

    def joined(self, join: Join) -> Integers:
        plane = self.low
        for bands in self.levels:
            plane = join_level(plane, bands, join)
        return plane

    @property
    def details(self) -> list[Integers]:
        return [band for level in self.levels for band in level]

    def __iter__(self) -> Iterator[Integers]:
        return iter([self.low, *self.details])

    def map(self, change: Callable[[Integers], Integers]) -> "Pyramid":
        return Pyramid(change(self.low), [[change(band) for band in level] for level in self.levels])


def halved(shape: Sequence[int]) -> Shape:
    return (shape[0] + 1) // 2, (shape[1] + 1) // 2


def depth_for(shape: Sequence[int]) -> int:
    """How many times a plane is split."""
    return min(((max(shape) - 1) // LOW_BAND_SIDE).bit_length(), MAX_LEVELS)


def fitted(plane: Integers, shape: Sequence[int]) -> Integers:
    """Cropped, or padded with zeros, at the bottom and the right."""
    if plane.shape == tuple(shape):
        return plane
    result, kept = np.zeros(shape, plane.dtype), plane[: shape[0], : shape[1]]
    result[: kept.shape[0], : kept.shape[1]] = kept
    return result


def split_level(plane: Integers, split: Split) -> tuple[Integers, list[Integers]]:
    """One level: across first, then down."""
    left, right = split(plane.T)
    (low, down), (across, both) = split(left.T), split(right.T)
    return low, [across, down, both]


def join_level(low: Integers, bands: Sequence[Integers], join: Join) -> Integers:
    across, down, both = bands
    return join(join(low, down).T, join(across, both).T).T
