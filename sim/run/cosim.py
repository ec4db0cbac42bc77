"""Cosimulation: plays a vector set through a module, several ways, and judges every beat."""

import shlex
import time
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import or_
from pathlib import Path
from typing import Any, Literal

from ...model.rls.spec import RlsSpec
from ...model.spec import Role, Spec
from ...model.spec_file import save_spec, spec_keys
from ...model.support.cache import cache_root, digest
from ...model.support.errors import BitmillError, InputError
from ...model.support.progress import Progress
from ...rtl.export.netlist import netlist
from ...rtl.export.style import DEFAULT_STYLE, Flow, Reset, Style
from ...vectors.folder import golden_vectors, write_vectors
from ...vectors.stress import stress_cases
from ...vectors.vector_set import VectorSet, make_vectors
from ..bench.plan import Event, Pass
from ..dut.module import Dut, own_design, simulation_sources
from ..dut.port_map import PortMap
from .coverage import Coverage, code_coverage, functional_coverage
from .mismatch import Mismatch, first_mismatch
from .rls_trace import inner_difference
from .runner import Recording, Simulation, sessions
from .schedule import Mode, Schedule
from .simulators import Icarus, find_simulator

CoverageKind = Literal["functional", "all"]
"""`all` adds Verilator's line and toggle coverage, which takes a build of its own."""

WAVE_CLOCKS = 2000
QUICK_NOTE = "a quick run, with no long or crossed packets, no long stalls and few resets"


@dataclass(frozen=True)
class CosimResult:
    """One direction's verdict. `symbols` and `clocks` count each packet once, and only if all of it was right."""

    role: Role
    simulator: str
    symbols: int
    clocks: int
    clocks_per_symbol: float | None
    """With no stalls, on the user's data or else on the set's typical packet."""
    failure: str | None = None
    """The whole report: what differed, the waveform, and the command that repeats it."""
    mismatch: Mismatch | None = None
    all_clocks: int = 0
    """Of every pass, with stalls or not."""
    coverage: Coverage | None = None
    """If it was asked for, and the run passed."""
    notes: tuple[str, ...] = ()
    """The warnings that the module printed, and where the traffic was less than usual."""
    seconds: float = field(default=0.0, compare=False)

    @property
    def passed(self) -> bool:
        return self.failure is None


def cosimulate(
    spec: Spec,
    role: Role,
    vectors: VectorSet | None = None,
    *,
    dut: Dut | None = None,
    simulator: str | None = None,
    mode: Mode = "both",
    seed: int = 0,
    coverage: CoverageKind | None = None,
    quick: bool = False,
    keep_evidence: bool = True,
    flow: Flow = "fpga",
    reset: Reset = "sync",
    progress: Progress | None = None,
) -> CosimResult:
    """Checks the generated `decoder` or `encoder`, or the user's `dut`, against `vectors` (by default the spec's).

    `seed` seeds the gaps, stalls and resets, the default vectors, and the long and crossed packets that are played
    beside any set. `quick` leaves out those packets, the long stalls and most resets. A mismatch is returned, not
    raised; with `keep_evidence`, a waveform of it and all that a repeat needs are saved in the cache.
    `flow` and `reset` choose the generated module's form, as in `verilog`.
    """
    started = time.monotonic()
    timing, tool = netlist(spec, role).timing, find_simulator(simulator)
    vectors = vectors or default_vectors(spec, seed)
    if (style := Style(flow, reset)) != DEFAULT_STYLE and dut:
        raise InputError("flow and reset choose a form of the generated module: describe your own in a port map")
    if coverage not in (None, "functional", "all"):
        raise InputError(f"unknown coverage {coverage!r}: choose functional or all")
    if _behaviour(vectors.spec) != _behaviour(spec):
        raise InputError(f"the vectors were made for another spec than {spec.title}")
    port_map, own = (dut.port_map, own_design(spec, role, dut, tool)) if dut else (PortMap(), None)
    cases, title = vectors.cases.get(role, ()), f"{spec.title} {role}"
    cases = tuple(case for case in cases if port_map.carries(spec, role, case))
    if not any(case.symbols for case in cases):
        return CosimResult(
            role, tool.name, 0, 0, None, f"{title}: the vectors hold no symbols, so nothing was compared"
        )

    if progress:
        progress(title, 0, 0)
    stress = None if quick else stress_cases(spec, role, seed, timing.best, port_map.coded_word(spec, role))
    fitted = stress and stress.fitted(lambda some: port_map.fit(spec, role, some))
    plan = Schedule.of(port_map.fit(spec, role, cases), fitted, timing, mode, seed)
    sources = simulation_sources(spec, role, dut, style)
    simulation = Simulation(tool, sources, timing, plan.stimuli, own, port_map.reset_latency)

    def verdict(symbols: int = 0, clocks: int = 0, rate: float | None = None, **more: Any) -> CosimResult:
        notes = [*(stress.notes if stress else [QUICK_NOTE]), *simulation.warnings]
        more |= {"notes": tuple(f"{title}: {note}" for note in notes), "seconds": time.monotonic() - started}
        return CosimResult(role, tool.name, symbols, clocks, rate, **more)

    counted: list[str] = []
    on_beats = progress and (lambda done, total: progress(title, done, total))
    played = simulation.recordings(plan.passes, on_beats, on_coverage=counted.append if coverage == "all" else None)
    recordings: list[Recording] = []
    for step, recording in zip(plan.passes, played, strict=False):
        recordings.append(recording)
        if mismatch := first_mismatch(spec, role, plan.stimuli[step.stimulus], recording, port_map.symbol_bits):
            session = sessions(plan.passes[: len(recordings)])[-1]
            failure = f"{title} ({step}{_circumstances(session)}): {mismatch}"
            failure += "".join(f"\n  the module warned: {warning}" for warning in simulation.warnings)
            options = ["--role", role, "--seed", str(seed), "--mode", mode, *(["--quick"] if quick else [])]
            options += ["--sim", "icarus" if isinstance(tool, Icarus) else "verilator", *style.options]
            if keep_evidence and isinstance(spec, RlsSpec):
                failure += f"\n  {inner_difference(spec, role, simulation, step, mismatch)}"
            if keep_evidence:
                replay = _with_waveform(session, recordings, mismatch)
                failure += "\n" + _keep_evidence(simulation, replay, mismatch, spec, vectors, options, dut)
            return verdict(failure=failure, mismatch=mismatch)
    if len(recordings) != len(plan.passes):
        return verdict(failure=f"{title}: the bench skipped some of its passes")

    whole = recordings[: plan.whole_passes]
    measured = int(whole[0].clocks[-1]) / max(sum(case.symbols for case in plan.stimuli[0]), 1)
    covered = None
    if coverage:
        ends = (*stress.beat_ends, *stress.lane_ends) if stress and mode != "clock" else ()
        handshakes = (recording.handshakes for recording in recordings)
        covered = functional_coverage(spec, role, (*cases, *ends), handshakes, port_map.coded_word(spec, role))
        covered = reduce(or_, map(code_coverage, counted), covered)
    all_clocks = sum(recording.last_clock for recording in recordings)
    symbols, clocks = sum(case.symbols for case in cases), sum(int(r.clocks[-1]) for r in whole)
    return verdict(symbols, clocks, measured, all_clocks=all_clocks, coverage=covered)


