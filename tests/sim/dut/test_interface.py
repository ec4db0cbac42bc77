"""Each part of the contract that a port map can leave out. Icarus plays most, since it builds at once."""

import numpy as np
import pytest
from programs import ICARUS

from bitmill.model import HuffmanSpec, InputError, RiceSpec, Status, load_spec
from bitmill.rtl import verilog
from bitmill.sim import Dut, PortMap, cosimulate
from bitmill.sim.dut.interface import Interface
from bitmill.sim.dut.selection import selected
from bitmill.vectors import VectorSet, make_vectors
from bitmill.vectors.case import symbols_of
from bitmill.vectors.vector_set import user_cases

BYTES = HuffmanSpec(name="bytes", lengths=[8] * 256)
"""Its stream is its symbols."""
NIBBLES = HuffmanSpec(name="nibbles", lengths=[4] * 16)
TINY = HuffmanSpec(name="tiny", lengths=[2, 1, 3, 3])
UNFRAMED = dict.fromkeys(
    ("s_cmd", "s_axis_tkeep", "s_axis_tlast", "m_axis_tkeep", "m_axis_tlast", "m_axis_tuser"), False
)


def few_packets(spec):
    packets = [np.arange(size, dtype=np.int64) * 7 % len(spec.value_range) for size in (1, 2, 5, 38)]
    cases = [case for values in packets for case in user_cases(spec, values, None)]
    return VectorSet(spec, 0, dict.fromkeys(spec.roles, ())).extended(cases)


@pytest.fixture
def judge(tmp_path):
    def run(source, spec, role, ports, *, vectors=few_packets, mode="bulk", simulator="icarus", top="core", **keys):
        (tmp_path / "core.v").write_text(source)
        dut, quick = Dut([tmp_path / "core.v"], top, port_map=PortMap(ports=ports, **keys)), simulator == "icarus"
        options = {"simulator": simulator, "mode": mode, "quick": quick, "keep_evidence": False}
        return cosimulate(spec, role, vectors(spec), dut=dut, **options)

    return run


@ICARUS
@pytest.mark.parametrize(("role", "mode"), [("decoder", "bulk"), ("encoder", "clock")])
def test_data_alone_with_a_fixed_latency(role, mode, judge):
    source = """module core (input clk, rst, input [7:0] s_axis_tdata, output reg [7:0] m_axis_tdata);
      reg [7:0] count, held;  // only a reset that ends as the input begins keeps this right
      always @(posedge clk) {count, held, m_axis_tdata} <= {rst ? 8'd0 : count | 8'd1, s_axis_tdata, held};
      always @(posedge clk) if (!rst && count == 0 && s_axis_tdata != 0) $error("late");
    endmodule"""
    ports = UNFRAMED | {f"{side}_axis_{part}": False for side in "sm" for part in ("tvalid", "tready")}
    results = [judge(source, BYTES, role, ports, mode=mode, coded_bits=8, latency=latency) for latency in (2, 3)]
    assert [result.passed for result in results] == [True, False]
    assert {"gaps in the input", "stalls of the output"} <= set(results[0].not_checked)


PACKER = """module core (input clk, rst, flush, input [3:0] s_axis_tdata, input s_axis_tvalid, m_axis_tready,
    output s_axis_tready, output reg [7:0] m_axis_tdata, output reg m_axis_tvalid);
  reg half; reg [1:0] flushed;
  assign s_axis_tready = !m_axis_tvalid;
  always @(posedge clk) begin
    flushed <= {flushed[0], flush};
    if (m_axis_tready) m_axis_tvalid <= 0;
    if (s_axis_tvalid && s_axis_tready)
      {m_axis_tdata, m_axis_tvalid, half} <= {m_axis_tdata[3:0], s_axis_tdata, half, !half};
    else if (FLUSH) {m_axis_tdata, m_axis_tvalid, half} <= {m_axis_tdata[3:0], 4'h9, 2'b10};
    if (rst) {m_axis_tdata, m_axis_tvalid, half, flushed} <= 0;
  end
endmodule"""


@pytest.mark.slow_except("flush && half-bulk-passing0")
@ICARUS
@pytest.mark.parametrize(
    ("condition", "mode", "passing"),
    [
        ("flush && half", "bulk", {"idle", "pulse", "held"}),
        ("flush && &flushed && half", "bulk", {"idle", "held"}),
        ("flush && &flushed && half", "clock", {"idle", "held"}),
        ("!flush && flushed[0] && half", "bulk", {"idle", "pulse"}),
        ("0", "bulk", set()),
    ],
)
def test_each_style_of_flush(condition, mode, passing, judge):
    source, ports = PACKER.replace("FLUSH", condition), UNFRAMED | {"flush": "flush"}
    for style in ("idle", "pulse", "held"):
        result = judge(source, NIBBLES, "encoder", ports, mode=mode, coded_bits=8, symbol_bits=4, flush_style=style)
        assert result.passed == (style in passing), style


