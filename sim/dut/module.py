"""The module under test, and the wrapper that fits it to the harness."""

import difflib
import os
import re
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...model.ports import ROW_BITS, Port
from ...model.spec import Role, Spec
from ...model.support.errors import InputError
from ...model.support.files import PathLike, read_text
from ...rtl.export.netlist import module_name
from ...rtl.export.source import verilog
from ...rtl.export.style import DEFAULT_STYLE, Style
from ..run.simulators import HDL, ROWS_FILE, Simulator, Sources
from .own_design import FoundPorts, OwnDesign
from .port_map import IDENTIFIER, PortMap

HARNESS_FILES = ("bitmill_wrapper.v", "bitmill_harness.v", "bitmill_player.v", ROWS_FILE)
"""With a prefix, since Verilator looks for a file in the user's folders first."""
_NUMBER = re.compile(r"-?\d+(\.\d+)?|\d*'s?[bodh][0-9a-f_]+", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True)
class Dut:
    """The user's own Verilog or SystemVerilog, in place of the generated module."""

    files: Sequence[PathLike]
    top: str
    includes: Sequence[PathLike] = ()
    """Folders to search, before the working folder and those of `files`."""
    defines: Mapping[str, int | str] = field(default_factory=dict)
    parameters: Mapping[str, int | str] = field(default_factory=dict)
    """Of `top`. Text that is not a Verilog number is passed as a string."""
    port_map: PortMap = field(default_factory=PortMap)

    def __post_init__(self) -> None:
        for kind, names in (("module", [self.top]), ("macro", self.defines), ("parameter", self.parameters)):
            for name in names:
                if not IDENTIFIER.fullmatch(name):
                    raise InputError(f"{name!r} is not the name of a Verilog {kind}")
        for name, value in (*self.defines.items(), *self.parameters.items()):
            if not str(value).isprintable():
                raise InputError(f"the value of {name} holds a line break or a control character")

    @property
    def literals(self) -> dict[str, str]:
        """The parameters as Verilog."""
        return {name: _literal(name, value) for name, value in self.parameters.items()}


def _literal(name: str, value: int | str) -> str:
    if isinstance(value, int) or _NUMBER.fullmatch(value):
        return f"{value:d}" if isinstance(value, int) else value
    text = value[1:-1] if len(value) > 1 and value[0] == value[-1] == '"' else value
    if '"' in text or "\\" in text:
        raise InputError(f"the parameter {name} cannot hold a quotation mark or a backslash")
    return f'"{text}"'


def generated_dut(name: str, style: Style) -> Dut:
    is_low = style.reset == "async"
    return Dut((), name, port_map=PortMap(reset="low", ports={"rst": style.reset_port}) if is_low else PortMap())


def simulation_sources(spec: Spec, role: Role, dut: Dut | None, style: Style = DEFAULT_STYLE) -> Sources:
    """The harness and, unless there is a `dut`, the generated module."""
    name = module_name(spec, role)
    harness = {f"bitmill_{file}": (HDL / file).read_text("utf-8") for file in ("harness.v", "player.v")}
    design = {} if dut else {f"{name}.v": verilog(spec, role, flow=style.flow, reset=style.reset)}
    dut = dut or generated_dut(name, style)
    rows = [port.rows for port in dut.port_map.streams(spec, role)[1:]]
    start = f"`timescale 1ns / 1ps\n`define BITMILL_INPUT_ROWS {rows[0]}\n`define BITMILL_OUTPUT_ROWS {rows[1]}\n"
    return {HARNESS_FILES[0]: start + wrapper(spec, role, dut), **harness, **design}


def own_design(spec: Spec, role: Role, dut: Dut, simulator: Simulator) -> OwnDesign:
    """Raises `InputError` if the files do not compile, or a port is missing or of the wrong size."""
    for path in dut.files:
        read_text(path)
    for path in dut.includes:
        if not os.path.isdir(path):
            raise InputError(f"the include folder {path} does not exist")
    files = tuple(dict.fromkeys(os.path.abspath(path) for path in dut.files))
    folders = dict.fromkeys(os.path.abspath(path) for path in (*dut.includes, ".", *map(os.path.dirname, files)))
    own = OwnDesign(files, tuple(folders), tuple(f"{name}={value}" for name, value in dut.defines.items()))
    with tempfile.TemporaryDirectory(prefix="bitmill-") as scratch:
        text = simulator.preprocess(own, Path(scratch))
        if not re.search(rf"\bmodule\s+(\w+\s+)?\\?{re.escape(dut.top)}(?![\w$])", text):
            raise InputError(f"there is no module {dut.top} in {', '.join(map(str, dut.files))}")
        own = replace(own, text="\n".join([text, *dut.literals.values()]))
        own, ports = simulator.elaborate(own, dut.top, dut.literals, Path(scratch))
    _check_ports(spec, role, dut, ports)
    return own


