"""What the exported bench is made of: the player and the schedule of `cosim`, with their traffic in files."""

from dataclasses import replace
from typing import Any

from ...model.ports import stream_ports
from ...model.spec import Role, Spec
from ...rtl.export.netlist import module_name, netlist
from ...rtl.export.style import Style
from ...vectors.case import joined
from ...vectors.folder import format_beats
from ...vectors.stress import stress_cases
from ..bench.plan import BROKEN_RULES, GOOD_ENDINGS, NEVER, Ending, Pass
from ..dut.harness import bench_keys, rendered
from ..dut.interface import Interface
from ..dut.module import generated_dut
from ..dut.wiring import wrapper_text
from ..run.row_files import lay_out
from ..run.runner import Cases, player_settings
from ..run.schedule import Schedule
from ..run.simulators import HDL

_SET_PASSES = (Pass(0, bulk=True, reset_clocks=3), Pass(0, bulk=True, seed=0x9E3779B9))
_PLAYERS_RULES = (Ending.HUNG, Ending.NOT_HELD, Ending.UNKNOWN, Ending.VALID_IN_RESET)


def bench_files(spec: Spec, role: Role) -> list[str]:
    """All that the bench reads."""
    streams = [port.name for port in stream_ports(spec, role)]
    names = [*streams, *(f"traffic_{stream}" for stream in streams), "passes", "quick_passes"]
    return [f"{role}_{name}.hex" for name in names]


def bench_parts(spec: Spec, role: Role, cases: Cases, style: Style) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The keys of the bench's template, and the files that it reads beside the vectors `cases`."""
    timing, module = netlist(spec, role).timing, module_name(spec, role)
    interface = Interface(spec, role, generated_dut(module, style).port_map)
    full, quick = Schedule(interface, cases, 0), Schedule(interface, cases, 0)
    full.add_hard_traffic(stress_cases(spec, role, 0, timing.best, interface.coded.data_bits))
    quick.add_hard_traffic(None)
    passes = [*full.passes, *(replace(step, stimulus=step.stimulus + len(full.stimuli)) for step in quick.passes)]
    traffic, spans = lay_out([*full.stimuli, *quick.stimuli], passes, interface.streams)
    beats = {port.name: joined(traffic, port.name) for port in interface.streams}
    file_bits = {port.name: port.row_bits for port in interface.streams}
    files = {f"{role}_traffic_{name}.hex": format_beats(beats[name], file_bits[name] // 4) for name in beats}

    # The vectors' rows follow the traffic's, and are played whole, since +vectors may name another set.
    start = [step.script_line({name: (len(beats[name]), NEVER) for name in beats}) for step in _SET_PASSES]
    lines = list(map(Pass.script_line, passes, spans))
    scripts = {"passes": start + lines[: len(full.passes)], "quick_passes": start + lines[len(full.passes) :]}
    files |= {f"{role}_{name}.hex": "".join(script).encode() for name, script in scripts.items()}

    keys = bench_keys(interface) | {"file_bits": file_bits}
    parts = [
        wrapper_text(interface, module, {}),
        rendered("player", keys),
        (HDL / "rows_in_files.v").read_text("utf-8"),
    ]
    keys |= {name: len(script) for name, script in scripts.items()}
    return keys | {
        "role": role,
        "module": module,
        "values": player_settings(interface, timing),
        "broken_rules": {ending: BROKEN_RULES[ending] for ending in _PLAYERS_RULES},
        "good_endings": [ending.value for ending in GOOD_ENDINGS],
        "parts": "\n".join(parts),
    }, files
