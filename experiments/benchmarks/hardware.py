"""Every preset on an ECP5, beside the best open cores."""

import re
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random
from typing import Any

from PIL import Image

from ...model import CheckError, Spec, presets
from ...model.serial import is_serial
from ...model.spec import ROLES, Role
from ...model.spec_file import load_preset
from ...model.support.process import usable_cores
from ...rtl.export.netlist import module_name
from ...rtl.export.source import verilog
from ...rtl.sizing.counting import module_size
from ...rtl.sizing.synthesis import synthesize
from ...sim.run.cosim import default_vectors
from ...sim.run.engine import play
from ...vectors.case import Case
from ...vectors.corners import corners_for
from ...vectors.stimulus import TYPICAL
from ...vectors.vector_set import user_cases
from ..pictures import synthetic_picture
from ..report import Cell, Report, ResultTable
from ..sources import drifting_channels, geometric_symbols, switching_symbols
from ..throughput_plot import Point, throughput_plot
from .standards import jpeg_files

SYMBOLS = 100_000
REPEATED = {"oagr-gr3": "oagr"}
"""Presets that are another under a second name."""
NEARLY_REPEATED = {("signal-wide", "decoder")}
"""It is the decoder of `signal-delta` behind a wider port."""
PLOTTED = ("huffman", "huffman-loadable", "multimodel", "rice", "oagr", "partitioned", "ccsds121", "jpeg", "jpeg-file")
"""Beside those that are pipelined or serial."""
HEADER = (
    "preset",
    "module",
    "memory bits",
    "LUT4",
    "block RAMs",
    "multipliers",
    "MHz",
    "clocks/symbol",
    "million symbols/s",
)
METHOD = (
    "The exported Verilog, ports included, through Yosys `synth_ecp5` and nextpnr `--45k --speed 6 --freq 200 "
    "--out-of-context`, with one seed. The clock rate covers the paths from and to the ports, as if your registers sat "
    "there. LUT4 includes carry and LUT RAM. Clocks are simulated with no stalls, latency included: on 100,000 symbols "
    "of their own sources for `huffman`, `rice`, `multimodel`, `oagr` and their fast, wide and small presets, on a "
    "synthetic picture of 256 by 256 for `jpeg-file`, on one packet of drifting noise for the signals, and on the "
    "vector set's typical packet for the rest. A `-fast` preset has the encoder of its plain one, and `oagr-gr3` is "
    "`oagr`. `rls-audio` is routed on the smaller ECP5-25k; stereo at 48 kHz is 0.096 million symbols a second."
)
PEERS = ResultTable(
    "Open cores, through the same tools on a source of 6 bits a symbol",
    ("core", "LUT4", "block RAMs", "MHz", "clocks/symbol", "million symbols/s"),
    [
        ("ultraembedded/core_jpeg: bit buffer and one Huffman table", 1746, 1, 64.6, 4, 16.2),
        ("the same with four tables (one seed)", 3630, 1, 52.8, 4, 13.2),
        ("WangXuan95/FPGA-PNG-decoder: bit-serial tree walk", 69, 1, 95.5, 6, 15.8),
        ("xavieran/fLaCPGA: Rice decoder", 512, 0, 152.7, 6, 25.4),
        ("xavieran/fLaCPGA: Rice encoder and packer", 835, 0, 77.5, 1, 77.5),
    ],
)
PEER_NOTE = (
    "The open cores' figures are quoted, not measured again by this benchmark; the names are GitHub repositories. "
    "Their clock rates are the median of three seeds, and cover only the paths between their own registers. "
    "The designs differ. core_jpeg's tables are loaded at run time, which among ours is true only of "
    "`huffman-loadable`, its wide preset, `jpeg-file` and the `block` unit. "
    "The PNG decoder's figure leaves out its table builder and bit buffer. "
    "The `rice` preset has 8-bit values and a fixed k, which FLAC does not. None has back-pressure for each symbol. "
    "Larger designs do not run through these tools: by its own documents, opencomputeproject/Project-Zipline's ASIC "
    "decoder takes 32 coded bits a clock with loadable tables."
)
PEER_NAMES = {
    "decoder": {"core_jpeg": 0, "core_jpeg, four tables": 1, "FPGA-PNG-decoder": 2, "fLaCPGA": 3},
    "encoder": {"fLaCPGA": 4},
}
"""In the plot, with their rows."""


def measure(inputs: Sequence[Path]) -> Report:
    listed = modules()
    with ThreadPoolExecutor(usable_cores()) as pool:
        rows = list(pool.map(lambda module: row(*module), listed))
    panels = {f"{role}s": _points(role, zip(listed, rows, strict=True)) for role in ROLES}
    tables = [ResultTable("The presets on an ECP5-45k", HEADER, rows), PEERS]
    return Report(tables, [METHOD, PEER_NOTE], {"throughput": throughput_plot(panels)})


def modules() -> list[tuple[Spec, Role]]:
    specs = [load_preset(name) for name in presets() if name not in REPEATED]
    listed: list[tuple[Spec, Role]] = [
        (spec, role) for spec in specs for role in spec.roles if role == "decoder" or not spec.pipelined
    ]
    return [(spec, role) for spec, role in listed if (spec.title, role) not in NEARLY_REPEATED]


def row(spec: Spec, role: Role) -> tuple[Cell, ...]:
    target = "ecp5-25k" if spec.title == "rls-audio" else "ecp5"
    fit = synthesize(verilog(spec, role), module_name(spec, role), target)
    if fit.fmax_mhz is None:
        raise CheckError(f"the {role} of {spec.title} has no clock rate: {fit.note}")
    case = _timed_packet(spec, role)
    clocks = int(play(spec, role, (case,)).clocks[-1]) / case.symbols
    area = module_size(spec, role).memory_bits, fit.luts, fit.brams, fit.dsps
    return spec.title, role, *area, fit.fmax_mhz, clocks, fit.fmax_mhz / clocks


def _timed_packet(spec: Spec, role: Role) -> Case:
    match re.sub("-(fast|loadable-wide|wide|small)$", "", spec.title):
        case "huffman" | "rice":
            symbols, states = geometric_symbols(SYMBOLS), None
        case "multimodel":
            symbols, states = switching_symbols(SYMBOLS)
        case "oagr":
            symbols, states = corners_for(spec).draw(Random(0), SYMBOLS, 0), None
        case "signal" | "signal-delta" | "signal-lms":
            symbols, states = drifting_channels(spec.implied_count // spec.channel_count), None
        case "jpeg-file":
            picture = Image.fromarray(synthetic_picture(256, 256, channels=3).samples.astype("uint8"))
            symbols, states = jpeg_files([picture], "RGB")[0], None
        case _:
            return next(case for case in default_vectors(spec, 0).cases[role] if case.name == TYPICAL)
    return dict(user_cases(spec, symbols, states))[role]


def _points(role: Role, measured: Iterable[tuple[tuple[Spec, Role], Sequence[Any]]]) -> dict[str, list[Point]]:
    groups: dict[str, list[Point]] = {"plain": [], "pipelined": [], "serial": []}
    for (spec, its_role), cells in measured:
        kind = "pipelined" if spec.is_pipelined else "serial" if is_serial(spec) else "plain"
        if its_role == role and (kind != "plain" or spec.title in PLOTTED):
            point = spec.title, cells[HEADER.index("LUT4")], cells[-1]
            groups[kind].append(point)
    peers: Sequence[Sequence[Any]] = PEERS.rows
    return groups | {"open cores": [(name, peers[n][1], peers[n][-1]) for name, n in PEER_NAMES[role].items()]}
