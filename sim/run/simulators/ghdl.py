"""GHDL, for the user's VHDL. It cannot run the Verilog harness, so cocotb drives the entity itself."""

import re
import shutil
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from cocotb_tools import config

from ....model.support.errors import InputError, ToolError
from ....model.support.files import read_text
from ....model.support.process import run_tool
from ...dut.own_design import FoundPorts, OwnDesign
from .simulator import Simulator, Sources

STANDARDS = ("08", "93c")
"""The first under which the files compile is used."""


class Ghdl(Simulator):
    """`ghdl -c` compiles and runs at once, with any of its back ends, and finds the order of the files."""

    option = "ghdl"
    runs_harness = False

    def __init__(self) -> None:
        if not shutil.which("ghdl"):
            raise ToolError("VHDL needs GHDL, which was not found: install it (the package is usually named ghdl)")
        self.name = " ".join(run_tool(["ghdl", "--version"], Path())[1].split()[:2])

    def preprocess(self, own: OwnDesign, folder: Path) -> str:
        return "\n".join(map(read_text, own.files))

    def elaborate(
        self, own: OwnDesign, top: str, parameters: Mapping[str, str], folder: Path
    ) -> tuple[OwnDesign, FoundPorts]:
        generics, complaints = [f"-g{name}={value}" for name, value in parameters.items()], []
        folder = own.copy_data(folder)
        for standard in STANDARDS:
            tried = replace(own, run_options=(f"--std={standard}", "-r", top.lower(), *generics))
            look = ["--disp-tree=port", "--vcd=ports.vcd", "--stop-time=0ns", "--assert-level=none"]
            status, output = run_tool([*self._command(tried), *look], folder)
            if not status:
                return tried, _ports(top.lower(), output, (folder / "ports.vcd").read_text("utf-8", "replace"))
            complaints.append(output)
        raise InputError("\n  ".join(["compiling your VHDL with GHDL failed:", *complaints[0].splitlines()[:6]]))

    def build(
        self, sources: Sources, own: OwnDesign | None = None, *, waves: bool = False, coverage: bool = False
    ) -> list[str]:
        if coverage or own is None:
            raise InputError("line and toggle coverage, and the generated Verilog, need Verilator")
        return [*self._command(own), "--assert-level=error", *(["--vcd=waves.vcd"] if waves else [])]

    def under_cocotb(self, command: list[str]) -> list[str]:
        return [*command, f"--vpi={config.lib_name_path('vpi', 'ghdl')}"]

    def cocotb_environment(self, own: OwnDesign | None) -> dict[str, str]:
        top = own.run_options[2] if own else ""
        return {"COCOTB_TOPLEVEL": top, "TOPLEVEL_LANG": "vhdl", "COCOTB_TRUST_INERTIAL_WRITES": "1"}

    @staticmethod
    def _command(own: OwnDesign) -> list[str]:
        standard, *run = own.run_options
        return ["ghdl", "-c", standard, "-frelaxed", "-fsynopsys", *own.files, *run, "--ieee-asserts=disable-at-0"]


def _ports(top: str, tree: str, waves: str) -> FoundPorts:
    """The tree of the design has each port's direction, and the head of a waveform has its width."""
    scope = waves.partition(f"$scope module {top} $end")[2].partition("$scope")[0]
    widths = {name: int(bits) for bits, name in re.findall(r"\$var \w+ (\d+) \S+ (\w+)", scope)}
    ports = dict(re.findall(r"(?m)^[+`]-(\w+) \[port (\w+)\]", tree))
    if unread := [name for name in ports if name not in widths]:
        raise InputError(f"the port {unread[0]} of {top} is not a bit, a vector or an integer: wrap the entity")
    return {name: (widths[name], mode != "in") for name, mode in ports.items()}
