import random

import pytest
from support import assert_clocks, assert_rtl_matches_model

from bitmill.model import PartitionedSpec, load_spec
from bitmill.model.design import design

ODD = PartitionedSpec(width=9, sign="jpeg", bit_order="lsb", index_bits=[1, 0, 3, 1, 8], lengths=[3, 1, 0, 5, 3])
RARE = {
    "one value": PartitionedSpec(width=1, signed=False, index_bits=[0], lengths=[1]),
    "one signed bit": PartitionedSpec(width=1, index_bits=[0, 0], lengths=[1, 1]),
    "unsigned, last set unused": PartitionedSpec(width=8, signed=False, index_bits=[2, 0, 5, 7], lengths=[2, 1, 4, 0]),
    "32 bits": PartitionedSpec(width=32, index_bits=[29, 29, 29, 29, 0], lengths=[2, 2, 0, 2, 2]),
    "64 sets": PartitionedSpec(width=10, index_bits=[n % 4 for n in range(64)], lengths=[6] * 64),
    "288 sets": PartitionedSpec(signed=False, index_bits=[0] * 264 + [n // 4 for n in range(24)], lengths=[9] * 288),
    "sign last": PartitionedSpec(width=6, sign="last", index_order="lsb", index_bits=[1, 2, 5], codes=["1", "", "001"]),
    "zigzag": PartitionedSpec(width=5, sign="zigzag", index_bits=[1, 2, 5], codes=["1", "01", "001"]),
    "h264, lanes": PartitionedSpec(width=5, sign="h264", index_bits=[1, 2, 5], codes=["1", "01", "001"], lanes=2),
    "h264, 0 and 1": PartitionedSpec(sign="h264", index_bits=[1], codes=["1"]),
    "designed": design("partitioned", [(-3) ** (n % 15) for n in range(99)], budget_elements=9).spec,
}


@pytest.mark.slow
def test_rtl_matches_model_with_holes_negative_zero_and_a_set_beyond_the_width():
    assert_rtl_matches_model(ODD)


@pytest.mark.slow
@pytest.mark.parametrize("name", RARE)
def test_rtl_matches_model(name):
    assert_rtl_matches_model(RARE[name])


@pytest.mark.parametrize("name", ["partitioned", pytest.param("partitioned-jpeg", marks=pytest.mark.slow)])
def test_one_value_a_clock_whatever_the_values_and_blocks(name):
    spec, rng = load_spec(name), random.Random(2)
    assert_clocks(spec, [([0], 0)], 1)
    blocks = [(rng.choices(spec.value_range, k=rng.choice([1, 1, 2, 9])), 0) for _ in range(100)]
    blocks += [([0] * 300, 0), ([spec.value_range[0]] * 50, 0)]
    assert_clocks(spec, blocks, sum(len(values) for values, _ in blocks))
