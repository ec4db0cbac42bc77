"""The main job: vectors, Verilog, cosimulation and budgets, for several specs at once."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from numpy.typing import ArrayLike

from ...model.spec import Role, Spec
from ...model.spec_file import load_preset
from ...model.support.errors import InputError
from ...model.support.progress import Progress
from ...model.units import unit_names
from ...rtl.export.style import Flow, Reset
from ...rtl.sizing.counting import Size, size
from ...vectors.vector_set import VectorSet, user_cases
from ..dut.module import Dut
from .cosim import CosimResult, CoverageKind, default_vectors
from .junit import Check
from .regression import WHOLE, Shard, Task, plan_tasks, run_tasks


@dataclass(frozen=True)
class Verdict:
    """One spec's cosimulations and size."""

    spec: Spec
    runs: tuple[CosimResult, ...]
    size: Size
    checks: tuple[Check, ...]
    """A name and a failure, if any, for each run and for the budget."""

    @property
    def failures(self) -> tuple[str, ...]:
        return *(run.failure for run in self.runs if run.failure), *self.size.overruns

    @property
    def passed(self) -> bool:
        return bool(self.runs) and not self.failures


def verify(
    specs: Sequence[Spec] | None = None,
    *,
    values: Sequence[ArrayLike] | None = None,
    states: ArrayLike | None = None,
    dut: Dut | None = None,
    role: Role | None = None,
    seed: int = 0,
    seeds: int = 1,
    shard: Shard = WHOLE,
    simulator: str | None = None,
    coverage: CoverageKind | None = None,
    quick: bool = False,
    flow: Flow = "fpga",
    reset: Reset = "sync",
    jobs: int | None = None,
    progress: Progress | None = None,
) -> list[Verdict]:
    """Cosimulates both directions of each spec and checks its budget. By default: each unit's preset, and `signal-lms`.

    It does so for `seeds` seeds, from `seed` up. `values` has the user's data for each spec, and runs with the first
    seed. `jobs` simulations run at once; by default one for each core. A `shard` gives verdicts on its share alone.
    `role` picks one direction. `quick`, `flow`, `reset` and `dut` are as in `cosimulate`; a `dut` needs one spec and a
    `role`.
    """
    if dut and (role is None or specs is None or len(specs) != 1):
        raise InputError("your own module is checked against one spec, in one role: give both")
    specs = default_specs() if specs is None else specs
    own = []
    if values is not None and len(values):
        if len(values) != len(specs):
            raise InputError(f"`values` needs one array for each spec: it has {len(values):,} for {len(specs)}")
        own = [user_cases(spec, data, states) for spec, data in zip(specs, values, strict=True)]

    @lru_cache(maxsize=8)
    def vectors(source: int, its_seed: int) -> VectorSet:
        made = default_vectors(specs[source], its_seed)
        return made.extended(own[source]) if own and its_seed == seed else made

    tasks = plan_tasks(specs, range(seed, seed + seeds), shard, role)
    options = {"dut": dut, "simulator": simulator, "coverage": coverage, "quick": quick, "progress": progress}
    runs = run_tasks(tasks, lambda task: vectors(task.source, task.seed), jobs, flow=flow, reset=reset, **options)
    verdicts = []
    for source in dict.fromkeys(task.source for task in tasks):
        done = {task: run for task, run in zip(tasks, runs, strict=True) if task.source == source}
        first = role or specs[source].roles[0], seed
        verdicts.append(_verdict(specs[source], done, first, dut, on_data=bool(own), progress=progress))
    return verdicts


def _verdict(
    spec: Spec,
    runs: dict[Task, CosimResult],
    first: tuple[Role, int],
    dut: Dut | None,
    *,
    on_data: bool,
    progress: Progress | None,
) -> Verdict:
    checks = [Check(spec.title, task.name, run.failure, run.seconds, run.not_checked) for task, run in runs.items()]
    with_data = [run for task, run in runs.items() if on_data and (task.seed, task.part) == (first[1], WHOLE)]
    rates: dict[Role, float] = {run.role: run.clocks_per_symbol for run in with_data if run.clocks_per_symbol}
    started = time.monotonic()
    sized = size(spec, measured=rates, progress=progress)
    if dut:
        sized = replace(
            sized, overruns=tuple(f"{text} (in the generated module, not in {dut.top})" for text in sized.overruns)
        )
    # Of all the shards, only the one with a spec's first task answers for its budget.
    if any((task.role, task.seed, task.part.index) == (*first, 1) for task in runs):
        name = f"budget of the generated module, not of {dut.top}" if dut else "budget"
        checks.append(Check(spec.title, name, "\n".join(sized.overruns) or None, time.monotonic() - started))
    else:
        sized = replace(sized, overruns=())
    return Verdict(spec, tuple(runs.values()), sized, tuple(checks))


def default_specs() -> list[Spec]:
    return [load_preset(name) for name in (*unit_names(), "signal-lms")]
