"""Simulated clocks a second in the bulk mode, beside a bare C++ loop and Python driving each clock in the same run."""

import resource
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ...model.ports import stream_ports
from ...model.spec import Role, Spec
from ...model.spec_file import load_preset
from ...model.support.cache import cached_folder, digest
from ...model.support.errors import CheckError, ToolError
from ...model.support.process import require_success, run_tool
from ...rtl.export.source import verilog
from ...sim.bench.plan import Pass
from ...sim.run.row_files import write_rows
from ...sim.run.runner import Simulation
from ...sim.run.simulators import HDL, Verilator, find_simulator
from ...vectors.case import DATA, Case
from ...vectors.vector_set import user_cases
from ..report import Report, ResultTable
from ..sources import geometric_symbols

BULK_SYMBOLS = 3_000_000
CLOCKED_SYMBOLS = 30_000
REPEATS = 3
HEADER = ("preset", "module", "bulk", "bare C++ loop", "bulk / bare", "clock by clock")


def measure(inputs: Sequence[Path]) -> Report:
    tool, rows = find_simulator("verilator"), []
    if not isinstance(tool, Verilator):
        raise ToolError("the bare loop needs Verilator")
    for spec in map(load_preset, ("huffman", "rice")):
        short = _cases(spec, CLOCKED_SYMBOLS)
        for role, case in _cases(spec, BULK_SYMBOLS).items():
            bulk, bare = _bench_rate(spec, role, case, bulk=True), _bare_rate(tool, spec, role, case)
            clocked = _bench_rate(spec, role, short[role], bulk=False)
            rows.append((spec.title, role, round(bulk, -3), round(bare, -3), round(bulk / bare, 2), round(clocked, -3)))
    note = (
        f"{tool.name}, once built; the best of {REPEATS} runs. Start-up and the reading and writing of files count. "
        "The bare loop drives the same Verilog, compiled with -O2, and neither stalls it nor checks a rule."
    )
    return Report([ResultTable("Simulated clocks a second", HEADER, rows)], [note])


def _cases(spec: Spec, count: int) -> dict[Role, Case]:
    return dict(user_cases(spec, geometric_symbols(count), None))


def _processor_seconds() -> float:
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def _best_rate(run: Callable[[], int]) -> int:
    """`run` returns the clocks that it simulated."""
    rates = []
    for _ in range(REPEATS):
        start = _processor_seconds()
        rates.append(round(run() / (_processor_seconds() - start)))
    return max(rates)


def _bench_rate(spec: Spec, role: Role, case: Case, *, bulk: bool) -> int:
    simulation = Simulation.of(spec, role, [(case,)], "verilator")
    simulation.run([Pass(0, bulk=True, cut_after=10)])
    return _best_rate(lambda: simulation.run([Pass(0, bulk)])[0].last_clock)


def _bare_rate(tool: Verilator, spec: Spec, role: Role, case: Case) -> int:
    program = _bare_program(tool, verilog(spec, role), role)
    with tempfile.TemporaryDirectory(prefix="bitmill-") as name:
        write_rows((case,), stream_ports(spec, role), Path(name), binary=True)
        rate = _best_rate(lambda: int(run_tool([program], Path(name))[1]))
        if not np.array_equal(np.fromfile(Path(name, "output.bin"), np.uint32), case.expected[:, DATA]):
            raise CheckError(f"the bare loop's output for the {role} of {spec.title} is wrong")
    return rate


def _bare_program(tool: Verilator, design: str, role: Role) -> Path:
    loop, include = Path(__file__).with_name("bare_loop.cpp"), tool.root / "include"
    compiler = [*tool.compiler, "-std=c++20", "-O2", "-w", "-I.", f"-I{HDL}", f"-I{include}", f"-I{include / 'vltstd'}"]

    def compile_runtime(folder: Path) -> None:
        (folder / "runtime.cpp").write_text('#include "verilated.cpp"\n#include "verilated_threads.cpp"\n')
        require_success(run_tool([*compiler, "-c", "runtime.cpp"], folder), "compiling Verilator's runtime")

    def compile_loop(folder: Path) -> None:
        (folder / "design.v").write_text(design, "utf-8")
        command = [tool.program, "--cc", "-O3", "-Wno-fatal", "--prefix", "Vtop", "-Mdir", ".", "design.v"]
        require_success(run_tool(command, folder, environment={"VERILATOR_ROOT": str(tool.root)}), "Verilator")
        parts = [*sorted(folder.glob("*.cpp")), loop]
        (folder / "all.cc").write_text("".join(f'#include "{part}"\n' for part in parts))
        runtime = cached_folder("runtime", digest(tool.name, "bare", *tool.compiler), compile_runtime) / "runtime.o"
        command = [*compiler, f"-D{role.upper()}", "all.cc", runtime, "-pthread", "-o", "loop"]
        require_success(run_tool(command, folder), "compiling the bare loop")

    return cached_folder("builds", digest(tool.name, design, loop.read_text("utf-8"), *compiler), compile_loop) / "loop"
