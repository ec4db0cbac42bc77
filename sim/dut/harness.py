"""Generates the Verilog harness and player from a module's list of streams."""

from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ..bench.plan import EVENT_PREFIX, LEVELS_PREFIX, SETUP_FILE, SIXTEENTHS, Ending, Event, Flush, Pass, Pauses
from ..run.simulators import HDL
from .interface import Interface
from .wiring import bench_signals, needs_side_pins, setup_bits

SETTINGS = {
    "patience": "clocks with no transfer that count as a hang",
    "final_wait": "clocks to wait at the end for a beat too many",
    "reset_latency": "with 1, valid may stay high until the first edge of a reset",
    "flush_style": "when a flush pin is high",
    "latency": "of an output with no valid",
}
"""Inputs of the player, so that one build serves for any values."""
_TEMPLATES = Environment(
    loader=FileSystemLoader(HDL), undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True
)


def bench_keys(interface: Interface) -> dict[str, Any]:
    """What the templates of the harness, the player and the exported bench know of a module."""
    *sources, sink = streams = interface.bench_streams
    numbers = {port.name.upper(): number for number, port in enumerate(streams, 1)}
    enumerations = [{member.name: member.value for member in kind} for kind in (Ending, Pauses, Event, Flush)]
    return style_keys(interface) | {
        "streams": streams,
        "sources": sources,
        "sink": sink,
        "signals": bench_signals(interface),
        "file_bits": {port.name: port.slot_bits for port in streams},
        "constants": [numbers, *enumerations],
        "sixteenths": SIXTEENTHS,
        "script_fields": list(Pass(0, bulk=True).script_fields({port.name: (0, 0) for port in streams})),
        "settings": SETTINGS,
        "player_inputs": ["clk", "script", *SETTINGS, *(f"{port.name}_files" for port in sources)],
        "event_prefix": EVENT_PREFIX,
        "levels_prefix": LEVELS_PREFIX,
        "setup_bits": setup_bits(interface),
        "setup_file": SETUP_FILE,
    }


def style_keys(interface: Interface) -> dict[str, Any]:
    """What both players know of a module's kind of ports."""
    return {
        "side_pins": needs_side_pins(interface),
        "beat_worth": interface.beat_worth,
        "input_delay": interface.map.input_delay,
        "output_delay": interface.map.output_delay,
        "setup_rows": len(interface.setup_words) if interface.map.setup else None,
    }


def rendered(name: str, keys: dict[str, Any]) -> str:
    return _TEMPLATES.get_template(f"{name}.v.j2").render(keys)
