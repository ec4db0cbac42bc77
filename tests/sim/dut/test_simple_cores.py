"""The examples: ordinary cores, judged with a port map alone."""

import json
import shlex
import textwrap
import tomllib
from xml.etree import ElementTree

import numpy as np
import pytest
from support import ROOT, assert_refused, bitmill

from bitmill.model import load_spec
from bitmill.sim import Dut, PortMap, cosimulate
from bitmill.sim.run.simulators import find_simulator

CORES = ROOT / "examples" / "simple_cores"
GHDL = pytest.mark.needs("ghdl")
EXAMPLES = {
    "rice_unpack": ("rice", "rice_unpack.v", "decoder"),
    "tree_walker": (CORES / "six_symbols.toml", "tree_walker.v", "decoder"),
    "rice_pack": ("rice", "rice_pack.v", "encoder"),
    "rice_reader": ("rice", "rice_reader.vhd", "decoder"),
}
NAMES = ["rice_unpack", "tree_walker", "rice_pack", pytest.param("rice_reader", marks=GHDL)]
FAULTS = {
    "rice_unpack": ("{bits_left, remainder_left, partial,", "{bits_left, remainder_left,", "differs"),
    "tree_walker": ("else if (!bit_valid) symbol_valid <= 0;", "else if (!bit_valid) ;", "differs"),
    "rice_pack": ("flush && filled != 0", "flush && filled > 1", "hangs"),
    "rice_reader": ("done + 1 = Num_Samples", "done(7 downto 0) + 1 = Num_Samples(7 downto 0)", "differs"),
}


def options(name, file=None):
    _, source, role = EXAMPLES[name]
    generics = ("-G", "K=4") if source.endswith(".vhd") else ()
    return "--dut", file or CORES / source, "--top", name, "--role", role, *generics


def check(name, *more, file=None, command="cosim"):
    return bitmill(command, EXAMPLES[name][0], *options(name, file), "--map", CORES / f"{name}.toml", *more)


def edited(name, folder, old, new):
    source = (CORES / EXAMPLES[name][1]).read_text()
    assert source.count(old) == 1
    (path := folder / EXAMPLES[name][1]).write_text(source.replace(old, new))
    return path


@pytest.mark.slow_except("rice_pack", "rice_reader")
@pytest.mark.parametrize("name", NAMES)
def test_it_passes_and_says_what_was_not_checked(name, tmp_path):
    quick = ["--quick"] if name == "rice_reader" else []
    result = check(name, "--json", "--junit", tmp_path / "run.xml", *quick).json[EXAMPLES[name][2]]
    assert result["passed"] and result["symbols"] > 2000
    assert "packets that follow each other with no reset" in result["not_checked"]
    assert ("stalls of the output" in result["not_checked"]) == (name == "tree_walker")
    assert ("blocks of more than 4,095 symbols" in result["not_checked"]) == (name == "rice_reader")
    skipped = ElementTree.parse(tmp_path / "run.xml").findall(".//testcase[skipped]")
    assert [case.get("name").partition(": ")[2] for case in skipped] == result["not_checked"]


@pytest.mark.slow
@GHDL
def test_the_vhdl_passes_all_the_traffic():
    assert check("rice_reader", "--json").json["decoder"]["all_clocks"] > 200_000


@pytest.mark.slow_except("rice_pack", "rice_reader")
@pytest.mark.parametrize("name", NAMES)
def test_a_planted_fault_fails(name, tmp_path):
    (spec, source, role), (old, new, words) = EXAMPLES[name], FAULTS[name]
    generics = {"K": 4} if source.endswith(".vhd") else {}
    dut = Dut(
        [edited(name, tmp_path, old, new)], name, parameters=generics, port_map=PortMap.load(CORES / f"{name}.toml")
    )
    assert words in cosimulate(load_spec(spec), role, dut=dut, keep_evidence=False, quick=True).failure


@pytest.mark.parametrize("name", NAMES)
def test_the_draft_map_is_the_examples_own(name):
    run = bitmill("cosim", EXAMPLES[name][0], *options(name))
    assert_refused(run, "do not fit")
    draft = tomllib.loads(textwrap.dedent(run.err.partition("--map:\n")[2]))
    written = tomllib.loads((CORES / f"{name}.toml").read_text().lower())
    written.pop("padding", None)  # a promise, which no port shows
    assert draft == written


