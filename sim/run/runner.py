"""Runs the bench in a simulator, and collects what it recorded."""

import json
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import find_libpython
import numpy as np
from cocotb_tools import config
from cocotb_tools.check_results import get_results

from ...model.kernel.bits import Integers
from ...model.media.files.readmemh import parse_words
from ...model.support.errors import ToolError
from ...model.support.process import require_success, run_tool
from ...rtl.shell.core import Timing
from ...vectors.case import DATA, KEEP, LAST, USER, Beats, Case
from ...vectors.folder import joined
from ..bench.plan import EVENT_PREFIX, PLAN_FILE, Ending, Pass
from ..dut.own_design import OwnDesign
from .simulators import TOP, Simulator, Sources

SILENCE_SECONDS = 600
PATIENCE_CLOCKS = 20_000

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


@dataclass(frozen=True)
class Simulation:
    simulator: Simulator
    sources: Sources
    timing: Timing
    stimuli: Sequence[Cases]
    own: OwnDesign | None = None
    reset_latency: int = 0
    plusargs: Sequence[str] = ()

    def run(
        self,
        passes: Sequence[Pass],
        on_beats: OnBeats | None = None,
        waves: Path | None = None,
        on_coverage: Callable[[str], object] | None = None,
    ) -> list[Recording]:
        """One recording for each pass, up to the first that breaks a rule or hangs.

        `on_coverage` is given the text of Verilator's coverage file.
        """
        command = self.simulator.build(self.sources, self.own, waves=waves is not None, coverage=bool(on_coverage))
        command += self.plusargs
        expected = [sum(len(case.expected) for case in cases) for cases in self.stimuli]
        shares = [min(expected[step.stimulus], step.cut_after or expected[step.stimulus]) for step in passes]
        ends: list[dict[str, int]] = []

        def on_line(line: str) -> bool:
            if EVENT_PREFIX not in line:
                return False
            event = json.loads(line.partition(EVENT_PREFIX)[2])
            if "ending" in event:
                ends.append(event)
            elif on_beats:
                on_beats(sum(shares[: event["index"]]) + min(event["beats"], shares[event["index"]]), sum(shares))
            return True

        try:
            with tempfile.TemporaryDirectory(prefix="bitmill-") as name:
                folder = Path(name)
                folder = self.own.copy_data(folder) if self.own else folder
                self._write_plan(folder, passes, expected)
                result = run_tool(command, folder, environment=_environment(), on_line=on_line, silence=SILENCE_SECONDS)
                require_success((result[0] or not _bench_passed(folder), result[1]), f"{self.simulator.name} or cocotb")
                if waves is not None:
                    shutil.move(folder / "waves.vcd", waves)
                if on_coverage:
                    on_coverage((folder / "coverage.dat").read_text("utf-8", "replace"))
                return [_read_recording(folder, end) for end in ends]
        except OSError as error:
            raise ToolError(
                f"cannot keep the simulation's files in {tempfile.gettempdir()}: {error.strerror}"
            ) from None

    def _write_plan(self, folder: Path, passes: Sequence[Pass], expected: list[int]) -> None:
        for index, cases in enumerate(self.stimuli):
            for stream, data_type in (("commands", ">u8"), ("input", ">u4")):
                beats = joined(cases, stream)
                words = np.empty(len(beats), [("flags", ">u2"), ("data", data_type)])
                words["flags"], words["data"] = (
                    beats[:, USER] << 8 | beats[:, LAST] << 4 | beats[:, KEEP],
                    beats[:, DATA],
                )
                words.tofile(folder / f"{stream}{index}.bin")
        plan = {**waiting_clocks(self.timing), "expected_rows": expected}
        steps = {"reset_latency": self.reset_latency, "passes": [asdict(step) for step in passes]}
        (folder / PLAN_FILE).write_text(json.dumps(plan | steps))


def waiting_clocks(timing: Timing) -> dict[str, int]:
    """The clocks with no transfer that count as a hang, and those to wait at the end for a beat too many."""
    slowest = timing.latency + int(min(timing.worst, 5000))
    return {"patience": PATIENCE_CLOCKS + 8 * slowest, "linger": 100 + 2 * slowest}


def _environment() -> dict[str, str]:
    libpython = os.environ.get("LIBPYTHON_LOC") or find_libpython.find_libpython()
    if not libpython:
        raise ToolError("cocotb needs Python as a shared library, and none was found: install libpython3 (python3-dev)")
    return {
        "GPI_USERS": f"{libpython};{config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
        "COCOTB_TOPLEVEL": TOP,
        "COCOTB_TEST_MODULES": "bitmill.sim.bench.passes",
        "COCOTB_TEST_FILTER": "play_plan",
        "COCOTB_RESULTS_FILE": "results.xml",
        "COCOTB_REWRITE_ASSERTION_FILES": "",
        "COCOTB_RESOLVE_X": "",
        "COCOTB_LOG_LEVEL": "WARNING",
        "TOPLEVEL_LANG": "verilog",
    }


def _bench_passed(folder: Path) -> bool:
    """A simulator exits with status 0 even when its cocotb test failed or never ran."""
    return (folder / "results.xml").is_file() and get_results(folder / "results.xml") == (1, 0)


def _read_recording(folder: Path, end: dict[str, int]) -> Recording:
    *fields, clocks = parse_words((folder / f"output{end['index']}.hex").read_bytes(), 1, 1, 1, 8, 10)
    return Recording(np.column_stack(fields), clocks, Ending(end["ending"]), end["clock"], end["handshakes"])