@ICARUS
def test_with_no_flush_more_symbols_push_the_last_bits_out(judge):
    keys = {"coded_bits": 8, "symbol_bits": 4, "tie": {"flush": 0}}
    assert judge(PACKER.replace("FLUSH", "0"), NIBBLES, "encoder", UNFRAMED, **keys).symbols == 46


@ICARUS
def test_an_encoder_of_one_bit_is_judged_to_the_bit(judge):
    source = """module core (input clk, rst, input [3:0] s_axis_tdata, input s_axis_tvalid, m_axis_tready,
        output s_axis_tready, m_axis_tdata, m_axis_tvalid);
      reg [3:0] bits; reg [2:0] left;
      assign {s_axis_tready, m_axis_tvalid, m_axis_tdata} = {left == 0, left != 0, bits[3]};
      always @(posedge clk) if (rst) left <= 0;
        else if (left == 0 && s_axis_tvalid) {bits, left} <= {s_axis_tdata, 3'd4};
        else if (left != 0 && m_axis_tready) {bits, left} <= {bits << 1, left - 3'd1};
    endmodule"""
    keys = {"coded_bits": 1, "symbol_bits": 4}
    assert judge(source, NIBBLES, "encoder", UNFRAMED, **keys).passed
    wrong = judge(
        source.replace("{s_axis_tdata,", "{s_axis_tdata & 4'hd,"), NIBBLES, "encoder", UNFRAMED, **keys
    ).mismatch
    assert (wrong.symbol, wrong.bit, wrong.expected, wrong.actual) == (1, 6, "bit 1", "bit 0")


@pytest.mark.slow
@ICARUS
def test_packets_follow_each_other_unless_the_map_says_otherwise(judge):
    source = """module core (input clk, input [7:0] s_axis_tdata, input s_axis_tlast, s_axis_tvalid, m_axis_tready,
        output s_axis_tready, output [7:0] m_axis_tdata, output m_axis_tkeep, m_axis_tlast, m_axis_tvalid);
      reg used = 0;
      assign {s_axis_tready, m_axis_tvalid, m_axis_tlast} = {m_axis_tready, s_axis_tvalid, s_axis_tlast};
      assign m_axis_tkeep = 1, m_axis_tdata = s_axis_tdata ^ used;
      always @(posedge clk) if (s_axis_tvalid && s_axis_tready && s_axis_tlast) used <= 1;
    endmodule"""
    ports = {"rst": False, "s_cmd": False, "m_axis_tuser": False}
    assert not judge(source, BYTES, "encoder", ports, coded_bits=8).passed
    assert "resets" in judge(source.replace("^ used", ""), BYTES, "encoder", ports, coded_bits=8).not_checked
    assert judge(source.replace("^ used", ""), BYTES, "encoder", ports, coded_bits=8).passed
    assert judge(source, BYTES, "encoder", ports, coded_bits=8, back_to_back=False).passed


@pytest.mark.slow
@pytest.mark.parametrize("lanes", [1, 4])
def test_a_count_and_a_parameter_on_pins_with_a_start_pulse_and_words_of_three_bytes(lanes, judge):
    # With no tlast, the zeros behind the stream must be codes, to fill the last beat's lanes.
    code = {"k": "block"} if lanes == 1 else {"k": 2, "unary": "ones"}
    spec = RiceSpec(name="inner", width=6, coded_bits=24, lanes=lanes, **code)
    source = (
        verilog(spec, "decoder")
        + f"""
    module core (input clk, rst, go, input [8:0] size, input [2:0] k, input [23:0] s_axis_tdata, input s_axis_tvalid,
        m_axis_tready, output s_axis_tready, m_axis_tvalid, m_axis_tlast, output [{8 * lanes - 1}:0] m_axis_tdata);
      inner_decoder inner (.clk, .rst, .s_cmd_tdata({{29'd0, k, 23'd0, size}}), .s_cmd_tlast(1), .s_cmd_tvalid(go),
        .s_axis_tdata({{s_axis_tdata[7:0], s_axis_tdata[15:8], s_axis_tdata[23:16]}}), .s_axis_tkeep(7),
        .s_axis_tlast(0), .s_axis_tvalid, .s_axis_tready, .m_axis_tdata, .m_axis_tlast, .m_axis_tvalid, .m_axis_tready);
    endmodule"""
    )
    ports = UNFRAMED | {"count": "size", "parameter": "k", "start": "go", "m_axis_tlast": "m_axis_tlast"}
    result = judge(
        source, spec, "decoder", ports, vectors=make_vectors, mode="both", simulator="verilator", first_byte="high"
    )
    assert result.passed, result.failure
    assert "blocks of more than 511 symbols" in result.not_checked and "any k but 0" not in result.not_checked


