"""Asks Yosys and its ABC which mutants are no fault at all. No test could catch those."""

import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ...model.ports import signals_of, stream_ports
from ...model.spec import Role, Spec
from ...model.support.process import SilentToolError, require_success
from ...rtl.export.netlist import module_name
from ...rtl.export.source import verilog
from ...rtl.sizing.yowasp import run_yowasp
from .mutants import BY_FREE_INPUT, Mutant, with_mutants

PATIENCE_SECONDS = 60

# Each round merges the signals that an induction of that depth shows to be equal, and gives up on the rest.
_ROUNDS = "&get; &scl; &scorr -C 200; &put; dc2; scorr -F 2 -C 500"
_NEVER_DIFFERS = re.compile(rb"aig \d+ \d+ 0 1 0\n0\n")
"""An AIGER file with no latch and no gate, whose only output is false."""


def in_live_logic(source: str, mutants: Sequence[Mutant]) -> list[Mutant]:
    """Less those in logic that synthesis removes, because no path leads from it to a port."""
    in_logic = [mutant for mutant in mutants if mutant.kind != "table entry"]
    script = ["read_verilog -formal design.v", "prep -auto-top -flatten", "opt -full", "simplemap", "opt -full"]
    script += ["tee -q -o report.txt dump t:$anyseq"]
    with _after_yosys(script, {"design.v": with_mutants(source, in_logic, BY_FREE_INPUT)}) as folder:
        live = set(map(int, re.findall(r"mutant(\d+)", (folder / "report.txt").read_text())))
    return [mutant for mutant in mutants if mutant.line in live or mutant not in in_logic]


def is_equivalent(spec: Spec, role: Role, mutant: Mutant) -> bool:
    """Whether it is proved that no inputs, legal or not, ever show it at its module's ports or at the unit's."""
    source, view = verilog(spec, role), _view_from_outside(spec, role)
    original, changed = source + view, with_mutants(source, [mutant], " wire {0} = 1;") + view
    return any(_never_differ(original, changed, top) for top in (mutant.module, "outside"))


def _view_from_outside(spec: Spec, role: Role) -> str:
    """The unit, with a payload of zeros while valid is low."""
    signals = [("clk", 1, False), ("rst", 1, False), *signals_of(stream_ports(spec, role))]
    ports = ", ".join(f"{'output' if driven else 'input'} [{bits - 1}:0] {name}" for name, bits, driven in signals)
    payload = {f"m_axis_{name}": bits for name, bits in stream_ports(spec, role)[-1].payload.items()}
    wires = "".join(f"wire [{n - 1}:0] _{p}; assign {p} = m_axis_tvalid ? _{p} : 0;\n" for p, n in payload.items())
    connections = ", ".join(f".{name}({'_' * (name in payload)}{name})" for name, _, _ in signals)
    return f"module outside({ports});\n{wires}{module_name(spec, role)} unit({connections});\nendmodule\n"


def _never_differ(original: str, changed: str, top: str) -> bool:
    script = []
    for name in ("original", "changed"):
        script += [f"read_verilog {name}.v", f"hierarchy -top {top}", "proc", "flatten", "memory_collect", "memory_map"]
        script += ["setundef -zero -undriven -init", f"rename -top {name}", f"design -stash {name}"]
    script += [f"design -copy-from {name} {name}" for name in ("original", "changed")]
    script += ["miter -equiv -flatten original changed both", "hierarchy -top both", "techmap", "dffunmap", "aigmap"]
    script += ["opt_clean", "write_aiger -zinit both.aig"]
    # YoWASP has ABC only inside this pass. It gets a gate to map, and a script that does the real work on the side.
    script += ["design -reset", "read_verilog gate.v", "techmap", "abc -script job.abc"]
    job = f"write_blif gate.blif; read both.aig; {_ROUNDS}; write_aiger left.aig; read gate.blif; strash; map\n"
    files = {"original.v": original, "changed.v": changed, "job.abc": job}
    files["gate.v"] = "module gate(input a, b, output c); assign c = a & b; endmodule\n"
    with suppress(SilentToolError), _after_yosys(script, files, PATIENCE_SECONDS) as folder:
        return bool(_NEVER_DIFFERS.match((folder / "left.aig").read_bytes()))
    return False


@contextmanager
def _after_yosys(script: list[str], files: Mapping[str, str], seconds: float | None = None) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="bitmill-") as name:
        for file, text in files.items():
            Path(name, file).write_text(text, "utf-8")
        require_success(run_yowasp("yosys", ["-q", "-p", "; ".join(script)], Path(name), silence=seconds), "Yosys")
        yield Path(name)
