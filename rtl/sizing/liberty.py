"""Cell area in the user's library of standard cells, from Yosys. Results are cached by content."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

from ...model.spec import Role, Spec
from ...model.support.cache import cached_folder, digest
from ...model.support.errors import InputError
from ...model.support.files import PathLike, read_bytes
from ...model.support.process import require_success
from ...model.support.progress import Progress, unreported
from ..export.modules import Modules
from ..export.netlist import netlist
from ..export.source import verilog
from ..export.style import Reset, Style
from .yowasp import run_yowasp, yowasp_version

_NAND = "module gate(input a, b, output y); assign y = ~(a & b); endmodule\n"
_MAP_NAND = "techmap; abc -liberty cells.lib -script +strash;amap; opt_clean"
_MAP = "dfflibmap -liberty cells.lib; abc -liberty cells.lib; opt_clean -purge"


@dataclass(frozen=True)
class CellArea:
    """The ASIC form after synthesis alone: no wires, clock tree, scan chain or timing constraint."""

    library: str
    cell_area: float
    """In the library's own unit, which is usually square microns. Tables are in it, as logic, and RAMs are not."""
    gate_equivalents: int
    """`cell_area` over that of the library's smallest two-input NAND."""
    cells: int
    ram_bits: int


class Library:
    """A liberty file."""

    def __init__(self, path: PathLike) -> None:
        self.path, self.content = path, read_bytes(path)
        if not (found := re.search(rb"(?m)^\s*library\s*\(\s*\"?([^\s\")]+)", self.content)):
            raise InputError(
                f"{path} is not a liberty file: it has no `library (...)` group. If it is packed, unpack it"
            )
        self.name = found[1].decode("ascii", "replace")
        self.nand_area, _ = self._totals(self._run(_NAND, _MAP_NAND))
        if not self.nand_area:
            raise InputError(f"{path} gives its cells no area")

    def area(self, spec: Spec, role: Role, reset: Reset = "sync", progress: Progress | None = None) -> CellArea:
        (progress or unreported)(f"{spec.title} {role}, Yosys", 0, 0)
        area, cells = self._totals(self.mapped(spec, role, reset))
        rams = (memory for memory in netlist(spec, role).wires.graph.memories if memory.writes)
        ram_bits = sum(memory.width * len(memory.words) for memory in rams)
        return CellArea(self.name, round(area, 3), round(area / self.nand_area), cells, ram_bits)

    def mapped(self, spec: Spec, role: Role, reset: Reset = "sync") -> Path:
        """A folder whose `gates.v` is the module as cells of the library, with an instance for each RAM."""
        design = netlist(spec, role)
        memories = Modules(design.wires, Style("asic", reset)).memories
        rams = "".join(f"blackbox {name}; " for name, memory in memories.items() if memory.writes)
        source = verilog(spec, role, flow="asic", reset=reset)
        return self._run(source, f"{rams}synth -flatten -noabc -top {design.name}; {_MAP}")

    def _run(self, source: str, steps: str) -> Path:
        script = f"read_verilog design.v; {steps}; write_verilog -noattr gates.v; "
        script += "tee -q -o cells.json stat -json -liberty cells.lib"

        def run_yosys(folder: Path) -> None:
            (folder / "design.v").write_text(source, "utf-8")
            (folder / "cells.lib").write_bytes(self.content)
            result = run_yowasp("yosys", ["-q", "-p", script], folder)
            (folder / "cells.lib").unlink()  # a foundry's library is seldom to be copied about
            # What fails on one gate, or on a flip-flop, is the library's fault.
            if result[0] and (source == _NAND or "cannot be legalized" in result[1]):
                reason = next(iter(re.findall(r"ERROR: (.*)", result[1])), "it needs a NAND, an inverter and a buffer")
                raise InputError(f"Yosys cannot map to the cells of {self.path}: {reason}")
            require_success(result, "Yosys")

        return cached_folder("cells", digest(source, script, self.content, yowasp_version("yosys")), run_yosys)

    def _totals(self, folder: Path) -> tuple[float, int]:
        (module,) = json.loads((folder / "cells.json").read_text())["modules"].values()
        counts = module["num_cells_by_type"]
        if unmapped := [kind for kind in counts if kind.startswith("$_")]:
            raise InputError(f"{self.path} has no cell for Yosys's {unmapped[0]}")
        rams = re.findall(r"(?m)^module (\w+)", (folder / "design.v").read_text("utf-8"))
        return module.get("area", 0), sum(n for kind, n in counts.items() if kind not in rams and kind[0] != "$")