@pytest.mark.slow
@ICARUS
def test_a_core_with_no_errors_is_told_how_to_say_so(judge):
    source = (
        verilog(TINY, "decoder")
        + """
    module core (input clk, rst, input [63:0] s_cmd_tdata, input s_cmd_tlast, s_cmd_tvalid, output s_cmd_tready,
        input [31:0] s_axis_tdata, input [3:0] s_axis_tkeep, input s_axis_tlast, s_axis_tvalid, output s_axis_tready,
        output [7:0] m_axis_tdata, output [3:0] m_axis_tuser, output m_axis_tlast, m_axis_tvalid, input m_axis_tready);
      wire valid; wire [3:0] user;
      tiny_decoder inner (clk_rst_and_the_rest);
      assign {m_axis_tuser, m_axis_tvalid} = {user, valid && user < 2};
    endmodule"""
    )
    names = [
        f"{prefix}_t{part}" for prefix in ("s_cmd", "s_axis", "m_axis") for part in ("data", "last", "valid", "ready")
    ]
    joined = {name: name for name in ("clk", "rst", "s_axis_tkeep", *names)} | {
        "m_axis_tvalid": "valid",
        "m_axis_tuser": "user",
    }
    source = source.replace("clk_rst_and_the_rest", ", ".join(f".{port}({wire})" for port, wire in joined.items()))
    assert (
        "put `m_axis_tuser = false` under [ports]" in judge(source, TINY, "decoder", {}, vectors=make_vectors).failure
    )
    result = judge(source, TINY, "decoder", {"m_axis_tuser": False}, vectors=make_vectors)
    assert result.passed and result.not_checked[0].startswith("errors") and "skip bits" not in result.not_checked


@ICARUS
def test_a_pass_on_nothing_is_a_failure(judge):
    def in_state_one(spec):
        return VectorSet(spec, 0, {"encoder": ()}).extended(user_cases(spec, [1, 2], [1, 1]))

    keys = {"coded_bits": 8, "symbol_bits": 4, "tie": {"flush": 0}, "vectors": in_state_one}
    result = judge(PACKER.replace("FLUSH", "0"), RiceSpec(width=4, k="block"), "encoder", UNFRAMED, **keys)
    assert "nothing was compared" in result.failure and "any k but 0" in result.not_checked


@pytest.mark.parametrize("role", ["decoder", "encoder"])
@pytest.mark.parametrize("name", ["multimodel", "oagr", "block-zgh"])
def test_packets_are_cut_to_the_stated_limits_and_keep_their_symbols(name, role):
    spec, limits = load_spec(name), dict.fromkeys(("skip_bits", "empty_blocks", "several_blocks"), False)
    cases = make_vectors(spec).cases[role]
    chosen = selected(Interface(spec, role, PortMap(max_count=100, **limits)), cases)
    assert {(len(case.blocks), case.skip_bits) for case in chosen} == {(1, 0)}
    assert all(1 <= case.blocks.symbols <= 100 for case in chosen)
    assert (Status.TRUNCATED if role == "decoder" else Status.EXCESS) in {case.status for case in chosen}

    def good_symbols(some):
        good = (case for case in some if case.status in (Status.OK, Status.EMPTY))
        return sorted(np.concatenate([symbols_of(spec, c.expected if role == "decoder" else c.input) for c in good]))

    assert good_symbols(chosen) == good_symbols(cases)


@pytest.mark.parametrize("name", ["rice", "rice-wide"])
def test_with_no_map_every_packet_is_played_as_it_is(name):
    vectors = make_vectors(load_spec(name))
    for role, cases in vectors.cases.items():
        interface = Interface(vectors.spec, role, PortMap())
        assert selected(interface, cases) == cases and not list(interface.not_checked())


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"ports": {"s_axis": False}}, "any signal but data"),
        ({"ports": {"m_axis_tvalid": False}}, "give latency"),
        ({"latency": 1}, "give latency"),
        ({"ports": {"m_axis_tlast": False}, "back_to_back": True}, "needs m_axis_tlast"),
        ({"ports": {"flush": "flush"}}, "which a decoder lacks"),
        ({"ports": {"m_axis_tready": True}}, "a port's name, or false"),
        ({"ports": {"rst": False, "s_axis_tvalid": False}}, "when input begins"),
    ],
)
def test_a_map_that_makes_no_sense_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        Interface(TINY, "decoder", PortMap(**keys))
