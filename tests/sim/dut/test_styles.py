"""Cores that give codes, look at a window, have no clock, are set up from outside, or keep their own time."""

import textwrap
import tomllib

import pytest
from programs import ICARUS, SIMULATORS
from support import ROOT, assert_refused, bitmill

from bitmill.model import HuffmanSpec, InputError, RiceSpec, load_spec
from bitmill.rtl import verilog
from bitmill.sim import Dut, PortMap, cosimulate
from bitmill.vectors import VectorSet
from bitmill.vectors.vector_set import user_cases

CORES = ROOT / "examples" / "simple_cores"
SIX = CORES / "six_symbols.toml"
GHDL = pytest.mark.needs("ghdl")
EXAMPLES = {
    "rice_codes": ("rice", "encoder"),
    "code_table": (SIX, "encoder"),
    "golomb_window": ("exp-golomb", "decoder"),
    "loaded_lookup": (SIX, "decoder"),
    "pair_reader": ("rice", "decoder"),
    "rice_pack": ("rice", "encoder"),
}
FAULTS = {
    "rice_codes": [("reg [4:0] code_length", "reg [3:0] code_length"), ("{1'b1,", "{1'b0,"), ("sample_valid &&", "")],
    "code_table": [("4'b1111, 3'd4", "4'b1111, 3'd3"), ("4'b0111", "4'b1110"), ("4'b0000, 3'd1", "4'b0000, 3'd0")],
    "golomb_window": [("n = 15", "n = 14"), ("{zeros, 1'b1}", "{zeros, zeros != 9}"), ("window_valid &&", "")],
    "loaded_lookup": [
        ("== 16", "== 17"),
        ("written <= 0", "written <= written & 16"),
        ("[table_address]", "[table_address[2:0]]"),
    ],
    "pair_reader": [
        ("{8'd0,", "{8'h80,"),
        ("pair[0]}", "pair[1]}"),
        ("value_valid, partial, remainder_left} <= 0", "value_valid, partial} <= 0"),
    ],
    "rice_pack": [
        ("~(~queue << spare)", "queue << spare"),
        ("~(~queue << spare)", "queue << spare | 16'hff >> filled"),
        ("~(~queue << spare)", "{queue[15:0], queue[15:0]} >> filled"),
    ],
}


def judge(name, file=None, **options):
    spec, role = EXAMPLES[name]
    dut = Dut([file or CORES / f"{name}.v"], name, port_map=PortMap.load(CORES / f"{name}.toml"))
    return cosimulate(load_spec(spec), role, dut=dut, keep_evidence=False, **options)


@pytest.mark.slow_except("code_table-verilator", "loaded_lookup-icarus")
@pytest.mark.parametrize("simulator", SIMULATORS)
@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_passes_with_a_map_alone(name, simulator):
    result = judge(name, simulator=simulator, quick=simulator == "icarus" or name == "code_table")
    assert result.passed, result.failure
    assert result.all_symbols > 2 * result.symbols > 2000
    assert "the padding behind a stream" not in result.not_checked
    assert "packets that follow each other with no reset" in result.not_checked


@pytest.mark.slow
@pytest.mark.parametrize("simulator", SIMULATORS)
@pytest.mark.parametrize("fault", range(3))
@pytest.mark.parametrize("name", EXAMPLES)
def test_a_planted_fault_fails(name, fault, simulator, tmp_path):
    source, (old, new) = (CORES / f"{name}.v").read_text(), FAULTS[name][fault]
    assert source.count(old) == 1
    (tmp_path / "core.v").write_text(source.replace(old, new))
    assert judge(name, tmp_path / "core.v", simulator=simulator, quick=True, mode="bulk").mismatch


def draft_of(*arguments):
    run = bitmill("cosim", *arguments)
    assert_refused(run, "do not fit")
    return textwrap.dedent(run.err.partition("--map:\n")[2]).strip()


@ICARUS
@pytest.mark.slow_except("code_table")
@pytest.mark.parametrize("name", ["rice_codes", "code_table", "golomb_window", "pair_reader"])
def test_a_trial_finds_the_examples_map(name):
    spec, role = EXAMPLES[name]
    draft = draft_of(spec, "--dut", CORES / f"{name}.v", "--top", name, "--role", role)
    assert draft.startswith("# A short trial passed") and "# a guess; or" in draft
    assert tomllib.loads(draft) == tomllib.loads((CORES / f"{name}.toml").read_text())


