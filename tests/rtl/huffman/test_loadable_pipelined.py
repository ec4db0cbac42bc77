"""The loadable decoder on several lanes."""

import numpy as np
import pytest
from support import assert_rtl_matches_model, shared

from bitmill.model import HuffmanSpec, LoadableHuffmanSpec, Status, encode, load_spec
from bitmill.model.packet import Blocks
from bitmill.rtl import size
from bitmill.sim import cosimulate
from bitmill.sim.run.engine import play
from bitmill.vectors.case import KEEP, USER, decoder_case, symbols_of

SMALL = LoadableHuffmanSpec(name="small", alphabet=16, max_length=6, max_packet=40, lanes=4, signed=True)


def coded(spec, values):
    return decoder_case(spec, "", encode(spec, values).data, Blocks.of([(len(values), 0)]))


def zeros_behind(spec, lengths, count=1):
    return decoder_case(spec, "", spec.table(lengths) + bytes(2 * count), Blocks.of([(count, 0)]))


def clocks(spec, *cases):
    return int(play(spec, "decoder", cases).clocks[-1])


@pytest.mark.slow_except("small")
@pytest.mark.parametrize("spec", [SMALL, load_spec("huffman-loadable-wide")], ids=["small", "preset"])
def test_both_directions_pass_the_whole_bench_with_full_coverage(spec):
    for role in spec.roles:
        result = cosimulate(spec, role, mode="bulk", coverage="functional")
        assert result.passed, result.failure
        assert result.coverage.holes == {}


def test_the_clocks_are_those_that_size_gives():
    sized = size(SMALL).decoder
    assert clocks(SMALL, coded(SMALL, [0])) == sized.latency + 1
    # Symbols of one length are placed four at a time, and those of different lengths one at a time.
    slowest = clocks(SMALL, zeros_behind(SMALL, [4, 5, 6, 4, 5, 6, 4, 5, 6, 4, 5, 6, 4, 5, 6, 4]))
    quickest = clocks(SMALL, zeros_behind(SMALL, [4] * 16))
    assert quickest == sized.latency + 1 + 2 * 3
    assert quickest < slowest <= quickest + 12
    for lengths, pace in (([1, 1], 1 / 4), ([6, 6], sized.worst_clocks_per_symbol)):
        half, whole = (clocks(SMALL, zeros_behind(SMALL, lengths, count)) for count in (320, 640))
        assert whole - half == 320 * pace


def test_the_next_table_loads_while_a_packet_is_decoded():
    first = zeros_behind(SMALL, [1, 1], 8)
    small, large = (zeros_behind(SMALL, lengths) for lengths in ([4], [4] * 16))
    assert clocks(SMALL, large) > clocks(SMALL, small)
    assert clocks(SMALL, first, large) == clocks(SMALL, first, small)


@pytest.mark.parametrize("beats", [1, 5])
def test_a_gap_in_tkeep_ends_its_own_packet_in_the_table_or_behind_it(beats):
    whole = coded(SMALL, [*range(-8, 8)] * 9)
    data = encode(SMALL, [*range(-8, 8)] * 9).data[: 4 * beats]
    cut = decoder_case(SMALL, "", data, whole.blocks)
    given, expected = whole.input.copy(), cut.expected.copy()
    given[beats, KEEP] = 0b1101
    expected[expected[:, USER] == Status.TRUNCATED, USER] = Status.BAD_KEEP
    recording = play(SMALL, "decoder", (cut, cut.with_beats(input=given, expected=expected), cut, whole))
    assert set(recording.beats[:, USER]) == {Status.OK, Status.TRUNCATED, Status.BAD_KEEP}


@pytest.mark.slow
def test_a_networks_layers_decode_at_six_weights_a_clock():
    spec = load_spec("huffman-loadable-wide").replace(signed=True)
    layers = [np.load(path) for path in sorted(shared("weights").glob("*.npy"))]
    recording = play(spec, "decoder", tuple(coded(spec, layer) for layer in layers))
    assert np.array_equal(symbols_of(spec, recording.beats), np.concatenate(layers))
    assert sum(map(len, layers)) / recording.clocks[-1] > 6


SPECS = {
    "the least": LoadableHuffmanSpec(alphabet=2, max_length=1, max_packet=9, lanes=2, coded_bits=8),
    "one lane": LoadableHuffmanSpec(alphabet=19, max_length=7, max_packet=30, pipelined=True, bit_order="lsb"),
    "long codes": LoadableHuffmanSpec(alphabet=37, max_length=20, max_packet=50, lanes=2, coded_bits=24, signed=True),
    "a wide port": LoadableHuffmanSpec(alphabet=288, max_length=9, max_packet=300, lanes=8, bit_order="lsb"),
    "signed, plain": LoadableHuffmanSpec(alphabet=5, max_length=4, max_packet=20, signed=True),
    "signed, fixed table": HuffmanSpec(lengths=[1, 3, 0, 2, 4, 0, 0, 0, 0], signed=True),
    "signed, fixed lanes": HuffmanSpec(lengths=[1, 3, 0, 2, 4, 4], signed=True, lanes=2),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SPECS)
def test_rtl_matches_model(name):
    assert_rtl_matches_model(SPECS[name])
