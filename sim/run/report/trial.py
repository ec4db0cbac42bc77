"""Settles what a module's names cannot: a few short packets are played under each likely port map."""

import tempfile
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from ....model.packet import Status
from ....model.spec import Role, Spec
from ....model.support.errors import BitmillError, InputError
from ....vectors.case import Case
from ...bench.plan import Ending
from ...dut.draft_map import Draft
from ...dut.fitting import fitted
from ...dut.interface import Interface
from ...dut.module import Dut, port_problems, simulation_sources
from ...dut.own_design import FoundPorts, OwnDesign
from ...dut.selection import selected
from ..mismatch import first_fault, symbols_compared
from ..reduced_schedule import PacketSchedule, within
from ..runner import Cases, Simulation
from ..schedule import Schedule
from ..simulators import Simulator, find_simulator

TRIALS = {"icarus": 100, "verilator": 8, "ghdl": 8}
PACKETS, MOST_SYMBOLS = 2, 64
MOST_ROWS = 160
"""Of a packet's input and output together: a few symbols may be thousands of bits, and so of clocks."""
CLOCKS_A_ROW, CLOCKS_A_PAUSED_ROW, SPARE_CLOCKS = 8, 40, 500
TELLING_SYMBOLS = 8
"""A map that gets this much further than the names' is the better one, though the module fails with it too."""


def tried_draft(
    spec: Spec, role: Role, cases: Cases, dut: Dut, tool: Simulator, own: OwnDesign, found: FoundPorts
) -> str:
    """As TOML, with a first line that says how its trial went."""
    good = sorted((case for case in cases if case.status == Status.OK), key=_rows)
    short = [case for case in good if case.symbols <= MOST_SYMBOLS and _rows(case) <= MOST_ROWS] or good[:1]
    short.sort(key=lambda case: -len(np.unique(case.expected if role == "decoder" else case.input, axis=0)))
    tool = _quickest(tool, own, dut)
    best, to_beat = Draft(spec, role, found), None
    for draft in islice(_likeliest_first(best), TRIALS[tool.option]):
        try:
            interface = Interface(spec, role, draft.port_map, found)
            packets = tuple(islice((case for one in short for case in selected(interface, [one])[:1]), PACKETS))
            if not packets or port_problems(interface, found):
                continue
            sources = simulation_sources(interface, dut) if tool.runs_harness else {}
            passed, symbols = _trial(Simulation(tool, sources, interface, [], own), packets)
        except InputError:  # a map that would be refused is no draft, unless all are
            continue
        if passed:
            changed = ", ".join(draft.picks)
            settled = f", and not with the first guess of {changed}" if changed else ""
            return f"# A short trial passed with this map{settled}.\n{draft.text}"
        if to_beat is None or symbols >= to_beat:
            best, to_beat = draft, symbols + TELLING_SYMBOLS
    return f"# No map that was tried passed a short trial: a guess, the spec or the module is wrong.\n{best.text}"


def _rows(case: Case) -> int:
    return len(case.input) + len(case.expected)


def _quickest(tool: Simulator, own: OwnDesign, dut: Dut) -> Simulator:
    """Icarus builds at once, if it is there and can read the module."""
    if tool.option == "verilator":
        with suppress(BitmillError), tempfile.TemporaryDirectory(prefix="bitmill-") as scratch:
            icarus = find_simulator("icarus")
            icarus.elaborate(own, dut.top, dut.literals, Path(scratch))
            return icarus
    return tool


def _likeliest_first(first: Draft) -> Iterator[Draft]:
    waiting, seen = deque([first]), {repr(first.port_map)}
    while waiting:
        yield (draft := waiting.popleft())
        for other in draft.others():
            if (port_map := repr(other.port_map)) not in seen:
                seen.add(port_map)
                waiting.append(other)


def _trial(simulation: Simulation, packets: Cases) -> tuple[bool, int]:
    """Whether all were right, without pauses and with them; and the symbols that were."""
    interface = simulation.interface
    plan = (Schedule if interface.back_to_back else PacketSchedule)(interface, fitted(interface, packets), 0)
    plan.add_set(bulk=True)
    passes = []
    for step in within(interface, plan.passes, has_player=simulation.simulator.runs_harness):
        rows = sum(map(_rows, plan.stimuli[step.stimulus]))
        clocks = SPARE_CLOCKS + rows * (step.gap + (CLOCKS_A_PAUSED_ROW if step.seed else CLOCKS_A_ROW))
        passes.append(replace(step, cut_after=clocks, power_up=0))

    spec, role, symbols = interface.spec, interface.role, 0
    for step, recording in zip(passes, replace(simulation, stimuli=plan.stimuli).recordings(passes), strict=False):
        cases = plan.stimuli[step.stimulus]
        if fault := first_fault(spec, role, cases, recording, interface.map.symbol_bits):
            return False, symbols + fault.compared
        symbols += symbols_compared(spec, role, cases, len(recording.beats))
        if recording.ending != Ending.FINISHED:
            return False, symbols
    return True, symbols
