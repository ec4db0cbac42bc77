"""Every unit's kernels against its reference, and what a reference reports."""

from dataclasses import replace
from random import Random

import pytest
from agreement import assert_codes_as_the_reference, assert_decodes_as_the_reference, damaged_streams
from bit_strings import bits_of
from hypothesis import given, settings
from hypothesis import strategies as st

from bitmill.model import InputError, RiceSpec, Status, Step, load_spec, presets, trace_decode, trace_encode
from bitmill.model.packet import Blocks
from bitmill.model.units import unit_names
from bitmill.sim.units import checks_for
from bitmill.vectors.case import bytes_of
from bitmill.vectors.corners import corners_for
from bitmill.vectors.corners.contract import Symbols
from bitmill.vectors.folder import golden_vectors

LONGEST_CASE = 300


@pytest.mark.parametrize("name", [*unit_names(), "huffman-loadable"])
@settings(max_examples=15)
@given(seed=st.integers(0, 1 << 30))
def test_random_specs_code_whole_and_damaged_streams_as_their_references(name, seed):
    rng = Random(seed)
    spec = checks_for(load_spec(name)).random_spec(rng)
    commands = [(rng.choice((0, 1, rng.randrange(70))), rng.randrange(spec.parameter_count)) for _ in range(3)]
    corners, blocks = corners_for(spec), Blocks.of(commands)
    values = [value for count, parameter in commands for value in corners.draw(rng, count, parameter)]
    values = corners.codable(rng, Symbols("", values, blocks)).values
    written, read = assert_codes_as_the_reference(spec, values, blocks)

    stream = bits_of(written.data, spec.bit_order)
    for step in (*written.steps, *read.steps):
        assert stream[step.offset - len(step.header) : step.offset + len(step.code)] == step.header + step.code
        assert step.state.keys() == read.steps[0].state.keys()
    for sent, received in zip(written.steps, read.steps, strict=True):
        if sent.state.get("method") == "bitwise":
            sent = replace(sent, offset=received.offset, code=received.code)
        assert sent == received
    for data in damaged_streams(written.data, rng):
        assert_decodes_as_the_reference(spec, data, blocks, rng.choice((0, 0, rng.randrange(8))))


@pytest.mark.slow_except(*unit_names())
@pytest.mark.parametrize("name", presets())
def test_the_reference_gives_each_ending_of_the_golden_vectors(name):
    spec = load_spec(name)
    cases = [case for case in golden_vectors(spec).cases["decoder"] if case.symbols <= LONGEST_CASE]
    traces = [assert_decodes_as_the_reference(spec, bytes_of(c.input), c.blocks, c.skip_bits) for c in cases]
    endings = {Status.OK, Status.TRUNCATED, Status.BAD_COMMAND} if spec.has_commands else {Status.TRUNCATED}
    assert {trace.status for trace in traces} >= endings


def test_a_step_has_its_code_its_place_and_its_k():
    spec, expected = RiceSpec(width=6, k="block"), (Step(9, 0, "00101", "", {"k": 2}), Step(1, 5, "01", "", {"k": 0}))
    written = trace_encode(spec, [9, 1], states=[2, 0])
    assert (written.steps, written.data) == (expected, bytes([0b00101_01_0]))
    cut = trace_decode(spec, written.data, 3, states=[2, 0, 0])
    assert (cut.steps, cut.status) == (expected, Status.TRUNCATED)
    with pytest.raises(InputError, match="outside the alphabet"):
        trace_encode(spec, [64], states=[0])
