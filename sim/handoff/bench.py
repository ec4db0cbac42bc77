"""What the exported bench is made of: the player and the schedule of `cosim`, with their traffic in files."""

from dataclasses import replace
from typing import Any

from ...model.spec import Role, Spec
from ...rtl.export.netlist import module_name, netlist
from ...rtl.export.style import Style
from ...vectors.case import data_digits
from ...vectors.folder import STREAMS, format_beats, joined
from ...vectors.stress import stress_cases
from ..bench.plan import BROKEN_RULES, NEVER, Ending, Pass
from ..dut.interface import Interface
from ..dut.module import generated_dut
from ..dut.wiring import bench_signals, wrapper_text
from ..run.row_files import lay_out
from ..run.runner import Cases, waiting_clocks
from ..run.schedule import Schedule
from ..run.simulators import HDL

TRAFFIC_FILES = (*(f"traffic_{stream}" for stream in STREAMS), "passes", "quick_passes")
_SET_PASSES = (Pass(0, bulk=True, reset_clocks=3), Pass(0, bulk=True, seed=0x9E3779B9))
_PLAYERS_RULES = (Ending.HUNG, Ending.NOT_HELD, Ending.UNKNOWN, Ending.VALID_IN_RESET)


def bench_parts(spec: Spec, role: Role, cases: Cases, style: Style) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The keys of the bench's template, and the files that it reads beside the vectors `cases`."""
    timing, module = netlist(spec, role).timing, module_name(spec, role)
    interface = Interface(spec, role, generated_dut(module, style).port_map)
    stress = stress_cases(spec, role, 0, timing.best, interface.coded.data_bits)
    full, quick = Schedule(cases, timing, 0), Schedule(cases, timing, 0)
    full.add_hard_traffic(stress)
    quick.add_hard_traffic(None)
    passes = [*full.passes, *(replace(step, stimulus=step.stimulus + len(full.stimuli)) for step in quick.passes)]
    traffic, spans = lay_out([*full.stimuli, *quick.stimuli], passes)
    streams, digits = [joined(traffic, stream) for stream in STREAMS], data_digits(spec, role)

    # The vectors' rows follow the traffic's, and are played whole, since +vectors may name another set.
    start = [step.script_line([(len(beats), NEVER) for beats in streams]) for step in _SET_PASSES]
    lines = list(map(Pass.script_line, passes, spans))
    scripts = [start + lines[: len(full.passes)], start + lines[len(full.passes) :]]
    texts = [*map(format_beats, streams, digits), *("".join(script).encode() for script in scripts)]

    shared = [(HDL / name).read_text("utf-8") for name in ("player.v", "rows_in_files.v")]
    keys = {
        "role": role,
        "module": module,
        "input_rows": interface.source.rows,
        "output_rows": interface.sink.rows,
        "file_bits": [4 * count for count in digits],
        "signals": [name for name, _, _ in bench_signals(interface)],
        "broken_rules": {ending: BROKEN_RULES[ending] for ending in _PLAYERS_RULES},
        "good_endings": [Ending.FINISHED.value, Ending.CUT.value],
        "passes": len(scripts[0]),
        "quick_passes": len(scripts[1]),
        "parts": "\n".join([wrapper_text(interface, module, {}), *shared]),
    }
    files = {f"{role}_{name}.hex": text for name, text in zip(TRAFFIC_FILES, texts, strict=True)}
    return keys | waiting_clocks(timing), files
