import heapq
import math
import random

import numpy as np
import pytest
from agreement import assert_codes_as_the_reference, assert_decodes_as_the_reference
from bit_strings import bits_of
from hypothesis import given, settings
from hypothesis import strategies as st

from bitmill.model import BlockSpec, InputError, Status, decode, encode, load_spec, trace_decode
from bitmill.model.block.reference import METHODS
from bitmill.model.block.rules import fibonacci_bound, golomb_parameters
from bitmill.model.design.lengths import code_lengths
from bitmill.model.media.signal import unfold_all
from bitmill.model.packet import Blocks
from bitmill.model.steps import Reader

specs = st.builds(
    BlockSpec,
    method=st.sampled_from([*METHODS, "auto"]),
    width=st.integers(2, 8),
    signed=st.booleans(),
    block=st.sampled_from([1, 2, 3, 5, 16, 33, 256, 1000, 4096]),
    bit_order=st.sampled_from(["msb", "lsb"]),
)


def values_of(spec, ranks):
    return unfold_all(np.array(ranks)) if spec.signed else np.array(ranks, np.int64)


def drawn(spec, rng, count):
    mean = rng.choice([0.1, 0.3, 1, 3, 100])
    return values_of(spec, [min(int(rng.expovariate(1 / mean)), 2**spec.width - 1) for _ in range(count)])


def with_counts(counts):
    return unfold_all(np.repeat(np.arange(len(counts)), counts))


@settings(max_examples=150)
@given(specs, st.lists(st.integers(0, 300), min_size=1, max_size=3), st.integers(0, 1 << 30))
def test_streams_decode_whole_cut_or_damaged_as_in_the_reference(spec, counts, seed):
    rng, counts = random.Random(seed), [min(count, 4 * spec.block) for count in counts]
    values = np.concatenate([drawn(spec, rng, count) for count in counts])
    blocks = Blocks.of((count, 0) for count in counts)
    stream, _ = assert_codes_as_the_reference(spec, values, blocks)
    whole = assert_decodes_as_the_reference(spec, stream.data + rng.randbytes(3), blocks)
    assert (whole.values, whole.bits) == (values.tolist(), stream.bits)
    if stream.data:
        cut = assert_decodes_as_the_reference(spec, stream.data[: rng.randrange(len(stream.data))], blocks)
        assert cut.status == Status.TRUNCATED
        assert cut.values == values[: len(cut.steps)].tolist()
        damaged = bytearray(stream.data)
        damaged[rng.randrange(min(len(damaged), 9))] ^= 1 << rng.randrange(8)
        assert_decodes_as_the_reference(spec, bytes(damaged), blocks)
    assert_decodes_as_the_reference(spec, rng.randbytes(rng.randrange(150)), blocks)


def test_the_memos_example_1():
    # Its eight outputs, in order, have the lengths 0, 4, 3, 1, 2, 4, 0, 0: the paper's zero is the fourth.
    counts = {-2: 1, -1: 1023, 0: 2048, 1: 1023, 2: 1}
    spec = BlockSpec(method="oh1", width=3, block=4096)
    values = np.repeat(list(counts), list(counts.values()))
    assert spec.cost(values).code_bits / 4096 == 1.75 + 3 / 4096
    lengths = {step.value: len(step.code) for step in trace_decode(spec, encode(spec, values).data, 4096).steps}
    # -1 and 1 are equally likely, and the paper breaks the tie the other way.
    assert [lengths.get(-value, 0) for value in range(-3, 5)] == [0, 4, 3, 1, 2, 4, 0, 0]


def test_the_memos_example_2_rare_values_that_are_absent_cost_nothing():
    assert load_spec("block-oh2").cost(with_counts([128, 64, 64])).code_bits == 1.5 * 256


@pytest.mark.parametrize(("block", "bits"), [(256, 5), (512, 6)])
def test_zgh_spends_the_memos_bits_on_its_parameter(block, bits):
    spec = BlockSpec(method="zgh", block=block)
    assert encode(spec, [0] * block).bits == bits
    assert spec.cost(with_counts([block - 1, 1])).overhead_bits == bits + spec.width


@pytest.mark.parametrize("block", [2, 3, 256, 512, 1000, 4096])
def test_integer_constants_equal_the_memos_formulas(block):
    equation_3 = {math.ceil(-math.log(1 + zeros / block) / math.log(zeros / block)) for zeros in range(1, block)}
    assert set(golomb_parameters(block)) == {1, *equation_3}
    fibonacci, bound = [round(((1 + 5**0.5) / 2) ** n / 5**0.5) for n in range(25)], fibonacci_bound(block)
    assert fibonacci[bound + 2] <= block < fibonacci[bound + 3]
    assert [fibonacci_bound(n) for n in (232, 233, 376, 377)] == [10, 11, 11, 12]


def formula(symbols, block):
    return (symbols - 1) * math.log2(max(min(symbols - 1, fibonacci_bound(block)), 1))


