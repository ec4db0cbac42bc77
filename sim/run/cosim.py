"""Cosimulation: plays a vector set through a module, several ways, and judges every beat."""

import time
from dataclasses import dataclass, field
from functools import partial, reduce
from operator import or_
from typing import Any, Literal

from ...model.rls.spec import RlsSpec
from ...model.spec import Role, Spec
from ...model.spec_file import spec_keys
from ...model.support.errors import InputError
from ...model.support.progress import Progress
from ...rtl.export.netlist import module_name, netlist
from ...rtl.export.style import DEFAULT_STYLE, Flow, Reset, Style
from ...vectors.folder import golden_vectors
from ...vectors.stress import SLOW_PACE, stress_cases
from ...vectors.vector_set import VectorSet, make_vectors
from ..dut.fitting import fitted
from ..dut.interface import Interface
from ..dut.module import Dut, generated_dut, own_design, simulation_sources
from ..dut.selection import selected
from .coverage import Coverage, code_coverage, functional_coverage
from .mismatch import Mismatch, first_fault, symbols_compared
from .reduced_schedule import PacketSchedule, within
from .report.diagnosis import Replay, diagnose
from .report.failure import keep_for_repeat, remedy, trace_around, with_waveform
from .report.trial import tried_draft
from .rls_trace import inner_difference
from .runner import Recording, Simulation, launches
from .schedule import Mode, Schedule
from .simulators import find_simulator

CoverageKind = Literal["functional", "all"]
"""`all` adds Verilator's line and toggle coverage, which takes a build of its own."""

QUICK_NOTE = "a quick run, with no long packets, no combined corner cases, no long stalls and few resets"


