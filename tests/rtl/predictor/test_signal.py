"""The signal coder's modules, and modules with no commands."""

import numpy as np
import pytest
from support import assert_rtl_matches_model

from bitmill.model import Budget, RiceSpec, RlsSpec, decode, encode, load_spec
from bitmill.rtl import size, verilog
from bitmill.sim import decode_in_rtl, encode_in_rtl, measure_link
from bitmill.sim.run.engine import play
from bitmill.vectors.vector_set import user_cases

RNG = np.random.default_rng(0)


def rice(**keys):
    return RiceSpec(**{"width": 10, "limit": 8, **keys})


def unbudgeted(name, **keys):
    return load_spec(name).replace(budget=Budget(), **keys)


SIGNALS = {
    "one channel": rice(predictor="lms", lms_step_shift=5, packet_symbols=50, signed=True),
    "commands and no limit": rice(channels=3, predictor="delta2", limit="none", unary="ones"),
    "commands and lanes": rice(channels=8, lanes=4, predictor="lms", lms_neighbours=5, lms_taps=2, lms_step_shift=4),
    "no predictor": rice(channels=2, packet_symbols=20, lanes=2, coded_bits=24),
    "a lane for each channel": rice(channels=4, lanes=4, predictor="lms", lms_neighbours=3, packet_symbols=200),
    "only neighbours": rice(channels=5, predictor="lms", lms_taps=0, lms_neighbours=4, k=3, packet_symbols=5),
    "every tap": rice(channels=9, predictor="lms", lms_taps=16, lms_neighbours=8, lms_step_shift=14, packet_symbols=90),
    "k by block": rice(channels=7, predictor="delta", k="block", remainder="first"),
    "32 bits": rice(width=32, limit=24, channels=12, predictor="lms", packet_symbols=120, bit_order="lsb"),
    "one bit": rice(width=1, signed=True, channels=2, lanes=2, predictor="delta2", packet_symbols=2),
    "1024 channels": rice(channels=1024, predictor="lms", lms_taps=1, packet_symbols=4096),
    "partitioned": unbudgeted("partitioned", channels=6, lanes=2, predictor="lms", packet_symbols=60, signed=False),
}
PACKETS = {
    **{name: unbudgeted(name, packet_symbols=80) for name in ("huffman", "oagr", "ccsds121", "huffman-loadable")},
    **{name: unbudgeted(name, packet_symbols=80) for name in ("rice-wide", "huffman-fast", "oagr-fast")},
    "multimodel": unbudgeted("multimodel", block=16, packet_symbols=40),
    "block": unbudgeted("block", block=32, packet_symbols=80),
    "jpeg": unbudgeted("jpeg", packet_symbols=128),
    "rls": RlsSpec(width=8, order=2, channels=10, cross_taps=1, coder="rice", packet_symbols=40),
}


@pytest.mark.slow_except("one channel")
@pytest.mark.parametrize("name", SIGNALS)
def test_a_signal_coder_equals_the_model_with_the_latency_and_memory_that_size_gives(name):
    spec = SIGNALS[name]
    assert_rtl_matches_model(spec)
    assert size(spec).decoder.memory_bits == spec.memory_bits
    (_, encoding), (_, decoding) = user_cases(spec, [0] * spec.channels, [0] * spec.channels)
    beats = spec.channels // spec.lanes
    assert play(spec, "encoder", (encoding,)).clocks[-1] == size(spec).encoder.latency + beats
    assert play(spec, "decoder", (decoding,)).clocks[0] == size(spec).decoder.latency + 1


@pytest.mark.slow_except("huffman")
@pytest.mark.parametrize("name", PACKETS)
def test_any_unit_can_do_without_commands(name):
    spec = PACKETS[name]
    assert not any("s_cmd" in verilog(spec, role) for role in spec.roles)
    assert_rtl_matches_model(spec)
    values = RNG.integers(0, 3, 2 * spec.packet_symbols + 20)
    stream = encode_in_rtl(spec, values)
    assert stream.data == encode(spec, values).data
    assert decode_in_rtl(spec, stream.data, len(values)).values.tolist() == values.tolist()


@pytest.mark.slow_except("one channel", "signal-lms")
@pytest.mark.parametrize(
    "name", ["one channel", "a lane for each channel", "32 bits", "one bit", "signal-lms", "signal-wide"]
)
def test_the_encoder_takes_a_beat_every_clock_through_the_ends_of_packets_and_the_longest_codes(name):
    spec = SIGNALS.get(name) or load_spec(name)
    known, count = spec.value_range, 2 * spec.packet_symbols + spec.channels
    values = np.where(RNG.random(count) < 0.1, RNG.choice([known[0], known[-1]], count), known[len(known) // 2])
    link = measure_link(spec, values, source_rate=spec.lanes)
    assert link.input_clocks.tolist() == list(range(1, count // spec.lanes + 1))
    assert link.output_clocks[-1] == count // spec.lanes + size(spec).encoder.latency
    assert decode(spec, encode(spec, values).data, count).values.tolist() == values.tolist()


@pytest.mark.slow_except("2")
@pytest.mark.parametrize("neighbours", [0, 2])
def test_the_decoder_waits_only_for_a_neighbour_and_as_long_as_size_says(neighbours):
    spec = load_spec("signal-lms").replace(lms_neighbours=neighbours)
    shorter, longer = (decode_in_rtl(spec, encode(spec, [5] * n).data, n).clocks for n in (160, 480))
    assert (longer - shorter) / 320 == size(spec).decoder.worst_clocks_per_symbol == (7 if neighbours else 1)


@pytest.mark.slow
def test_rls_has_64_channels():
    assert_rtl_matches_model(RlsSpec(width=8, order=1, channels=64, cross_taps=2, coder="rice"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "luts", "rate"),
    [("signal-delta", 1500, 140e6), ("signal-lms", 3000, 100e6), ("signal-wide", 12000, 800e6)],
)
def test_the_encoders_route_within_their_limits(name, luts, rate):
    limits = {"luts": luts, "symbols_per_second": rate}
    assert size(load_spec(name).replace(budget=Budget(encoder=limits))).overruns == ()