@pytest.mark.parametrize("block", [256, 512])
def test_oh1_overhead_is_the_formula_rounded_up(block):
    for width, groups in ((4, 1), (5, 3), (8, 17)):
        bits = BlockSpec(method="oh1", width=width, block=block).cost(with_counts([5, 3, 1])).overhead_bits
        assert 0 <= bits - formula(2**width, block) < groups


@pytest.mark.parametrize("block", [256, 512])
def test_oh2_overhead_is_the_formula_rounded_up_with_a_digit_for_unused(block):
    spec = BlockSpec(method="oh2", block=block)
    for symbols in range(1, 17):
        bits = spec.cost(with_counts([1] * symbols)).overhead_bits - spec.width
        if symbols == 1 or symbols > fibonacci_bound(block):
            assert bits == math.ceil(formula(symbols, block))
        else:
            assert bits == math.ceil((symbols - 1) * math.log2(symbols)) <= math.ceil(formula(symbols, block)) + 2


def test_oh2_saves_from_three_unused_values_on_at_8_bits_as_the_memo_says():
    def saving(unused):
        oh1, oh2 = (BlockSpec(method=m, width=8).cost(with_counts([1] * (256 - unused))).bits for m in ("oh1", "oh2"))
        return oh1 - oh2

    assert [saving(unused) > 0 for unused in range(5)] == [False, False, False, True, True]


def huffman_bits(counts):
    heap, bits = sorted(count for count in counts if count), 0
    while len(heap) > 1:
        heapq.heappush(heap, merged := heapq.heappop(heap) + heapq.heappop(heap))
        bits += merged
    return bits


@given(st.lists(st.integers(0, 255), min_size=1, max_size=16).filter(any))
def test_the_code_is_a_huffman_code(counts):
    assert BlockSpec(method="oh2", block=4096).cost(with_counts(counts)).code_bits == huffman_bits(counts)


def test_fibonacci_counts_get_the_best_code_under_the_limit():
    counts = [1, 1, 1, 1, 1, 4, 6, 10, 16, 26, 42, 68, 110, 178]
    spec, values = BlockSpec(method="oh2", block=512), with_counts(counts)
    assert spec.cost(values).code_bits == code_lengths(counts, 11) @ counts == huffman_bits(counts) + 1
    assert decode(spec, encode(spec, values).data, len(values)).values.tolist() == values.tolist()


def test_256_codes_of_one_length():
    spec, values = BlockSpec(method="oh1", width=8), list(range(-128, 128))
    assert spec.cost(np.array(values)).code_bits == 256 * 8
    assert decode(spec, encode(spec, values).data, 256).values.tolist() == values


def test_a_repeated_value_costs_only_the_header():
    assert encode(load_spec("block-oh2"), [0] * 256).bits == 4
    for name in ("block-oh2", "block-bitwise", "block-auto"):
        assert {load_spec(name).cost(np.full(256, value)).code_bits for value in range(-8, 8)} == {0}


def test_zgh_writes_the_memos_runs():
    # 0, 1, 0, 0, 2, -1 is 0^1, 1, 0^2, 2, 0^0, -1. Half are zeros, so l = 1 and runs are unary.
    stream = encode(BlockSpec(method="zgh", width=3, block=6), [0, 1, 0, 0, 2, -1])
    # Three values are unused, and the lengths of 2, -2 and 1 are 2, 0 and 2 in radix 4.
    header, pairs = "01" + "011" + "100010", ["10" + "10", "110" + "11", "0" + "0"]
    assert bits_of(stream.data)[: stream.bits] == header + "".join(pairs)


def test_the_arithmetic_code_is_within_a_few_bits_of_its_ideal_length():
    spec, rng = load_spec("block-bitwise"), np.random.default_rng(0)
    for _ in range(50):
        ranks = np.minimum(rng.geometric(rng.uniform(0.1, 0.95), 256) - 1, 15)
        reader = Reader(bits_of(encode(spec, unfold_all(ranks)).data))
        chances = [spec.form.levels[reader.number(4)] / 256 for _ in range(4)]
        ideal = -sum(np.log2(np.where(ranks >> (3 - i) & 1, p, 1 - p)).sum() for i, p in enumerate(chances))
        assert -0.5 < spec.cost(unfold_all(ranks)).code_bits - ideal < 2.5


@given(st.integers(0, 1 << 30), st.integers(1, 256))
def test_auto_takes_the_cheapest_method(seed, count):
    values = drawn(BlockSpec(), random.Random(seed), count)
    assert encode(BlockSpec(), values).bits == 2 + min(encode(BlockSpec(method=m), values).bits for m in METHODS)


@pytest.mark.parametrize("method", [*METHODS, "auto"])
def test_a_huge_count_on_a_short_stream_ends_at_once(method):
    for byte in (b"\0", b"\xff"):
        with pytest.raises(InputError, match=r"truncated|damaged"):
            decode(BlockSpec(method=method), byte * 50, 2**32 - 1)


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"width": 1}, "width"), ({"width": 9}, "width"), ({"block": 4097}, "4096"), ({"method": "oh3"}, "'oh2'")],
)
def test_bad_specs_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        BlockSpec(**keys)