@dataclass(frozen=True)
class CosimResult:
    """One direction's verdict. `symbols` and `clocks` count each packet of the set once, up to any failure."""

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
    not_checked: tuple[str, ...] = ()
    """The parts of the full contract that the module's port map leaves out."""
    all_symbols: int = 0
    """Those that were compared in every pass, up to any failure."""
    needs: tuple[str, ...] = ()
    """With `keep_evidence`, the circumstances without which the failure goes away."""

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
    raised; with `keep_evidence`, it is shrunk, and a waveform of it and all that a repeat needs are saved in the cache.
    `flow` and `reset` choose the generated module's form, as in `verilog`.
    """
    started = time.monotonic()
    timing, tool = netlist(spec, role).timing, find_simulator(simulator, vhdl=bool(dut and dut.is_vhdl))
    vectors = vectors or default_vectors(spec, seed)
    if (style := Style(flow, reset)) != DEFAULT_STYLE and dut:
        raise InputError("flow and reset choose a form of the generated module: describe your own in a port map")
    if coverage not in (None, "functional", "all"):
        raise InputError(f"unknown coverage {coverage!r}: choose functional or all")
    if _behaviour(vectors.spec) != _behaviour(spec):
        raise InputError(f"the vectors were made for another spec than {spec.title}")
    if mode == "bulk" and not tool.runs_harness:
        raise InputError("the bulk mode's player is Verilog, which GHDL cannot run: leave out --mode")
    generated = Interface(spec, role, generated_dut(module_name(spec, role), style).port_map)
    own, interface = None, generated
    if dut:
        draft = partial(tried_draft, spec, role, vectors.cases.get(role, ()), dut, tool)
        own, interface = own_design(spec, role, dut, tool, draft)
    cases, title = selected(interface, vectors.cases.get(role, ())), f"{spec.title} {role}"
    not_checked, beat_bits = tuple(interface.not_checked()), interface.beat_bits
    if not any(case.symbols for case in cases):
        none = "no symbols that the module can take" if not_checked else "no symbols"
        failure = f"{title}: the vectors hold {none}, so nothing was compared"
        return CosimResult(role, tool.name, 0, 0, None, failure, not_checked=not_checked)

    if progress:
        progress(title, 0, 0)
    stress = None if quick else stress_cases(spec, role, seed, timing.best, beat_bits)
    stress = stress and stress.fitted(lambda some: selected(interface, some))
    fitted_stress = stress and stress.fitted(lambda some: fitted(interface, some))
    kind = Schedule if interface.back_to_back else PacketSchedule
    plan = kind.of(interface, fitted(interface, cases), fitted_stress, mode, seed)
    passes = within(interface, plan.passes, has_player=tool.runs_harness)
    sources = simulation_sources(interface, dut, style) if tool.runs_harness else {}
    simulation = Simulation(tool, sources, interface, plan.stimuli, own)
    recordings: list[Recording] = []
    compared: list[int] = []

    def verdict(rate: float | None = None, **more: Any) -> CosimResult:
        symbols = sum(compared[: plan.whole_passes])
        clocks = sum(int(recording.clocks.max(initial=0)) for recording in recordings[: plan.whole_passes])
        more |= {"all_symbols": sum(compared), "all_clocks": sum(recording.last_clock for recording in recordings)}
        notes = [*(stress.notes if stress else [QUICK_NOTE]), *simulation.warnings]
        more |= {"notes": tuple(f"{title}: {note}" for note in notes), "seconds": time.monotonic() - started}
        return CosimResult(role, tool.name, symbols, clocks, rate, not_checked=not_checked, **more)

    counted: list[str] = []
    on_beats = progress and (lambda done, total: progress(title, done, total))
    played = simulation.recordings(passes, on_beats, on_coverage=counted.append if coverage == "all" else None)
    for step, recording in zip(passes, played, strict=False):
        recordings.append(recording)
        packets = plan.stimuli[step.stimulus]
        if not (fault := first_fault(spec, role, packets, recording, interface.map.symbol_bits)):
            compared.append(symbols_compared(spec, role, packets, len(recording.beats)))
            continue
        compared.append(fault.compared)
        *earlier, last = launches(passes[: len(recordings)])[-1]
        replay, needs = Replay(tuple(earlier), last, packets, fault, recordings[-2:]), ()
        if keep_evidence:
            replay, needs = diagnose(simulation, replay)
        mismatch, case = replay.fault.mismatch, replay.fault.case
        lines = [f"{title}: {mismatch}"]
        if keep_evidence:
            lines.append(f"it needs {'; '.join(needs) or 'nothing but this packet'}")
            lines += trace_around(spec, role, case, mismatch.symbol, slow=timing.best >= SLOW_PACE)
        lines += (f"the module warned: {warning}" for warning in simulation.warnings)
        lines += remedy(interface, case, mismatch) if dut else []
        if keep_evidence:
            shrunk, launch = replay.on(simulation)
            if isinstance(spec, RlsSpec) and interface.is_exact and tool.runs_harness:
                lines.append(inner_difference(spec, role, shrunk, launch[-1], mismatch))
            options = ["--role", role, "--seed", str(seed), "--mode", mode, *(["--quick"] if quick else [])]
            options += ["--sim", tool.option, *style.options]
            launch = with_waveform(launch, replay.recordings, mismatch)
            lines += keep_for_repeat(shrunk, launch, mismatch, spec, vectors, options, dut)
        return verdict(failure="\n  ".join(lines), mismatch=mismatch, needs=needs)
    if len(recordings) != len(passes):
        return verdict(failure=f"{title}: the bench skipped some of its passes")

    measured = int(recordings[0].clocks[-1]) / max(sum(case.symbols for case in plan.stimuli[0]), 1)
    covered = None
    if coverage:
        ends = (*stress.beat_ends, *stress.lane_ends) if stress and mode != "clock" else ()
        ends += stress.long_block if stress and mode != "clock" and spec.packet_symbols else ()
        handshakes = (recording.handshakes for recording in recordings)
        covered = functional_coverage(spec, role, (*cases, *ends), handshakes, beat_bits)
        covered = reduce(or_, map(code_coverage, counted), covered)
    return verdict(measured, coverage=covered)


def default_vectors(spec: Spec, seed: int) -> VectorSet:
    return (golden_vectors(spec) if seed == 0 else None) or make_vectors(spec, seed=seed)


def _behaviour(spec: Spec) -> dict[str, Any]:
    """The keys that vectors depend on."""
    hidden = ("name", "budget", "architecture", "table_bits", "pipelined", "serial")
    return {k: v for k, v in spec_keys(spec).items() if k not in hidden} | {"coded_bits": spec.coded_port_bits}
