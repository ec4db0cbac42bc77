"""Sample-set partitioning: the paper's four examples, each a way to stack the layers of `Coder.divide`.

Every function takes set numbers and returns them, as written or as read.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ...kernel.bits import Integers
from .layer import Coder
from .magnitude_sets import SETS, set_numbers
from .transforms.pyramid import Pyramid, fitted, halved

PlaneScheme = Callable[[Coder, Integers], Integers]
Scheme = Callable[[Coder, Sequence[Integers]], list[Integers]]
"""Codes the bands of one orientation, the coarsest first."""

LSS_OCTAVES = 4
LSS_ZEROS = 0.3


def code_pyramid(coder: Coder, values: Pyramid, scheme: Scheme) -> Pyramid:
    """Codes the set numbers, then the signs and indexes. Returns the values."""
    numbers = values.map(set_numbers if coder.end is None else lambda band: np.zeros(band.shape, np.uint8))
    low = coder.indexes(quadtree(coder, numbers.low), values.low)
    orientations = []
    for orientation in range(3 if values.levels else 0):
        # Turned so that the edges run along the rows, as they do in the second orientation.
        turn = np.transpose if orientation == 0 else np.asarray
        coded = scheme(coder, [turn(bands[orientation]) for bands in numbers.levels])
        pairs = zip(coded, values.levels, strict=True)
        orientations.append([coder.indexes(turn(band), bands[orientation]) for band, bands in pairs])
    return Pyramid(low, list(zip(*orientations, strict=True)))


def groups_of_16(coder: Coder, plane: Integers) -> Integers:
    """Example 1: the maximum of each 4 by 4, then its samples with source extension."""
    return coder.divide(_directly(coder, _pooled(plane, 2)), plane, unmasked_octaves=2)[0]


def groups_of_4(coder: Coder, plane: Integers) -> Integers:
    """Example 2: the maximum of each 2 by 2, then a mask and the other samples."""
    return coder.divide(_directly(coder, _pooled(plane)), plane)[0]


def quadtree(coder: Coder, plane: Integers, *, of_sets: bool = False) -> Integers:
    """Example 3: example 2 again and again, from the whole plane's maximum down."""
    if plane.size <= 1:
        return _directly(coder, plane)
    return coder.divide(quadtree(coder, _pooled(plane), of_sets=True), plane, of_sets=of_sets)[0]


def orientation_trees(coder: Coder, bands: Sequence[Integers]) -> list[Integers]:
    """Example 4: the sets of SPIHT. A family is 2 by 2 samples and their descendants, which are four families."""
    padded, families, descendants, shape = [], [], [], bands[-1].shape
    for band in reversed(bands):
        padded.insert(0, fitted(band, shape))
        descendants.insert(0, _pooled(families[0]) if families else None)
        families.insert(0, np.maximum(_pooled(padded[0]), descendants[0] if families else 0))
        shape = halved(shape)

    coded, maxima = [], quadtree(coder, families[0], of_sets=True)
    for level, band in enumerate(bands):
        samples, maxima = coder.divide(maxima, padded[level], fifth=descendants[level])
        coded.append(fitted(samples, band.shape))
        if level + 1 < len(bands):
            maxima = coder.divide(maxima, families[level + 1], of_sets=True, guide=samples)[0]
    return coded


def masks_where_sparse(coder: Coder, plane: Integers) -> Integers:
    """The LSS method: a quadtree that, unless zeros are common, stops at 16 by 16 and goes on as example 1."""
    dense = np.count_nonzero(plane) > (1 - LSS_ZEROS) * plane.size
    if not _directly(coder, np.array([[dense]], np.uint8)).any():
        return quadtree(coder, plane)
    maxima = quadtree(coder, _pooled(plane, LSS_OCTAVES), of_sets=True)
    return coder.divide(maxima, plane, unmasked_octaves=LSS_OCTAVES)[0]


def band_by_band(scheme: PlaneScheme) -> Scheme:
    return lambda coder, bands: [scheme(coder, band) for band in bands]


def _directly(coder: Coder, plane: Integers) -> Integers:
    """As one set with no mask, whose maximum may be anything."""
    return coder.divide(np.array([[SETS - 1]], np.uint8), plane, unmasked_octaves=max(plane.shape).bit_length() + 1)[0]


def _pooled(plane: Integers, octaves: int = 1) -> Integers:
    """The maximum of each square of `2 ** octaves` samples a side."""
    for _ in range(octaves):
        plane = fitted(plane, [count + count % 2 for count in plane.shape])
        plane = np.maximum(plane[::2], plane[1::2])
        plane = np.maximum(plane[:, ::2], plane[:, 1::2])
    return plane
