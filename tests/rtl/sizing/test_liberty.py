import re

import pytest
from programs import ICARUS, standard_cells
from support import assert_refused, bitmill

from bitmill.model import HuffmanSpec, load_spec, save_spec
from bitmill.rtl import size, verilog
from bitmill.rtl.export.netlist import module_name
from bitmill.rtl.export.style import Style
from bitmill.rtl.sizing.liberty import Library
from bitmill.sim import Dut, cosimulate
from bitmill.sim.dut.module import generated_dut

TINY = HuffmanSpec(name="tiny", lengths=[2, 1, 3, 3])
AREAS = {"INV": 2, "BUF": 3, "NAND": 4, "BIG_NAND": 9, "NOR": 5, "FLOP": 20}
GATES = {"INV": "!A", "BUF": "A", "NAND": "!(A*B)", "BIG_NAND": "!(A*B)", "NOR": "!(A+B)"}
FLOP = """ff (IQ, IQN) { clocked_on : "C"; next_state : "D"; }
  pin (C) { direction : input; clock : true; } pin (D) { direction : input; }
  pin (Q) { direction : output; function : "IQ"; }"""


def gate(function):
    inputs = sorted(set(re.findall("[AB]", function)))
    times = " ".join(f'{kind} (scalar) {{ values ("1"); }}' for kind in ("cell_rise", "cell_fall"))
    times += " ".join(f'{kind} (scalar) {{ values ("1"); }}' for kind in ("rise_transition", "fall_transition"))
    arcs = " ".join(f'timing () {{ related_pin : "{pin}"; {times} }}' for pin in inputs)
    pins = " ".join(f"pin ({pin}) {{ direction : input; capacitance : 1; }}" for pin in inputs)
    return f'{pins} pin (Y) {{ direction : output; function : "{function}"; {arcs} }}'


@pytest.fixture
def toy(tmp_path):
    bodies = {**{name: gate(function) for name, function in GATES.items()}, "FLOP": FLOP}
    cells = "".join(f"cell ({name}) {{ area : {AREAS[name]};\n{body} }}\n" for name, body in bodies.items())
    (tmp_path / "my cells.lib").write_text(f"library (toy) {{\n{cells}}}\n")
    return tmp_path / "my cells.lib"


@pytest.mark.slow
def test_the_area_is_the_sum_of_the_cells_in_the_netlist(toy, tmp_path):
    save_spec(TINY, tmp_path / "tiny.toml")
    run = bitmill("size", tmp_path / "tiny.toml", "--liberty", toy, "--html", tmp_path / "tiny.html", "--json")
    gates = (Library(toy).mapped(TINY, "decoder") / "gates.v").read_text()
    cells, decoder = re.findall(r"(?m)^  ([A-Z_]+) \S+ +\($", gates), run.json["decoder"]
    assert (decoder["cells"], decoder["cell_area"]) == (len(cells), sum(map(AREAS.get, cells)))
    assert (decoder["gate_equivalents"], decoder["ram_bits"]) == (round(decoder["cell_area"] / AREAS["NAND"]), 0)
    assert 100 < cells.count("FLOP") <= decoder["register_bits"]
    assert "no wires" in run.err and "no wires" in (tmp_path / "tiny.html").read_text()


@pytest.mark.slow
def test_a_library_that_cannot_serve_is_refused(toy, tmp_path):
    assert_refused(bitmill("size", "rice", "--liberty", tmp_path / "none.lib"), "none.lib")
    save_spec(TINY, tmp_path / "tiny.toml")
    assert_refused(bitmill("size", tmp_path / "tiny.toml", "--liberty", toy, "--reset", "async"), "cannot map", "async")
    toy.write_text(toy.read_text()[:200])
    assert_refused(bitmill("size", "rice", "--liberty", toy), "cannot map")
    toy.write_text("module cells; endmodule")
    assert_refused(bitmill("size", "rice", "--liberty", toy), "not a liberty file")


@pytest.mark.slow
def test_rams_are_counted_apart(toy):
    decoder = size(load_spec("huffman-loadable"), liberty=toy).decoder
    assert decoder.area.ram_bits == decoder.memory_bits
    assert decoder.area.cell_area < AREAS["FLOP"] * decoder.memory_bits


@ICARUS
@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "role", "reset"),
    [
        ("huffman", "encoder", "async"),
        ("huffman", "decoder", "sync"),
        ("rice", "decoder", "async"),
        ("rice", "encoder", "sync"),
        ("huffman-loadable", "decoder", "async"),
    ],
)
def test_the_gates_pass_the_vectors_from_unknown_values(name, role, reset, tmp_path):
    (liberty, models), spec = standard_cells(), load_spec(name)
    modules = re.findall(r"(?ms)^// RAM, .*?^endmodule\n", verilog(spec, role, flow="asic", reset=reset))
    (tmp_path / "rams.v").write_text("".join(modules))
    files = [Library(liberty).mapped(spec, role, reset) / "gates.v", tmp_path / "rams.v", models]
    ports = generated_dut(module_name(spec, role), Style("asic", reset)).port_map
    dut = Dut(files, module_name(spec, role), port_map=ports)
    result = cosimulate(spec, role, dut=dut, simulator="icarus", mode="bulk", quick=True, keep_evidence=False)
    assert result.passed, result.failure
    assert result.symbols > 0
