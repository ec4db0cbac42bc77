"""GHDL, for the user's VHDL. It cannot run the Verilog harness, so cocotb drives the entity itself."""

import re
import shutil
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from cocotb_tools import config

from ....model.support.cache import cached_folder, digest
from ....model.support.errors import InputError, ToolError
from ....model.support.files import read_text
from ....model.support.process import run_tool
from ...dut.own_design import FoundPorts, OwnDesign
from .simulator import Simulator, Sources, write_sources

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
        folder, own = own.copy_data(folder), _in_one_library(own)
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


def _in_one_library(own: OwnDesign) -> OwnDesign:
    """`ghdl -c` has only `work`. So a file that names another library is copied, line for line, with `work` for it."""
    texts = [read_text(path) for path in own.files]
    code = re.sub(r"--.*", "", "\n".join(texts)).lower()
    clauses = re.findall(r"\blibrary\s+([\w\s,]+);", code)
    libraries = {name for clause in clauses for name in re.findall(r"\w+", clause)} - {"ieee", "std", "work"}
    if not libraries:
        return own
    units = re.findall(r"\b(?:package|entity|context|configuration)\s+(\w+)\s+(?:is|of)\b", code)
    library = rf"\b(?:{'|'.join(sorted(libraries))})\b"
    for name, unit in re.findall(rf"\b(?:use|entity|context|configuration)\s+({library})\s*\.\s*(\w+)", code):
        if unit not in (*units, "all"):
            raise InputError(f"your VHDL uses {name}.{unit}, which is in none of its files: add that file to --dut")

    def renamed(text: str) -> str:
        text = re.sub(r"(?i)\blibrary\s+[\w\s,]+;", lambda clause: re.sub(f"(?i){library}", "work", clause[0]), text)
        return re.sub(rf"(?i)(?<!\.){library}(?=\s*\.\s*(?:{'|'.join(units)}|all)\b)", "work", text)

    files = list(own.files)
    for number, (path, text) in enumerate(zip(own.files, texts, strict=True)):
        if (changed := renamed(text)) != text:
            files[number] = _cached_copy(Path(path).name, changed)
    return replace(own, files=tuple(files))


def _cached_copy(name: str, text: str) -> str:
    return str(cached_folder("vhdl", digest(name, text), partial(write_sources, {name: text})) / name)


def _ports(top: str, tree: str, waves: str) -> FoundPorts:
    """The tree of the design has each port's direction, and the head of a waveform has its width."""
    scope = waves.partition(f"$scope module {top} $end")[2].partition("$scope")[0]
    widths = {name: int(bits) for bits, name in re.findall(r"\$var \w+ (\d+) \S+ (\w+)", scope)}
    ports = dict(re.findall(r"(?m)^[+`]-(\w+) \[port (\w+)\]", tree))
    if unread := [name for name in ports if name not in widths]:
        raise InputError(f"the port {unread[0]} of {top} is not a bit, a vector or an integer: wrap the entity")
    return {name: (widths[name], mode != "in") for name, mode in ports.items()}
