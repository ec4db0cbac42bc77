from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, cast

from typer import Argument, Option

from ..options import (
    Column,
    Differences,
    Dtype,
    Flow,
    FlowOption,
    Input,
    Json,
    Radix,
    Reset,
    ResetOption,
    Seed,
    Simulator,
    SpecArgument,
    States,
)
from ..output import fail_if, note, print_json, print_table, progress
from ..own_rtl import Defines, DutFiles, Includes, MapFile, Parameters, Role, RoleOption, Top, own_module
from ..regression import CoverageOption, Jobs, Junit, Quick, Seeds, ShardOption, coverage_kind, start_report


class Mode(StrEnum):
    both = "both"
    bulk = "bulk"
    clock = "clock"


def cosim(
    spec: SpecArgument,
    more_files: Annotated[list[Path] | None, Argument(metavar="", hidden=True)] = None,
    vectors: Annotated[Path | None, Option(metavar="DIR", help="A set written by `bitmill vectors`.")] = None,
    dut: DutFiles = None,
    top: Top = None,
    role: RoleOption = None,
    include: Includes = None,
    define: Defines = None,
    parameter: Parameters = None,
    port_map: MapFile = None,
    data: Input = None,
    states: States = None,
    mode: Annotated[Mode, Option(help="An HDL player, Python driving each clock, or both.")] = Mode.both,
    sim: Simulator = None,
    seed: Seed = 0,
    seeds: Seeds = 1,
    jobs: Jobs = None,
    shard: ShardOption = "1/1",
    junit: Junit = None,
    coverage: CoverageOption = False,
    quick: Quick = False,
    flow: FlowOption = Flow.fpga,
    reset: ResetOption = Reset.sync,
    dtype: Dtype = None,
    column: Column = None,
    radix: Radix = None,
    differences: Differences = None,
    as_json: Json = False,
) -> None:
    """Check generated Verilog, or your own RTL, against golden vectors.

    \b
    Examples:
      bitmill cosim huffman --vectors golden
      bitmill cosim rice --dut top.sv core.v --top top --role decoder -G K=4
    """
    from ...model import InputError, load_spec
    from ...sim import Shard
    from ...sim.run.cosim import default_vectors
    from ...sim.run.junit import Check, write_junit
    from ...sim.run.regression import Task, by_role, plan_tasks, run_tasks
    from ...vectors import VectorSet, read_vectors
    from ...vectors.vector_set import user_cases
    from ..inputs import read_states, read_values
    from ..results import print_coverage, print_not_checked, print_notes, run_keys

    files = [*(dut or ()), *(more_files or ())]
    start_report(junit, spec, port_map, data, states, *files)
    if more_files and not dut:
        raise InputError(f"cosim takes one SPEC, and {more_files[0]} is one more: put --dut before your Verilog")
    own = own_module(files, top, role, include, define, parameter, port_map)
    coder, golden = load_spec(spec), None if vectors is None else read_vectors(vectors)
    if role is None and golden and list(golden.cases) == ["decoder"]:
        note(f"{vectors} holds no packets for the encoder, so only the decoder is checked")
        role = Role.decoder
    values = read_values(coder, data, dtype, column, differences, radix)
    on_data = [] if values is None else user_cases(coder, values, read_states(states, dtype))

    def vectors_for(task: Task) -> VectorSet:
        return (golden or default_vectors(coder, task.seed)).extended(on_data if task.seed == seed else [])

    tasks = plan_tasks([coder], range(seed, seed + seeds), Shard.parse(shard), cast(Any, role and role.value))
    options = {
        "dut": own,
        "simulator": sim,
        "mode": mode.value,
        "quick": quick,
        "flow": flow.value,
        "reset": reset.value,
        "coverage": coverage_kind(coverage, sim, own),
    }
    with progress() as report:
        each = run_tasks(tasks, vectors_for, jobs, progress=report, **options)
    runs = by_role(each)
    note(f"simulated with {runs[0].simulator}")
    print_notes(runs)
    if as_json:
        print_json({"passed": all(run.passed for run in runs), **{run.role: run_keys(run) for run in runs}})
    else:
        rows = [
            (r.role, r.all_symbols, r.all_clocks, r.clocks_per_symbol, "pass" if r.passed else "FAIL") for r in runs
        ]
        print_table(("module", "symbols compared", "clocks", "clocks per symbol", "result"), rows)
        print_not_checked(runs)
        print_coverage(coder.title, runs)
    if junit:
        done = zip(tasks, each, strict=True)
        write_junit(
            junit, [Check(coder.title, task.name, run.failure, run.seconds, run.not_checked) for task, run in done]
        )
    fail_if([run.failure for run in each if run.failure])
