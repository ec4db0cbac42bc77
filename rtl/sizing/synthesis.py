"""Area and clock rate on a real FPGA, from Yosys and nextpnr. Results are cached by content."""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...model.support.cache import cached_folder, digest
from ...model.support.process import require_success
from ...model.support.progress import Progress, unreported
from ...model.support.schema import require_choice
from .port_registers import FlipFlop, with_port_registers
from .yowasp import run_yowasp, yowasp_version

CellCosts = Mapping[str, float]
"""How much of a resource each cell takes, by a pattern for the cell's type."""


@dataclass(frozen=True)
class Router:
    tool: str
    options: tuple[str, ...]
    flop: FlipFlop


@dataclass(frozen=True)
class Target:
    device: str
    synthesis: str
    luts: CellCosts
    ffs: CellCosts
    brams: CellCosts
    dsps: CellCosts
    router: Router | None = None


def _ecp5(size: str) -> Target:
    luts = {"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6}
    resources = luts, {"TRELLIS_FF": 1}, {"DP16KD|PDPW16KD": 1}, {"MULT18X18D": 1}
    flop = FlipFlop("TRELLIS_FF", "CLK", "DI", parameters={"CEMUX": "1 ", "GSR": "DISABLED"})
    router = Router("nextpnr-ecp5", (f"--{size}", "--speed", "6", "--out-of-context"), flop)
    return Target(f"Lattice ECP5-{size}, speed 6", "synth_ecp5", *resources, router)


TARGETS = {
    "ecp5": _ecp5("45k"),
    "ecp5-25k": _ecp5("25k"),
    "ice40": Target(
        "Lattice iCE40 HX8K",
        "synth_ice40",
        {"SB_LUT4": 1},
        {"SB_DFF.*": 1},
        {"SB_RAM40_4K.*": 1},
        {"SB_MAC16": 1},
        Router("nextpnr-ice40", ("--hx8k", "--package", "ct256"), FlipFlop("SB_DFF", "C", "D")),
    ),
    "xilinx7": Target(
        "AMD 7 series",
        "synth_xilinx -family xc7 -flatten -noiopad",
        {"LUT[1-6]|INV|SRL.*|RAM(32|64)X1S": 1, "RAM(32|64)X1D|RAM128X1S": 2, "RAM(32|64)M|RAM128X1D|RAM256X1S": 4},
        {"FD[RSCP]E.*": 1},
        {"RAMB18E1": 1, "RAMB36E1": 2},
        {"DSP48E1": 1},
    ),
}


@dataclass(frozen=True)
class CriticalPath:
    start: str
    end: str
    logic_ns: float
    routing_ns: float
    nets: tuple[str, ...]


@dataclass(frozen=True)
class Fit:
    """`luts` includes carry chains and LUT RAM. With no place-and-route there is no clock rate, and `note` says why."""

    device: str
    luts: int
    ffs: int
    brams: int
    dsps: int
    fmax_mhz: float | None = None
    critical_path: CriticalPath | None = None
    note: str | None = None


def synthesize(
    source: str, top: str, target: str, seeds: Sequence[int] = (1,), progress: Progress | None = None
) -> Fit:
    """Synthesizes Verilog, routes it once for each seed, and gives the median clock rate. No seeds: area only."""
    require_choice("target", target, TARGETS)
    chip, report = TARGETS[target], progress or unreported
    source = without_comments(source)  # so that a change of wording costs no new route
    script = f"read_verilog design.v; {chip.synthesis} -top {top}; tee -q -o cells.json stat -json; write_json net.json"

    def run_yosys(folder: Path) -> None:
        report(f"{top}, Yosys (which compiles itself for 2 minutes on its very first run)", 0, 0)
        (folder / "design.v").write_text(source, "utf-8")
        require_success(run_yowasp("yosys", ["-q", "-p", script], folder), "Yosys")

    netlist = cached_folder("synthesis", digest(source, script, yowasp_version("yosys")), run_yosys)
    cells = json.loads((netlist / "cells.json").read_text())["design"]["num_cells_by_type"]
    luts, ffs, brams, dsps = (_total(cells, costs) for costs in (chip.luts, chip.ffs, chip.brams, chip.dsps))
    if "SB_CARRY" in cells:
        luts += _lone_carries(json.loads((netlist / "net.json").read_text())["modules"][top]["cells"])
    area = Fit(chip.device, luts, ffs, brams, dsps)
    if chip.router is None or not seeds:
        return replace(area, note="there is no place-and-route for this target" if seeds else None)
    routed = []
    for seed in seeds:
        report(f"{top}, nextpnr", len(routed), len(seeds))
        routed.append(_route(chip.router, seed, netlist, top))
    if None in routed:
        return replace(area, note="the design does not fit this device")
    fmax, path = sorted(filter(None, routed), key=lambda result: result[0])[(len(routed) - 1) // 2]
    return replace(area, fmax_mhz=fmax, critical_path=path)


def without_comments(source: str) -> str:
    return re.sub(r"(?m)^ *//.*\n", "", source)


def _total(cells: Mapping[str, int], costs: CellCosts) -> int:
    return round(
        sum(n * cost for kind, n in cells.items() for pattern, cost in costs.items() if re.fullmatch(pattern, kind))
    )


def _lone_carries(cells: Mapping[str, Any]) -> int:
    """An iCE40 carry shares a logic cell with a LUT that has its two operands, or else takes one for itself."""

    def operands(kind: str, *pins: str) -> Counter[tuple[int | str, ...]]:
        return Counter(
            tuple(cell["connections"][pin][0] for pin in pins) for cell in cells.values() if cell["type"] == kind
        )

    return (operands("SB_CARRY", "I0", "I1") - operands("SB_LUT4", "I1", "I2")).total()


def _route(router: Router, seed: int, netlist: Path, top: str) -> tuple[float, CriticalPath] | None:
    options = [*router.options, "--seed", str(seed), "--freq", "200", "--timing-allow-fail"]
    options += ["--json", "net.json", "--report", "timing.json"]

    def run_router(folder: Path) -> None:
        (folder / "net.json").write_text(with_port_registers((netlist / "net.json").read_text(), top, router.flop))
        result = run_yowasp(router.tool, options, folder)
        (folder / "net.json").unlink()
        if not re.search(r"ERROR: (Unable to (place|find)|Failed to (expand|place))", result[1]):
            require_success(result, router.tool)

    key = digest(netlist.name, yowasp_version(router.tool), repr(router.flop), *options)
    timing = cached_folder("routing", key, run_router) / "timing.json"
    if not timing.exists():
        return None
    report = json.loads(timing.read_text())
    clocked = next(p["path"] for p in report["critical_paths"] if p["from"] == p["to"] and "async" not in p["from"])
    return round(min(clock["achieved"] for clock in report["fmax"].values()), 2), _critical_path(clocked)


def _critical_path(steps: list[dict[str, Any]]) -> CriticalPath:
    def source_name(name: str) -> str:
        """Yosys names what it makes after a neighbour, and adds the types of the cells between them."""
        return re.split(r"_(?:LUT4|TRELLIS|CCU2C|PFUMX|L6MUX|DP16KD|MULT18|SB_)", name)[0]

    nets = tuple(dict.fromkeys(source_name(step["net"]) for step in steps if "net" in step))
    routing = sum(step["delay"] for step in steps if step["type"] == "routing")
    logic = sum(step["delay"] for step in steps) - routing
    return CriticalPath(nets[0], source_name(steps[-1]["to"]["cell"]), round(logic, 2), round(routing, 2), nets)
