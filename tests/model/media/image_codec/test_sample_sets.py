import heapq

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bitmill.model.kernel.bits import to_bytes
from bitmill.model.media.image_codec import sample_sets
from bitmill.model.media.image_codec.adaptive_huffman import code_symbol, new_codes
from bitmill.model.media.image_codec.layer import Coder
from bitmill.model.media.image_codec.magnitude_sets import LARGEST, set_numbers
from bitmill.model.media.image_codec.stream import count_bits, read_pyramids, write_pyramids
from bitmill.model.media.image_codec.transforms.pyramid import Pyramid

PLANE_SCHEMES = sample_sets.groups_of_16, sample_sets.groups_of_4, sample_sets.quadtree, sample_sets.masks_where_sparse
SCHEMES = {scheme.__name__: sample_sets.band_by_band(scheme) for scheme in PLANE_SCHEMES}
SCHEMES["orientation_trees"] = sample_sets.orientation_trees
NOWHERE = np.zeros(0, np.uint32)


def length_of(counts, symbol):
    return code_symbol(new_codes([counts])[0], int(new_codes([counts])[1][0]), symbol, NOWHERE, 0, False)[1]


@given(st.lists(st.integers(1, 400), min_size=2, max_size=81) | st.just([1, 1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144]))
def test_each_code_is_an_optimal_one(counts):
    heap, least = sorted(counts), 0
    while len(heap) > 1:
        least += (joined := heapq.heappop(heap) + heapq.heappop(heap))
        heapq.heappush(heap, joined)
    assert sum(count * length_of(counts, symbol) for symbol, count in enumerate(counts)) == least


def test_a_code_follows_a_source_that_changes():
    (codes, (record,)), words, position = new_codes([[1] * 32]), np.zeros(2000, np.uint32), 0
    symbols = [3] * 10_000 + [20] * 10_000
    for symbol in symbols:
        position = code_symbol(codes, int(record), symbol, words, position, False)[1]
    assert position < 1.15 * len(symbols)
    assert to_bytes(words, position)[-100:] in (bytes(100), b"\xff" * 100)


def test_set_numbers_are_those_of_table_4():
    values = np.array([[0, 1, -3, 4, 5, -6, 11, 12, 63, -64, 1023, 1024, LARGEST]], np.int32)
    assert set_numbers(values).tolist() == [[0, 1, 3, 4, 4, 5, 6, 7, 11, 12, 15, 16, 31]]


@pytest.mark.parametrize("name", SCHEMES)
@given(st.integers(1, 40), st.integers(1, 40), st.integers(0, 4), st.sampled_from([1, 3, 40, LARGEST]), st.floats(0, 1))
def test_any_pyramid_comes_back(name, rows, columns, depth, largest, share):
    rng, empty = np.random.default_rng(rows), Pyramid.zeros((rows, columns), depth)
    pyramid = empty.map(
        lambda b: rng.integers(-largest, largest + 1, b.shape, np.int32) * (rng.random(b.shape) < share)
    )
    (restored,) = read_pyramids(write_pyramids([pyramid], SCHEMES[name], 0), [empty], SCHEMES[name])
    assert all(np.array_equal(a, b) for a, b in zip(restored, pyramid, strict=True))


def test_zeros_cost_a_bit_for_each_set_that_the_scheme_starts_with():
    def bits(scheme):
        scheme(coder := Coder(NOWHERE), np.zeros((128, 128), np.uint8))
        return coder.position

    assert 1024 <= bits(sample_sets.groups_of_16) < 1024 + 20
    assert 4096 <= bits(sample_sets.groups_of_4) < 4096 + 20
    assert bits(sample_sets.quadtree) == 5


@pytest.mark.parametrize("name", SCHEMES)
def test_clustered_activity_is_coded_below_the_first_order_entropy(name):
    rng, pyramid = np.random.default_rng(1), Pyramid.zeros((256, 256), 3)
    for band in pyramid:
        corner = band[: len(band) // 2, : len(band) // 2]
        corner[...] = np.rint(rng.laplace(0, 4, corner.shape))
    counts = np.unique(np.concatenate([band.ravel() for band in pyramid]), return_counts=True)[1]
    assert count_bits([pyramid], SCHEMES[name]) < 0.8 * (counts * np.log2(counts.sum() / counts)).sum()
