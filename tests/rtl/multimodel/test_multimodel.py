import random

import pytest
from hypothesis import given, settings
from strategies import multimodel_specs
from support import assert_clocks, assert_rtl_matches_model, rtl_clocks, yosys_memory_bits

from bitmill.model import MultimodelSpec, Partition, load_spec
from bitmill.rtl import size, verilog

GENERAL = MultimodelSpec(
    alphabet=14,
    states=5,
    block=6,
    tail=True,
    order=[3, 9, 0, 1, 2, 4, 5, 10, 7, 8, 6],
    bit_order="lsb",
    partitions=[
        Partition(codes=[["0", "10", "11"], ["11", "0", "10"], ["110", "10", "0"]], map=[0, 1, 2, 1, 0]),
        Partition(lengths=[[2, 2, 2, 3]]),
        Partition(lengths=[[1, 3, 3, 2], [1, 1], [2]], map=[2, 0, 1, 0, 1]),
    ],
)
SPECS = {
    "maps, order, uneven tail and states in the stream": GENERAL,
    "one symbol": MultimodelSpec(alphabet=1, partitions=[Partition(lengths=[[1]])]),
    "16-bit tail, 32-bit codes": MultimodelSpec(
        alphabet=65536, states=2, tail=True, partitions=[Partition(lengths=[[1, 32, 2], [32, 1, 32]])]
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SPECS)
def test_rtl_matches_model(name):
    assert_rtl_matches_model(SPECS[name])


@pytest.mark.slow
@settings(max_examples=10)
@given(multimodel_specs())
def test_rtl_matches_model_for_any_spec(spec):
    assert_rtl_matches_model(spec)


def test_one_code_a_clock_when_the_state_changes_with_every_symbol():
    spec, rng = load_spec("multimodel"), random.Random(3)
    assert_clocks(spec, [([0], 0)], 1)
    blocks = [([rng.randrange(256)], rng.randrange(8)) for _ in range(300)]
    assert_clocks(spec, blocks, sum(1 + (value >= 38) + (value >= 136) for (value,), _ in blocks))
    assert (size(spec).decoder.best_clocks_per_symbol, size(spec).decoder.worst_clocks_per_symbol) == (1, 3)


@pytest.mark.slow
def test_a_header_is_one_more_code_and_frames_follow_with_no_idle_clock():
    assert_clocks(GENERAL, [([3], 0)], 1)
    for value, codes in ((3, 1), (0, 2), (13, 4)):
        few, more = (rtl_clocks(GENERAL, [([value] * 6 * frames, 0)]) for frames in (10, 40))
        assert {more[role] - few[role] for role in GENERAL.roles} == {30 * (1 + 6 * codes)}
    assert size(GENERAL).encoder.worst_clocks_per_symbol == 4 + 1 / 6


@pytest.mark.slow
def test_maps_order_and_the_encoders_queues_are_counted(tmp_path):
    for role in GENERAL.roles:
        assert getattr(size(GENERAL), role).memory_bits == yosys_memory_bits(verilog(GENERAL, role), tmp_path)