@ICARUS
@pytest.mark.slow
def test_a_draft_loads_though_nothing_passes_and_ties_enables_high(tmp_path):
    (tmp_path / "core.v").write_text("""module core (input iClock, nRst, iEnable, svalid, input [3:0] in_bits,
        input [2:0] in_len, output oen, output [7:0] ocode); assign {oen, ocode} = 0; endmodule""")
    draft = draft_of("rice", "--dut", tmp_path / "core.v", "--top", "core", "--role", "decoder")
    found = PortMap(**tomllib.loads(draft))
    assert draft.startswith("# No map") and (found.coded_bits, found.reset) == (4, "low")
    assert (found.ports["m_axis_tvalid"], found.tie) == ("oen", {"iEnable": 1, "in_len": 4})


ABSENT = dict.fromkeys(
    ("s_cmd", "s_axis_tlast", "s_axis_tready", "m_axis_tlast", "m_axis_tready", "m_axis_tuser"), False
)
NO_CLOCK = dict.fromkeys(("clk", "rst", "s_axis_tvalid", "m_axis_tvalid"), False)
TINY = HuffmanSpec(codes=["0", "10", "110", "111"])


@pytest.fixture
def run(tmp_path):
    def play(source, spec, role, ports, *, mode="bulk", **keys):
        is_vhdl = "entity" in source
        (path := tmp_path / ("core.vhd" if is_vhdl else "core.v")).write_text(source)
        values = [spec.value_range[n * 7 % len(spec.value_range)] for n in range(-10, 21)]
        vectors = VectorSet(spec, 0, dict.fromkeys(spec.roles, ())).extended(user_cases(spec, values, None))
        dut = Dut([path], "core", port_map=PortMap(ports=ABSENT | ports, **keys))
        options = {"mode": "clock"} if is_vhdl else {"mode": mode, "simulator": "icarus"}
        return cosimulate(spec, role, vectors, dut=dut, quick=True, keep_evidence=False, **options)

    return play


@ICARUS
@pytest.mark.parametrize(
    ("first_bit", "code_align", "codes"),
    [
        ("high", "low", "01_10_11"),
        ("low", "high", "10_01_11"),
        ("high", "high", "01_10_11"),
        ("low", "low", "10_01_11"),
    ],
)
def test_the_bits_of_a_code_beyond_its_port_are_zeros(first_bit, code_align, codes, run):
    zeros_lead = first_bit != code_align
    spec = HuffmanSpec(codes=["00001", "10", "11"] if zeros_lead else ["01000", "10", "11"])
    source = f"""module core (input [1:0] s_axis_tdata, output [1:0] m_axis_tdata, output [2:0] n);
      assign m_axis_tdata = 6'b{codes} >> 4 - 2 * s_axis_tdata, n = s_axis_tdata ? 2 : 5; endmodule"""
    keys = {"coded": "codes", "first_bit": first_bit, "code_align": code_align}
    assert run(source, spec, "encoder", NO_CLOCK | {"length": "n"}, **keys).passed
    assert not run(source.replace(": 5", ": 4"), spec, "encoder", NO_CLOCK | {"length": "n"}, **keys).passed


@ICARUS
@pytest.mark.parametrize("mode", ["bulk", pytest.param("clock", marks=pytest.mark.slow)])
def test_a_code_may_come_in_pieces_some_of_them_empty(mode, run):
    source = """module core (input clk, rst, s_axis_tvalid, input [1:0] s_axis_tdata, output s_axis_tready,
        output m_axis_tvalid, input m_axis_tready, output [1:0] m_axis_tdata, n);
      reg [1:0] symbol, phase;
      assign {s_axis_tready, m_axis_tvalid} = {phase == 0, phase != 0};
      assign {m_axis_tdata, n} = phase == 1 ? {2'b11, symbol[1] ? 2'd2 : symbol} : {1'b0, &symbol, 2'd1};
      always @(posedge clk) if (rst) phase <= 0;
        else if (phase == 0) {symbol, phase} <= {s_axis_tdata, 1'b0, s_axis_tvalid};
        else if (m_axis_tready) phase <= {phase[0], 1'b0};
    endmodule"""
    ports = {"length": "n", "s_axis_tready": "s_axis_tready", "m_axis_tready": "m_axis_tready"}
    result = run(source, TINY, "encoder", ports, coded="codes", mode=mode)
    assert result.symbols == 31 and result.passed and "stalls of the output" not in result.not_checked