def _signals(spec: Spec, role: Role, port_map: PortMap) -> FoundPorts:
    streams = {name: (bits, out) for port in port_map.streams(spec, role) for name, bits, out in port.signals}
    return {"clk": (1, False), "rst": (1, False), **streams}


def _check_ports(spec: Spec, role: Role, dut: Dut, found: FoundPorts) -> None:
    names, ties, problems = dut.port_map.names(spec, role), dut.port_map.tie, []
    spare = [name for name in found if name not in names.values()]
    for ours, (bits, is_output) in _signals(spec, role, dut.port_map).items():
        theirs, kind = names[ours], "output" if is_output else "input"
        port = theirs if theirs == ours else f"{theirs} (for {ours})"
        if theirs not in found:
            close = difflib.get_close_matches(theirs, [name for name in spare if name not in ties], n=1)
            problems.append(f"the {kind} {port} is missing" + (f" (if it is {close[0]}, map it)" if close else ""))
        elif found[theirs][1] != is_output:
            problems.append(f"{port} must be an {kind}")
        elif found[theirs][0] != bits:
            problems.append(f"{port} has width {found[theirs][0]} and must have {bits}")
        elif list(names.values()).count(theirs) > 1:
            problems.append(f"{port} is mapped twice")
    others = [name for name in spare if not found[name][1]]
    if not problems:
        problems += [
            f"nothing drives the input {name}: give it a value under [tie]" for name in others if name not in ties
        ]
    for name, value in ties.items():
        if name not in others:
            problems.append(f"the map ties {name}, which is not a spare input")
        elif value >> found[name][0]:
            problems.append(f"the map ties {name} to {value}, which does not fit its width, {found[name][0]}")
    if problems:
        raise InputError(f"the ports of {dut.top} do not fit a {role} of {spec.title}: {'; '.join(problems)}")


def wrapper_ports(spec: Spec, role: Role, port_map: PortMap) -> list[tuple[str, int, bool]]:
    """The signals of its streams, as `Port.signals` gives them."""
    commands, *data = port_map.streams(spec, role)
    wide = [Port(port.prefix, ROW_BITS * port.rows, 4 * port.rows, port.user_bits) for port in data]
    return [signal for port in (commands, *wide) for signal in port.signals]


def wrapper(spec: Spec, role: Role, dut: Dut) -> str:
    """The module `bitmill_dut`, which has bitmill's port names and beats of whole rows."""
    used, names = _signals(spec, role, dut.port_map), dut.port_map.names(spec, role)
    streams = dut.port_map.streams(spec, role)
    lanes = {f"{port.prefix}_{name}": port.lanes for port in streams for name in ("tdata", "tkeep")}
    ports, zeros, slices = ["input wire clk", "input wire rst"], [], {}
    for name, bits, driven in wrapper_ports(spec, role, dut.port_map):
        ports.append(f"{'output' if driven else 'input'} wire [{bits - 1}:0] {name}")
        parts = lanes.get(name) or 1  # each lane is at the bottom of its own row
        size, given = bits // parts, used.get(name, (0,))[0] // parts
        starts = range(bits - size, -1, -size)
        slices[name] = ", ".join(f"{name}[{start + given - 1}:{start}]" for start in starts)
        if driven and given < size:
            zeros += [f"  assign {name}[{start + size - 1}:{start + given}] = 0;\n" for start in starts]
    wires = {name: f"{{{slices[name]}}}" for name in used if name in slices}
    wires |= {"clk": "clk", "rst": "rst" if dut.port_map.reset == "high" else "!rst"}
    connections = [f".{names[name]}({wire})" for name, wire in wires.items()]
    connections += [f".{name}({value.bit_length() + 1}'d{value})" for name, value in dut.port_map.tie.items()]
    parameters = ", ".join(f".{name}({value})" for name, value in dut.literals.items())
    module = f"{dut.top} #({parameters})" if parameters else dut.top
    return (
        f"module bitmill_dut ({', '.join(ports)});\n{''.join(zeros)}"
        f"  {module} dut ({', '.join(connections)});\nendmodule\n"
    )
