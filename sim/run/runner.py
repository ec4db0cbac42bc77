"""Runs the bench in a simulator, and collects what it recorded."""

import json
import os
import re
import shutil
import sys
import tempfile
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Self

import find_libpython
from cocotb_tools import config
from cocotb_tools.check_results import get_results

from ...model.kernel.bits import Integers
from ...model.ports import OUTPUT
from ...model.spec import Role, Spec
from ...model.support.errors import ToolError
from ...model.support.process import require_success, run_tool
from ...rtl.export.netlist import module_name, netlist
from ...rtl.shell.core import Timing
from ...vectors.case import Beats, Case
from ..bench.plan import EVENT_PREFIX, GOOD_ENDINGS, LEVELS_PREFIX, PLAN_FILE, SETUP_FILE, Ending, Flush, Pass
from ..dut.harness import style_keys
from ..dut.interface import Interface
from ..dut.module import simulation_sources
from ..dut.own_design import OwnDesign
from ..dut.port_map import PortMap
from ..dut.unpacking import unpacked
from ..dut.wiring import bench_signals, wiring
from .row_files import lay_out, read_output, write_rows
from .simulators import Simulator, Sources, find_simulator

SILENCE_SECONDS = 600
PATIENCE_CLOCKS = 20_000
MOST_WARNINGS = 10
KEPT_LEVELS = 64

_ERROR = re.compile(
    r"(\[\d+\] )?%(Error|Fatal)|(ERROR|FATAL): |.*:\((assertion|report) (error|failure)\):|\S*ghdl\S*:error: "
)
_WARNING = re.compile(r"(\[\d+\] )?%Warning|WARNING: |ERROR: .*\$readmem|.*:\((assertion|report) warning\):")
"""How the simulators print `$error`, `$warning` and the like. Only Icarus calls a missing data file an error."""

Cases = tuple[Case, ...]
OnBeats = Callable[[int, int], None]
"""Told the output beats so far, and how many all passes should give."""


@dataclass(frozen=True, eq=False)
class Recording:
    """What came out in one pass. `clocks` has each beat's clock; the first input is offered in clock 1."""

    beats: Beats
    clocks: Integers
    ending: Ending
    last_clock: int
    handshakes: int = 0
    """From the bulk mode: a bit for each value of the player's `handshake` that came up."""
    error: str | None = None
    """What the module printed, if it ended the pass with an error of its own."""
    levels: Sequence[list[str]] = ()
    """From a pass that wrote a waveform: for its last clocks, the number and then each of `bench_signals` in hex."""


@dataclass
class _Transcript:
    """Reads what one start of the simulator prints."""

    awake: bool
    """Whether the module's errors count. From a random start they do so only once it has been reset."""
    warnings: list[str]
    on_rows: Callable[[int, int], object]
    """Told the passes that have ended, and the rows of the next one."""
    ends: list[list[int]] = field(default_factory=list)
    error: str | None = None
    levels: defaultdict[int, deque[list[str]]] = field(
        default_factory=lambda: defaultdict(lambda: deque(maxlen=KEPT_LEVELS))
    )
    """By the pass."""

    def read(self, line: str) -> bool:
        if line.startswith(EVENT_PREFIX):
            self.awake, event = True, [int(word) for word in line.split()[1:]]
            if len(event) == 1:
                self.on_rows(len(self.ends), event[0])
            elif self.error is None:
                self.ends.append(event)
        elif line.startswith(LEVELS_PREFIX):
            if self.error is None:
                self.levels[len(self.ends)].append(line.split()[1:])
        elif _WARNING.match(line):
            warning = re.sub(r"^\[\d+\] |@\d+\w+:(?=\()", "", line)
            if warning not in self.warnings and len(self.warnings) < MOST_WARNINGS:
                self.warnings.append(warning)
        elif _ERROR.match(line):
            if self.awake and self.error is None:
                self.error = line
        else:
            return not line
        return True


