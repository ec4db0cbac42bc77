from pathlib import Path
from typing import Annotated, Any, cast

from typer import Argument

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
    States,
)
from ..output import fail_if, note, print_json, print_table, progress
from ..own_rtl import RTL_SUFFIXES, Defines, DutFiles, Includes, MapFile, Parameters, RoleOption, Top, own_module
from ..regression import CoverageOption, Jobs, Junit, Quick, Seeds, ShardOption, coverage_kind, start_report

HEADER = ("unit", "symbols compared", "clocks/symbol: decoder", "encoder")
HEADER += ("memory bits: decoder", "encoder", "elements", "result")


def verify(
    specs: Annotated[
        list[str] | None, Argument(metavar="[SPEC]...", help="By default a preset of each unit, and signal-lms.")
    ] = None,
    data: Input = None,
    states: States = None,
    dut: DutFiles = None,
    top: Top = None,
    role: RoleOption = None,
    include: Includes = None,
    define: Defines = None,
    parameter: Parameters = None,
    port_map: MapFile = None,
    seed: Seed = 0,
    seeds: Seeds = 1,
    sim: Simulator = None,
    jobs: Jobs = None,
    shard: ShardOption = "1/1",
    junit: Junit = None,
    coverage: CoverageOption = False,
    quick: Quick = False,
    dtype: Dtype = None,
    column: Column = None,
    radix: Radix = None,
    differences: Differences = None,
    flow: FlowOption = Flow.fpga,
    reset: ResetOption = Reset.sync,
    as_json: Json = False,
) -> None:
    """Make vectors and Verilog, cosimulate them, and check budgets.

    \b
    Examples:
      bitmill verify photo.toml --input photo.pgm
      bitmill verify photo.toml --input photo.pgm --dut mine.v --top mine --role decoder --map mine.toml
    """
    from ...model import load_spec
    from ...model.media import read_data
    from ...model.spec import FileSpec
    from ...sim import Shard
    from ...sim.run import verification
    from ...sim.run.junit import write_junit
    from ...sim.run.regression import by_role
    from ..inputs import read_states, read_values, values_for
    from ..results import against, print_coverage, print_not_checked, print_notes, run_keys

    start_report(junit, data, states, port_map, *(specs or ()), *(dut or ()))
    more_files = [name for name in specs or () if dut and name.lower().endswith(RTL_SUFFIXES)]
    specs = [name for name in specs or () if name not in more_files]
    own = own_module([*(dut or ()), *map(Path, more_files)], top, role, include, define, parameter, port_map)
    coders = [load_spec(spec) for spec in specs] if specs else verification.default_specs()
    values: list[Any] | None = None
    if data is not None and any(isinstance(coder, FileSpec) for coder in coders):
        values = [read_values(coder, data, dtype, column, differences, radix) for coder in coders]
    elif data is not None:
        source = read_data(data, dtype=dtype, column=column, radix=radix)
        values = [values_for(coder, source, differences) for coder in coders]
    given = read_states(states, dtype)
    options = {"seeds": seeds, "shard": Shard.parse(shard), "coverage": coverage_kind(coverage, sim, own)}
    options |= {"quick": quick, "dut": own, "role": cast(Any, role and role.value)}
    options |= {"flow": flow.value, "reset": reset.value}
    with progress() as report:
        verdicts = verification.verify(
            coders, values=values, states=given, seed=seed, simulator=sim, jobs=jobs, progress=report, **options
        )
    note(f"simulated with {verdicts[0].runs[0].simulator}")
    units, rows = [], []
    for verdict in verdicts:
        spec, runs, memory_bits = verdict.spec, by_role(verdict.runs), verdict.size.decoder.memory_bits
        print_notes(runs)
        counts = {"symbols": sum(run.symbols for run in runs), "clocks": sum(run.clocks for run in runs)}
        sizes = {"memory_bits": memory_bits, "elements": spec.elements, "overruns": verdict.size.overruns}
        sizes["encoder_memory_bits"] = verdict.size.encoder and verdict.size.encoder.memory_bits
        sizes["budget_of"] = "generated module"
        keys = {"unit": spec.unit, "name": spec.title, "passed": verdict.passed}
        units.append(keys | counts | sizes | {run.role: run_keys(run) for run in runs})
        rates = {run.role: run.clocks_per_symbol for run in runs}
        encoder = verdict.size.encoder and against(verdict.size.encoder.memory_bits, spec.budget.of("encoder").bits)
        memory = against(memory_bits, spec.budget.bits), encoder, against(spec.elements, spec.budget.elements)
        result = "pass" if verdict.passed else "FAIL"
        compared = sum(run.all_symbols for run in runs)
        rows.append((spec.title, compared, rates.get("decoder"), rates.get("encoder"), *memory, result))
    if as_json:
        print_json({"passed": all(verdict.passed for verdict in verdicts), "units": units})
    else:
        print_table(HEADER, rows)
        if own:
            print(f"\nThe memory and the budget are those of the generated module. The size of {top} was not checked.")
        for verdict in verdicts:
            print_not_checked(by_role(verdict.runs))
            print_coverage(verdict.spec.title, by_role(verdict.runs))
    if junit:
        write_junit(junit, [check for verdict in verdicts for check in verdict.checks])
    fail_if([failure for verdict in verdicts for failure in verdict.failures])
