"""Exported Verilog for any component, and what Verilator's lint says of it."""

import re
import subprocess

from bitmill.rtl.export.elaboration import Elaboration
from bitmill.rtl.export.modules import Modules
from bitmill.rtl.export.netlist import wires_of
from bitmill.rtl.export.style import DEFAULT_STYLE
from bitmill.sim.run.simulators import find_simulator


def exported(component, style=DEFAULT_STYLE):
    return "\n".join([*Modules(wires_of(Elaboration(component, "top")), style).lines(), ""])


def lint_warnings(folder, source, style=DEFAULT_STYLE):
    """What `verilator --lint-only -Wall` says, but that the file has another name, or registers have a first value."""
    (folder / "linted.v").write_text(source)
    verilator = find_simulator("verilator")
    allowed = ["-Wno-DECLFILENAME", "-Wno-MULTITOP", *(["-Wno-PROCASSINIT"] if style.flow == "fpga" else [])]
    command = [verilator.program, "--lint-only", "-Wall", *allowed, "linted.v"]
    environment = {"VERILATOR_ROOT": str(verilator.root)}
    result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    return result.stderr if result.returncode else ""


def with_output_changed(source, port, change):
    """The top module's output `port` becomes `change`, an expression of its `right` value."""
    bits = re.search(rf"output wire +(\S*) +{port}\b", source)[1]
    source, count = re.subn(rf"(assign |\(){port}\b", r"\1right", source, count=1)
    assert count
    return source.replace("\n);\n", f"\n);\n  wire {bits} right;\n  assign {port} = {change};\n", 1)