@ICARUS
@pytest.mark.parametrize("mode", ["bulk", pytest.param("clock", marks=pytest.mark.slow)])
def test_a_window_stays_until_it_is_answered(mode, run):
    source = """module core (input clk, rst, s_axis_tvalid, input [2:0] s_axis_tdata, output reg m_axis_tvalid,
        output [1:0] m_axis_tdata, n);
      reg [1:0] ones;  // it looks at a bit a clock, from the lowest
      assign m_axis_tdata = ones, n = ones + (ones != 3);
      always @(posedge clk) if (rst || m_axis_tvalid) {ones, m_axis_tvalid} <= 0;
        else if (s_axis_tvalid) if (ones != 3 && s_axis_tdata[ones]) ones <= ones + 1; else m_axis_tvalid <= 1;
    endmodule"""
    keys = {"coded": "window", "first_bit": "low", "hold_valid": True, "mode": mode}
    assert run(source, TINY, "decoder", {"length": "n"}, **keys).passed
    wrong = run(source.replace("ones + (ones != 3)", "ones + 2'd1"), TINY, "decoder", {"length": "n"}, **keys).mismatch
    assert (wrong.expected, wrong.actual) == ("3 of length 3", "3 of length 0")


@ICARUS
@pytest.mark.parametrize("mode", ["bulk", pytest.param("clock", marks=pytest.mark.slow)])
def test_words_of_five_bits_that_follow_their_valid(mode, run):
    source = """module core (input clk, rst, s_axis_tvalid, input [4:0] s_axis_tdata, output m_axis_tvalid,
        output reg [4:0] m_axis_tdata);
      reg [4:0] held;
      assign m_axis_tvalid = s_axis_tvalid;
      always @(posedge clk) {m_axis_tdata, held} <= {held, s_axis_tdata};
    endmodule"""
    spec = HuffmanSpec(lengths=[5] * 32)
    for role in spec.roles:
        results = [run(source, spec, role, {}, coded_bits=5, output_delay=delay, mode=mode) for delay in (2, 1)]
        assert [result.passed for result in results] == [True, False]


@ICARUS
@pytest.mark.slow
def test_a_narrow_parameter_pin_gets_what_it_can_hold(tmp_path):
    source = """module core (input [3:0] sample, input [1:0] k, output [3:0] code, output [4:0] length);
      assign code = 1 << k | sample & ~(~0 << k), length = (sample >> k) + k + 1; endmodule"""
    (tmp_path / "core.v").write_text(source)
    (tmp_path / "code.toml").write_text('unit = "rice"\nwidth = 4\nk = "block"')
    arguments = (tmp_path / "code.toml", "--dut", tmp_path / "core.v", "--top", "core", "--role", "encoder")
    (tmp_path / "map.toml").write_text(draft_of(*arguments))
    arguments += ("--map", tmp_path / "map.toml", "--sim", "icarus", "--quick", "--mode", "bulk")
    assert "any k above 3" in bitmill("cosim", *arguments, "--json").json["encoder"]["not_checked"]
    (tmp_path / "core.v").write_text(source.replace("+ k + 1", "+ k + (k != 3)"))
    assert bitmill("cosim", *arguments).status == 1


@ICARUS
@pytest.mark.slow
def test_a_draft_passes_over_a_guess_that_would_be_refused(tmp_path):
    (tmp_path / "core.v").write_text("""module core (input clk, input [7:0] data, output done, output [7:0] value);
        assign {done, value} = 0; endmodule""")  # with that valid, nothing would say when its input begins
    arguments = ("rice", "--dut", tmp_path / "core.v", "--top", "core", "--role", "decoder")
    (tmp_path / "map.toml").write_text(draft_of(*arguments))
    assert bitmill("cosim", *arguments, "--map", tmp_path / "map.toml", "--sim", "icarus", "--quick").status == 1


ZERO_BETWEEN_SYMBOLS = """module core (input clk, rst, x, output reg [1:0] y);
  reg inside_code;
  always @(posedge clk) if (rst) {y, inside_code} <= 0;
    else {y, inside_code} <= inside_code ? {1'b1, x, 1'b0} : {1'b0, !x, x};
endmodule"""


