"""Joins a module's ports to the bench's signals, which have bitmill's names and beats of whole rows."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ...model.ports import COMMAND_PORT, Signals, signals_of
from ..bench.wires import Wire
from .interface import Interface
from .port_map import FIELDS, PINS

_SIDE_SIGNALS = [("pins", COMMAND_PORT.data_bits, False), ("start", 1, False), ("flush", 1, False), ("due", 1, False)]
"""Those of hdl/side_pins.v.j2."""


@dataclass(frozen=True)
class Wiring:
    """Verilog gets a wrapper made from this. For VHDL, `WiredModule` carries it out."""

    widths: dict[str, int]
    """Of the bench's signals."""
    wires: list[Wire]
    ties: dict[str, int]
    absent: dict[str, int | str]
    """For each output that the module lacks, a constant or another signal."""


def bench_signals(interface: Interface) -> Signals:
    signals = signals_of(port.in_whole_rows() for port in interface.streams)
    return signals + _SIDE_SIGNALS if needs_side_pins(interface) else signals


def needs_side_pins(interface: Interface) -> bool:
    has_pins = any(map(interface.has, PINS)) or (interface.has("s_cmd_tdata") and not interface.has("s_cmd_tvalid"))
    return has_pins or not interface.has("s_axis_tvalid", "m_axis_tvalid")


def wiring(interface: Interface) -> Wiring:
    signals = bench_signals(interface)
    absent = [name for name, _, driven in signals if driven and not interface.has(name)]
    return Wiring(
        {"clk": 1, "rst": 1} | {name: bits for name, bits, _ in signals},
        list(_wires(interface)),
        dict(interface.map.tie),
        {name: "due" if name.endswith("tvalid") else int(name.endswith("tready")) for name in absent},
    )


def _wires(interface: Interface) -> Iterator[Wire]:
    command = "s_cmd_tdata" if interface.has("s_cmd_tvalid") else "pins"
    for name, (bits, driven) in interface.signals.items():
        port = interface.names[name]
        if name == "rst":
            # With no valid, the first input is there in the first clock after the reset.
            is_longer = not interface.has("s_axis_tvalid") and not interface.has("start")
            yield Wire(
                port, bits, ["rst", "start"] if is_longer else ["rst"], [(0, 1)], inverted=interface.map.reset == "low"
            )
        elif field := FIELDS.get(name):
            yield Wire(port, bits, [command], [(field.start, min(field.bits, bits))])
        else:
            yield Wire(port, bits, [command if name == "s_cmd_tdata" else name], _slices(interface, name, bits), driven)


def _slices(interface: Interface, name: str, bits: int) -> list[tuple[int, int]]:
    prefix, _, part = name.rpartition("_")
    if part in ("tdata", "tkeep"):
        byte = 8 if part == "tdata" else 1
        if prefix == interface.symbols.prefix:  # each lane is at the bottom of its own row
            lanes = interface.symbols.lanes
            return [(4 * byte * lane, bits // lanes) for lane in reversed(range(lanes))]
        if prefix == interface.coded.prefix and interface.map.first_byte == "high" and bits > byte:
            return [(start, byte) for start in range(0, bits, byte)]
    return [(0, bits)]


def wrapper_text(interface: Interface, top: str, parameters: Mapping[str, str]) -> str:
    """The Verilog module `bitmill_dut`."""
    joined, signals = wiring(interface), bench_signals(interface)
    ports = ["input wire clk", "input wire rst"]
    ports += [f"{'output' if driven else 'input'} wire [{bits - 1}:0] {name}" for name, bits, driven in signals]
    assignments = [f"{name} = {value}" for name, value in joined.absent.items()]
    for wire in (wire for wire in joined.wires if wire.is_output):
        name, taken = wire.signals[0], sorted(wire.slices)
        ends, starts = [start + bits for start, bits in taken], [start for start, _ in taken[1:]]
        gaps = zip(ends, [*starts, joined.widths[name]], strict=True)
        assignments += [f"{name}[{stop - 1}:{start}] = 0" for start, stop in gaps if start < stop]
    connections = [f".{wire.port}({_expression(wire)})" for wire in joined.wires]
    connections += [f".{name}({value.bit_length() + 1}'d{value})" for name, value in joined.ties.items()]
    values = ", ".join(f".{name}({value})" for name, value in parameters.items())
    return (
        f"module bitmill_dut ({', '.join(ports)});\n"
        + "".join(f"  assign {assignment};\n" for assignment in assignments)
        + f"  {top}{f' #({values})' if values else ''} dut ({', '.join(connections)});\nendmodule\n"
    )


def _expression(wire: Wire) -> str:
    if wire.signals[0] in ("clk", "rst"):
        either = " || ".join(wire.signals)
        return f"!({either})" if wire.inverted else either
    parts = [f"{wire.signals[0]}[{start + bits - 1}:{start}]" for start, bits in wire.slices]
    if spare := wire.bits - sum(bits for _, bits in wire.slices):
        parts.insert(0, f"{spare}'d0")
    return f"{{{', '.join(parts)}}}"
