"""Channels and a predictor, in the model."""

from random import Random

import numpy as np
import pytest
from agreement import assert_codes_as_the_reference, assert_decodes_as_the_reference, damaged_streams
from bit_strings import bits_of
from hypothesis import given, settings
from hypothesis import strategies as st

from bitmill.model import InputError, PartitionedSpec, RiceSpec, decode, encode, load_spec, trace_decode, trace_encode
from bitmill.model.packet import Blocks
from bitmill.model.predictor.reference import Predictor, residuals_of
from bitmill.model.spec_file import spec_keys
from bitmill.sim.units.predictor import with_random_predictor
from bitmill.vectors.corners import corners_for

RNG = np.random.default_rng(0)


def wrapped(values, width):
    return (values + (1 << width - 1)) % (1 << width) - (1 << width - 1)


def test_a_stream_worked_by_hand():
    spec = RiceSpec(width=6, channels=2, predictor="delta", k=1, limit=4)
    # The residuals are 40 (which wraps to -24), 3, 1 and -2. Folded: 47, which escapes, then 6, 2 and 3.
    codes = ["0000" + "101111", "0001" + "0", "01" + "0", "01" + "1"]
    stream = encode(spec, [[40, 3], [41, 1]])
    assert bits_of(stream.data)[: stream.bits] == "".join(codes)
    assert [step.state["residual"] for step in trace_encode(spec, [40, 3, 41, 1]).steps] == [-24, 3, 1, -2]


