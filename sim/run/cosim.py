"""Cosimulation: plays a vector set through a module, several ways, and judges every beat."""

import shlex
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random
from typing import Literal

from ...model.rls.spec import RlsSpec
from ...model.spec import Role, Spec
from ...model.spec_file import save_spec, spec_keys
from ...model.support.cache import cache_root, digest
from ...model.support.errors import BitmillError, InputError
from ...model.support.progress import Progress
from ...rtl.export.netlist import netlist
from ...vectors.case import Case
from ...vectors.folder import golden_vectors, write_vectors
from ...vectors.stimulus import TYPICAL
from ...vectors.vector_set import USER_DATA, VectorSet, make_vectors
from ..bench.plan import Pass
from ..dut.module import Dut, own_design, simulation_sources
from ..dut.port_map import PortMap
from .coverage import Coverage, code_coverage, functional_coverage
from .mismatch import Mismatch, first_mismatch
from .rls_trace import inner_difference
from .runner import Cases, Simulation
from .simulators import Icarus, find_simulator

Mode = Literal["both", "bulk", "clock"]
CoverageKind = Literal["functional", "all"]
"""`all` adds Verilator's line and toggle coverage, which takes a build of its own."""

CLOCKED_GROUPS = 4
CLOCKED_CLOCKS = 2500
"""Beside the bulk mode, which plays everything, each group gets this many of the slow clocks that Python drives."""
MID_PACKET_RESETS = 8
AFTER_RESET_PACKETS = 6
AFTER_RESET_BEATS = 24
WAVE_CLOCKS = 2000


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
    keep_evidence: bool = True,
    progress: Progress | None = None,
) -> CosimResult:
    """Checks the generated `decoder` or `encoder`, or the user's `dut`, against `vectors` (by default the spec's).

    `seed` seeds the gaps, stalls and resets, and the default vectors. A mismatch is returned, not raised;
    with `keep_evidence`, a waveform of it and all that a repeat needs are saved in the cache.
    """
    timing, tool = netlist(spec, role).timing, find_simulator(simulator)
    vectors = vectors or default_vectors(spec, seed)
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
    stimuli, passes = plan_passes(port_map.fit(spec, role, cases), mode, seed)
    simulation = Simulation(tool, simulation_sources(spec, role, dut), timing, stimuli, own, port_map.reset_latency)
    counted: list[str] = []
    on_beats = progress and (lambda done, total: progress(title, done, total))
    recordings = simulation.run(passes, on_beats, on_coverage=counted.append if coverage == "all" else None)
    for index, (step, recording) in enumerate(zip(passes, recordings, strict=False)):
        if mismatch := first_mismatch(spec, role, stimuli[step.stimulus], recording, port_map.symbol_bits):
            failure = f"{title} ({step}): {mismatch}"
            options = ["--role", role, "--seed", str(seed), "--mode", mode]
            options += ["--sim", "icarus" if isinstance(tool, Icarus) else "verilator"]
            if keep_evidence and isinstance(spec, RlsSpec):
                failure += f"\n  {inner_difference(spec, role, simulation, step, mismatch)}"
            if keep_evidence:
                failure += "\n" + _keep_evidence(simulation, passes[: index + 1], mismatch, spec, vectors, options, dut)
            return CosimResult(role, tool.name, 0, 0, None, failure, mismatch)
    if len(recordings) != len(passes):
        return CosimResult(role, tool.name, 0, 0, None, f"{title}: the bench skipped some of its passes")

    # The plan starts with passes that play each packet once and with no stalls; the measured packet is the first.
    whole = [r for step, r in zip(passes, recordings, strict=True) if not step.seed]
    measured = int(whole[0].clocks[-1]) / max(sum(case.symbols for case in stimuli[0]), 1)
    covered = functional_coverage(spec, role, cases, (r.handshakes for r in recordings)) if coverage else None
    if covered and counted:
        covered |= code_coverage(counted[0], simulation.sources)
    all_clocks = sum(recording.last_clock for recording in recordings)
    symbols, clocks = sum(case.symbols for case in cases), sum(int(r.clocks[-1]) for r in whole)
    return CosimResult(role, tool.name, symbols, clocks, measured, all_clocks=all_clocks, coverage=covered)


def default_vectors(spec: Spec, seed: int) -> VectorSet:
    return (golden_vectors(spec) if seed == 0 else None) or make_vectors(spec, seed=seed)


def _behaviour(spec: Spec) -> dict[str, object]:
    """The keys that vectors depend on."""
    return {k: v for k, v in spec_keys(spec).items() if k not in ("name", "budget", "architecture", "table_bits")}


def plan_passes(cases: Cases, mode: Mode, seed: int) -> tuple[list[Cases], list[Pass]]:
    if mode not in ("both", "bulk", "clock"):
        raise InputError(f"unknown mode '{mode}': choose both, bulk or clock")
    rng, bulk = Random(seed), mode != "clock"
    measured = max(
        cases, key=lambda case: (case.symbols > 0, case.name == USER_DATA, case.name == TYPICAL, case.symbols)
    )
    rest = tuple(case for case in cases if case is not measured)
    stimuli: list[Cases] = [(measured,), rest] if rest else [(measured,)]
    passes = [Pass(index, bulk) for index in range(len(stimuli))]
    passes += [Pass(index, bulk, rng.randrange(1, 1 << 32)) for index in range(len(stimuli))]
    for case in _first_after_reset(cases) if bulk else ():
        stimuli.append((case,))
        passes.append(Pass(len(stimuli) - 1, True, rng.randrange(1, 1 << 32)))
    if mode == "bulk":
        return stimuli, passes

    def add_clocked(chosen: Cases, clocks: int) -> None:
        stimuli.append(chosen)
        passes.append(Pass(len(stimuli) - 1, False, rng.randrange(1, 1 << 32), clocks))

    short = [case for case in cases if len(case.input) + len(case.expected) <= CLOCKED_CLOCKS] or list(cases)
    shuffled = rng.sample(short, len(short))
    for _ in range(MID_PACKET_RESETS):
        add_clocked(tuple(rng.choices(short, k=12)), rng.randint(3, 120))
    for group in range(min(CLOCKED_GROUPS, len(shuffled))):
        add_clocked(tuple(shuffled[group::CLOCKED_GROUPS]), CLOCKED_CLOCKS)
    return stimuli, passes


def _first_after_reset(cases: Cases) -> list[Case]:
    """Short packets that end in each way. Only the first packet after a reset sees the registers' reset values."""
    by_status: dict[int, list[Case]] = {}
    for case in cases:
        if len(case.input) + len(case.expected) <= AFTER_RESET_BEATS:
            by_status.setdefault(case.status, []).append(case)
    return [case for same in by_status.values() for case in same[:AFTER_RESET_PACKETS]]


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
    last = replace(passes[-1], dump_from=max(mismatch.clock - WAVE_CLOCKS, 0), cut_after=mismatch.clock + 20)
    lines = []
    try:
        write_vectors(vectors, folder)
        save_spec(spec, folder / "spec.toml")
        command = ["bitmill", "cosim", str(folder / "spec.toml"), "--vectors", str(folder), *options]
        command += _options(dut, folder) if dut else []
        lines.append(f"  repeat with: {shlex.join(command)}")
        simulation.run([*passes[:-1], last], waves=folder / "waves.vcd")
        lines.insert(0, f"  waveform: {folder / 'waves.vcd'}")
    except BitmillError as error:  # the mismatch is the news, and must not be lost to this
        lines.append(f"  no waveform: {error}")
    return "\n".join(lines)