@dataclass(frozen=True)
class Simulation:
    simulator: Simulator
    sources: Sources
    interface: Interface
    stimuli: Sequence[Cases]
    own: OwnDesign | None = None
    plusargs: Sequence[str] = ()
    warnings: list[str] = field(default_factory=list)
    """Those that the module printed in the runs so far, each once."""

    @classmethod
    def of(cls, spec: Spec, role: Role, stimuli: Sequence[Cases], simulator: str | None = None) -> Self:
        """Around the generated module."""
        interface = Interface(spec, role, PortMap())
        return cls(find_simulator(simulator), simulation_sources(interface), interface, stimuli)

    def with_design(self, text: str) -> Self:
        """With other Verilog in place of the generated module."""
        name = module_name(self.interface.spec, self.interface.role)
        return replace(self, sources={**self.sources, f"{name}.v": text})

    @property
    def timing(self) -> Timing:
        return netlist(self.interface.spec, self.interface.role).timing

    def run(
        self, passes: Sequence[Pass], on_beats: OnBeats | None = None, waves: Path | None = None
    ) -> list[Recording]:
        """One recording for each pass, up to the first that breaks a rule or hangs."""
        return list(self.recordings(passes, on_beats, waves))

    def recordings(
        self,
        passes: Sequence[Pass],
        on_beats: OnBeats | None = None,
        waves: Path | None = None,
        on_coverage: Callable[[str], object] | None = None,
    ) -> Iterator[Recording]:
        """As `run`, but each launch is played only when its recordings are asked for.

        `on_coverage` is given the text of Verilator's coverage file, for each launch.
        """
        command = self.simulator.build(self.sources, self.own, waves=waves is not None, coverage=bool(on_coverage))
        shares = [sum(len(case.expected) for case in self.stimuli[step.stimulus]) for step in passes]
        played = 0

        def on_rows(ended: int, rows: int) -> None:
            if on_beats:
                on_beats(sum(shares[: played + ended]) + rows, sum(shares))

        for launch in launches(passes):
            transcript = _Transcript(not launch[0].power_up, self.warnings, on_rows)
            try:
                with tempfile.TemporaryDirectory(prefix="bitmill-") as name:
                    folder = self.own.copy_data(Path(name)) if self.own else Path(name)
                    recordings = self._play(command, launch, folder, transcript)
                    if waves is not None and (folder / "waves.vcd").is_file():
                        shutil.move(folder / "waves.vcd", waves)
                    if on_coverage and (folder / "coverage.dat").is_file():
                        on_coverage((folder / "coverage.dat").read_text("utf-8", "replace"))
            except OSError as error:
                raise ToolError(
                    f"cannot keep the simulation's files in {tempfile.gettempdir()}: {error.strerror}"
                ) from None
            yield from recordings
            if recordings[-1].ending not in GOOD_ENDINGS:
                return
            played += len(launch)

    def _play(self, command: list[str], passes: list[Pass], folder: Path, transcript: _Transcript) -> list[Recording]:
        tool, bulk = self.simulator, passes[0].bulk
        binary = bulk and tool.reads_binary_rows
        interface, settings = self.interface, player_settings(self.interface, self.timing)
        cases, spans = lay_out(self.stimuli, passes, interface.streams)
        write_rows(cases, interface.streams, folder, binary=binary)
        if interface.map.setup:
            (folder / SETUP_FILE).write_text("".join(f"{word:x}\n" for word in (*interface.setup_words, 0)))
        command = [*command, *self.plusargs, *tool.power_up(passes[0].power_up or 0)]
        command += [f"+{name}={value}" for name, value in settings.items()] if tool.runs_harness else []
        if bulk:
            (folder / "script.hex").write_text("".join(map(Pass.script_line, passes, spans)))
        else:
            plan = {
                "streams": {port.name: {"prefix": port.prefix, "rows": port.rows} for port in interface.bench_streams},
                "spans": spans,
                "passes": [*map(asdict, passes)],
                "signals": [name for name, _, _ in bench_signals(interface)],
                "wiring": None if tool.runs_harness else asdict(wiring(interface)),
            }
            (folder / PLAN_FILE).write_text(json.dumps(settings | style_keys(interface) | plan))
            command = tool.under_cocotb(command)
        environment = None if bulk else _environment() | tool.cocotb_environment(self.own)
        status, output = run_tool(
            command, folder, environment=environment, on_line=transcript.read, silence=SILENCE_SECONDS
        )
        if transcript.error is None:
            require_success((status or not (bulk or _bench_passed(folder)), output), f"{tool.name} or cocotb")

        beats, clocks = read_output(folder, binary=binary)
        expected = [stop - first for first, stop in (span[OUTPUT] for span in spans)]
        recordings, start = [], 0
        for number, (rows, ending, clock, handshakes) in enumerate(transcript.ends):
            own = slice(start, start := start + rows)
            given = unpacked(interface, beats[own], clocks[own], expected[number])
            recordings.append(Recording(*given, Ending(ending), clock, handshakes, levels=transcript.levels[number]))
        if not recordings or recordings[-1].ending in GOOD_ENDINGS:
            ending = Ending.ASSERTED if transcript.error else Ending.RUNNING
            if (number := len(recordings)) < len(passes):
                beats, clocks = unpacked(interface, beats[start:], clocks[start:], expected[number])
                beats, clocks = beats[: expected[number]], clocks[: expected[number]]
                clock = int(clocks.max(initial=0))
                recordings.append(
                    Recording(beats, clocks, ending, clock, 0, transcript.error, transcript.levels[number])
                )
            elif transcript.error:
                recordings[-1] = replace(recordings[-1], ending=ending, error=transcript.error)
        return recordings


