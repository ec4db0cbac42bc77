"""`design` with a throughput."""

import numpy as np
import pytest
from support import assert_refused, bitmill

from bitmill.model import Budget, HuffmanSpec, load_spec
from bitmill.model.design import Design, design
from bitmill.sim import for_throughput, throughput

HALVING = [2.0**-n for n in range(1, 9)]


@pytest.fixture
def counts(tmp_path):
    (tmp_path / "counts.txt").write_text("8 4 2 2\n")
    return tmp_path / "counts.txt"


@pytest.mark.slow
def test_the_command_writes_the_fewest_lanes_that_reach_it(counts, tmp_path):
    spec = tmp_path / "fast.toml"
    found = bitmill("design", "huffman", counts, "--histogram", "--symbols-per-clock", 1.5, "-o", spec, "--json").json
    assert (found["lanes"], found["coded_bits"], found["symbols_per_clock"]) == (2, 32, 2)
    assert (load_spec(spec).lanes, load_spec(spec).lengths) == (2, (1, 2, 3, 3))

    over = tmp_path / "over.toml"
    run = bitmill("design", "huffman", counts, "--histogram", "--symbols-per-clock", 2, "--budget-bits", 99, "-o", over)
    assert_refused(run, "99 bits is too small for that throughput", f"{found['memory_bits']:,}", output=over)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--symbols-per-clock", 9], "the widest takes 8 symbols"),
        (["--symbols-per-second", 3e9], "the widest takes 8 symbols"),
        (["--symbols-per-clock", 0], "above 0"),
        (["--symbols-per-clock", "nan"], "above 0"),
        (["--symbols-per-second", 1e6, "--target", "xilinx7"], "xilinx7"),
        (["--target", "ecp5"], "give both"),
    ],
)
def test_a_throughput_out_of_reach_is_refused(counts, tmp_path, options, words):
    run = bitmill("design", "huffman", counts, "--histogram", *options, "-o", tmp_path / "out.toml")
    assert_refused(run, words, output=tmp_path / "out.toml")


def test_candidates_come_smallest_first_and_an_adaptive_rice_code_gives_way_to_a_fixed_one():
    rng = np.random.default_rng(0)
    found = design("rice", np.concatenate([rng.integers(3, size=500), rng.integers(200, size=500)]))
    plain, pipelined, *wide = throughput._smallest_first(found)
    assert plain.spec.k == "adaptive" and pipelined.spec.pipelined and isinstance(pipelined.spec.k, int)
    assert pipelined.bits_per_symbol > plain.bits_per_symbol
    shapes = [(each.spec.lanes, each.spec.coded_bits) for each in wide]
    assert len(shapes) == 9
    assert not any(a >= c and b >= d for n, (a, b) in enumerate(shapes) for c, d in shapes[n + 1 :])


@pytest.mark.slow
def test_the_data_decides_the_width():
    found = Design(HuffmanSpec(lengths=[*range(1, 13), 12], budget=Budget()), 2.0)
    assert for_throughput(found, [0, 1], symbols_per_clock=1).spec == found.spec
    assert for_throughput(found, [0, 1], symbols_per_clock=3).spec.coded_bits == 32
    assert for_throughput(found, [12], symbols_per_clock=3).spec.coded_bits == 64


@pytest.mark.slow
def test_symbols_a_second_are_routed():
    found = for_throughput(
        design("huffman", HALVING, histogram=True), HALVING, histogram=True, symbols_per_second=190e6
    )
    assert found.spec.lanes == 2
    assert found.details["symbols_per_second"] == round(2e6 * found.details["fmax_mhz"]) >= 190e6


@pytest.fixture
def adc(tmp_path):
    np.save(tmp_path / "adc.npy", np.random.default_rng(0).normal(0, 3, (600, 6)).cumsum(0).astype(np.int16))
    return "design", "rice", tmp_path / "adc.npy", "--channels", 6, "--method", "delta", "-o", tmp_path / "adc.toml"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--symbols-per-clock", 2], "no rice decoder reaches that throughput on this data: it has one lane"),
        (["--symbols-per-clock", 2, "--role", "both"], "it has one lane"),
        (["--symbols-per-clock", 3, "--role", "encoder"], "no rice encoder reaches"),
        (["--symbols-per-clock", 3, "--role", "encoder"], "the widest takes 2 symbols"),
        (["--role", "encoder"], "--symbols-per-clock"),
    ],
)
def test_a_throughput_is_judged_for_the_role(adc, options, words):
    assert_refused(bitmill(*adc, *options), words, output=adc[-1])


@pytest.mark.slow
def test_a_signal_encoder_gets_lanes_and_every_packet_is_timed(adc):
    found = bitmill(*adc, "--packet-symbols", 6000, "--symbols-per-clock", 1.5, "--role", "encoder", "--json").json
    assert (load_spec(adc[-1]).lanes, found["symbols_per_clock"]) == (2, 2)
