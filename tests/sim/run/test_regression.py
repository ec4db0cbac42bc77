"""Shards, seeds, JUnit files, coverage, and every unit under Icarus."""

from collections import Counter
from xml.etree import ElementTree

import pytest
from programs import ICARUS
from support import ICARUS_PRESETS, assert_refused, bitmill

from bitmill.model import Budget, HuffmanSpec, load_spec, presets, save_spec
from bitmill.model.units import unit_names
from bitmill.sim import Shard, cosimulate, verify
from bitmill.sim.run.cosim import default_vectors
from bitmill.sim.run.junit import Check, write_junit
from bitmill.sim.run.regression import part_of, plan_tasks
from bitmill.vectors import VectorSet


def cases_in(path):
    found = ElementTree.parse(path).iter("testcase")
    return {(case.get("classname"), case.get("name")): case.findtext("failure") for case in found}


@pytest.mark.parametrize("count", [1, 2, 3, 7, 8, 9, 20, 41])
def test_shards_together_hold_each_packet_once(count):
    specs = [load_spec("rice"), load_spec("huffman")]
    vectors = {spec: default_vectors(spec, 0) for spec in specs}

    def packets(shard):
        tasks = plan_tasks(specs, range(5, 7), shard)
        return [(t.seed, case) for t in tasks for case in part_of(vectors[t.spec], t).cases[t.role]]

    shares = [packets(Shard(index + 1, count)) for index in range(count)]
    assert all(any(case.symbols for _, case in share) for share in shares)
    assert Counter(packet for share in shares for packet in share) == Counter(set(packets(Shard())))


@pytest.mark.slow
def test_the_reports_of_shards_add_up_to_the_whole(tmp_path):
    whole = bitmill("verify", "rice", "--json").json["units"][0]["symbols"]
    shards = [
        bitmill("verify", "rice", "--shard", f"{n}/3", "--junit", tmp_path / f"{n}.xml", "--json") for n in (1, 2, 3)
    ]
    assert sum(run.json["units"][0]["symbols"] for run in shards) == whole
    assert sorted(name for n in (1, 2, 3) for _, name in cases_in(tmp_path / f"{n}.xml")) == [
        "budget",
        "decoder, seed 0, part 1/2",
        "decoder, seed 0, part 2/2",
        "encoder, seed 0",
    ]


def test_seeds_run_side_by_side(tmp_path):
    options = ("--role", "encoder", "--mode", "bulk", "--seed", 4, "--seeds", 2, "--jobs", 2)
    assert bitmill("cosim", "rice", *options, "--junit", tmp_path / "r.xml", "--json").json["encoder"]["symbols"] > 3000
    assert cases_in(tmp_path / "r.xml") == {("rice", "encoder, seed 4"): None, ("rice", "encoder, seed 5"): None}


@pytest.mark.slow
def test_a_failure_is_in_the_junit_file(tmp_path):
    save_spec(load_spec("huffman").replace(budget=Budget(elements=255)), tmp_path / "tight.toml")
    assert bitmill("verify", tmp_path / "tight.toml", "--shard", "1/2", "--junit", tmp_path / "r.xml").status == 1
    assert "over its budget" in cases_in(tmp_path / "r.xml")["huffman", "budget"]
    assert ElementTree.parse(tmp_path / "r.xml").getroot().get("failures") == "1"


def test_any_text_gives_well_formed_xml(tmp_path):
    write_junit(tmp_path / "r.xml", [Check('<a & "b">\x01', "]]>", "one\x1b\ntwo")])
    assert cases_in(tmp_path / "r.xml") == {('<a & "b">\ufffd', "]]>"): "one\ufffd\ntwo"}


@pytest.mark.parametrize(
    ("options", "word"),
    [
        (("--shard", "0/2"), "1 to N"),
        (("--shard", "3/2"), "1 to N"),
        (("--shard", "half"), "I/N"),
        (("--shard", "1/9999"), "too many shards"),
        (("--junit", "absent/r.xml"), "no such folder"),
    ],
)
def test_bad_options_are_refused(options, word):
    assert_refused(bitmill("verify", "rice", *options), word)


def test_thin_vectors_leave_holes_that_are_named():
    spec = load_spec("huffman")
    cases = tuple(case for case in default_vectors(spec, 0).cases["decoder"] if case.name == "shortest codes")
    holes = cosimulate(
        spec, "decoder", VectorSet(spec, 0, {"decoder": cases}), coverage="functional", quick=True
    ).coverage.holes
    assert holes["code length"] == [str(length) for length in range(6, 17)]
    assert holes["status"] == ["EMPTY", "TRUNCATED", "BAD_COMMAND"]
    assert len(holes["end alignment"]) == 31 and len(holes["bytes in the last beat"]) == 3


@pytest.mark.slow_except("multimodel")
@pytest.mark.parametrize("name", presets())
def test_functional_coverage_is_complete(name):
    (verdict,) = verify([load_spec(name)], coverage="functional", jobs=1)
    assert verdict.passed and [run.coverage.holes for run in verdict.runs] == [{}] * len(verdict.runs)


@pytest.mark.slow
def test_line_and_toggle_coverage_name_their_holes(tmp_path):
    save_spec(HuffmanSpec(lengths=[2, 1, 3, 3]), tmp_path / "tiny.toml")
    groups = bitmill("cosim", tmp_path / "tiny.toml", "--role", "decoder", "--coverage", "--json").json["decoder"]
    line, toggle = groups["coverage"]["line"], groups["coverage"]["toggle"]
    assert line["reached"] > 0.9 * line["bins"] > 100
    assert any("tiny_decoder.v" in hole and "m_axis_tdata[7]" in hole for hole in toggle["holes"])
    assert not any("m_axis_tdata[1]" in hole or "harness" in hole for hole in toggle["holes"])


@pytest.mark.slow_except("rice")
@pytest.mark.parametrize("name", unit_names())
@ICARUS
def test_icarus_sees_no_x_in_short_packets(name):
    spec = load_spec(name)
    for role, cases in default_vectors(spec, 0).cases.items():
        short = tuple(case for case in cases if len(case.input) + len(case.expected) < 30)[::8]
        result = cosimulate(spec, role, VectorSet(spec, 0, {role: short}), simulator="icarus", mode="bulk", quick=True)
        assert result.passed, result.failure


@pytest.mark.slow
@pytest.mark.parametrize("name", ICARUS_PRESETS)
@ICARUS
def test_icarus_passes_all_of_a_presets_vectors(name):
    assert bitmill("cosim", name, "--sim", "icarus", "--quick", "--json").json["passed"]