@ICARUS
@pytest.mark.parametrize("mode", ["bulk", pytest.param("clock", marks=pytest.mark.slow)])
def test_a_decoder_may_give_zero_between_its_symbols(mode, tmp_path):
    spec = HuffmanSpec(codes=["", "0", "10", "11"])
    ports = ABSENT | {"s_axis_tdata": "x", "s_axis_tvalid": False, "m_axis_tdata": "y", "m_axis_tvalid": "y"}
    dut = Dut([tmp_path / "core.v"], "core", port_map=PortMap(coded_bits=1, ports=ports))
    vectors = VectorSet(spec, 0, dict.fromkeys(spec.roles, ())).extended(user_cases(spec, [1, 3, 2, 2, 1] * 4, None))
    for first_bit, passes in (("!x", True), ("1'b1", False), ("1'b0", False)):
        (tmp_path / "core.v").write_text(ZERO_BETWEEN_SYMBOLS.replace("!x", first_bit))
        result = cosimulate(spec, "decoder", vectors, dut=dut, simulator="icarus", mode=mode, quick=True)
        assert result.passed == passes
    with pytest.raises(InputError, match="m_axis_tvalid is y, as m_axis_tdata is"):
        cosimulate(spec, "encoder", dut=dut, simulator="icarus")


@ICARUS
@pytest.mark.slow
def test_a_trial_finds_that_zero_is_no_symbol(tmp_path):
    (tmp_path / "core.v").write_text(ZERO_BETWEEN_SYMBOLS)
    (tmp_path / "code.toml").write_text('unit = "huffman"\ncodes = ["", "0", "10", "11"]')
    draft = draft_of(tmp_path / "code.toml", "--dut", tmp_path / "core.v", "--top", "core", "--role", "decoder")
    assert draft.startswith("# A short trial passed") and 'm_axis_tvalid = "y"  # a guess' in draft


@ICARUS
def test_every_bit_of_a_wide_symbol_port_counts(run):
    spec = RiceSpec(width=2, signed=True, k=2)
    decoder = """module core (input [2:0] s_axis_tdata, output [47:0] m_axis_tdata, output [1:0] n);
      assign n = 3, m_axis_tdata = {48{s_axis_tdata[0]}} ^ s_axis_tdata[1]; endmodule"""
    encoder = """module core (input [47:0] s_axis_tdata, output [2:0] m_axis_tdata, output [1:0] n);
      assign n = 3, m_axis_tdata = {1'b1, s_axis_tdata[47] ^ s_axis_tdata[0], s_axis_tdata[47]}; endmodule"""
    ports = NO_CLOCK | {"length": "n"}
    assert run(encoder, spec, "encoder", ports, coded="codes").passed
    assert run(decoder, spec, "decoder", ports, coded="window").passed
    wrong = run(decoder.replace("{48{", "{47{"), spec, "decoder", ports, coded="window")
    assert "wrong bits from bit 32 up" in wrong.mismatch.actual


LOOKUP = """library ieee, Common; use ieee.std_logic_1164.all; use common.sizes.all;
entity core is port (PORTS peek : in std_logic_vector(W - 1 downto 0); symbol, n : out natural range 0 to 3); end;
architecture a of core is begin
  symbol <= 0 when peek(2) = '0' else 1 when peek(1) = '0' else 2 when peek(0) = '0' else 3;
  n <= 1 when peek(2) = '0' else 2 when peek(1) = '0' else 3;
end;"""
SIZES = "package sizes is constant W : natural := 3; end;\n"
LOOKUP_PORTS = NO_CLOCK | {"length": "n", "s_axis_tdata": "peek", "m_axis_tdata": "symbol"}


@GHDL
@pytest.mark.slow
def test_vhdl_with_no_clock_and_a_named_library(run):
    source = SIZES + LOOKUP.replace("PORTS", "")
    assert run(source, TINY, "decoder", LOOKUP_PORTS, coded="window").passed
    assert not run(source.replace("n <= 1", "n <= 2"), TINY, "decoder", LOOKUP_PORTS, coded="window").passed
    with pytest.raises(InputError, match=r"uses common\.sizes, which is in none"):
        run(source.removeprefix(SIZES), TINY, "decoder", LOOKUP_PORTS, coded="window")


