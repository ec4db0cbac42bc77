"""Times an encoder behind a source of fixed rate, for the depths of the FIFOs around it."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...model.ports import INPUT, signals_of
from ...model.spec import Spec
from ...model.support.errors import InputError
from ...model.support.progress import Progress
from ...rtl.export.netlist import module_name
from ...rtl.sizing.counting import require_encoder
from ...rtl.sizing.link import Link, arrivals
from ...vectors.case import KEEP, joined
from ...vectors.vector_set import user_cases
from ..dut.module import Dut, simulation_sources
from .engine import checked_run
from .runner import Simulation

MOST_LINK_RATE = 1 << 16
LEAST_RATE = 0.001
"""A slower source would look like a hang to the bench."""
_PACED = """
// Holds each input beat back until the clock that a file gives for it, and writes down when it was taken.
module bitmill_paced (input wire clk, input wire rst, {ports});
  reg [8*900-1:0] path;
  reg [63:0] due, following;
  integer due_file, taken_file, file, found;
  initial begin
    if ($value$plusargs("due=%s", path)) due_file = $fopen(path, "r");
    if ($value$plusargs("taken=%s", path)) taken_file = $fopen(path, "w");
    file = due_file;
    found = $fscanf(file, "%d", due);
  end
  wire ready;
  wire has_come = bitmill_harness.player.clock >= due;
  assign s_axis_tready = ready && has_come;
  {module} encoder (.clk(clk), .rst(rst), .s_axis_tvalid(s_axis_tvalid && has_come), .s_axis_tready(ready), {wires});
  always @(posedge clk)
    if (!rst && s_axis_tvalid && s_axis_tready) begin
      $fdisplay(taken_file, "%0d", bitmill_harness.player.clock);
      file = due_file;
      found = $fscanf(file, "%d", following);
      due <= following;
    end
endmodule
"""


def measure_link(
    spec: Spec,
    values: ArrayLike,
    *,
    link_rate: float | None = None,
    source_rate: float = 1,
    states: ArrayLike | None = None,
    simulator: str | None = None,
    progress: Progress | None = None,
) -> Link:
    """Simulates the encoder on `values`, at `source_rate` symbols a clock, for a link of `link_rate` bits a clock."""
    require_encoder(spec)
    for name, rate, most in (("source", source_rate, spec.lanes), ("link", link_rate, MOST_LINK_RATE)):
        if rate is not None and not LEAST_RATE <= rate <= most:
            hint = ": more lanes take more" if name == "source" and rate > most else ""
            raise InputError(f"the {name} rate is {rate:g} a clock, and must be {LEAST_RATE} to {most:,}{hint}")
    cases = tuple(case for role, case in user_cases(spec, values, states) if role == "encoder")
    if not len(rows := joined(cases, INPUT)):
        raise InputError("there are no values to size a link for")
    kept = rows[:, KEEP] != 0 if spec.lanes > 1 else np.ones(len(rows), bool)
    symbols = kept.reshape(-1, spec.lanes).sum(axis=1)

    simulation = _paced(Simulation.of(spec, "encoder", [cases], simulator))
    with tempfile.TemporaryDirectory(prefix="bitmill-") as folder:
        due, taken = Path(folder, "due"), Path(folder, "taken")
        due.write_text("\n".join(map(str, arrivals(source_rate, np.cumsum(symbols)).tolist())) + "\n")
        recording = checked_run(replace(simulation, plusargs=[f"+due={due}", f"+taken={taken}"]), progress)
        input_clocks = np.array(taken.read_text().split(), np.int64)
    rows_in_beat = simulation.interface.sink.rows
    bits = 8 * np.bitwise_count(recording.beats[:, KEEP]).reshape(-1, rows_in_beat).sum(axis=1, dtype=np.int64)
    return Link(source_rate, link_rate, input_clocks, symbols, recording.clocks[::rows_in_beat], bits)


def _paced(simulation: Simulation) -> Simulation:
    interface = simulation.interface
    signals = signals_of(interface.streams)
    ports = ", ".join(f"{'output' if driven else 'input'} wire [{bits - 1}:0] {name}" for name, bits, driven in signals)
    wires = ", ".join(f".{name}({name})" for name, _, _ in signals if name not in ("s_axis_tvalid", "s_axis_tready"))
    paced = _PACED.format(ports=ports, wires=wires, module=module_name(interface.spec, "encoder"))
    harness = simulation_sources(interface, Dut((), "bitmill_paced"))
    return replace(simulation, sources={**simulation.sources, **harness, "bitmill_paced.v": paced})
