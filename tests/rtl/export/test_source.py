"""What a reviewer reads."""

import re
import subprocess
import sys

import pytest
from amaranth import ClockDomain, Instance, Module, Print, Signal
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from exported import exported, lint_warnings
from programs import ICARUS
from support import assert_refused, bitmill

from bitmill.model import HuffmanSpec, InputError, load_spec, presets
from bitmill.model.ports import stream_ports
from bitmill.model.units import unit_names
from bitmill.rtl import size, verilog
from bitmill.rtl.export.style import Style
from bitmill.sim import cosimulate

SLOW = pytest.mark.slow
ASIC = Style("asic", "async")
QUICKLY_LINTED = {("rice", "fpga"), ("huffman", "asic"), ("huffman-fast", "asic"), ("rls", "fpga")}
WAIVER = (
    r"  /\* verilator lint_off UNUSEDSIGNAL \*/\n  input  wire .* s_\w+,  // not used.*\n  /\* verilator lint_on .*\n"
)


def without_comments(source):
    return re.sub(r"//.*", "", source)


@pytest.mark.slow_except("huffman-asic", "rls-fpga")
@pytest.mark.parametrize(
    ("name", "style"),
    [
        pytest.param(name, style, id=f"{name}-{style.flow}", marks=[] if (name, style.flow) in QUICKLY_LINTED else SLOW)
        for name in presets()
        for style in (Style(), ASIC)
    ],
)
def test_no_warning_and_no_waiver_but_for_unused_port_bits(name, style, tmp_path):
    spec = load_spec(name)
    source = "".join(verilog(spec, role, flow=style.flow, reset=style.reset) for role in spec.roles)
    assert lint_warnings(tmp_path, source, style) == ""
    assert "verilator" not in re.sub(WAIVER, "", source)
    if style.flow == "asic":
        assert not re.search(r"\binitial\b|\breg\b[^;,\n]*=", without_comments(source))


def test_the_rice_decoder_is_short_with_its_ports_in_order():
    spec = load_spec("rice")
    source = verilog(spec, "decoder")
    assert source.count("\n") < 700
    ports = re.findall(r"(?:input|output) .*?(\w+),?(?:  //.*)?\n", source.partition("\n);")[0] + "\n")
    assert ports == ["clk", "rst", *(name for port in stream_ports(spec, "decoder") for name, _, _ in port.signals)]
    assert "unused_" not in source and not re.search(r"\b_\w", source)
    assert all(line.startswith("// ") for line in re.findall(r"(?m)^(.*)\nmodule \w+__", source))


def test_the_header_gives_the_spec_the_clocks_and_each_memory():
    spec = load_spec("huffman-loadable")
    sized, header = size(spec).decoder, verilog(spec, "decoder", flow="asic").partition("\nmodule")[0]
    words = " ".join(header.replace("//", " ").split())
    assert f"Latency: {sized.latency} clocks" in words and f"Memories: {sized.memory_bits} bits" in words
    assert f"alphabet={spec.alphabet}" in words
    for memory in sized.memories:
        assert f"__{memory.name.replace('.', '__')}: RAM, {memory.depth} words of {memory.width} bits" in words
    assert words.count("read during write") == len(sized.memories)


def test_a_name_never_reaches_a_comment():
    source = verilog(HuffmanSpec(name="a\n// synopsys translate_off", lengths=[1, 1]), "decoder")
    assert "synopsys translate" not in source


def test_an_asynchronous_reset_reaches_every_register_that_a_synchronous_one_does():
    spec = load_spec("huffman")
    synchronous, asynchronous = (without_comments(verilog(spec, "decoder", reset=each)) for each in ("sync", "async"))
    blocks = len(re.findall(r"always @\(posedge clk\)\s+if \(rst\b", synchronous))
    assert len(re.findall(r"always @\(posedge clk or negedge rst_n\)\s+if \(!rst_n\)", asynchronous)) == blocks > 10
    assert not re.search(r"\brst\b", asynchronous)


