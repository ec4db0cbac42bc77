"""`python -m bitmill.sim.evidence prove|mutate|soak`. Each exits with status 1 if the evidence is against us."""

import signal
import sys
from collections import Counter
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from ...model.spec import Spec
from ...model.spec_file import load_spec
from ...model.support.errors import BitmillError, CheckError
from ...model.support.schema import require_choice
from ...model.units import unit_names
from ..run.regression import in_parallel
from . import mutation, proofs, soaking

CLOCKED_EVERY = 4
"""One soak trial in this many also has Python drive each clock, with resets in mid-packet."""
ICARUS_EVERY = 11
"""One soak trial in this many runs under Icarus, which shows X."""

Specs = Annotated[list[str] | None, Argument(metavar="[SPEC]...", help="By default one preset per unit.")]
Jobs = Annotated[int | None, Option(min=1, help="Runs at once; by default one a core.")]
Seed = Annotated[int, Option(min=0)]

app = Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _load(names: list[str] | None) -> list[Spec]:
    return [load_spec(name) for name in names or unit_names()]


def _say(text: str) -> None:
    print(f"{text}\n", end="", flush=True)


@app.command()
def prove(
    specs: Annotated[list[str] | None, Argument(metavar="[SPEC]...", help="By default huffman and rice.")] = None,
    every_unit: Annotated[bool, Option("--all", help="With no SPEC: every unit, and 32-bit words.")] = False,
    jobs: Jobs = None,
) -> None:
    """Prove the stream rules and round trips and, with no SPEC, the bit reader and packer."""

    def run(proof: proofs.Proof) -> bool:
        problem = proofs.check(proof)
        _say(
            f"{proof.name}, {proof.reach}: {f'FAIL: {problem}' if problem else 'proved, covered, and fails on a fault'}"
        )
        return problem is None

    loaded = _load(specs or (None if every_unit else ["huffman", "rice"]))
    chosen = [] if specs else proofs.common_proofs(wide=every_unit)
    chosen += [proof for spec in loaded for proof in proofs.proofs_of(spec)]
    if failed := in_parallel(run, chosen, jobs).count(False):
        raise CheckError(f"{failed} of {len(chosen)} proofs failed")


@app.command()
def mutate(
    specs: Specs = None,
    mutants: Annotated[int, Option(min=2, help="For each SPEC, shared between its directions.")] = 10,
    seed: Seed = 0,
    equivalence: Annotated[bool, Option(help="Try to prove that each silent survivor is no fault.")] = False,
    jobs: Jobs = None,
) -> None:
    """List the mutants that survive the default bench, and fail if further traffic exposes one."""

    def run(spec: Spec) -> int:
        count = mutants // len(spec.roles)
        outcomes = [o for role in spec.roles for o in mutation.mutate(spec, role, count, seed, prove=equivalence)]
        fates = Counter(outcome.fate for outcome in outcomes)
        lines = [f"  {o.mutant}\n    {o.fate}" for o in outcomes if o.fate != mutation.Fate.caught]
        _say("\n".join([f"{spec.title}: {fates[mutation.Fate.caught]} of {len(outcomes)} caught", *lines]))
        return fates[mutation.Fate.missed]

    if missed := sum(in_parallel(run, _load(specs), jobs)):
        raise CheckError(f"further traffic exposes {missed} of the mutants that the default bench passes")


@app.command()
def soak(
    units: Annotated[list[str] | None, Argument(metavar="[UNIT]...", help="By default all.")] = None,
    specs: Annotated[int, Option(min=1, help="How many random specs, dealt over the units.")] = 18,
    clocks: Annotated[int, Option(min=0, help="The least to simulate in all.")] = 2 * 10**7,
    seed: Seed = 0,
    failures: Annotated[Path, Option(help="Where a shrunk failure is kept.")] = Path("soak_failures"),
    jobs: Jobs = None,
) -> None:
    """Compare model and RTL on random specs, data, damage and stalls."""
    names = units or unit_names()
    for name in names:
        require_choice("unit", name, unit_names())

    def run(index: int) -> soaking.Trial:
        its_seed, slow = seed + index // len(names), index % ICARUS_EVERY == ICARUS_EVERY - 1
        spec = soaking.random_spec(names[index % len(names)], its_seed)
        share = 0 if slow else -(-clocks // (specs - specs // ICARUS_EVERY))
        mode = "bulk" if index % CLOCKED_EVERY else "both"
        trial = soaking.soak(
            spec, its_seed, share, failures, mode, simulator="icarus" if slow else "verilator", quick=slow
        )
        _say(trial.failure or f"{spec.title}: {trial.clocks:,} clocks agree{' under Icarus' * slow}")
        return trial

    trials = in_parallel(run, range(specs), jobs)
    failed = sum(trial.failure is not None for trial in trials)
    _say(f"{len(trials)} specs, {sum(trial.clocks for trial in trials):,} clocks, {failed} disagreements")
    if failed:
        raise CheckError(f"the model and the RTL disagree: see {failures}")


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that running tools are stopped too
    try:
        app()
    except BitmillError as error:
        print(f"bitmill: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
