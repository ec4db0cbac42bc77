import random

import numpy as np
import pytest
from support import assert_clocks, assert_rtl_matches_model, rtl_clocks, yosys_memory_bits

from bitmill.model import BlockSpec, Status, encode, load_spec
from bitmill.model.packet import Blocks
from bitmill.model.table import total_bits
from bitmill.rtl import size, verilog
from bitmill.sim.run.engine import play
from bitmill.vectors import read_vectors
from bitmill.vectors.case import decoder_case
from bitmill.vectors.folder import GOLDEN

HUFFMAN = ["block-oh1", "block-oh2", "block-zgh"]
PRESETS = [*HUFFMAN, "block-bitwise", "block-auto", "block"]


def clocks(spec, values):
    return rtl_clocks(spec, [(values, 0)])["decoder"]


@pytest.mark.slow
@pytest.mark.parametrize("name", HUFFMAN)
def test_one_sample_a_clock_once_the_table_is_loaded(name):
    spec, rng = load_spec(name), random.Random(0)
    load = size(spec).decoder.load_clocks
    # Runs of every length from none up, and -8 for the largest table.
    blocks = [[-8, 1, *rng.choices([0, 1, -1, 3], [zeros, 2, 2, 1], k=254)] for zeros in (0, 5, 20, 200)]
    stream = encode(spec, np.concatenate(blocks))
    times = play(spec, "decoder", (decoder_case(spec, "timed", stream.data, Blocks.of([(1024, 0)])),)).clocks
    assert np.diff(times).tolist() == ([1] * 255 + [1 + load]) * 3 + [1] * 255
    assert size(spec).decoder.worst_clocks_per_symbol == (256 + load) / 256


@pytest.mark.slow_except("block")
@pytest.mark.parametrize("name", PRESETS)
def test_latency_and_best_rate_are_those_of_zeros(name):
    spec = load_spec(name)
    sized, case = size(spec).decoder, encode(spec, [0] * (2 * spec.block + 1))
    times = play(spec, "decoder", (decoder_case(spec, "zeros", case.data, Blocks.of([(case.symbols, 0)])),)).clocks
    assert times[0] == sized.latency + 1
    assert times[-1] - times[0] == sized.best_clocks_per_symbol * 2 * spec.block
    assert sized.memory_bits == total_bits(spec.decoder_tables())


@pytest.mark.slow
def test_bitwise_noise_comes_near_the_worst_rate():
    spec = load_spec("block-bitwise")
    rate = clocks(spec, np.random.default_rng(0).integers(-8, 8, 2560).tolist()) / 2560
    assert 0.95 < rate / size(spec).decoder.worst_clocks_per_symbol <= 1


@pytest.mark.parametrize("name", [*HUFFMAN, "block-auto", "block"])
def test_the_golden_vectors_hold_damaged_headers(name):
    statuses = {case.name.partition(": ")[2]: case.status for case in read_vectors(GOLDEN / name).cases["decoder"]}
    assert statuses["over-subscribed by the least"] == statuses["lengths that no last one completes"]
    assert statuses["over-subscribed, and nothing after"] == statuses["over-subscribed by the least"]
    assert statuses["over-subscribed"] == Status.INVALID_CODE
    assert statuses["over-subscribed, cut short"] == Status.TRUNCATED
    assert statuses["every length 0"] == Status.OK


@pytest.mark.slow
@pytest.mark.parametrize(
    "spec",
    [
        BlockSpec(width=2, block=1),
        BlockSpec(width=2, block=2, method="zgh", signed=False),
        BlockSpec(width=3, block=7, bit_order="lsb"),
        BlockSpec(width=5, block=40, signed=False),
        BlockSpec(width=6, block=1000, method="oh1"),
        BlockSpec(width=2, block=4096, method="bitwise"),
        BlockSpec(width=8, block=4096),
    ],
    ids=lambda spec: f"{spec.method}-{spec.width}-{spec.block}",
)
def test_rtl_matches_model_at_the_limits(spec, tmp_path):
    assert_rtl_matches_model(spec, seed=1)
    assert_clocks(spec, [([0], 0)], 1)
    for role in spec.roles:
        assert getattr(size(spec), role).memory_bits == yosys_memory_bits(verilog(spec, role), tmp_path)
