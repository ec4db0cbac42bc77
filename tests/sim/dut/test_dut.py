"""The user's own Verilog in place of the generated module."""

import os
import shlex
import subprocess
import sys

import pytest
from programs import ICARUS, SIMULATORS
from support import ROOT, assert_refused, bitmill

from bitmill.model import HuffmanSpec, InputError, RiceSpec, load_spec, save_spec
from bitmill.rtl import verilog
from bitmill.sim import Beat, Dut, PortMap, Scoreboard, cosimulate
from bitmill.vectors import make_vectors
from bitmill.vectors.case import joined

EXAMPLE = ROOT / "examples" / "rice_decoder"
FILES = (EXAMPLE / "serial_rice_decoder.v", EXAMPLE / "bit_source.v")
MAP = (EXAMPLE / "ports.toml").read_text()
TINY = HuffmanSpec(name="tiny", lengths=[2, 1, 3, 3])


def check_example(*options, files=FILES, ports=EXAMPLE / "ports.toml", top="serial_rice_decoder"):
    common = ("--top", top, "--role", "decoder", "-I", EXAMPLE / "include", "--map", ports)
    return bitmill("cosim", "rice", "--dut", *files, *common, *options)


def edited_example(folder, old, new):
    source = FILES[0].read_text()
    assert old in source
    (folder / "edited.v").write_text(source.replace(old, new))
    return folder / "edited.v", FILES[1]


@pytest.mark.slow_except("verilator")
@pytest.mark.parametrize("simulator", SIMULATORS)
def test_a_decoder_in_plain_verilog_passes(simulator):
    quick = ["--quick"] if simulator == "icarus" else []
    result = check_example("-G", "K=4", "--sim", simulator, *quick, "--json").json
    assert result["passed"] and result["decoder"]["symbols"] > 2000


@pytest.mark.slow
def test_another_table_fails_at_its_first_wrong_symbol_and_the_command_repeats_it(tmp_path):
    save_spec(TINY, tmp_path / "tiny.toml")
    other = HuffmanSpec(name="mine", codes=["10", "0", "111", "110"])
    (tmp_path / "my files.v").write_text(verilog(other, "decoder"))
    own = ("--dut", tmp_path / "my files.v", "--top", "mine_decoder", "--role", "decoder")
    run = bitmill("cosim", tmp_path / "tiny.toml", *own, "--mode", "bulk")
    values = make_vectors(TINY).cases["decoder"][-1].expected[:, 3].tolist()
    first = next(index for index, value in enumerate(values) if value >= 2)
    assert run.status == 1
    assert f"symbol {first}," in run.err and f"expected {values[first]}, actual {5 - values[first]}" in run.err
    again = bitmill(*shlex.split(run.err.partition("repeat with: ")[2])[1:])
    assert again.status == 1 and f"symbol {first}," in again.err


@pytest.mark.slow
def test_the_command_that_repeats_a_failure_keeps_the_map_and_the_parameters():
    run = check_example("-G", "K=3", "--mode", "bulk")
    again = bitmill(*shlex.split(run.err.partition("repeat with: ")[2])[1:])
    assert run.status == again.status == 1
    assert len({result.err.partition("bitmill: ")[2].partition("waveform")[0] for result in (run, again)}) == 1


