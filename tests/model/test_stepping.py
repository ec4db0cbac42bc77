"""The encoder and decoder that step, against the golden vectors and the kernels."""

import gc
from random import Random

import numpy as np
import pytest
from c_model import damaged_packet, packet_of
from fuzz import mutated
from greenlet import greenlet

from bitmill.experiments.sources import drifting_channels
from bitmill.model import Decoder, Encoder, InputError, OagrSpec, RiceSpec, Status, encode, load_spec, presets
from bitmill.model.units import unit_names
from bitmill.sim.evidence.soaking import random_spec
from bitmill.vectors import make_vectors
from bitmill.vectors.case import bytes_of
from bitmill.vectors.folder import golden_vectors


def pieces(items, rng):
    most, start = rng.choice((1, 3, 40, len(items) + 1)), 0
    while start < len(items):
        size = rng.randint(0, most)
        yield items[start : start + size]
        start += size


def play(model, packet, rng):
    for count, parameter in packet.commands:
        model.command(count, parameter, *[packet.skip_bits] * (packet.role == "decoder"))
    kind = bytes if packet.role == "decoder" else list
    given = [int(item) for piece in pieces(packet.items, rng) for item in model.send(kind(piece))]
    end = model.end()
    return given + (end.values.tolist() if packet.role == "decoder" else list(end.data)), end.status


def assert_any_split_gives(vectors, longest):
    spec, rng = vectors.spec, Random(0)
    for role in spec.roles:
        model = Decoder(spec) if role == "decoder" else Encoder(spec)
        limit = min(longest, (spec.encoder_limit or longest) - 1)  # the model holds more than the module
        cases = [case for case in vectors.cases[role] if case.symbols <= limit and len(case.input) <= 4 * longest]
        pairs = [packet_of(spec, role, case) for case in cases]
        for case in rng.choices(cases, k=20) if role == "decoder" else ():
            pairs.append(damaged_packet(spec, case, mutated(rng, bytes_of(case.input)), rng.randrange(8)))
        assert any(items for _, (items, _) in pairs)
        assert role == "encoder" or any(status for _, (_, status) in pairs)
        for packet, expected in pairs:
            assert play(model, packet, rng) == expected, packet


@pytest.mark.slow_except(*unit_names(), "signal-lms", "huffman-loadable", "jpeg-file")
@pytest.mark.parametrize("name", presets())
def test_any_split_gives_the_golden_vectors(name):
    assert_any_split_gives(golden_vectors(load_spec(name)), longest=70)


@pytest.mark.slow
@pytest.mark.parametrize("unit", unit_names())
def test_any_split_gives_the_vectors_of_random_specs(unit):
    for seed in range(8):
        assert_any_split_gives(make_vectors(random_spec(unit, seed)), longest=700)


@pytest.mark.parametrize("name", ["rice", "oagr", "ccsds121", "jpeg", "signal-lms"])
def test_output_comes_long_before_the_packet_ends(name):
    spec, values = load_spec(name), np.arange(640) % 23
    stream, encoder, decoder = encode(spec, values), Encoder(spec), Decoder(spec)
    early = encoder.send(values)
    assert len(early) > 0.85 * len(stream.data)
    end = encoder.end()
    assert (early + end.data, end.bits, end.symbols) == (stream.data, stream.bits, 640)
    decoder.command(640)
    half = decoder.send(stream.data[: len(stream.data) // 2])
    assert 200 < len(half) < 400
    assert [*half, *decoder.send(stream.data[len(stream.data) // 2 :])] == values.tolist()
    assert decoder.end().bits == stream.bits


@pytest.mark.parametrize(
    "spec",
    [
        RiceSpec(width=14, channels=4, predictor="lms", limit=16, packet_symbols=40),
        OagrSpec(frame=7, packet_symbols=40),
    ],
    ids=["signal", "frames"],
)
@pytest.mark.parametrize("count", [80, 100])
def test_packets_end_to_end_are_those_of_encode(spec, count):
    values = (drifting_channels(25)[:, :4].ravel() % len(spec.value_range))[:count].tolist()
    stream, encoder, decoder = encode(spec, values), Encoder(spec), Decoder(spec)
    data = b"".join(map(encoder.send, pieces(values, Random(1))))
    end = encoder.end()
    assert (data + end.data, end.bits) == (stream.data, stream.bits)
    assert [value for byte in stream.data for value in decoder.send(bytes([byte]))] == values
    assert decoder.end().status == (Status.OK if spec.is_signal or count == 80 else Status.TRUNCATED)


def test_nothing_is_guessed_where_a_command_is_missing_or_late():
    decoder, encoder = Decoder(load_spec("rice")), Encoder(RiceSpec(k="block"))
    decoder.send(b"\xff")
    encoder.send([1])
    assert decoder.end().status == encoder.end().status == Status.BAD_COMMAND
    encoder = Encoder(load_spec("rice"))
    encoder.send([1])
    with pytest.raises(InputError, match="before its first value"):
        encoder.command(1)
    with pytest.raises(InputError, match="only decodes"):
        Encoder(load_spec("jpeg-file"))


def test_a_model_that_is_dropped_inside_a_packet_leaves_nothing_behind():
    def paused():
        return sum(isinstance(found, greenlet) and bool(found) for found in gc.get_objects())

    encoder, decoder = Encoder(load_spec("rice")), Decoder(load_spec("rice"))
    encoder.send([1])
    decoder.command(9)
    decoder.send(b"\xff")
    before = paused()
    del encoder, decoder
    assert paused() == before - 2
