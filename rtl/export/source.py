"""Verilog export."""

from pathlib import Path

from ...model.spec import Role, Spec
from ...model.support.files import PathLike, write_folder
from .header import header
from .modules import Modules
from .netlist import module_name, netlist
from .style import Flow, Reset, Style


def verilog(spec: Spec, role: Role, *, flow: Flow = "fpga", reset: Reset = "sync") -> str:
    """The Verilog-2005 source of a spec's `decoder` or `encoder`: the same text on every run.

    With `flow="asic"` nothing has a value at power-up. `reset="async"` gives an asynchronous `rst_n` in place of `rst`.
    """
    spec.warn()
    style, design = Style(flow, reset), netlist(spec, role)
    modules = Modules(design.wires, style)
    return "\n".join([*header(spec, role, design, modules.memories, style), "", *modules.lines(), ""])


def write_rtl(spec: Spec, folder: PathLike, *, flow: Flow = "fpga", reset: Reset = "sync") -> list[Path]:
    """Writes `NAME_decoder.v` and `NAME_encoder.v`, and returns the paths of all that it wrote."""
    texts = {f"{module_name(spec, role)}.v": verilog(spec, role, flow=flow, reset=reset) for role in spec.roles}
    return write_folder(folder, {name: text.encode() for name, text in texts.items()})