@pytest.mark.parametrize("simulator", SIMULATORS)
@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("in_tlast", "in_last", ["in_tlast (for s_axis_tlast) is missing", "in_last"]),
        ("[3:0] out_tuser", "[2:0] out_tuser", ["out_tuser", "width 3 and must have 4"]),
        ("input wire out_tready", "output wire out_tready", ["out_tready", "must be an input"]),
        ("input wire aclk,", "input wire aclk, enable,", ["input enable", "[tie]"]),
        ("endtask", "end task", ["compiling your Verilog"]),
        ("status.vh", "absent.vh", ["compiling your Verilog"]),
        ("module serial_", "module other_", ["no module serial_rice_decoder"]),
    ],
)
def test_a_module_that_does_not_fit_is_refused_by_name(old, new, words, simulator, tmp_path):
    assert_refused(check_example("--sim", simulator, files=edited_example(tmp_path, old, new)), *words)


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_an_unknown_parameter_is_named(simulator):
    run = check_example("-G", "DEPTH=4", "--sim", simulator)
    assert run.status == 2 and "DEPTH" in run.err


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("coded_bits = 600", ["coded_bits"]),
        ("rest = 'low'", ["did you mean 'reset'"]),
        ("reset = ", ["map.toml"]),
        ("symbol_bits = 7", ["symbol_bits is 7"]),
        ("[ports]\nclock = 'aclk'", ["'clock'", "'clk'"]),
        ("[ports]\nclk = 'a); initial $finish; //'", ["not the name of a Verilog port"]),
        (f"{MAP}[tie]\naclk = 1", ["ties aclk"]),
        (f"{MAP}s_cmd_tlast = 'in_tlast'", ["mapped twice"]),
    ],
)
def test_a_bad_map_is_refused(text, words, tmp_path):
    (tmp_path / "map.toml").write_text(text)
    assert_refused(check_example(ports=tmp_path / "map.toml"), *words)


@pytest.mark.parametrize(
    ("options", "word"),
    [(("-G", "K"), "K=VALUE"), (("-G", 'K=a"b'), "quotation"), (("-D", "1x"), "macro"), (("-I", "absent"), "absent")],
)
def test_bad_options_are_refused(options, word):
    assert_refused(check_example(*options), word)


@pytest.mark.slow
def test_defines_ties_data_files_and_a_changed_include_all_take_effect(tmp_path):
    source = FILES[0].read_text().replace("input wire aclk,", "input wire aclk, input wire [1:0] offset,")
    source = source.replace("remainder_left <= K;", "remainder_left <= `BASE + `EXTRA + offset + stored[0];")
    source = source.replace("parameter WIDTH", 'parameter FILE = "", WIDTH')
    stored = "reg [5:0] stored[0:0];\n  initial $readmemh(FILE, stored);\n  reg [2:0] state;"
    (tmp_path / "rtl").mkdir()
    (tmp_path / "rtl/top.sv").write_text('`include "extra.vh"\n' + source.replace("reg [2:0] state;", stored))
    (tmp_path / "one.hex").write_text("1\n")
    ports = PortMap.load(EXAMPLE / "ports.toml").replace(tie={"offset": 1})
    parameters = {"K": 4, "FILE": "../one.hex"}
    files = [tmp_path / "rtl/top.sv", FILES[1]]
    dut = Dut(files, "serial_rice_decoder", [EXAMPLE / "include"], {"BASE": 1}, parameters, ports)
    for extra in (1, 2):
        (tmp_path / "rtl/extra.vh").write_text(f"`define EXTRA {extra}\n")
        assert cosimulate(load_spec("rice"), "decoder", dut=dut, keep_evidence=False, mode="bulk").passed == (
            extra == 1
        )


@pytest.mark.slow
def test_a_valid_that_falls_a_clock_into_reset_passes_only_if_the_map_says_so(tmp_path):
    (tmp_path / "late.v").write_text(verilog(TINY, "decoder").replace(" && !rst;", ";"))
    for latency in (0, 1):
        dut = Dut([tmp_path / "late.v"], "tiny_decoder", port_map=PortMap(reset_latency=latency))
        result = cosimulate(TINY, "decoder", dut=dut, keep_evidence=False)
        assert result.passed if latency else "valid is high in or just after reset" in result.failure


