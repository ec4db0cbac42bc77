import numpy as np
import pytest
from agreement import assert_codes_as_the_reference, assert_decodes_as_the_reference
from bit_strings import bits_of, bytes_of
from hypothesis import given
from hypothesis import strategies as st
from strategies import multimodel_specs

from bitmill.model import InputError, MultimodelSpec, Partition, decode, encode, trace_encode
from bitmill.model.packet import Blocks

TABLE_V = MultimodelSpec(
    alphabet=5,
    states=3,
    partitions=[
        Partition(codes=[["0", "10", "11"], ["0", "10", "11"], ["11", "0", "10"]]),
        Partition(codes=[["0", "10", "11"]]),
    ],
)
TABLE_IV = [["0", "10", "110", "1110", "1111"], ["0", "10", "110", "1110", "1111"], ["11", "0", "100", "1010", "1011"]]


def test_the_papers_table_v_gives_its_table_iv_in_12_elements():
    assert TABLE_V.elements == 12
    for state, codes in enumerate(TABLE_IV):
        for symbol, code in enumerate(codes):
            stream = encode(TABLE_V, [symbol], states=[state])
            assert bits_of(stream.data)[: stream.bits] == code
            (step,) = trace_encode(TABLE_V, [symbol], states=[state]).steps
            assert (step.code, step.state["partition"]) == (code, int(symbol >= 2))
            assert decode(TABLE_V, bytes_of(code), 1, states=[state]).values.tolist() == [symbol]


@given(multimodel_specs(), st.data())
def test_any_chain_codes_and_reads_any_bits_as_the_reference(spec, data):
    values = data.draw(st.lists(st.integers(0, spec.alphabet - 1), max_size=40))
    states = [data.draw(st.integers(0, spec.parameter_count - 1)) for _ in values]
    blocks = Blocks.from_runs(np.array(states))
    assert_codes_as_the_reference(spec, values, blocks)
    assert_decodes_as_the_reference(spec, data.draw(st.binary(max_size=12)), blocks, data.draw(st.integers(0, 7)))


@pytest.mark.parametrize(
    ("bits", "cause"),
    [
        ("11", "invalid code at symbol 0"),  # no such state
        ("00" + "0" + "1" + "11", "invalid code at symbol 1"),  # past the tail
        ("00" + "0" * 5 + "1", "truncated: it ends in symbol 5"),  # an escape, and then nothing
    ],
)
def test_damage_is_named(bits, cause):
    spec = MultimodelSpec(alphabet=4, states=3, block=8, tail=True, partitions=[Partition(lengths=[[1, 1]])])
    with pytest.raises(InputError, match=cause):
        decode(spec, bytes_of(bits), 8)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"alphabet": 6}, "cover 5 symbols"),
        ({"states": 4}, "'map' must give"),
        ({"order": [0, 0]}, "'order' must list"),
        ({"order": [1, 2]}, "'order' must list"),
        ({"partitions": []}, "at least 1"),
        ({"partitions": [{"lengths": [[1, 1, 1]]}]}, r"partitions\[0\].*over-subscribed"),
        ({"partitions": [{"lengths": [[1, 0, 1]]}]}, "without a code"),
        ({"partitions": [{"lengths": [[1, 1], [1], [1]]}]}, "differ in size"),
        ({"partitions": [{"codes": [["1", "01"]]}]}, "canonical codewords"),
        ({"partitions": [{"lenghts": [[1]]}]}, "did you mean 'lengths'"),
        ({"alphabet": 4, "tail": True}, "no symbol left"),
    ],
)
def test_an_impossible_spec_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        TABLE_V.replace(**changes)


@pytest.mark.parametrize(
    ("states", "cause"), [(None, "--states"), ([0], "1 states for 2"), ([0, 3], "state 3 at index 1")]
)
def test_wrong_states_are_refused(states, cause):
    with pytest.raises(InputError, match=cause):
        encode(TABLE_V, [0, 1], states=states)
