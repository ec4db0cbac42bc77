from unittest import mock

import numpy as np
import pytest
from agreement import assert_codes_as_the_reference, assert_decodes_as_the_reference
from bit_strings import bits_of
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import rice_specs

from bitmill.model import InputError, RiceSpec, decode, encode, load_spec
from bitmill.model.packet import Blocks


def ks_for(spec, data, count):
    return data.draw(st.lists(st.integers(0, spec.parameter_count - 1), min_size=count, max_size=count))


@pytest.mark.parametrize(
    ("keys", "bits"),
    [
        ({}, "00101"),
        ({"unary": "ones"}, "11001"),
        ({"remainder": "first"}, "01001"),
        ({"limit": 2}, "00" + "001001"),
        ({"limit": 3}, "00101"),
        ({"signed": True}, "0000110"),
    ],
)
def test_the_code_of_nine(keys, bits):
    stream = encode(RiceSpec(width=6, k=2, **keys), [9])
    assert bits_of(stream.data)[: stream.bits] == bits


@settings(max_examples=150)
@given(rice_specs(), st.data())
def test_the_stream_equals_the_references(spec, data):
    known = spec.value_range
    values = data.draw(
        st.lists(st.integers(known[0], known[-1]) | st.sampled_from([0, known[0], known[-1]]), max_size=30)
    )
    ks = ks_for(spec, data, len(values))
    assert_codes_as_the_reference(spec, values, Blocks.of((1, k) for k in ks))


@settings(max_examples=200)
@given(rice_specs(), st.lists(st.sampled_from([0, 0, 255, 255, 1, 90, 127, 200]), max_size=24).map(bytes), st.data())
def test_any_bits_decode_as_they_do_one_bit_at_a_time(spec, stream, data):
    ks, skip = ks_for(spec, data, 12), data.draw(st.integers(0, 7))
    assert_decodes_as_the_reference(spec, stream, Blocks.of((1, k) for k in ks), skip)


def test_loud_noise_with_k_0_stays_near_raw_size_under_a_limit():
    noise = np.random.default_rng(1).integers(-(2**15), 2**15, 2000)
    assert encode(RiceSpec(width=16, signed=True, k=0, limit=2), noise).bits <= 18 * len(noise)
    unlimited = RiceSpec(width=16, signed=True, k=0)
    stream = encode(unlimited, noise[:50])
    assert stream.bits == sum(2 * v + 1 if v >= 0 else -2 * v for v in noise[:50].tolist())
    assert decode(unlimited, stream.data, 50).values.tolist() == noise[:50].tolist()


def test_adaptive_k_recovers_from_silence_and_from_full_scale():
    spec, rng = load_spec("rice-audio"), np.random.default_rng(2)
    music = np.round(rng.laplace(0, 200, 20000)).astype(int)
    fresh = encode(spec, music).bits
    assert fresh < 1.02 * min(encode(spec.replace(k=k), music).bits for k in range(16))
    for before in ([0] * 5000, [-32768, 32767] * 2500):
        assert encode(spec, [*before, *music]).bits - encode(spec, before).bits < 1.005 * fresh


def test_a_stream_of_terabits_is_refused_before_it_is_made():
    with pytest.raises(InputError, match="the limit is"):
        encode(RiceSpec(width=32, k=0, unary="ones"), [2**32 - 1] * 1000)


@pytest.mark.parametrize("fill", [0, 255])
@pytest.mark.parametrize("unary", ["zeros", "ones"])
def test_a_stream_of_one_bit_value_ends_in_an_error(fill, unary):
    with pytest.raises(InputError, match="truncated"):
        decode(RiceSpec(width=32, k=0, unary=unary), bytes([fill]) * 100, 2**32 - 1)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"width": 0}, "width"),
        ({"width": 33}, "width"),
        ({"width": 4, "k": 5}, "more than the width"),
        ({"k": "adaptve"}, "adaptive"),
        ({"k": True}, "k: should be"),
        ({"limit": 0}, "limit"),
        ({"signed": "yes"}, "signed"),
        ({"width": 4, "initial_k": 4}, "below the width"),
    ],
)
def test_an_impossible_spec_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        RiceSpec(**keys)


@given(rice_specs(), st.binary(min_size=20, max_size=150), st.integers(1, 9), st.data())
def test_bursts_and_pieces_change_nothing(spec, stream, piece_bytes, data):
    ks = ks_for(spec, data, 3)
    with mock.patch("bitmill.model.coding.PIECE_BYTES", piece_bytes**2):
        assert_decodes_as_the_reference(spec, stream, Blocks.of((40, k) for k in ks))