WIDE_ENCODER = """
// Gathers two words of the generated encoder into each beat.
module wide (input clk, rst, input [63:0] s_cmd_tdata, input s_cmd_tlast, s_cmd_tvalid, output s_cmd_tready,
    input [4:0] s_axis_tdata, input s_axis_tlast, s_axis_tvalid, output s_axis_tready, output [63:0] m_axis_tdata,
    output [7:0] m_axis_tkeep, output [3:0] m_axis_tuser, output m_axis_tlast, m_axis_tvalid, input m_axis_tready);
  wire [31:0] data; wire [3:0] keep; wire valid; reg [31:0] low; reg half;
  wire whole = half || m_axis_tlast, ready = !whole || m_axis_tready;
  small_encoder inner (.clk(clk), .rst(rst), .s_cmd_tdata(s_cmd_tdata), .s_cmd_tlast(s_cmd_tlast),
    .s_cmd_tvalid(s_cmd_tvalid), .s_cmd_tready(s_cmd_tready), .s_axis_tdata({{3{s_axis_tdata[4]}}, s_axis_tdata}),
    .s_axis_tlast(s_axis_tlast), .s_axis_tvalid(s_axis_tvalid), .s_axis_tready(s_axis_tready), .m_axis_tdata(data),
    .m_axis_tkeep(keep), .m_axis_tuser(m_axis_tuser), .m_axis_tlast(m_axis_tlast), .m_axis_tvalid(valid),
    .m_axis_tready(ready));
  assign m_axis_tvalid = valid && whole;
  assign m_axis_tdata = half ? {data ^ `FAULT, low} : data, m_axis_tkeep = half ? {keep, 4'hf} : keep;
  always @(posedge clk) if (rst) half <= 0; else if (valid && ready) {half, low} <= {!whole, data};
endmodule
"""


@pytest.mark.slow
def test_an_encoder_with_wide_beats_and_narrow_symbols(tmp_path):
    spec = RiceSpec(name="small", width=4, signed=True, k=1)
    (tmp_path / "wide.v").write_text(WIDE_ENCODER + verilog(spec, "encoder"))

    def check(fault):
        dut = Dut([tmp_path / "wide.v"], "wide", (), {"FAULT": fault}, port_map=PortMap(coded_bits=64, symbol_bits=5))
        return cosimulate(spec, "encoder", dut=dut, keep_evidence=False, mode="bulk" if "8" in fault else "both")

    assert check("32'h0").passed
    assert check("32'h8000").mismatch.bit == 40


@pytest.mark.slow
def test_a_decoder_with_wide_beats(tmp_path):
    source = FILES[1].read_text().replace("[7:0]", "[63:0]").replace("wire tkeep", "wire [7:0] tkeep")
    lanes = ", ".join(f"tdata[{8 * lane}+:8]" for lane in range(8))
    count = " + ".join(f"8 * tkeep[{lane}]" for lane in range(8))
    for old, new in (("<= tdata", f"<= {{{lanes}}}"), ("tkeep ? 8 : 0", count), ("[3:0]", "[6:0]"), ("s[7]", "s[63]")):
        source = source.replace(old, new)
    (tmp_path / "source.v").write_text(source)
    top, _ = edited_example(tmp_path, "[7:0] in_tdata,\n    input wire in", "[63:0] in_tdata,\n    input wire [7:0] in")
    (tmp_path / "map.toml").write_text(MAP.replace("= 8", "= 64"))
    run = check_example("-GK=4", files=(top, tmp_path / "source.v"), ports=tmp_path / "map.toml")
    assert run.status == 0, run.err


def test_the_scoreboard_wants_every_beat_and_no_more():
    vectors = make_vectors(TINY)
    beats = [Beat(*row) for row in joined(vectors.cases["decoder"], "expected").tolist()]
    board = Scoreboard(vectors, "decoder")
    for beat in beats[:-1]:
        board.record(beat)
    with pytest.raises(AssertionError, match="too few"):
        board.check()
    assert not board.done
    board.record(beats[-1])
    assert board.done
    board.check()
    board.record(beats[-1])
    with pytest.raises(AssertionError, match="too many"):
        board.check()
    with pytest.raises(InputError, match="nothing would be compared"):
        Scoreboard(type(vectors)(TINY, 0, {}), "decoder")


@pytest.mark.slow
@pytest.mark.parametrize("k", [4, 3])
@ICARUS
def test_the_example_of_a_users_own_cocotb_test(k, tmp_path):
    environment = {name: value for name, value in os.environ.items() if name != "PYTEST_CURRENT_TEST"}
    command = [sys.executable, EXAMPLE / "cocotb_bench.py", str(k)]
    result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert result.returncode == (k != 4), result.stdout[-2000:] + result.stderr[-2000:]
    assert ("PASS=1" if k == 4 else "differs from the model's") in result.stdout
