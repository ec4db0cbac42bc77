import numpy as np
import pytest

from bitmill.model.media.image_codec.lossy import COLOUR
from bitmill.model.media.image_codec.transforms import s_plus_p
from bitmill.model.media.image_codec.transforms.filter_banks import (
    COSINE_8,
    COSINE_16,
    TAP_BITS,
    WAVELET_9_7,
    WAVELET_10_18,
)

TRANSFORMS = {"9/7": WAVELET_9_7, "10/18": WAVELET_10_18, "DCT-8": COSINE_8, "DCT-16": COSINE_16}
UNIT = 1 << TAP_BITS


def noise(shape):
    return np.random.default_rng(0).integers(-(2**19), 2**19, shape, np.int32)


def whole(half, even):
    return np.array([*half[::-1], *half[not even :]]) / UNIT


@pytest.mark.parametrize("name", TRANSFORMS)
def test_reconstruction_is_perfect_to_a_few_parts_in_a_million_at_any_size(name):
    for rows, columns in [(1, 1), (1, 70), (70, 1), (64, 64), *((n, 41 - n) for n in range(2, 21))]:
        plane, transform = noise((rows, columns)), TRANSFORMS[name]
        pyramid = transform.analyse(plane)
        assert [band.shape for band in pyramid] == [band.shape for band in transform.zeros(plane.shape)]
        assert abs(transform.synthesise(pyramid)[:rows, :columns] - plane).max() <= 6


@pytest.mark.parametrize(("name", "lengths"), [("9/7", (9, 7)), ("10/18", (10, 18))])
def test_the_low_pass_filters_make_a_half_band_filter(name, lengths):
    wavelet = TRANSFORMS[name]
    analysis, synthesis = whole(wavelet.analysis_half, wavelet.even), whole(wavelet.synthesis_half, wavelet.even)
    product = np.convolve(analysis, synthesis)
    assert (len(analysis), len(synthesis)) == lengths
    assert product[len(product) // 2 :: 2] == pytest.approx([1] + [0] * (len(product) // 4), abs=2e-6)
    assert (analysis.sum(), synthesis.sum()) == pytest.approx((2**0.5, 2**0.5), abs=4e-6)


@pytest.mark.parametrize(("name", "moments"), [("9/7", (4, 4)), ("10/18", (5, 9))])
def test_vanishing_moments(name, moments):
    wavelet = TRANSFORMS[name]
    for half, expected in zip((wavelet.analysis_half, wavelet.synthesis_half), moments, strict=True):
        taps = whole(half, wavelet.even)
        high_pass, places = taps * (-1) ** np.arange(len(taps)), np.arange(len(taps)) - (len(taps) - 1) / 2
        # Within what the rounding of the taps can leave.
        vanishes = [abs(high_pass @ places**n) <= (abs(places) ** n).sum() / (2 * UNIT) for n in range(expected + 1)]
        assert vanishes == [True] * expected + [False]


@pytest.mark.parametrize("name", TRANSFORMS)
def test_energy_is_nearly_kept_and_full_scale_stays_in_32_bits(name):
    plane, transform = noise((128, 128)), TRANSFORMS[name]
    energy = sum((band.astype(float) ** 2).sum() for band in transform.analyse(plane))
    assert energy / (plane.astype(float) ** 2).sum() == pytest.approx(1, abs=0.15)
    assert transform.analyse(np.full((2048, 130), 2**19, np.int32)).low == pytest.approx(2**27, rel=1e-4)


@pytest.mark.parametrize("matrix", [COSINE_8.matrix, COSINE_16.matrix, COLOUR], ids=len)
def test_the_cosine_tables_are_the_orthonormal_dct(matrix):
    side = len(matrix)
    u, x = np.ogrid[:side, :side]
    exact = np.sqrt(np.where(u, 2, 1) / side) * np.cos(np.pi * u * (2 * x + 1) / (2 * side))
    assert np.array_equal(matrix, np.rint(exact * UNIT))


def test_s_plus_p_by_hand():
    low, high = s_plus_p.split(np.array([[10], [7], [20], [40], [3], [3], [9]], np.int32))
    # h = 3, -20, 0 and dl = 0, -22, 27: the predictions are -26/8, 37/8 and 54/8.
    assert low.ravel().tolist() == [8, 30, 3, 9]
    assert high.ravel().tolist() == [3 + 3, -20 - 5, 0 - 7]


def test_s_plus_p_leaves_nothing_of_a_ramp():
    _, high = s_plus_p.split(6 * np.arange(40, dtype=np.int32)[:, None])
    assert not high[1:-1].any()
