"""The module under test: its files, its ports, and the sources of a simulation around it."""

import difflib
import os
import re
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from textwrap import indent

from ...model.spec import Role, Spec
from ...model.support.errors import InputError
from ...model.support.files import PathLike, read_text
from ...rtl.export.netlist import module_name
from ...rtl.export.source import verilog
from ...rtl.export.style import DEFAULT_STYLE, Style
from ..run.simulators import ROWS_FILE, Simulator, Sources
from .harness import bench_keys, rendered
from .interface import Interface
from .own_design import FoundPorts, OwnDesign
from .port_map import IDENTIFIER, PortMap
from .wiring import wrapper_text

HARNESS_FILES = ("bitmill_wrapper.v", "bitmill_harness.v", "bitmill_player.v", ROWS_FILE)
"""With a prefix, since Verilator looks for a file in the user's folders first."""
VHDL_SUFFIXES = (".vhd", ".vhdl")
PROBLEMS_BESIDE_A_DRAFT = 3
_NUMBER = re.compile(r"-?\d+(\.\d+)?|\d*'s?[bodh][0-9a-f_]+", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True)
class Dut:
    """The user's own Verilog, SystemVerilog or VHDL, in place of the generated module."""

    files: Sequence[PathLike]
    top: str
    includes: Sequence[PathLike] = ()
    """Folders to search, before the working folder and those of `files`."""
    defines: Mapping[str, int | str] = field(default_factory=dict)
    parameters: Mapping[str, int | str] = field(default_factory=dict)
    """Of `top`, or its generics. In Verilog, text that is not a number is passed as a string."""
    port_map: PortMap = field(default_factory=PortMap)

    def __post_init__(self) -> None:
        for kind, names in (("module", [self.top]), ("macro", self.defines), ("parameter", self.parameters)):
            for name in names:
                if not IDENTIFIER.fullmatch(name):
                    raise InputError(f"{name!r} is not the name of a Verilog {kind}")
        for name, value in (*self.defines.items(), *self.parameters.items()):
            if not str(value).isprintable():
                raise InputError(f"the value of {name} holds a line break or a control character")
        if self.is_vhdl and not all(map(_is_vhdl, self.files)):
            raise InputError("VHDL and Verilog cannot be simulated together: give files of one language")
        if self.is_vhdl and self.defines:
            raise InputError("VHDL has no macros: give generics with -G")

    @property
    def is_vhdl(self) -> bool:
        return any(map(_is_vhdl, self.files))

    @property
    def literals(self) -> dict[str, str]:
        """The parameters as the simulator takes them."""
        if self.is_vhdl:
            return {name: str(value) for name, value in self.parameters.items()}
        return {name: _literal(name, value) for name, value in self.parameters.items()}


def _is_vhdl(path: PathLike) -> bool:
    return str(path).lower().endswith(VHDL_SUFFIXES)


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


def simulation_sources(interface: Interface, dut: Dut | None = None, style: Style = DEFAULT_STYLE) -> Sources:
    """The harness and, unless there is a `dut`, the generated module."""
    spec, role = interface.spec, interface.role
    name = module_name(spec, role)
    design = {} if dut else {f"{name}.v": verilog(spec, role, flow=style.flow, reset=style.reset)}
    dut = dut or generated_dut(name, style)
    wrapper = "`timescale 1ns / 1ps\n" + wrapper_text(interface, dut.top, dut.literals)
    harness = {f"bitmill_{part}.v": rendered(part, bench_keys(interface)) for part in ("harness", "player")}
    return {HARNESS_FILES[0]: wrapper, **harness, **design}