def test_a_core_with_only_data_valid_and_ready_is_told_what_was_not_checked(monkeypatch):
    monkeypatch.chdir(CORES)
    command = "cosim rice --dut rice_unpack.v --top rice_unpack --role decoder --map rice_unpack.toml"
    run = bitmill(*command.split())
    assert run.status == 0 and "not checked" in run.out and "skip bits" in run.out


@pytest.mark.slow_except("cosim")
@pytest.mark.parametrize("command", ["cosim", "verify"])
def test_the_users_data_meets_the_users_core(command, tmp_path):
    np.save(tmp_path / "data.npy", np.arange(7777) % 256)
    runs = [
        check("rice_unpack", "--quick", "--json", *more, command=command).json
        for more in ((), ("--input", tmp_path / "data.npy"))
    ]
    without, with_data = (run["units"][0] if command == "verify" else run for run in runs)
    assert with_data["decoder"]["symbols"] - without["decoder"]["symbols"] == 7777
    assert "encoder" not in with_data and with_data["decoder"]["not_checked"]


def test_verify_wants_one_spec_for_a_module():
    assert_refused(bitmill("verify", *options("rice_unpack")), "one spec")
    assert_refused(bitmill("verify", "rice", "huffman", *options("rice_unpack")), "one spec")


@pytest.mark.slow
@GHDL
def test_a_wrong_generic_fails_with_the_trace_a_waveform_and_a_command_that_repeats_it():
    run = check("rice_reader", "-G", "K=5", "--quick")
    marked = next(line for line in run.err.splitlines() if line.startswith("  >")).split()
    assert run.status == 1 and f"symbol {marked[1]}, bit offset {marked[3]}," in run.err
    assert f"expected {marked[2]}," in run.err and "waves.vcd" in run.err
    again = bitmill(*shlex.split(run.err.partition("repeat with: ")[2])[1:])
    assert len({result.err.partition("bitmill: ")[2].partition("waveform")[0] for result in (run, again)}) == 1


@pytest.mark.slow
@GHDL
@pytest.mark.parametrize(
    ("old", "new", "status", "words"),
    [
        ("      window <= bits;", '      assert done /= 9 report "nine" severity error;\n window <= bits;', 1, "nine"),
        ("signal filled : natural range 0 to 40", "signal filled : natural range 0 to 30", 1, "bound check"),
        ("        Out_Valid <= '0';\n      end if;\n    end if;", "end if; end if;", 1, "X"),
        ("end architecture;", "end entity;", 2, "compiling your VHDL"),
        ("(K : natural", "(J : natural", 2, "compiling your VHDL"),
    ],
)
def test_vhdl_that_asserts_overflows_is_never_reset_or_does_not_compile(old, new, status, words, tmp_path):
    run = check("rice_reader", "--quick", file=edited("rice_reader", tmp_path, old, new))
    assert run.status == status and words in run.err


def test_vhdl_without_ghdl_says_what_to_install(monkeypatch, tmp_path):
    find_simulator.cache_clear()
    monkeypatch.setenv("PATH", str(tmp_path))
    run = check("rice_reader")
    assert run.status == 3 and "named ghdl" in run.err


def test_vhdl_does_not_mix():
    assert_refused(check("rice_reader", "--dut", CORES / "rice_pack.v"), "one language")
    assert_refused(check("rice_reader", "--sim", "verilator"), "does not simulate VHDL")


@pytest.mark.slow
def test_a_stall_fault_is_blamed_on_stalls_alone_and_shows_its_last_clocks(tmp_path):
    file = edited("rice_pack", tmp_path, "if (word_ready) filled", "filled")
    run = check("rice_pack", "--quick", "--json", file=file)
    result = json.loads(run.out)["encoder"]
    assert result["needs"] == ["stalls of the output"] and "power-up" not in run.err
    assert result["all_symbols"] >= result["symbols"] > 2000
    header, *rows = run.err.partition("in hex:\n")[2].partition("  waveform")[0].splitlines()
    stalled, changed = (dict(zip(header.split(), row.split(), strict=True)) for row in rows[-2:])
    assert (stalled["word_valid"], stalled["word_ready"]) == ("1", "0") and changed["word"] != stalled["word"]


@pytest.mark.slow
def test_the_verdict_says_whose_budget_was_checked(tmp_path):
    run = check("rice_unpack", "--quick", "--junit", tmp_path / "run.xml", command="verify")
    assert "The size of rice_unpack was not checked" in run.out
    assert "budget of the generated module, not of rice_unpack" in (tmp_path / "run.xml").read_text()
