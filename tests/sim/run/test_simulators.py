"""What the user's files may hold, and what their module may print."""

from xml.etree import ElementTree

import pytest
from programs import SIMULATORS
from support import bitmill

from bitmill.model import HuffmanSpec, save_spec
from bitmill.model.ports import stream_ports
from bitmill.rtl import verilog
from bitmill.sim import Dut, cosimulate

TINY = HuffmanSpec(name="tiny", lengths=[2, 1, 3, 3])
SIGNALS = [signal for port in stream_ports(TINY, "decoder") for signal in port.signals]


def around(body, name="top"):
    """A module round the generated one."""
    ports = ", ".join(f"{'output' if out else 'input'} [{bits - 1}:0] {port}" for port, bits, out in SIGNALS)
    wires = ", ".join(f".{port}({port})" for port in ("clk", "rst", *(port for port, _, _ in SIGNALS)))
    return f"module {name} (input clk, rst, {ports});\n  tiny_decoder inner ({wires});\n{body}\nendmodule\n"


def check(files, simulator="verilator", **options):
    dut = Dut(files, "top")
    return cosimulate(TINY, "decoder", dut=dut, simulator=simulator, quick=True, keep_evidence=False, **options)


@pytest.mark.slow
@pytest.mark.parametrize("simulator", SIMULATORS)
def test_our_file_names_a_timescale_a_keyword_and_a_missing_data_file(simulator, tmp_path):
    body = 'reg [7:0] byte, absent[0:1];\ninitial $readmemh("absent.hex", absent);\nalways @(posedge clk) byte <= #1 0;'
    (tmp_path / "wrapper.v").write_text("`timescale 1ns/1ps\n" + around(body))
    (tmp_path / "player.v").write_text("`timescale 1ns/1fs\n" + verilog(TINY, "decoder"))
    (tmp_path / "harness.v").write_text("not Verilog")
    result = check([tmp_path / "wrapper.v", tmp_path / "player.v"], simulator)
    assert result.passed, result.failure
    assert any("absent.hex" in note for note in result.notes)


@pytest.mark.slow_except("verilator")
@pytest.mark.parametrize("simulator", SIMULATORS)
def test_an_error_in_the_module_fails_the_run_with_its_message(simulator, tmp_path):
    body = """
      reg [2:0] chosen[0:0];
      initial $readmemh("chosen.hex", chosen);
      reg calm;
      always @(posedge clk) begin
        calm <= 0;
        if (calm) $error("only a start from random values shows this");
        if (!rst && m_axis_tvalid && m_axis_tuser == 2)
          case (chosen[0])
            1: $error("it was cut");
            2: assert (0) else $error("so it is asserted");
            3: $fatal(1, "it is fatal");
            4: $finish;
          endcase
      end"""
    (tmp_path / "top.sv").write_text(around(body))
    (tmp_path / "tiny.v").write_text(verilog(TINY, "decoder"))
    runs = [
        (1, "bulk", "it was cut"),
        (2, "bulk", "is asserted"),
        (3, "bulk", "is fatal"),
        (4, "bulk", "stopped early"),
    ]
    for chosen, mode, words in [*runs, (1, "clock", "it was cut")]:
        (tmp_path / "chosen.hex").write_text(f"{chosen}\n")
        assert words in check([tmp_path / "top.sv", tmp_path / "tiny.v"], simulator, mode=mode).failure
    if simulator == "verilator":
        (tmp_path / "chosen.hex").write_text("0\n")
        assert check([tmp_path / "top.sv", tmp_path / "tiny.v"], mode="bulk").passed


@pytest.mark.slow
def test_an_edit_to_a_module_that_verilator_found_itself_takes_effect(tmp_path):
    (tmp_path / "top.v").write_text(around(""))
    for lengths, right in (([2, 1, 3, 3], True), ([1, 2, 3, 3], False)):
        (tmp_path / "tiny_decoder.v").write_text(verilog(TINY.replace(lengths=lengths), "decoder"))
        assert check([tmp_path / "top.v"], mode="bulk").passed == right


def test_a_run_that_breaks_leaves_no_report_of_a_pass(tmp_path):
    save_spec(TINY, tmp_path / "tiny.toml")
    command = ("cosim", tmp_path / "tiny.toml", "--role", "decoder", "--quick", "--junit", tmp_path / "r.xml")
    assert bitmill(*command, "--mode", "bulk").status == 0
    (case,) = ElementTree.parse(tmp_path / "r.xml").iter("testcase")
    assert float(case.get("time")) > 0 and case.find("failure") is None
    assert bitmill(*command, "--dut", tmp_path / "absent.v", "--top", "top").status == 2
    assert ElementTree.parse(tmp_path / "r.xml").getroot().get("failures") == "1"