def launches(passes: Sequence[Pass]) -> list[list[Pass]]:
    """The passes of each start of the simulator."""
    found: list[list[Pass]] = []
    for step in passes:
        if not found or step.power_up is not None or step.bulk != found[-1][-1].bulk:
            found.append([])
        found[-1].append(step)
    return found


def waiting_clocks(timing: Timing) -> dict[str, int]:
    """The clocks with no transfer that count as a hang, and those to wait at the end for a beat too many."""
    slowest = timing.latency + int(min(timing.worst, 5000))
    return {"patience": PATIENCE_CLOCKS + 8 * slowest + 2 * (timing.load or 0), "final_wait": 100 + 2 * slowest}


def player_settings(interface: Interface, timing: Timing) -> dict[str, int]:
    style = Flush[interface.map.flush_style.upper()] if interface.has("m_axis_tvalid") else Flush.HELD
    ports = {"reset_latency": interface.reset_latency, "flush_style": int(style), "latency": interface.map.latency or 0}
    return waiting_clocks(timing) | ports


def _environment() -> dict[str, str]:
    libpython = os.environ.get("LIBPYTHON_LOC") or find_libpython.find_libpython()
    if not libpython:
        raise ToolError("cocotb needs Python as a shared library, and none was found: install libpython3 (python3-dev)")
    return {
        "GPI_USERS": f"{libpython};{config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
        "COCOTB_TEST_MODULES": "bitmill.sim.bench.passes",
        "COCOTB_TEST_FILTER": "play_plan",
        "COCOTB_RESULTS_FILE": "results.xml",
        "COCOTB_REWRITE_ASSERTION_FILES": "",
        "COCOTB_RESOLVE_X": "",
        "COCOTB_LOG_LEVEL": "WARNING",
    }


def _bench_passed(folder: Path) -> bool:
    """A simulator exits with status 0 even when its cocotb test failed or never ran."""
    return (folder / "results.xml").is_file() and get_results(folder / "results.xml") == (1, 0)
