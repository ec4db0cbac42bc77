"""The FIFO depths of `size --link-rate`, against FIFOs that are simulated clock by clock."""

import subprocess
from fractions import Fraction

import numpy as np
import pytest
from programs import ICARUS
from support import assert_refused, bitmill

from bitmill.model import RiceSpec, encode, load_spec, save_spec
from bitmill.model.worst_case import worst_packet_bytes
from bitmill.rtl import verilog
from bitmill.sim import measure_link
from bitmill.sim.handoff.c_header import c_header

RNG = np.random.default_rng(0)
LOUDNESS = np.repeat(RNG.choice([2, 2, 2, 300], 16), 60)
BURSTS = (512 + RNG.normal(0, 1, 960) * LOUDNESS).clip(0, 1023).astype(np.uint16)

# It shares nothing with bitmill's bench: a source, a FIFO, the encoder, a FIFO and a link.
SYSTEM = """
module system;
  parameter SOURCE_UP = 1, SOURCE_DOWN = 1, LINK_UP = 1, LINK_DOWN = 1, SYMBOLS = 0, BITS = 0;
  reg clk = 0, rst = 1;
  reg [15:0] samples [0:959];
  integer clock = 0, arrived = 0, taken = 0, bits = 0, packets = 0;
  wire ready, valid, last;
  wire [3:0] keep;
  wire offered = !rst && taken < arrived;
  adc_encoder encoder (.clk(clk), .rst(rst), .s_axis_tdata(samples[taken % 960]), .s_axis_tlast(1'b0),
      .s_axis_tvalid(offered), .s_axis_tready(ready), .m_axis_tkeep(keep), .m_axis_tlast(last),
      .m_axis_tvalid(valid), .m_axis_tready(1'b1));
  initial $readmemh("samples.hex", samples);
  always #5 clk = !clk;
  always @(posedge clk) begin
    rst <= 0;
    if (!rst) begin
      if (arrived - taken - (offered && ready) > SYMBOLS) $fatal(1, "the input FIFO overflows");
      taken <= taken + (offered && ready);
      if (clock) bits = bits - (clock * LINK_UP / LINK_DOWN - (clock - 1) * LINK_UP / LINK_DOWN);
      if (bits < 0) bits = 0;
      if (valid) bits = bits + 8 * (keep[0] + keep[1] + keep[2] + keep[3]);
      if (bits > BITS) $fatal(1, "the output FIFO overflows");
      if (valid && last) packets = packets + 1;
      if (packets == 4) $finish;
      clock = clock + 1;
      arrived <= clock * SOURCE_UP / SOURCE_DOWN < 960 ? clock * SOURCE_UP / SOURCE_DOWN : 960;
    end
  end
endmodule
"""
ENDLESS = RiceSpec(name="adc", width=10, channels=4, predictor="delta", limit=8, packet_symbols=240)
SYSTEMS = {
    "a signal coder": (ENDLESS, "1", "7.9"),
    "long codes that stall the source": (ENDLESS.replace(limit="none"), "0.9", "9"),
    "rests between packets": (RiceSpec(name="adc", width=10, k=7, packet_symbols=240), "0.95", "12.25"),
}


@ICARUS
@pytest.mark.slow_except("long codes that stall the source")
@pytest.mark.parametrize("name", SYSTEMS)
def test_fifos_of_the_stated_depths_lose_nothing_and_one_entry_fewer_overflows(name, tmp_path):
    spec, source, link = SYSTEMS[name]
    save_spec(spec, tmp_path / "adc.toml")
    np.save(tmp_path / "in.npy", BURSTS)
    options = "--input", tmp_path / "in.npy", "--source-rate", source, "--link-rate", link, "--sim", "icarus", "--json"
    stated = bitmill("size", tmp_path / "adc.toml", *options).json["encoder"]
    (tmp_path / "system.v").write_text(verilog(spec, "encoder") + SYSTEM)
    np.savetxt(tmp_path / "samples.hex", BURSTS, "%x")

    def overflow(symbols, bits):
        rates = (*Fraction(source).as_integer_ratio(), *Fraction(link).as_integer_ratio())
        names = "SOURCE_UP", "SOURCE_DOWN", "LINK_UP", "LINK_DOWN", "SYMBOLS", "BITS"
        values = [f"-Psystem.{key}={value}" for key, value in zip(names, (*rates, symbols, bits), strict=True)]
        subprocess.run(["iverilog", "-g2005", "-s", "system", *values, "system.v"], cwd=tmp_path, check=True)
        printed = subprocess.run(["vvp", "a.out"], cwd=tmp_path, capture_output=True, text=True, timeout=60).stdout
        return next((side for side in ("input", "output") if f"the {side} FIFO overflows" in printed), None)

    symbols, bits = stated["input_fifo_symbols"], stated["output_fifo_bits"]
    assert (symbols == 0) == (name == "a signal coder")
    assert overflow(symbols, bits) is None
    assert not symbols or overflow(symbols - 1, bits) == "input"
    assert overflow(symbols, bits - 1) == "output"
    assert stated["slowest_link_rate"] == pytest.approx(
        8 * len(encode(spec, BURSTS).data) * float(source) / 960, abs=2e-6
    )


def test_a_link_that_is_too_slow_fails_with_the_rate_that_it_needs_and_the_datasheet_plots_the_fifos(tmp_path):
    np.save(tmp_path / "in.npy", BURSTS)
    command = "size", "signal-lms", "--input", tmp_path / "in.npy", "--link-rate"
    stated = bitmill(*command, 20, "--html", tmp_path / "sheet.html", "--json").json["encoder"]
    assert stated["worst_packet_bytes"] == 65536 * (12 + 14) // 8
    assert "FIFO's fill over time" in (tmp_path / "sheet.html").read_text()
    needed = stated["slowest_link_rate"]
    assert bitmill(*command, needed).status == 0
    slow = bitmill(*command, needed - 0.001)
    assert slow.status == 1 and f"needs {needed:.6f}" in slow.err


@pytest.mark.slow
def test_lanes_gather_their_symbols_in_the_input_fifo():
    spec, values = load_spec("signal-wide"), np.resize(BURSTS, 1600)
    assert [measure_link(spec, values, source_rate=rate).input_fifo_symbols for rate in (8, 4, 1)] == [0, 4, 7]


@pytest.mark.parametrize(
    ("options", "words"),
    [("--link-rate 0", "link rate is 0"), ("--link-rate nan", "link rate"), ("--source-rate 2", "more lanes")],
)
def test_bad_rates_are_refused(options, words, tmp_path):
    np.save(tmp_path / "in.npy", BURSTS)
    assert_refused(bitmill("size", "signal-lms", "--input", tmp_path / "in.npy", *options.split()), words)
    assert_refused(bitmill("size", "signal-lms", *options.split()), "give --input")


def test_the_c_header_has_the_worst_case(tmp_path):
    specs = {"a": load_spec("signal-lms"), "b": load_spec("block-bitwise"), "c": load_spec("jpeg")}
    lines = [c_header(spec, name) for name, spec in specs.items()]
    lines.append(f'_Static_assert(A_WORST_PACKET_BYTES == {worst_packet_bytes(specs["a"], 65536)}, "");')
    for name, spec in specs.items():
        for count in (0, 1, 257, (1 << 32) - 1):
            lines.append(
                f'_Static_assert({name.upper()}_WORST_BYTES({count}) == {worst_packet_bytes(spec, count)}, "");'
            )
    (tmp_path / "check.c").write_text("\n".join(lines))
    subprocess.run(["cc", "-fsyntax-only", "check.c"], cwd=tmp_path, check=True)
