from random import Random

import numpy as np
import pytest
from agreement import assert_codes_as_the_reference, assert_decodes_as_the_reference
from bit_strings import bits_of
from standards import libaec_decode, libaec_encode, official_streams
from support import shared

from bitmill.model import Ccsds121Spec, InputError, Status, decode, encode, trace_encode
from bitmill.model.design import design
from bitmill.model.kernel.bits import pack_bits
from bitmill.model.media import read_data
from bitmill.model.packet import Blocks
from bitmill.vectors.corners import corners_for
from bitmill.vectors.corners.contract import Stream

PLAIN = Ccsds121Spec(width=4, block=8, preprocess=False)


def coded(spec, values):
    stream = encode(spec, values)
    return bits_of(stream.data, "msb")[: stream.bits]


def test_the_official_streams_both_ways():
    cases = official_streams()
    assert len(cases) == 60
    for name, spec, samples, stream in cases:
        assert decode(spec, stream, len(samples)).values.tolist() == samples, name
        assert encode(spec, samples).data == trace_encode(spec, samples).data == stream, name


@pytest.mark.parametrize(
    ("values", "bits"),
    [
        ([0] * 8, "0000 1"),
        ([0] * 32, "0000 0001"),
        ([0] * 40, "0000 00001"),
        ([0] * 40 + [15] * 8, "0000 000001 111" + "1111" * 8),
        ([0, 1, 0, 0, 1, 0, 0, 0], "0001 001 1 01 1"),
        ([1, 1, 0, 2, 0, 1, 0, 1], "001 01 01 1 001 1 01 1 01"),
        ([2] * 8, "001" + "001" * 8),  # k = 0, 1 and 2 tie
        ([3, 4, 2, 7, 1, 3, 0, 5], "010 01 001 01 0001 1 01 1 001 10011101"),
        ([4] * 8, "111" + "0100" * 8),  # raw ties with k = 1 and 2
        ([1], "0001 01 1 1 1"),
    ],
)
def test_each_option_as_the_standard_writes_it(values, bits):
    assert coded(PLAIN, values) == bits.replace(" ", "")


def test_the_mapper_on_the_example_of_the_standards_green_book():
    samples = [101, 101, 100, 101, 99, 101, 223, 100]
    steps = trace_encode(Ccsds121Spec(width=8, block=8), samples).steps
    assert [step.state["mapped"] for step in steps[1:]] == [0, 1, 2, 3, 4, 223, 155]


@pytest.mark.parametrize(
    "keys",
    [
        {"width": 1, "restricted": True, "block": 8, "reference_interval": 1},
        {"width": 2, "signed": True, "block": 64, "reference_interval": 3, "pad_intervals": True},
        {"width": 3, "restricted": True, "preprocess": False, "signed": True, "block": 8, "reference_interval": 70},
        {"width": 9, "block": 32, "reference_interval": 2},
        {"width": 32, "signed": True, "block": 8, "reference_interval": 5},
    ],
    ids=str,
)
def test_the_kernels_agree_with_the_reference_on_every_corner(keys):
    spec = Ccsds121Spec(**keys)
    for packet in corners_for(spec).directed(Random(1)):
        if isinstance(packet, Stream):
            assert_decodes_as_the_reference(spec, packet.data, packet.blocks, packet.skip_bits)
        else:
            assert_codes_as_the_reference(spec, packet.values, packet.blocks)


@pytest.mark.parametrize(
    ("spec", "bits"),
    [
        (PLAIN, "0000" + "0" * 65),
        (PLAIN.replace(reference_interval=3), "0000 0001"),
        (PLAIN, "001" + "0" * 16),
        (PLAIN, "110" + "1" * 8 + "1"),
        (PLAIN.replace(width=1), "0001 0001"),
        (PLAIN.replace(width=1), "0001 000000"),
    ],
    ids=["run", "run past the interval", "high part", "low part", "pair", "endless pair"],
)
def test_what_the_width_cannot_hold_is_invalid(spec, bits):
    trace = assert_decodes_as_the_reference(spec, pack_bits(bits.replace(" ", "")), Blocks.of([(2**32 - 1, 0)]))
    assert (trace.status, trace.steps) == (Status.INVALID_CODE, ())


def test_a_stream_of_several_chunks_with_padded_intervals():
    spec = Ccsds121Spec(width=12, signed=True, block=8, reference_interval=3, pad_intervals=True)
    values = np.random.default_rng(0).integers(-9, 9, 33_001)
    assert_codes_as_the_reference(spec, values, Blocks.of([(len(values), 0)]))


@pytest.mark.parametrize("source", ["tone", "audio/sqam27-castanets.wav", "audio/sqam50-speech-male.wav"])
@pytest.mark.parametrize(("block", "interval"), [(8, 1), (16, 128), (64, 4096)])
def test_libaec_reads_our_signed_audio_and_we_read_its(source, block, interval):
    if source == "tone":
        samples = np.concatenate([np.zeros(3000), 32767 * np.sin(np.arange(9000) ** 2 / 9000), np.zeros(1003)])
    else:
        samples = read_data(shared(source)).signal.samples[:-3, 0]
    spec, samples = Ccsds121Spec(signed=True, block=block, reference_interval=interval), samples.astype(np.int16)
    ours, theirs = encode(spec, samples).data, libaec_encode(spec, samples)
    assert np.array_equal(libaec_decode(spec, ours, len(samples)), samples)
    assert np.array_equal(decode(spec, theirs, len(samples)).values, samples)
    assert len(ours) <= len(theirs)


@pytest.mark.parametrize(("keys", "words"), [({"block": 12}, "8, 16, 32 or 64"), ({"restricted": True}, "at most 4")])
def test_bad_keys_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        Ccsds121Spec(**keys)


def test_design_follows_the_data_and_the_budget():
    rng = np.random.default_rng(1)
    steady = np.cumsum(rng.integers(-40, 41, 40_000))
    bursts = rng.integers(0, 1 << 12, (4000, 8)) >> rng.choice((0, 11), (4000, 1))
    found = design("ccsds121", steady)
    assert (found.spec.block, found.spec.preprocess, found.spec.signed) == (64, True, True)
    assert found.bits_per_symbol == encode(found.spec, steady).bits / len(steady)
    assert 1 < found.spec.reference_interval < design("ccsds121", steady, max_loss=0).spec.reference_interval
    bursty = design("ccsds121", bursts).spec
    assert (bursty.block, bursty.preprocess, bursty.width) == (8, False, 12)
    assert design("ccsds121", steady, budget_bits=found.spec.memory_bits - 1).spec.block == 32
    with pytest.raises(InputError, match="the smallest that works"):
        design("ccsds121", steady, budget_bits=100)