def own_design(
    spec: Spec, role: Role, dut: Dut, simulator: Simulator, draft_map: Callable[[OwnDesign, FoundPorts], str]
) -> tuple[OwnDesign, Interface]:
    """Raises `InputError` if the files do not compile or a port does not fit; with a draft, if there is no map."""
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
        kind, opening = ("entity", r"(?i)\bentity\s+") if dut.is_vhdl else ("module", r"\bmodule\s+(\w+\s+)?\\?")
        if not re.search(rf"{opening}{re.escape(dut.top)}(?![\w$])", text):
            raise InputError(f"there is no {kind} {dut.top} in {', '.join(map(str, dut.files))}")
        if not dut.is_vhdl:
            _refuse_interface_ports(text, dut.top)
        own = replace(own, text="\n".join([text, *dut.literals.values()]))
        own, ports = simulator.elaborate(own, dut.top, dut.literals, Path(scratch))
    interface = Interface(spec, role, _in_lower_case(dut.port_map) if dut.is_vhdl else dut.port_map, ports)
    if problems := port_problems(interface, ports):
        message = f"the ports of {dut.top} do not fit the {role} of {spec.title}"
        if dut.port_map == PortMap():
            draft = indent(draft_map(own, ports), "    ")
            message = (
                f"{message}: {_some(problems)}\n  Check this draft of a port map, and give it with --map:\n\n{draft}"
            )
            raise InputError(message.rstrip())
        raise InputError(f"{message}: {'; '.join(problems)}")
    return own, interface


def _refuse_interface_ports(text: str, top: str) -> None:
    """No simulator gives the signals of an interface that nothing has instantiated."""
    code = re.sub(r"//[^\n]*|/\*.*?\*/", " ", text, flags=re.DOTALL)
    kinds = "|".join(["interface", *re.findall(r"\binterface\s+(?:automatic\s+|static\s+)?(\w+)", code)])
    header = re.search(rf"\bmodule\s+(?:\w+\s+)?{re.escape(top)}\b(?:\s*import\b[^;]*;)*[^;]*", code)
    if header and (port := re.search(rf"[(,]\s*({kinds})(?:\s*\.\s*\w+)?\s+(\w+)", header[0])):
        raise InputError(
            f"the port {port[2]} of {top} is a SystemVerilog interface, and a port map names only plain ports. "
            f"Write a wrapper module that instantiates the interface and {top}, and assigns each of the interface's "
            "signals to or from a plain port. Add its file to --dut, and give it as --top"
        )


def _some(problems: list[str]) -> str:
    more = len(problems) - PROBLEMS_BESIDE_A_DRAFT
    return "; ".join(problems[:PROBLEMS_BESIDE_A_DRAFT]) + (f"; and {more} more" if more > 0 else "")


def _in_lower_case(port_map: PortMap) -> PortMap:
    """VHDL's names have no case."""
    ports = {ours: theirs and theirs.lower() for ours, theirs in port_map.ports.items()}
    tie = {name.lower(): value for name, value in port_map.tie.items()}
    setup = port_map.setup
    if setup and setup.wait:
        setup = setup.replace(wait=setup.wait.lower())
    return port_map.replace(ports=ports, tie=tie, setup=setup)


def port_problems(interface: Interface, found: FoundPorts) -> list[str]:
    names, ties, problems = interface.names, interface.map.tie, []
    spare = [name for name in found if name not in names.values()]
    wired = [names[ours] for ours in interface.signals]
    width_keys = {
        f"{interface.coded.prefix}_tdata": ", by coded_bits",
        f"{interface.symbols.prefix}_tdata": ", by the spec and symbol_bits",
    }
    for ours, (bits, is_output) in interface.signals.items():
        theirs, kind = names[ours], "output" if is_output else "input"
        port = theirs if theirs == ours else f"{theirs} (for {ours.partition(':')[0]})"
        if theirs not in found:
            close = difflib.get_close_matches(theirs, [name for name in spare if name not in ties], n=1)
            problems.append(f"the {kind} {port} is missing" + (f" (if it is {close[0]}, map it)" if close else ""))
        elif found[theirs][1] != is_output:
            problems.append(f"{port} must be an {kind}")
        elif found[theirs][0] != bits:
            problems.append(f"{port} has width {found[theirs][0]} and must have {bits}{width_keys.get(ours, '')}")
        elif wired.count(theirs) > 1:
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
    return problems