@GHDL
@pytest.mark.slow
@pytest.mark.parametrize(("key", "passes"), [(1, True), (0, False)])
def test_vhdl_is_set_up(key, passes, run, tmp_path):
    source = SIZES + LOOKUP.replace("PORTS", "clk, rst, Key : in std_logic; Open_Now : buffer std_logic;")
    source = source.replace("begin", "begin Open_Now <= not rst and (Key or Open_Now) when rising_edge(clk);")
    (tmp_path / "writes.csv").write_text(f"Key\n0\n{key}\n")
    keys = {"coded": "window", "latency": 0, "setup": {"file": str(tmp_path / "writes.csv"), "wait": "Open_Now"}}
    result = run(source, TINY, "decoder", LOOKUP_PORTS | {"clk": "clk", "rst": "rst"}, **keys)
    assert result.passed if passes else "setup.wait names does not go high" in result.failure


@ICARUS
@pytest.mark.slow
def test_padding_is_compared_to_the_end_of_a_kept_byte(tmp_path):
    (tmp_path / "core.v").write_text(verilog(TINY, "encoder"))
    for padding in ("zeros", "ones"):
        dut = Dut([tmp_path / "core.v"], "huffman_encoder", port_map=PortMap(padding=padding, back_to_back=False))
        result = cosimulate(TINY, "encoder", dut=dut, simulator="icarus", quick=True, mode="bulk", keep_evidence=False)
        assert result.passed == (padding == "zeros")


@ICARUS
def test_a_delay_with_no_timescale_is_a_nanosecond(run):
    source = """`resetall
    module core (input clk, rst, s_axis_tvalid, input [7:0] s_axis_tdata, output reg m_axis_tvalid,
        output reg [7:0] m_axis_tdata);
      always @(posedge clk) {m_axis_tvalid, m_axis_tdata} <= #1 {s_axis_tvalid && !rst, s_axis_tdata};
    endmodule"""
    assert run(source, HuffmanSpec(lengths=[8] * 256), "decoder", {"s_axis_tkeep": False}, coded_bits=8).passed


@pytest.mark.parametrize("port", ["bits_if.sink s", "bits_if s", "interface s"])
def test_an_interface_port_is_told_to_get_a_wrapper(port, tmp_path):
    source = f"interface bits_if; logic d; modport sink (input d); endinterface\nmodule core (input clk, {port});"
    (tmp_path / "core.sv").write_text(f"{source} endmodule")
    run = bitmill("cosim", "rice", "--dut", tmp_path / "core.sv", "--top", "core", "--role", "decoder")
    assert_refused(run, "port s of core", "wrapper")


@ICARUS
@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("toml", '"window"\nlat', '"codes"\nlat', ['coded = "codes" is not for a decoder', "window"]),
        ("toml", 'length = "used"', "", ["needs length", "window"]),
        ("toml", 'coded = "window"', "", ["length names used"]),
        ("toml", '"used"', '"usd"', ["usd (for length) is missing", "used"]),
        ("toml", "latency", 'padding = "ones"\nlatency', ["padding", "window"]),
        ("toml", "latency", "gap = 2\nlatency", ["gap needs s_axis_tvalid"]),
        ("toml", "latency", "coded_bits = 8\nlatency", ["window (for s_axis_tdata) has width 4", "coded_bits"]),
        ("toml", "s_cmd", "clk = false\ns_cmd", ["setup cannot go with clk = false"]),
        ("toml", '"loaded"', '"rst"', ["rst (for setup.wait) must be an output"]),
        ("toml", "lookup.csv", "absent.csv", ["setup.file", "absent.csv"]),
        ("csv", "table_write", "table_wrote", ["table_wrote (for setup.file) is missing"]),
        ("csv", "0b0011,0", "0b0011,8", ["line 5", "8 does not fit table_symbol"]),
        ("csv", "0b0011,0", "0b0011,x", ["line 5", "table_symbol is 'x'"]),
        ("csv", "0b0011,0", "0b0011", ["line 5", "3 values"]),
        ("v", "[3:0] window", "[2:0] window", ["shows 3 bits on window", "takes 4"]),
    ],
)
def test_a_bad_map_names_the_key_and_the_port(file, old, new, words, tmp_path):
    for path in CORES.glob("loaded_lookup.*"):
        text = path.read_text()
        (tmp_path / path.name).write_text(text.replace(old, new) if path.suffix == f".{file}" else text)
    own = ("--dut", tmp_path / "loaded_lookup.v", "--top", "loaded_lookup", "--map", tmp_path / "loaded_lookup.toml")
    assert_refused(bitmill("cosim", SIX, *own, "--role", "decoder", "--sim", "icarus", "--quick"), *words)