@pytest.mark.parametrize(("width", "signed"), [(1, False), (14, False), (32, True), (32, False)])
def test_differences_are_numpys(width, signed):
    spec = RiceSpec(width=width, signed=signed, channels=3, limit=8, predictor="delta")
    known = spec.value_range
    frames = RNG.choice([known[0], known[-1], known[len(known) // 2], known[len(known) // 3]], (50, 3))
    first = np.diff(frames, axis=0, prepend=0)
    second = np.vstack([first[:2], np.diff(first[1:], axis=0)])
    for coder, expected in ((spec, first), (spec.replace(predictor="delta2"), second)):
        assert np.array_equal(coder.residuals(frames.ravel()), wrapped(expected, width).ravel())
        assert np.array_equal(decode(coder, encode(coder, frames).data, frames.size).values, frames.ravel())


def test_each_channel_has_its_own_k():
    frames = np.column_stack([RNG.integers(0, 1 << bits, 400) for bits in (2, 12, 7, 2)])
    ks = np.array([step.state["k"] for step in trace_encode(RiceSpec(channels=4), frames).steps]).reshape(-1, 4)
    assert [set(column) for column in ks[300:].T.tolist()] == [{0, 1}, {10, 11}, {5, 6}, {0, 1}]


def test_lms_learns_the_weights_of_its_source():
    own, other = np.zeros(6000), RNG.normal(0, 60, 6000)
    for n in range(1, 6000):
        own[n] = 0.75 * own[n - 1] - 0.5 * other[n] + RNG.normal(0, 8)
    frames = np.column_stack([other, own]).round().cumsum(axis=0).astype(np.int64)
    spec = RiceSpec(width=20, signed=True, channels=2, predictor="lms", lms_taps=1, lms_neighbours=1, limit=12)
    predictor = Predictor(spec)
    for sample in frames.ravel().tolist():
        predictor.learn(sample, sample - predictor.predict())
    assert np.array(predictor.weights[1]) / 1024 == pytest.approx([0.75, -0.5], abs=0.03)
    assert spec.residuals(frames.ravel())[-4000:].reshape(-1, 2)[:, 1].std() < 8.5


@settings(max_examples=40)
@given(st.integers(0, 1 << 30))
def test_random_specs_code_whole_and_damaged_streams_as_the_reference(seed):
    rng = Random(seed)
    width = rng.choice((1, 2, 8, 14, 24, 32))
    rice = RiceSpec(width=width, limit=rng.choice((1, 8, 40)), k=rng.choice(("adaptive", "adaptive", width // 2)))
    coder = load_spec("partitioned") if rng.random() < 0.2 else rice
    spec = with_random_predictor(coder, rng)
    spec = spec.replace(signed=rng.random() < 0.5) if spec.is_signal else spec
    known = spec.value_range
    values = [rng.choice((known[0], known[-1], rng.choice(known), known[len(known) // 3])) for _ in range(300)]
    blocks = Blocks.of([(7, 0), (293, 0)])
    written, _ = assert_codes_as_the_reference(spec, values, blocks)
    for data in damaged_streams(written.data, rng):
        assert_decodes_as_the_reference(spec, data, blocks)


def test_the_kernel_follows_the_reference_through_the_warm_up_and_to_both_limits():
    spec = RiceSpec(width=12, signed=True, channels=2, predictor="lms", lms_taps=1, limit=8)
    (packet,) = corners_for(spec).crossed(Random(0))
    written, _ = assert_codes_as_the_reference(spec, packet.values, packet.blocks)
    predictor = Predictor(spec)
    for step in written.steps:
        predictor.predict()
        predictor.learn(step.value, step.state["residual"])
    assert predictor.weights == [[4096], [-4097]]


def test_lanes_do_not_change_the_stream():
    frames = RNG.integers(8000, 8100, (300, 16))
    for spec in map(load_spec, ("signal-delta", "signal-lms")):
        assert encode(spec.replace(lanes=8), frames).data == encode(spec, frames).data
    assert encode(load_spec("signal-wide"), frames).data == encode(load_spec("signal-delta"), frames).data


def test_a_file_of_packets_needs_no_count():
    spec, frames = load_spec("signal-lms").replace(packet_symbols=320), RNG.integers(8000, 8100, (50, 16))
    for count in (0, 320, 640, 800):
        values = frames.ravel()[:count]
        stream = encode(spec, values)
        assert decode(spec, stream.data, None).values.tolist() == values.tolist()
    assert trace_decode(spec, stream.data, 800).steps == trace_encode(spec, values).steps
    with pytest.raises(InputError, match="truncated"):
        decode(spec, stream.data[:-2], None)
    with pytest.raises(InputError, match="give --count"):
        decode(spec.replace(unary="ones"), stream.data, None)


def test_an_earlier_release_can_read_a_spec_that_uses_none_of_this():
    assert not {"channels", "predictor", "lms_taps", "packet_symbols"} & set(spec_keys(load_spec("rice")))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"channels": 1025}, "channels"),
        ({"lms_taps": 8}, "applies to predictor"),
        ({"predictor": "lms", "lms_taps": 0}, "nothing to weigh"),
        ({"predictor": "lms", "channels": 2, "lms_neighbours": 2}, "below channels, 2"),
        ({"channels": 6, "lanes": 4, "limit": 8}, "channels is 6, and must be a multiple of lanes, 4"),
        ({"channels": 8, "lanes": 4}, "set a lower limit"),
        ({"channels": 8, "pipelined": True}, "not pipelined"),
        ({"channels": 6, "packet_symbols": 100}, "100, and must be a multiple of channels, 6"),
        ({"k": "block", "packet_symbols": 100}, "each block's k"),
    ],
)
def test_keys_that_do_not_fit_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        RiceSpec(**keys)


def test_a_code_that_lacks_some_residuals_is_refused():
    with pytest.raises(InputError, match="each needs a code"):
        PartitionedSpec(width=8, index_bits=(0, 1, 2), lengths=(1, 2, 2), predictor="delta")


def test_samples_that_do_not_fill_their_frames_are_refused():
    with pytest.raises(InputError, match="17 samples, which is no multiple of the 16 channels"):
        encode(load_spec("signal-delta"), range(17))
    with pytest.raises(InputError, match="has 4 channels, and signal-delta has 16"):
        encode(load_spec("signal-delta"), np.zeros((16, 4), int))


@pytest.mark.parametrize(("width", "keys"), [(32, {"lms_step_shift": 4, "lms_neighbours": 3}), (1, {}), (14, None)])
def test_many_channels_give_the_references_residuals_up_to_a_short_last_frame(width, keys):
    predictor = {"predictor": "delta2"} if keys is None else {"predictor": "lms", **keys}
    spec = RiceSpec(width=width, channels=9, initial_k=0, **predictor)
    samples = np.random.default_rng(0).integers(0, 1 << width, 9 * 1100 + 3)
    samples[::2] = np.sort(samples[::2])  # slopes, which drive weights to their limits
    assert spec.residuals(samples).tolist() == list(residuals_of(spec, samples.tolist()))
