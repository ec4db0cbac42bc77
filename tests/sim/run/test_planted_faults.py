"""A check that cannot fail is worth nothing: each kind of fault is planted, and must be caught."""

import re
import shlex
from dataclasses import replace
from pathlib import Path

import pytest
from support import bitmill

from bitmill.model import HuffmanSpec, load_spec
from bitmill.model.ports import stream_ports
from bitmill.rtl import verilog
from bitmill.sim import Dut, cosimulate
from bitmill.vectors import make_vectors, write_vectors

# The fault's number is read from a file when the simulation starts, so that all of them share one build.
WRAPPER = """
module faulty (input wire clk, input wire rst, {ports});
  reg [3:0] chosen [0:0];
  initial $readmemh("{file}", chosen);
  wire [3:0] fault = chosen[0];
  reg [31:0] beats = 0, idle = 0;
  reg repeated = 0, was_reset = 0;
  wire valid;
  wire at_500 = beats == 500;
  wire late_beat = fault == 3 && idle == 60;
  wire ready = fault == 1 && at_500 || fault == 4 ? 1 : fault == 2 && at_500 && !repeated || fault == 5 && at_500 ? 0
             : m_axis_tready;
  assign m_axis_tvalid = (fault == 1 || fault == 5) && at_500 ? 0 : fault == 6 ? valid && m_axis_tready
                       : fault == 7 ? valid || rst : valid || late_beat;
  always @(posedge clk) begin
    beats <= rst ? 0 : beats + (valid && ready);
    idle <= rst || valid ? 0 : idle + 1;
    repeated <= !rst && (repeated || at_500 && valid && m_axis_tready);
    was_reset <= was_reset || !rst;
  end
  rice_decoder inner (.clk(clk), .rst(rst && !(fault == 8 && was_reset)),
                      .m_axis_tvalid(valid), .m_axis_tready(ready), {wires});
endmodule
"""
FAULTS = [
    (1, "drops a symbol", ["differs"]),
    (2, "repeats a symbol", ["differs"]),
    (3, "adds a symbol long after the last", ["a beat too many"]),
    (4, "ignores ready", ["ignores ready", "differs"]),
    (5, "hangs", ["hangs"]),
    (6, "valid waits for ready", ["valid waits for ready"]),
    (7, "valid in reset", ["reset"]),
    (8, "ignores a reset in mid-packet", ["differs", "valid is high in or just after reset"]),
]


@pytest.mark.slow_except("bulk")
@pytest.mark.parametrize("mode", ["bulk", "clock"])
def test_faults_in_the_handshake_are_caught_in_each_mode(mode, tmp_path):
    spec = load_spec("rice")
    signals = [signal for port in stream_ports(spec, "decoder") for signal in port.signals]
    ports = ", ".join(f"{'output' if out else 'input'} wire [{bits - 1}:0] {name}" for name, bits, out in signals)
    wires = ", ".join(f".{name}({name})" for name, *_ in signals if name not in ("m_axis_tvalid", "m_axis_tready"))
    source = verilog(spec, "decoder") + WRAPPER.format(ports=ports, wires=wires, file=tmp_path / "fault.hex")
    (tmp_path / "faulty.v").write_text(source)

    def run(fault):
        (tmp_path / "fault.hex").write_text(f"{fault}\n")
        return cosimulate(
            spec, "decoder", dut=Dut([tmp_path / "faulty.v"], "faulty"), mode=mode, quick=True, keep_evidence=False
        )

    assert run(0).passed
    for fault, name, words in FAULTS:
        result = run(fault)
        assert not result.passed, name
        assert any(word in result.mismatch.problem for word in words), (name, result.failure)
        assert result.all_symbols >= (500 if fault in (1, 2, 3, 5) else 0)


@pytest.mark.slow
def test_a_wrong_table_entry_is_placed_exactly_and_the_failure_can_be_repeated(tmp_path):
    right, wrong = ["0", "10", "110", "111"], ["0", "10", "111", "110"]
    spec = HuffmanSpec(codes=right)
    vectors = make_vectors(spec, values=[0] * 40 + [1, 2, 0])
    (tmp_path / "wrong.v").write_text("".join(verilog(spec.replace(codes=wrong), role) for role in spec.roles))
    for role, bit, expected, actual in (("decoder", 42, "2", "3"), ("encoder", 44, "00 b0", "00 b8")):
        result = cosimulate(spec, role, vectors, dut=Dut([tmp_path / "wrong.v"], f"huffman_{role}"))
        found = result.mismatch
        assert (found.packet, found.block, found.symbol, found.bit) == ("input", 0, 41, bit)
        assert found.clock > 41
        assert expected in found.expected
        assert actual in found.actual

    report = dict(line.strip().split(": ", 1) for line in result.failure.splitlines()[-2:])
    assert "m_axis_tdata" in Path(report["waveform"]).read_text()
    again = bitmill(*shlex.split(report["repeat with"])[1:])
    assert again.status == 1
    assert str(found) in again.err


def test_a_run_that_compared_nothing_fails(tmp_path):
    vectors = make_vectors(load_spec("rice"))
    for keep in (lambda case: False, lambda case: case.symbols == 0):
        cases = {role: tuple(filter(keep, cases)) for role, cases in vectors.cases.items()}
        write_vectors(replace(vectors, cases=cases), tmp_path)
        run = bitmill("cosim", "rice", "--vectors", tmp_path)
        assert run.status == 1
        assert "nothing was compared" in run.err


@pytest.mark.slow
@pytest.mark.parametrize("role", ["decoder", "encoder"])
def test_a_jpeg_trace_shows_the_code_of_a_run_that_failed(role, tmp_path):
    spec, swapped = load_spec("jpeg"), {0x41: 0x51, 0x51: 0x41}
    luminance, *others = spec.ac_tables
    wrong = luminance.replace(symbols=[swapped.get(symbol, symbol) for symbol in luminance.symbols])
    (tmp_path / "wrong.v").write_text(verilog(spec.replace(ac_tables=(wrong, *others)), role))
    result = cosimulate(spec, role, dut=Dut([tmp_path / "wrong.v"], f"jpeg_{role}"), quick=True, mode="bulk")
    assert re.search(r" (111011|1111010)[01]\n", result.failure)  # their codes in table K.5, and a bit of magnitude
