"""A quick slice of the proofs, the mutation run and the soak. The make targets run them whole."""

import re
from dataclasses import replace
from itertools import combinations, product
from pathlib import Path
from random import Random

import pytest
from exported import lint_warnings, with_output_changed
from typer.testing import CliRunner

from bitmill.model import HuffmanSpec, Status, load_spec
from bitmill.model.support.errors import CheckError
from bitmill.model.units import unit_names
from bitmill.rtl import verilog
from bitmill.sim import Dut, cosimulate
from bitmill.sim.evidence import mutation, proofs, soaking
from bitmill.sim.evidence.__main__ import app
from bitmill.sim.evidence.equivalence import in_live_logic, is_equivalent
from bitmill.sim.evidence.mutants import Mutant, draw_mutants, with_mutants
from bitmill.sim.evidence.traffic import Traffic
from bitmill.vectors import read_vectors

TINY = HuffmanSpec(name="tiny", lengths=[2, 1, 3, 3])
KEPT = sorted(path.parent for path in Path(__file__).parent.glob("soak_failures/*/run.json"))


@pytest.mark.slow
@pytest.mark.parametrize("part", [proofs.bit_reader, proofs.bit_packer])
def test_the_bit_reader_and_packer_are_proved(part):
    assert proofs.prove(part(5, 8)) is None


@pytest.mark.slow
def test_the_stream_rules_are_proved_and_covered_and_fail_on_a_fault():
    assert proofs.check(proofs.stream_rules(TINY, "encoder")) is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spec", "role"), [*proofs.other_architectures(TINY)], ids=lambda each: getattr(each, "name", each)
)
def test_so_are_those_of_the_pipelined_and_two_lane_modules(spec, role):
    assert proofs.check(proofs.stream_rules(spec, role)) is None


@pytest.mark.slow
def test_a_small_round_trip_is_proved_and_fails_on_its_fault():
    assert proofs.check(proofs.round_trip(TINY)) is None


@pytest.mark.slow
def test_a_cover_out_of_reach_is_reported():
    assert "Unreached" in proofs.cover(replace(proofs.bit_packer(5, 8), depth=3))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pattern", "replacement", "rule"),
    [
        (r" && !rst;", ";", "low_in_reset"),
        (r"(assign m_axis_tvalid = .*);", r"\1 & m_axis_tready;", "never_"),
    ],
)
def test_each_stream_rule_can_fail(pattern, replacement, rule):
    proof = replace(proofs.stream_rules(TINY, "decoder"), fault=(pattern, replacement))
    assert rule in proofs.prove(proof.with_fault())


@pytest.mark.slow
def test_mutants_are_caught():
    outcomes = mutation.mutate(TINY, "decoder", 4)
    assert {outcome.mutant.kind for outcome in outcomes} == {"operator", "constant", "table entry"}
    assert sum(outcome.fate == mutation.Fate.caught for outcome in outcomes) >= 3


def test_the_target_fails_only_for_a_survivor_that_further_traffic_exposes(monkeypatch):
    mutant = Mutant("operator", "top", 1, 0, "a", "b & c", "b | c")
    for fate in mutation.Fate:
        monkeypatch.setattr(mutation, "mutate", lambda *_, fate=fate, **__: [mutation.Outcome("decoder", mutant, fate)])
        result = CliRunner().invoke(app, ["mutate", "rice"])
        assert isinstance(result.exception, CheckError) if fate == mutation.Fate.missed else result.exit_code == 0


@pytest.mark.slow
def test_a_mutant_that_changes_nothing_is_not_counted_as_caught(monkeypatch):
    def harmless(source, rng):
        return [replace(m, changed=m.original) for m in draw_mutants(source, rng) if m.kind == "table entry"]

    monkeypatch.setattr(mutation, "draw_mutants", harmless)
    assert [outcome.fate for outcome in mutation.mutate(TINY, "decoder", 1, prove=True)] == [mutation.Fate.equivalent]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["operator", "table entry"])
def test_a_mutant_is_proved_equivalent_only_if_it_is(kind):
    source = verilog(TINY, "decoder")
    mutant = next(m for m in draw_mutants(source, Random(0)) if m.kind == kind and "__core" in m.module)
    assert not is_equivalent(TINY, "decoder", mutant)
    assert is_equivalent(TINY, "decoder", replace(mutant, changed=f"({mutant.original}) | ({mutant.original})"))


@pytest.mark.slow
def test_no_mutant_that_the_vectors_catch_is_proved_equivalent():
    caught = [o.mutant for o in mutation.mutate(TINY, "encoder", 16) if o.fate == mutation.Fate.caught]
    assert len(caught) > 12
    assert [mutant for mutant in caught if is_equivalent(TINY, "encoder", mutant)] == []


@pytest.mark.slow
def test_only_mutants_in_dead_logic_are_left_out():
    source = "module top (input a, b, output c);\n  wire idle = a ^ b;\n  assign c = a && b;\nendmodule\n"
    mutants = list(draw_mutants(source, Random(0)))
    assert {m.target for m in mutants} == {"idle", "c"}
    assert {m.target for m in in_live_logic(source, mutants)} == {"c"}


