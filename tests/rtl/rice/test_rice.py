import random

import numpy as np
import pytest
from hypothesis import given, settings
from strategies import rice_specs
from support import assert_clocks, assert_rtl_matches_model, rtl_clocks

from bitmill.model import RiceSpec, load_spec, trace_encode
from bitmill.rtl import size

FLAC = RiceSpec(width=32, signed=True, k="block")
UNLIMITED = RiceSpec(width=10, k=0, unary="ones", remainder="first")
SPECS = {
    "one bit": RiceSpec(width=1, signed=True, k=0),
    "32 bits, k by block": FLAC,
    "no limit and k = 0": UNLIMITED,
    "adaptive, long escapes": RiceSpec(
        width=24, signed=True, limit=40, unary="ones", remainder="first", bit_order="lsb"
    ),
    "short escapes, k by block": RiceSpec(width=7, k="block", limit=4, remainder="first"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SPECS)
def test_rtl_matches_model(name):
    assert_rtl_matches_model(SPECS[name])


@pytest.mark.slow
@settings(max_examples=12)
@given(rice_specs())
def test_rtl_matches_model_for_any_spec(spec):
    assert_rtl_matches_model(spec)


@pytest.mark.slow
def test_24_bit_full_scale_alternation_after_a_tone():
    tone = np.round(1000 * np.sin(np.arange(300) / 9)).astype(int).tolist()
    assert_rtl_matches_model(SPECS["adaptive, long escapes"], values=[*tone, *[-(2**23), 2**23 - 1] * 100, *tone])


@pytest.mark.slow
def test_the_extremes_of_32_bits_are_exact_and_the_33_bit_code_is_the_only_slow_one():
    extremes = [-(2**31), 2**31 - 1, 2**30, -(2**30) - 1]
    assert min(rtl_clocks(FLAC, [(extremes, 31), (extremes, 32), (extremes, 28)]).values()) > 12
    assert_clocks(FLAC, [([2**30 - 1, -(2**30)] * 20, 31)], 40)


@pytest.mark.slow_except("rice")
@pytest.mark.parametrize("name", ["rice", "rice-audio"])
def test_one_symbol_a_clock_whatever_the_values_and_blocks(name):
    spec, rng = load_spec(name), random.Random(2)
    assert_clocks(spec, [([0], 0)], 1)
    blocks = [(rng.choices(spec.value_range, k=rng.choice([1, 1, 2, 9])), 0) for _ in range(100)]
    blocks += [([0] * 300, 0), ([spec.value_range[-1]] * 50, 0)]
    assert_clocks(spec, blocks, sum(len(values) for values, _ in blocks))


def test_every_code_that_fits_the_data_word_takes_one_clock():
    blocks = [([(run << k) // 2], k) for k in range(1, 32) for run in range(32 - k) if run << k < 2**32]
    assert max(trace_encode(FLAC, values, states=[k]).bits for values, k in blocks) == 32
    assert_clocks(FLAC, blocks, len(blocks))


@pytest.mark.slow
def test_the_worst_clocks_are_those_of_the_longest_code():
    few, more = rtl_clocks(UNLIMITED, [([1023] * 4, 0)]), rtl_clocks(UNLIMITED, [([1023] * 14, 0)])
    for role in UNLIMITED.roles:
        assert (more[role] - few[role]) / 10 == getattr(size(UNLIMITED), role).worst_clocks_per_symbol