def test_the_form_is_chosen_on_the_command_line(tmp_path):
    assert bitmill("rtl", "rice", "-o", tmp_path, "--flow", "asic", "--reset", "async").status == 0
    assert (tmp_path / "rice_decoder.v").read_text() == verilog(
        load_spec("rice"), "decoder", flow="asic", reset="async"
    )
    assert "| `rst_n` | input" in (tmp_path / "README.md").read_text()
    assert ".rst_n(!" in (tmp_path / "rice_decoder_tb.v").read_text()
    own = ("--dut", tmp_path / "rice_decoder.v", "--top", "rice_decoder", "--role", "decoder")
    assert_refused(bitmill("cosim", "rice", *own, "--flow", "asic"), "generated module")
    with pytest.raises(InputError, match="flow"):
        verilog(load_spec("rice"), "decoder", flow="chip")


@pytest.mark.slow_except("huffman-async")
@ICARUS
@pytest.mark.parametrize(("name", "reset"), [("huffman", "async"), ("rice", "sync")])
def test_the_asic_form_starts_from_unknown_values(name, reset):
    options = ("--flow", "asic", "--reset", reset, "--sim", "icarus", "--mode", "bulk", "--quick", "--role", "decoder")
    assert bitmill("cosim", name, *options, "--json").json["passed"]


@pytest.mark.slow
@pytest.mark.parametrize("simulator", ["verilator", pytest.param("icarus", marks=ICARUS)])
@pytest.mark.parametrize("reset", ["sync", "async"])
@pytest.mark.parametrize("name", [*unit_names(), "huffman-loadable", "huffman-wide"])
def test_each_units_asic_form_passes_the_bench(name, reset, simulator):
    spec = load_spec(name)
    for role in spec.roles:
        result = cosimulate(spec, role, simulator=simulator, flow="asic", reset=reset, quick=simulator == "icarus")
        assert result.passed, result.failure


class Holding(wiring.Component):
    o: wiring.Out(1)

    def __init__(self, add):
        self.add = add
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        m.d.sync += self.o.eq(~self.o)
        self.add(m)
        return m


def instance(m):
    m.submodules += Instance("pll")


def printing(m):
    m.d.sync += Print("hello")


def second_clock(m):
    m.domains.slow = ClockDomain()
    m.d.slow += Signal().eq(1)


def filled_ram(m):
    m.submodules.ram = ram = Memory(shape=2, depth=2, init=[1, 2])
    ram.write_port()


@pytest.mark.parametrize(
    ("add", "words"), [(instance, "Instance"), (printing, "Print"), (second_clock, "clock"), (filled_ram, "power-up")]
)
def test_what_cannot_be_written_is_refused(add, words):
    with pytest.raises(NotImplementedError, match=words):
        exported(Holding(add), ASIC)


@pytest.mark.parametrize("name", ["verilator_test", "synopsys translate_off", "8 bit", "_a--b_", "\N{SNOWMAN}"])
def test_a_modules_name_is_legal_in_vhdl_and_starts_no_comment(name):
    source = verilog(HuffmanSpec(name=name, lengths=[1, 1]), "decoder")
    (top,) = re.findall(r"(?m)^module (\w+_decoder) ", source)
    assert re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", top)
    assert not re.search(rf"//\s*{top}", source)


def test_a_deep_ram_is_zeroed_in_loops_that_quartus_takes():
    source = verilog(load_spec("huffman-loadable").replace(alphabet=4, max_packet=9000), "encoder")
    depth, body = max(re.findall(r"(?s)words \[0:(\d+)\];(.*?)endmodule", source), key=lambda ram: int(ram[0]))
    loops = [range(int(first), int(stop)) for first, stop in re.findall(r"for \(n = (\d+); n < (\d+);", body)]
    assert [n for loop in loops for n in loop] == list(range(int(depth) + 1))
    assert max(map(len, loops)) <= 5000 < int(depth)


def test_an_amaranth_without_our_cells_breaks_only_the_export():
    script = """if True:
        import amaranth.hdl._nir as nir
        del nir.Matches, nir.PriorityMatch
        from bitmill import model, rtl, sim
        from bitmill.rtl.export.lowering import lower
        rtl.component(model.load_spec("rice"), "decoder")
        lower(None)
    """
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "ToolError: Verilog cannot be exported" in run.stderr
