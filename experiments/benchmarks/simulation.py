"""Simulated clocks a second in the bulk mode, beside Python driving each clock in the same run."""

import os
from collections.abc import Sequence
from pathlib import Path

from ...model.spec_file import load_preset
from ...rtl.export.netlist import netlist
from ...sim.bench.plan import Pass
from ...sim.dut.module import simulation_sources
from ...sim.run.runner import Simulation
from ...sim.run.simulators import find_simulator
from ...vectors.vector_set import user_cases
from ..report import Report, ResultTable
from ..sources import geometric_symbols, switching_symbols

BULK_SYMBOLS = 3_000_000
CLOCKED_SYMBOLS = 30_000


def measure(inputs: Sequence[Path]) -> Report:
    rows = []
    for preset in ("huffman", "multimodel", "rice"):
        bulk, clocked = _rates(preset, BULK_SYMBOLS, bulk=True), _rates(preset, CLOCKED_SYMBOLS, bulk=False)
        rows += [
            (preset, role, round(bulk[role], -3), round(clocked[role], -3), round(bulk[role] / clocked[role]))
            for role in bulk
        ]
    table = ResultTable("Simulated clocks a second", ("preset", "module", "bulk", "clock by clock", "ratio"), rows)
    return Report(
        [table], [f"{find_simulator().name}, once built. Start-up and the reading and writing of files count."]
    )


def _rates(preset: str, count: int, *, bulk: bool) -> dict[str, int]:
    spec, rates = load_preset(preset), {}
    values, states = switching_symbols(count) if spec.parameter_count > 1 else (geometric_symbols(count), None)
    for role, case in user_cases(spec, values, states):
        sources = simulation_sources(spec, role, None)
        simulation = Simulation(find_simulator(), sources, netlist(spec, role).timing, [(case,)])
        simulation.run([Pass(0, bulk=True, cut_after=10)])
        start = sum(os.times()[:4])
        (recording,) = simulation.run([Pass(0, bulk)])
        rates[role] = round(recording.last_clock / (sum(os.times()[:4]) - start))
    return rates
