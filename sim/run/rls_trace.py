"""After a mismatch in an `rls` module: replays the packet with probes, and names the first register that differs."""

import re
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ...model.kernel.bits import Integers
from ...model.rls.spec import RlsSpec
from ...model.rls.trace import Trace, traces
from ...model.spec import Role
from ...model.support.errors import BitmillError
from ...model.support.files import read_text, write_folder
from ...vectors.case import Case, symbols_of
from ..bench.plan import Pass
from .mismatch import Mismatch
from .runner import Simulation

TRACED_SAMPLES = 1000
"""Before the mismatch. A fault in a low bit can take hundreds of samples to reach a prediction."""

_MODULE = re.compile(r"\bmodule\b.*?(?=\bendmodule\b)", re.DOTALL)
_PROBE = """
  integer {name}_file = 0;
  reg [63:0] {name}_count = 0;
  initial {name}_file = $fopen("{path}", "w");
  always @(posedge clk)
    if ({reset}) {name}_count <= 0;
    else if ({name}_valid) begin
      {name}_count <= {name}_count + 1;
      if ({name}_count >= 64'd{skipped}) $fdisplay({name}_file, "%0d %0d", $time, $signed({name}_value));
    end
"""


def inner_difference(spec: RlsSpec, role: Role, simulation: Simulation, step: Pass, mismatch: Mismatch) -> str:
    """A line for the report. It works on any Verilog that keeps the generated `trace_` wires."""
    case = next(case for case in simulation.stimuli[step.stimulus] if case.name == mismatch.packet)
    # An encoder's first wrong bit can belong to a later symbol than the one that a decoder would be reading there.
    samples = _samples(spec, role, case)[: mismatch.symbol + 2]
    first = max(len(samples) - TRACED_SAMPLES, 0)
    if not (expected := list(traces(spec, samples, first))):
        return "no inner register is to blame: the packet has no samples"
    skipped = {name: first * len(registers) for name, registers in expected[0].items()}
    with tempfile.TemporaryDirectory(prefix="bitmill-") as folder:
        if (probed := _probed(simulation, skipped, Path(folder))) is None:
            return "the inner registers cannot be compared: the module has no trace_ wires"
        clocks = int((len(samples) + 2) * simulation.timing.worst)
        try:
            replace(probed, stimuli=[(case,)]).run([Pass(0, bulk=True, cut_after=clocks)])
        except BitmillError as error:  # the mismatch is the news, and must not be lost to this
            return f"the inner registers could not be compared: {error}"
        found = [difference for name in skipped for difference in _first_difference(Path(folder, name), expected)]
    if not found:
        return "every inner register agrees when this packet is played alone: look at the coder, stalls and resets"
    _, sample, register, wanted, actual = min(found)
    earlier = " or before" if first and not sample else ""
    place = f"at sample {first + sample}{earlier}"
    return f"the first inner register that differs is {register}, {place}: expected {wanted}, actual {actual}"


def _samples(spec: RlsSpec, role: Role, case: Case) -> Integers:
    return symbols_of(spec, case.expected if role == "decoder" else case.input)[: case.symbols]


def _probed(simulation: Simulation, skipped: dict[str, int], folder: Path) -> Simulation | None:
    """With probes in the generated module, or in copies of the user's files. None if there is nothing to probe."""
    own = simulation.own
    originals = {name: read_text(name) for name in own.files} if own else dict(simulation.sources)
    probed = {name: _with_probes(text, skipped, folder) for name, text in originals.items()}
    if probed == originals:
        return None
    if own is None:
        return replace(simulation, sources=probed)
    copies = {f"probed{number}{Path(name).suffix}": text.encode() for number, (name, text) in enumerate(probed.items())}
    files = tuple(map(str, write_folder(folder, copies)))
    return replace(simulation, own=replace(own, files=files, text=own.text + "".join(probed.values())))


def _with_probes(verilog: str, skipped: dict[str, int], folder: Path) -> str:
    """Each probe leaves out the register's first `skipped` values, and writes the rest to a file of its name."""

    def probed(module: re.Match[str]) -> str:
        text = module[0].replace("`ifdef BITMILL_TRACE", "`define BITMILL_TRACE\n`ifdef BITMILL_TRACE")
        reset = "!rst_n" if re.search(r"\brst_n\b", text) else "rst"
        for name, count in skipped.items():
            if re.search(rf"\btrace_{name}_valid\b", text):
                path = "".join(f"\\{byte:03o}" for byte in bytes(folder / name))
                text += _PROBE.format(name=f"trace_{name}", path=path, skipped=count, reset=reset)
        return text

    return _MODULE.sub(probed, verilog)


def _first_difference(log: Path, expected: list[Trace]) -> Iterator[tuple[int, int, str, int, str]]:
    """Its time, sample, register and both values, if there is one."""
    wanted = ((sample, *register) for sample, trace in enumerate(expected) for register in trace[log.name])
    lines = log.read_text().splitlines() if log.exists() else []
    for (sample, register, value), line in zip(wanted, lines, strict=False):
        time, actual = line.split()
        if actual != str(value):
            yield int(time), sample, register, value, actual
            return
