"""The lossy transforms, in fixed point: two biorthogonal wavelets and the block cosine transform.

All are close to orthonormal, so one quantizer step suits every band.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....kernel.bits import Integers
from ....kernel.jit import kernel, wide
from .pyramid import Pyramid, Shape, depth_for

TAP_BITS = 20
# No true coefficient comes near this. It keeps a damaged stream's within 32 bits.
LIMIT = (1 << 31) - 1


@dataclass(frozen=True)
class Wavelet:
    """Given by its two symmetric low-pass filters, in units of 2^-20, each from its centre outwards."""

    analysis_half: tuple[int, ...]
    synthesis_half: tuple[int, ...]
    even: bool
    """The filters have an even number of taps, and so their centre lies between two samples."""

    def zeros(self, shape: Shape) -> Pyramid:
        return Pyramid.zeros(shape, depth_for(shape))

    def analyse(self, plane: Integers) -> Pyramid:
        return Pyramid.of(plane, self.split)

    def synthesise(self, pyramid: Pyramid) -> Integers:
        return pyramid.joined(self.join)

    def split(self, plane: Integers) -> tuple[Integers, Integers]:
        count = len(plane)
        if count == 1:
            return plane, plane[:0]
        places = self._places(count)
        rows = np.minimum(places % (2 * count), ~places % (2 * count)) if self.even else _mirrored(places, count)
        mixed = apply(self.analysis, plane, rows)
        return mixed[:count:2], mixed[1:count:2]

    def join(self, low: Integers, high: Integers) -> Integers:
        count = len(low) + len(high)
        if count == 1:
            return low
        places = self._places(count)
        if self.even:
            # High-pass samples change sign in the mirror, so one that lies on it is zero.
            source = np.concatenate([low, high, np.zeros_like(low[: count % 2]), -high])
            pair = (places >> 1) % count
            mirror = pair >= len(low)
            pair = np.where(mirror, count - 1 - pair, pair)
            rows = pair + (places & 1) * len(low) * (1 + mirror)
        else:
            source, places = np.concatenate([low, high]), _mirrored(places, count)
            rows = (places >> 1) + (places & 1) * len(low)
        return apply(self.synthesis, source, rows)[:count]

    @cached_property
    def analysis(self) -> Integers:
        """Rows for the low-pass and the high-pass sample of a pair, over the samples that `_reach` spans."""
        return self._filters(self.analysis_half, self.synthesis_half)

    @cached_property
    def synthesis(self) -> Integers:
        """Rows for the two samples of a pair, over the low-pass and high-pass samples around it, interleaved."""
        filters = self._filters(self.synthesis_half, self.analysis_half)
        return filters.reshape(2, -1, 2)[:, ::-1].transpose(2, 1, 0).reshape(2, -1)

    @property
    def _reach(self) -> int:
        """How far the filters look before and after a pair."""
        return max(len(self.analysis_half), len(self.synthesis_half)) // 2 * 2

    def _places(self, count: int) -> Integers:
        return np.arange(-self._reach, count + count % 2 + self._reach)

    def _filters(self, low_half: tuple[int, ...], high_half: tuple[int, ...]) -> Integers:
        rows, centre = np.zeros((2, 2 * self._reach + 2), np.int64), self._reach
        for distance, tap in enumerate(low_half):
            rows[0, centre - distance] = rows[0, centre + self.even + distance] = tap
        for distance, tap in enumerate(high_half):
            rows[1, centre + 1 - self.even - distance] = (-1) ** (distance + self.even) * tap
            rows[1, centre + 1 + distance] = (-1) ** distance * tap
        return rows


def _mirrored(places: Integers, count: int) -> Integers:
    """Reflected about the first and the last sample."""
    return np.minimum(places % (2 * count - 2), -places % (2 * count - 2))


# Antonini, Barlaud, Mathieu and Daubechies, "Image Coding Using Wavelet Transform".
WAVELET_9_7 = Wavelet((894119, 395736, -115998, -25008, 39666), (826787, 438402, -42666, -67674), even=False)
# Tsai, Villasenor and Chen, "Stack-Run Image Coding".
WAVELET_10_18 = Wavelet(
    (795772, 80521, -165178, 86, 30254), (653640, 171304, -89822, -14434, 32332, -2651, -9912, -3, 1001), even=True
)


@dataclass(frozen=True)
class Cosine:
    """The DCT of square blocks. Their coefficients are sorted into octave bands, and the 9/7 wavelet splits the DC."""

    octaves: int
    cosines: tuple[int, ...]
    """`sqrt(2 / side) * cos(pi * k / (2 * side))` for k from 0 to `side`, in units of 2^-20."""

    @property
    def side(self) -> int:
        return 1 << self.octaves

    @cached_property
    def matrix(self) -> Integers:
        half = [*self.cosines, *(-tap for tap in self.cosines[-2:0:-1]), -self.cosines[0]]
        frequencies, places = np.ogrid[: self.side, : self.side]
        phases = frequencies * (2 * places + 1) % (4 * self.side)
        matrix = np.array(half, np.int64)[np.minimum(phases, 4 * self.side - phases)]
        matrix[0] = self.cosines[self.side // 2]
        return matrix

    def zeros(self, shape: Shape) -> Pyramid:
        rows, columns = (count + -count % self.side for count in shape)
        return Pyramid.zeros((rows, columns), self._depth((rows, columns)))

    def analyse(self, plane: Integers) -> Pyramid:
        """The last row and column are repeated to fill whole blocks."""
        for _ in range(2):
            count = plane.shape[1]
            plane = apply(self.matrix, plane.T, np.minimum(np.arange(count + -count % self.side), count - 1))
        levels = [[_flat(band) for band in bands] for bands in self._bands(plane)]
        top = Pyramid.of(plane[:: self.side, :: self.side], WAVELET_9_7.split, self._depth(plane.shape) - self.octaves)
        return Pyramid(top.low, [*top.levels, *levels])

    def synthesise(self, pyramid: Pyramid) -> Integers:
        """Whole blocks: the caller crops them."""
        means = WAVELET_9_7.synthesise(Pyramid(pyramid.low, pyramid.levels[: -self.octaves]))
        plane = np.empty((len(means) * self.side, means.shape[1] * self.side), np.int32)
        plane[:: self.side, :: self.side] = means
        for places, bands in zip(self._bands(plane), pyramid.levels[-self.octaves :], strict=True):
            for place, band in zip(places, bands, strict=True):
                place[...] = band.reshape(place.shape)
        for _ in range(2):
            plane = apply(self.matrix.T, plane, np.arange(len(plane))).T
        return plane

    def _depth(self, shape: Shape) -> int:
        return max(depth_for(shape), self.octaves)

    def _bands(self, plane: Integers) -> list[list[Integers]]:
        """Views of the coefficients, by block row, frequency down, block column and frequency across."""
        blocks = plane.reshape(-1, self.side, plane.shape[1] // self.side, self.side)
        octaves = [(slice(1 << octave), slice(1 << octave, 2 << octave)) for octave in range(self.octaves)]
        return [[blocks[:, low, :, high], blocks[:, high, :, low], blocks[:, high, :, high]] for low, high in octaves]


def _flat(band: Integers) -> Integers:
    return band.reshape(band.shape[0] * band.shape[1], -1)


COSINE_8 = Cosine(3, (524288, 514214, 484379, 435930, 370728, 291279, 200636, 102284, 0))
COSINE_16 = Cosine(
    4,
    (
        370728,
        368942,
        363604,
        354764,
        342508,
        326953,
        308249,
        286576,
        262144,
        235187,
        205965,
        174760,
        141871,
        107617,
        72325,
        36338,
        0,
    ),
)


def apply(matrix: Integers, plane: Integers, rows: Integers) -> Integers:
    """Slides `matrix` down these `rows` of `plane`, by as many rows at a time as it gives."""
    (phases, taps), columns = matrix.shape, plane.shape[1]
    result = np.empty((len(rows) - taps + phases, columns), np.int32)
    sums = np.zeros(columns, np.int64)
    _apply(matrix.flatten(), phases, plane.ravel(), rows.astype(np.int64), sums, result.ravel())
    return result


@kernel
def _apply(matrix: Integers, phases: int, plane: Integers, rows: Integers, sums: Integers, result: Integers) -> None:
    columns, taps = len(sums), len(matrix) // phases
    for row in range(len(rows) - taps + phases):
        phase = row % phases
        for column in range(columns):
            sums[column] = 1 << (TAP_BITS - 1)
        for tap in range(taps):
            weight, start = matrix[phase * taps + tap], rows[row - phase + tap] * columns
            if weight:
                line = plane[start : start + columns]
                for column in range(columns):
                    sums[column] += weight * wide(line[column])
        for column in range(columns):
            result[row * columns + column] = min(max(sums[column] >> TAP_BITS, -LIMIT), LIMIT)
