"""Checks on exported Verilog: Verilator's lint, and a proof that it equals what Amaranth itself writes."""

import re
import subprocess

from amaranth import ClockDomain
from amaranth.back import rtlil

from bitmill.model.support.process import require_success
from bitmill.rtl.export.style import DEFAULT_STYLE
from bitmill.rtl.sizing.synthesis import run_yowasp
from bitmill.sim.run.simulators import find_simulator

# Registers that are equal are merged first, which leaves most logic to cancel by its structure.
PROOF = "scleanup; lcorr; dc2; dprove -T 600"


def lint_warnings(folder, source, style=DEFAULT_STYLE):
    """What `verilator --lint-only -Wall` says, but that the file has another name, or registers have a first value."""
    (folder / "linted.v").write_text(source)
    verilator = find_simulator("verilator")
    allowed = ["-Wno-DECLFILENAME", "-Wno-MULTITOP", *(["-Wno-PROCASSINIT"] if style.flow == "fpga" else [])]
    command = [verilator.program, "--lint-only", "-Wall", *allowed, "linted.v"]
    environment = {"VERILATOR_ROOT": str(verilator.root)}
    result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    return result.stderr if result.returncode else ""


def equals_amaranth(folder, component, source, style=DEFAULT_STYLE):
    """Whether no sequence of inputs, legal or not, ever gives different outputs. With no first values, both start at
    zero. Amaranth's side is its RTLIL, from which its own Verilog is written, and shares no code with our export."""
    name = re.search(r"(?m)^module (\w+)", source)[1]
    domain = ClockDomain("sync", async_reset=style.reset == "async")
    (folder / "theirs.il").write_text(rtlil.convert(component, name, emit_src=False, missing_domain=lambda _: domain))
    if style.reset == "async":
        ports = re.findall(
            r"(input|output) +\w+ +(\[\d+:0\])? *(\w+)", source.partition(f"module {name} (")[2].partition(");")[0]
        )
        outer = ", ".join(f"{way} {bits} {port.replace('rst_n', 'rst')}" for way, bits, port in ports)
        pins = ", ".join(f".{port}({port.replace('rst_n', '!rst')})" for _, _, port in ports)
        source += f"module outer({outer}); {name} inner({pins}); endmodule\n"
    (folder / "ours.v").write_text(source)
    script = []
    sides = {
        "theirs": ("read_rtlil theirs.il", name),
        "ours": ("read_verilog ours.v", "outer" if style.reset == "async" else name),
    }
    for side, (read, top) in sides.items():
        script += [read, f"hierarchy -top {top}", "proc -norom", "flatten"]
        script += ["setattr -unset init"] if style.flow == "asic" else []
        script += ["opt_clean", "wreduce t:$mul", "memory_collect", "setundef -zero -params t:$mem_v2", "memory_map"]
        script += ["async2sync", "setundef -zero -undriven -init", f"rename -top {side}", f"design -stash {side}"]
    script += [f"design -copy-from {side} {side}" for side in sides]
    script += ["miter -equiv -flatten theirs ours both", "hierarchy -top both", "techmap", "dffunmap", "setundef -zero"]
    script += ["aigmap", "opt_clean", "write_aiger -zinit both.aig"]
    # YoWASP has ABC only inside this pass. It gets a gate to map, and a script that does the real work on the side.
    script += ["design -reset", "read_verilog gate.v", "techmap", "abc -script job.abc"]
    (folder / "gate.v").write_text("module gate(input a, b, output c); assign c = a & b; endmodule\n")
    job = f"write_blif gate.blif; read both.aig; {PROOF}; write_status status.txt; read gate.blif; strash; map\n"
    (folder / "job.abc").write_text(job)
    (folder / "status.txt").unlink(missing_ok=True)
    require_success(run_yowasp("yosys", ["-q", "-p", "; ".join(script)], folder), "Yosys")
    verdict = (folder / "status.txt").read_text().split()[0]
    assert verdict in ("snl_UNSAT", "snl_SAT"), f"the proof did not finish: {verdict}"
    return verdict == "snl_UNSAT"
