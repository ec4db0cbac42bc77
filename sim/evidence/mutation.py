"""Mutation: how many small faults in a generated module its default vectors catch."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import islice
from random import Random

import numpy as np

from ...model.spec import Role, Spec
from ...model.support.errors import CheckError
from ...rtl.export.source import verilog
from ...vectors.stress import stress_cases
from ...vectors.vector_set import make_vectors
from ..bench.plan import Pass
from ..run.cosim import default_vectors
from ..run.mismatch import first_mismatch
from ..run.runner import Recording, Simulation
from ..run.schedule import Schedule
from .equivalence import in_live_logic, is_equivalent
from .mutants import Mutant, draw_mutants, plusarg, with_mutants
from .traffic import Traffic

WIDER_CLOCKS = 200_000


class Fate(StrEnum):
    caught = "caught"
    equivalent = "it is proved to compute what the original does"
    missed = "missed: other vectors or random traffic catch it"
    slower = "changes only clock counts, which a cosimulation leaves free"
    silent = "changes no output and no clock count, under random traffic too"


@dataclass(frozen=True)
class Outcome:
    role: Role
    mutant: Mutant
    fate: Fate


def mutate(spec: Spec, role: Role, count: int, seed: int = 0, *, prove: bool = False) -> list[Outcome]:
    """Runs `count` mutants through the passes of `bitmill verify`, and the survivors through much more.

    With `prove`, ABC gets a minute to show of each silent survivor that it is equivalent.
    """
    source = verilog(spec, role)
    drawn = list(islice(draw_mutants(source, Random(f"{spec.title} {role} {seed}")), 2 * count))
    mutants = in_live_logic(source, drawn)[:count]
    generated = Simulation.of(spec, role, [], "verilator")
    interface, pace = generated.interface, generated.timing.best
    plan = Schedule.of(interface, default_vectors(spec, 0).cases[role], stress_cases(spec, role, 0, pace), "bulk", 0)
    default, passes = replace(generated.with_design(with_mutants(source, mutants)), stimuli=plan.stimuli), plan.passes

    def run(simulation: Simulation, steps: Sequence[Pass], mutant: Mutant | None = None) -> list[Recording] | None:
        """None if a check fails."""
        played, recordings = replace(simulation, plusargs=[plusarg(mutant)] if mutant else []).recordings(steps), []
        for step, recording in zip(steps, played, strict=False):
            if first_mismatch(spec, role, simulation.stimuli[step.stimulus], recording):
                if not mutant:
                    raise CheckError(f"the {role} of {spec.title} fails with no mutant turned on")
                return None
            recordings.append(recording)
        return recordings

    run(default, passes)
    survivors = [mutant for mutant in mutants if run(default, passes, mutant)]
    fates = dict.fromkeys(mutants, Fate.caught)
    if survivors:
        wider = make_vectors(spec, seed=seed + 1).extended(Traffic(spec, Random(seed)).cases(WIDER_CLOCKS))
        plan = Schedule.of(interface, wider.cases[role], stress_cases(spec, role, seed + 1, pace), "bulk", seed + 1)
        longer, passes = replace(default, stimuli=plan.stimuli), plan.passes
        usual = run(longer, passes) or []
        for mutant in survivors:
            found = run(longer, passes, mutant)
            same = found and all(np.array_equal(a.clocks, b.clocks) for a, b in zip(usual, found, strict=True))
            if same:
                fates[mutant] = Fate.equivalent if prove and is_equivalent(spec, role, mutant) else Fate.silent
            else:
                fates[mutant] = Fate.slower if found else Fate.missed
    return [Outcome(role, mutant, fate) for mutant, fate in fates.items()]
