"""Icarus Verilog: slow, but it sees X."""

import re
import shutil
from collections.abc import Mapping
from pathlib import Path

from cocotb_tools import config

from ....model.support.cache import cached_folder
from ....model.support.errors import InputError, ToolError
from ....model.support.process import require_success, run_tool
from ...dut.own_design import FoundPorts, OwnDesign
from .simulator import HDL, ROWS_FILE, TOP, Simulator, Sources, build_key, require_compiled, write_sources


class Icarus(Simulator):
    option = "icarus"

    def __init__(self) -> None:
        if not shutil.which("iverilog") or not shutil.which("vvp"):
            raise ToolError("Icarus Verilog was not found: install it (the package is usually named iverilog)")
        self.name = run_tool(["iverilog", "-V"], Path())[1].partition(" (")[0].replace("version ", "")

    @staticmethod
    def _command(own: OwnDesign | None) -> list[str]:
        return ["iverilog", "-g2012" if own and own.has_system_verilog else "-g2005"]

    def preprocess(self, own: OwnDesign, folder: Path) -> str:
        require_compiled(run_tool([*self._command(own), "-E", "-o", "whole.v", *own.arguments], folder), "Icarus")
        return (folder / "whole.v").read_text("utf-8", "replace")

    def under_cocotb(self, command: list[str]) -> list[str]:
        return [command[0], "-m", config.lib_entry("vpi", "icarus"), *command[1:], "+clocked"]

    def elaborate(
        self, own: OwnDesign, top: str, parameters: Mapping[str, str], folder: Path
    ) -> tuple[OwnDesign, FoundPorts]:
        options = ["-o", "alone", "-s", top, *(f"-P{top}.{name}={value}" for name, value in parameters.items())]
        output = require_compiled(run_tool([*self._command(own), *options, *own.arguments], folder), "Icarus")
        if unknown := re.search(r"parameter (\S+) not found", output):
            raise InputError(f"{top} has no parameter {unknown[1]}")
        scopes = (folder / "alone").read_text("utf-8", "replace").split(" .scope ")
        root = next(scope for scope in scopes if re.match(rf'module, "{re.escape(top)}" "[^"]*" \d+ \d+;', scope))
        declared = re.findall(r'\.port_info \d+ /(\w+) (\d+) "(.*)";', root)
        return own, {name: (int(bits), direction != "INPUT") for direction, bits, name in declared}

    def build(
        self, sources: Sources, own: OwnDesign | None = None, *, waves: bool = False, coverage: bool = False
    ) -> list[str]:
        if coverage:
            raise InputError("line and toggle coverage need Verilator")
        command = [*self._command(own), "-s", TOP, "-o", "simulation", "-c", "timescale.f"]
        if waves:
            command.append("-DBITMILL_WAVES")
        sources = {**sources, ROWS_FILE: (HDL / "rows_in_files.v").read_text("utf-8")}
        command += [*(own.options if own else ()), *sources, *(own.files if own else ())]

        def compile_design(folder: Path) -> None:
            write_sources(sources, folder)
            # As under Verilator. Icarus would take a delay with no timescale for seconds.
            (folder / "timescale.f").write_text("+timescale+1ns/1ps\n")
            require_success(run_tool(command, folder), "Icarus Verilog")

        folder = cached_folder("builds", build_key(sources, own, self.name, *command), compile_design)
        return ["vvp", "-n", str(folder / "simulation")]
