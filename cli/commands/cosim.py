from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, cast

from typer import Argument, Option

from ..options import Flow, FlowOption, Json, Reset, ResetOption, Seed, Simulator, SpecArgument
from ..output import fail_if, note, print_json, print_table, progress
from ..regression import CoverageOption, Jobs, Junit, Quick, Seeds, ShardOption, coverage_kind, start_report


class Role(StrEnum):
    decoder = "decoder"
    encoder = "encoder"


class Mode(StrEnum):
    both = "both"
    bulk = "bulk"
    clock = "clock"


def cosim(
    spec: SpecArgument,
    more_files: Annotated[list[Path] | None, Argument(metavar="", hidden=True)] = None,
    vectors: Annotated[Path | None, Option(metavar="DIR", help="A set written by `bitmill vectors`.")] = None,
    dut: Annotated[list[Path] | None, Option(metavar="FILE...", help="Your own Verilog or SystemVerilog.")] = None,
    top: Annotated[str | None, Option(metavar="NAME", help="The top module of --dut.")] = None,
    role: Annotated[Role | None, Option(help="By default both.")] = None,
    include: Annotated[list[Path] | None, Option("--include", "-I", metavar="DIR", help="An include folder.")] = None,
    define: Annotated[list[str] | None, Option("--define", "-D", metavar="NAME[=VALUE]", help="A macro.")] = None,
    parameter: Annotated[
        list[str] | None, Option("--parameter", "-G", metavar="NAME=VALUE", help="A parameter of --top.")
    ] = None,
    port_map: Annotated[
        Path | None, Option("--map", metavar="FILE", help="TOML: other port names, reset polarity and data widths.")
    ] = None,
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
    as_json: Json = False,
) -> None:
    """Check Verilog against golden vectors.

    \b
    Examples:
      bitmill cosim huffman --vectors golden
      bitmill cosim rice --dut top.sv core.v --top top --role decoder -G K=4
    """
    from ...model import InputError, load_spec
    from ...sim import Dut, PortMap, Shard
    from ...sim.run.cosim import default_vectors
    from ...sim.run.junit import Check, write_junit
    from ...sim.run.regression import by_role, plan_tasks, run_tasks
    from ...vectors import read_vectors
    from ..results import print_coverage, print_notes, run_keys

    files, own = [*(dut or ()), *(more_files or ())], None
    start_report(junit, spec, port_map, *files)
    if more_files and not dut:
        raise InputError(f"cosim takes one SPEC, and {more_files[0]} is one more: put --dut before your Verilog")
    if bool(dut) != bool(top) or (dut and role is None):
        raise InputError("give --dut, --top and --role together")
    if not dut and (include or define or parameter or port_map):
        raise InputError("--include, --define, --parameter and --map describe your own Verilog: give it with --dut")
    if bare := [text for text in parameter or () if "=" not in text]:
        raise InputError(f"give the parameter {bare[0]} a value: {bare[0]}=VALUE")
    if top:
        ports = PortMap.load(port_map) if port_map else PortMap()
        own = Dut(files, top, include or (), _pairs(define), _pairs(parameter), ports)
    coder, golden = load_spec(spec), None if vectors is None else read_vectors(vectors)
    if role is None and golden and list(golden.cases) == ["decoder"]:
        note(f"{vectors} holds no packets for the encoder, so only the decoder is checked")
        role = Role.decoder
    tasks = plan_tasks([coder], range(seed, seed + seeds), Shard.parse(shard), cast(Any, role and role.value))
    options = {
        "dut": own,
        "simulator": sim,
        "mode": mode.value,
        "quick": quick,
        "flow": flow.value,
        "reset": reset.value,
        "coverage": coverage_kind(coverage, sim),
    }
    with progress() as report:
        each = run_tasks(tasks, lambda t: golden or default_vectors(coder, t.seed), jobs, progress=report, **options)
    runs = by_role(each)
    note(f"simulated with {runs[0].simulator}")
    print_notes(runs)
    if as_json:
        print_json({"passed": all(run.passed for run in runs), **{run.role: run_keys(run) for run in runs}})
    else:
        rows = [(r.role, r.symbols, r.clocks, r.clocks_per_symbol, "pass" if r.passed else "FAIL") for r in runs]
        print_table(("module", "symbols compared", "clocks", "clocks per symbol", "result"), rows)
        print_coverage(coder.title, runs)
    if junit:
        done = zip(tasks, each, strict=True)
        write_junit(junit, [Check(coder.title, task.name, run.failure, run.seconds) for task, run in done])
    fail_if([run.failure for run in each if run.failure])


def _pairs(texts: list[str] | None) -> dict[str, str]:
    return {name: value if equals else "1" for name, equals, value in (text.partition("=") for text in texts or ())}