def test_mutants_reach_wires_registers_conditions_and_ports(tmp_path):
    source = verilog(TINY, "decoder")
    mutants = list(draw_mutants(source, Random(0)))
    assert {m.target for m in mutants} >= {"closing", "m_axis_tvalid", "pending", "if", "i_payload_empty"}
    assert not re.search(r"%Error.*linted", lint_warnings(tmp_path, with_mutants(source, mutants)))


@pytest.mark.slow_except("block", "huffman", "partitioned", "rice")
@pytest.mark.parametrize("unit", unit_names())
def test_random_specs_vary_and_repeat(unit):
    specs = [soaking.random_spec(unit, seed) for seed in range(6)]
    assert {spec.unit for spec in specs} == {unit}
    assert len({spec.replace(name=None) for spec in specs}) > 3
    assert soaking.random_spec(unit, 0) == specs[0]


def test_random_specs_have_every_number_of_lanes_and_odd_widths():
    specs = [soaking.random_spec("rice", seed) for seed in range(120)]
    assert {spec.lanes for spec in specs if spec.is_pipelined} == {1, 2, 4, 8}
    assert {8, 32} < {spec.coded_port_bits for spec in specs} and any(spec.coded_port_bits % 32 > 16 for spec in specs)


def test_random_specs_have_serial_modules_with_each_kind_of_k():
    specs = [soaking.random_spec("rice", seed) for seed in range(0, 200, 2)]
    assert {spec.k for spec in specs if spec.serial} > {"block", "adaptive"}


def test_the_corner_specs_have_each_pair_of_corners():
    specs = soaking.corner_specs("rice")
    corners = {"width": (1, 32), "signed": (False, True), "lanes": (1, 2, 4, 8), "coded_bits": (8, 128)}
    for first, second in combinations(corners, 2):
        found = {(getattr(spec, first), getattr(spec, second)) for spec in specs}
        assert found >= set(product(corners[first], corners[second]))


@pytest.mark.slow_except("rice")
@pytest.mark.parametrize("unit", ["rice", "partitioned"])
def test_one_signed_bit_in_lanes_is_among_the_corners_and_is_coded_as_in_the_model(unit):
    found = {spec.lanes: spec for spec in soaking.corner_specs(unit) if spec.value_range == range(-1, 1)}
    assert set(found) == {1, 2, 4, 8}
    result = cosimulate(found[2], "encoder", mode="bulk", quick=True)
    assert result.passed, result.failure


def test_traffic_is_damaged_in_many_ways():
    statuses = {(role, case.status) for role, case in Traffic(load_spec("rice"), Random(1)).cases(100_000)}
    assert statuses >= {("decoder", Status.INVALID_CODE), ("decoder", Status.TRUNCATED), ("encoder", Status.EXCESS)}


@pytest.mark.slow
def test_a_short_soak_agrees(tmp_path):
    trial = soaking.soak(load_spec("rice"), 3, 200_000, tmp_path)
    assert trial.failure is None and trial.clocks >= 200_000


@pytest.mark.slow
def test_a_failure_is_shrunk_kept_and_replayed(tmp_path):
    source = with_output_changed(verilog(TINY, "decoder"), "m_axis_tdata", "right == 3 ? 2 : right")
    (tmp_path / "faulty.v").write_text(source)
    dut = Dut([tmp_path / "faulty.v"], "tiny_decoder")
    assert "shrunk and kept" in soaking.soak(TINY, 0, 0, tmp_path, dut=dut).failure
    (case,) = read_vectors(tmp_path / "tiny-0-decoder").cases["decoder"]
    assert case.expected[:, 3].tolist().index(3) == case.symbols - 1
    assert not soaking.replay(tmp_path / "tiny-0-decoder", dut=dut).passed
    assert soaking.replay(tmp_path / "tiny-0-decoder").passed


def test_shrinking_leaves_one_packet_that_ends_at_the_fault():
    cases = tuple(case for role, case in Traffic(TINY, Random(0)).cases(5000) if role == "decoder")
    (case,) = soaking.shrink(TINY, "decoder", cases, lambda some: any(3 in c.expected[:, 3] for c in some))
    assert case.expected[:, 3].tolist().index(3) == case.symbols - 1


def test_failures_that_a_soak_found_stay_fixed():
    assert not [result.failure for result in map(soaking.replay, KEPT) if result.failure]


@pytest.mark.slow
def test_the_stream_proof_fails_a_module_whose_valid_waits_for_ready():
    proof = proofs.stream_rules(TINY, "decoder")
    waiting, changes = re.subn(
        r"(_m_axis_register m_axis_register \([^;]*?\.i_valid\()", r"\1m_axis_tready && ", proof.design
    )
    assert changes == 1
    assert proofs.cover(proof) is None
    assert "rises_without_ready" in proofs.cover(replace(proof, design=waiting))
