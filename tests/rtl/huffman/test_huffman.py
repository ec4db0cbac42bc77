import random

import pytest
from hypothesis import given, settings
from strategies import orders, prefix_codes
from support import assert_clocks, assert_rtl_matches_model, yosys_memory_bits

from bitmill.model import Budget, HuffmanSpec, load_spec
from bitmill.rtl import size, verilog

SPARSE = HuffmanSpec(lengths=[2, 0, 3, 9, 17, 20, 20, 5, 19], architecture="table")
SPECS = {
    "one symbol": HuffmanSpec(lengths=[1]),
    "incomplete, canonical": HuffmanSpec(lengths=[1, 2], architecture="canonical"),
    "256 codes of one length": HuffmanSpec(lengths=[8] * 256),
    "long and sparse, two levels": SPARSE,
    "any code of 32 bits, lsb first": HuffmanSpec(codes=["0" * n + "1" for n in range(32)], bit_order="lsb"),
    "4096 symbols of up to 32 bits": HuffmanSpec(lengths=[13] * 4066 + [*range(3, 33)]),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SPECS)
def test_rtl_matches_model(name):
    assert_rtl_matches_model(SPECS[name])


@pytest.mark.slow
@settings(max_examples=8)
@given(prefix_codes(), orders)
def test_rtl_matches_model_for_any_code(codes, order):
    assert_rtl_matches_model(HuffmanSpec(codes=codes, bit_order=order))


@pytest.mark.slow
@pytest.mark.parametrize("spec", [load_spec("hpack"), SPECS["any code of 32 bits, lsb first"]])
def test_one_symbol_a_clock_whatever_the_codes_and_blocks(spec):
    rng, symbols = random.Random(1), spec.value_range
    longest = max(symbols, key=lambda symbol: spec.codewords[symbol].length)
    assert_clocks(spec, [([min(symbols, key=lambda symbol: spec.codewords[symbol].length)], 0)], 1)
    blocks = [(rng.choices(symbols, k=rng.choice([1, 1, 2, 9])), 0) for _ in range(100)] + [([longest] * 200, 0)]
    assert_clocks(spec, blocks, sum(len(values) for values, _ in blocks))


@pytest.mark.slow
def test_a_sparse_tables_reported_size_is_the_size_built_and_one_bit_less_fails(tmp_path):
    built = yosys_memory_bits(verilog(SPARSE, "decoder"), tmp_path)
    assert len(size(SPARSE).decoder.memories) == 2
    assert size(SPARSE).decoder.memory_bits == built
    assert not size(SPARSE.replace(budget=Budget(bits=built))).overruns
    (overrun,) = size(SPARSE.replace(budget=Budget(bits=built - 1))).overruns
    assert "over its budget by 1:" in overrun
    assert "level0" in overrun


@pytest.mark.slow_except("lengths0")
@pytest.mark.parametrize("lengths", [[1, 1], [2, 1, 3, 3], load_spec("huffman").lengths])
def test_a_budget_one_bit_below_the_smallest_architecture_fails(lengths):
    spec = HuffmanSpec(lengths=lengths)
    smallest = size(spec.replace(budget=Budget(bits=0))).decoder.memory_bits
    assert all(size(spec.replace(architecture=name)).decoder.memory_bits >= smallest for name in ("table", "canonical"))
    assert not size(spec.replace(budget=Budget(bits=smallest))).overruns
    assert size(spec.replace(budget=Budget(bits=smallest - 1))).overruns
