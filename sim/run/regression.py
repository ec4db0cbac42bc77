"""Many cosimulations: over seeds, over cores, and over the machines of a farm."""

import re
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_
from threading import Thread, current_thread
from typing import Any, Self, TypeVar

from ...model.spec import Role, Spec
from ...model.support.errors import InputError
from ...model.support.process import cancel, usable_cores
from ...vectors.vector_set import VectorSet
from .cosim import CosimResult, cosimulate
from .simulators import find_simulator

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Shard:
    """One of `count` shares of a run. `index` counts from 1."""

    index: int = 1
    count: int = 1

    def __post_init__(self) -> None:
        if not 1 <= self.index <= self.count:
            raise InputError(f"there is no shard {self.index}/{self.count}: in I/N, I runs from 1 to N")

    @classmethod
    def parse(cls, text: str) -> Self:
        if not (found := re.fullmatch(r"(\d{1,6})/(\d{1,6})", text)):
            raise InputError(f"a shard is written I/N, such as 2/8, not {text!r:.40}")
        return cls(int(found[1]), int(found[2]))

    def __str__(self) -> str:
        return f"{self.index}/{self.count}"


WHOLE = Shard()


@dataclass(frozen=True)
class Task:
    """One cosimulation: a `part` of the packets of one direction and seed. `source` is the spec's place in the run."""

    source: int
    spec: Spec
    role: Role
    seed: int
    part: Shard = WHOLE

    @property
    def name(self) -> str:
        return f"{self.role}, seed {self.seed}" + (f", part {self.part}" if self.part.count > 1 else "")


def plan_tasks(specs: Sequence[Spec], seeds: range, shard: Shard, role: Role | None = None) -> list[Task]:
    """The shard's tasks. Whole ones are dealt out; if the shards outnumber them, each is first cut into parts."""
    whole = [
        Task(source, spec, side, seed)
        for source, spec in enumerate(specs)
        for side in (spec.roles if role is None else (role,))
        for seed in seeds
    ]
    if not whole:
        raise InputError("there is nothing to run: give at least one spec and one seed")
    if shard.count <= len(whole):
        return whole[shard.index - 1 :: shard.count]
    part, place = divmod(shard.index - 1, len(whole))
    return [replace(whole[place], part=Shard(part + 1, len(range(place, shard.count, len(whole)))))]


def run_tasks(
    tasks: Sequence[Task], vectors_for: Callable[[Task], VectorSet], jobs: int | None, **options: Any
) -> list[CosimResult]:
    """`options` are those of `cosimulate`."""
    dut = options.get("dut")
    find_simulator(options.get("simulator"), vhdl=bool(dut and dut.is_vhdl))

    def run(task: Task) -> CosimResult:
        return cosimulate(task.spec, task.role, part_of(vectors_for(task), task), seed=task.seed, **options)

    return in_parallel(run, tasks, jobs)


def in_parallel(run: Callable[[Item], Result], items: Sequence[Item], jobs: int | None) -> list[Result]:
    """On `jobs` threads, by default one for each core. The work itself is in other processes."""
    workers: list[Thread] = []
    with ThreadPoolExecutor(jobs or usable_cores(), initializer=lambda: workers.append(current_thread())) as pool:
        try:
            return list(pool.map(run, items))
        except BaseException:
            pool.shutdown(wait=False, cancel_futures=True)
            cancel(workers)  # or an error or an interrupt would wait for the other simulations
            raise


def part_of(vectors: VectorSet, task: Task) -> VectorSet:
    part, cases = task.part, vectors.cases.get(task.role, ())
    if part.count == 1:
        return vectors
    if part.count > (most := sum(case.symbols > 0 for case in cases)):
        raise InputError(f"too many shards: {most} packets of {task.spec.title} hold symbols. Add seeds with --seeds")
    dealt = set(sorted(cases, key=lambda case: -case.symbols)[part.index - 1 :: part.count])
    return replace(vectors, cases={task.role: tuple(case for case in cases if case in dealt)})


def by_role(runs: Sequence[CosimResult]) -> list[CosimResult]:
    """A result for each direction: the counts summed, the coverage merged, and the first failure."""
    merged = []
    for role in dict.fromkeys(run.role for run in runs):
        own = [run for run in runs if run.role == role]
        covered = [run.coverage for run in own if run.coverage]
        merged.append(
            replace(
                min(own, key=lambda run: run.passed),
                symbols=sum(run.symbols for run in own),
                clocks=sum(run.clocks for run in own),
                all_symbols=sum(run.all_symbols for run in own),
                all_clocks=sum(run.all_clocks for run in own),
                notes=tuple(dict.fromkeys(note for run in own for note in run.notes)),
                seconds=sum(run.seconds for run in own),
                coverage=reduce(or_, covered) if covered else None,
            )
        )
    return merged