def default_vectors(spec: Spec, seed: int) -> VectorSet:
    return (golden_vectors(spec) if seed == 0 else None) or make_vectors(spec, seed=seed)


def _behaviour(spec: Spec) -> dict[str, Any]:
    """The keys that vectors depend on."""
    hidden = ("name", "budget", "architecture", "table_bits", "pipelined")
    return {k: v for k, v in spec_keys(spec).items() if k not in hidden} | {"coded_bits": spec.coded_port_bits}


def _circumstances(session: list[Pass]) -> str:
    """What came before the session's last pass, where that may be the cause."""
    if len(session) > 1:
        return ", after a reset in mid-packet" if session[-2].cut_after is not None else ""
    return ", from a power-up with registers that are not zero" if session[0].power_up else ""


def _with_waveform(session: list[Pass], recordings: list[Recording], mismatch: Mismatch) -> list[Pass]:
    """The same passes, dumping the clocks before the mismatch: those before the reset too, if it came soon after."""
    *earlier, last = session
    last = replace(last, dump_from=max(mismatch.clock - WAVE_CLOCKS, 0))
    if not recordings[-1].error:  # the clock of the module's own error is not known
        last = replace(last, cut_on=Event.START, cut_count=1, cut_after=mismatch.clock + 20)
    if earlier and not last.dump_from:
        earlier[-1] = replace(earlier[-1], dump_from=max(recordings[-2].last_clock - WAVE_CLOCKS, 0))
    return [*earlier, last]


def _options(dut: Dut, folder: Path) -> list[str]:
    """What names `dut` on a command line. Its port map is saved in `folder`."""
    options = [("--top", dut.top), *(("--dut", Path(path).absolute()) for path in dut.files)]
    options += [("--include", Path(path).absolute()) for path in dut.includes]
    options += [("--define", f"{name}={value}") for name, value in dut.defines.items()]
    options += [("--parameter", f"{name}={value}") for name, value in dut.literals.items()]
    if dut.port_map != PortMap():
        dut.port_map.save(folder / "map.toml")
        options.append(("--map", folder / "map.toml"))
    return [str(word) for option in options for word in option]


def _keep_evidence(
    simulation: Simulation,
    passes: list[Pass],
    mismatch: Mismatch,
    spec: Spec,
    vectors: VectorSet,
    options: list[str],
    dut: Dut | None,
) -> str:
    """Runs again with a waveform of the clocks before the mismatch, and saves all that a repeat needs."""
    folder = cache_root() / "failures" / digest(*simulation.sources.values(), str(mismatch), *options, repr(dut))
    lines = []
    try:
        write_vectors(vectors, folder)
        save_spec(spec, folder / "spec.toml")
        command = ["bitmill", "cosim", str(folder / "spec.toml"), "--vectors", str(folder), *options]
        command += _options(dut, folder) if dut else []
        lines.append(f"  repeat with: {shlex.join(command)}")
        simulation.run(passes, waves=folder / "waves.vcd")
        if (folder / "waves.vcd").is_file():
            lines.insert(0, f"  waveform: {folder / 'waves.vcd'}")
    except BitmillError as error:  # the mismatch is the news, and must not be lost to this
        lines.append(f"  no waveform: {error}")
    return "\n".join(lines)
