"""Joins a module's ports to the bench's signals, which have bitmill's names and beats of whole rows."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ...model.ports import COMMAND_PORT, ROW_BITS, Signals, signals_of
from ..bench.wires import Wire
from .interface import LOADED, WRITTEN, Interface
from .port_map import FIELDS, PINS


@dataclass(frozen=True)
class Wiring:
    """Verilog gets a wrapper made from this. For VHDL, `WiredModule` carries it out."""

    widths: dict[str, int]
    """Of the bench's signals."""
    wires: list[Wire]
    ties: dict[str, int]
    absent: dict[str, int | list[str]]
    """For each output that the module lacks, a constant or the signals that must all be other than 0."""


def bench_signals(interface: Interface) -> Signals:
    """The streams', then those of hdl/side_pins.v.j2."""
    signals = signals_of(interface.bench_streams)
    if needs_side_pins(interface):
        signals.append(("pins", COMMAND_PORT.data_bits, False))
        signals += [(name, 1, False) for name in ("start", "flush", "due", "asking")]
    if _valid_stand_in(interface) and interface.has("m_axis_tvalid"):
        signals.append(("own_valid", 1, True))
    if interface.map.input_delay:
        signals.append(("late_data", interface.bench_streams[-2].data_bits, False))
    if interface.map.setup:
        signals += [("setup", setup_bits(interface), False), ("loaded", 1, True)]
    return signals


def setup_bits(interface: Interface) -> int:
    return sum(interface.written_bits.values()) or 1


def needs_side_pins(interface: Interface) -> bool:
    has_pins = any(map(interface.has, PINS)) or (interface.has("s_cmd_tdata") and not interface.has("s_cmd_tvalid"))
    keys = interface.map
    has_timing = bool(keys.setup or keys.input_delay or keys.output_delay) or interface.awaits_answer
    return has_pins or has_timing or not interface.has("s_axis_tvalid", "m_axis_tvalid")


def _valid_stand_in(interface: Interface) -> list[str]:
    """What the bench takes for the output's valid, if not the module's own pin alone."""
    if not interface.has("m_axis_tvalid") or interface.map.output_delay:
        return ["due"]
    cannot_know = not interface.has("s_axis_tvalid") and (interface.awaits_answer or not interface.has("clk"))
    return ["s_axis_tvalid", "own_valid"] if cannot_know else []


def wiring(interface: Interface) -> Wiring:
    signals, wires = bench_signals(interface), list(_wires(interface))
    wired = {wire.signals[0] for wire in wires}
    absent: dict[str, int | list[str]] = {}
    stand_in = _valid_stand_in(interface)
    if interface.idles_at_zero:
        absent["own_valid" if stand_in else "m_axis_tvalid"] = ["m_axis_tdata"]
    if stand_in:
        absent["m_axis_tvalid"] = stand_in
    if interface.awaits_answer:
        absent["s_axis_tready"] = ["m_axis_tvalid"]
    for name, _, driven in signals:
        if driven and name not in wired:
            absent.setdefault(name, int(name.endswith("tready") or name == "loaded"))
    widths = {"clk": 1, "rst": 1} | {name: bits for name, bits, _ in signals}
    return Wiring(widths, wires, dict(interface.map.tie), absent)


def _wires(interface: Interface) -> Iterator[Wire]:
    command = "s_cmd_tdata" if interface.has("s_cmd_tvalid") else "pins"
    joined_to = {"s_cmd_tdata": command, LOADED: "loaded"}
    if interface.map.input_delay:
        joined_to["s_axis_tdata"] = "late_data"
    if interface.awaits_answer and not interface.map.hold_valid:
        joined_to["s_axis_tvalid"] = "asking"
    if _valid_stand_in(interface):
        joined_to["m_axis_tvalid"] = "own_valid"
    side = {f"m_axis_{pin.name}": pin for pin in interface.sink.side}
    written = 0
    for name, (bits, driven) in interface.signals.items():
        port = interface.names[name]
        if name == "rst":
            # With no valid, the first input is there in the first clock after the reset.
            is_longer = not (interface.has("s_axis_tvalid") or interface.has("start") or interface.map.setup)
            yield Wire(
                port, bits, ["rst", "start"] if is_longer else ["rst"], [(0, 1)], inverted=interface.map.reset == "low"
            )
        elif field := FIELDS.get(name):
            yield Wire(port, bits, [command], [(field.start, min(field.bits, bits))])
        elif name.startswith(WRITTEN):
            yield Wire(port, bits, ["setup"], [(written, bits)])
            written += bits
        elif name in side:
            yield Wire(port, bits, ["m_axis_tdata"], [(side[name].start, bits)], driven)
        elif name == "length":
            yield Wire(port, bits, ["m_axis_tdata"], [(interface.bench_streams[-1].data_bits - ROW_BITS, bits)], driven)
        else:
            yield Wire(port, bits, [joined_to.get(name, name)], _slices(interface, name, bits), driven)


def _slices(interface: Interface, name: str, bits: int) -> list[tuple[int, int]]:
    prefix, _, part = name.rpartition("_")
    if part in ("tdata", "tkeep"):
        byte = 8 if part == "tdata" else 1
        if name == "s_axis_tdata" and interface.role == "encoder" and interface.symbol_bits > ROW_BITS:
            sign = [(ROW_BITS - 1, 1)] if interface.spec.signed_symbols else []
            return [*sign * (bits - ROW_BITS), (0, ROW_BITS)]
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
    assignments = [f"{name} = {_stand_in(source)}" for name, source in joined.absent.items()]
    for name in dict.fromkeys(wire.signals[0] for wire in joined.wires if wire.is_output):
        taken = sorted(part for wire in joined.wires if wire.signals == [name] for part in wire.slices)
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


def _stand_in(source: int | list[str]) -> str:
    return str(source) if isinstance(source, int) else " && ".join(f"{signal} != 0" for signal in source)


def _expression(wire: Wire) -> str:
    if wire.signals[0] in ("clk", "rst"):
        either = " || ".join(wire.signals)
        return f"!({either})" if wire.inverted else either
    parts = [f"{wire.signals[0]}[{start + bits - 1}:{start}]" for start, bits in wire.slices]
    if spare := wire.bits - sum(bits for _, bits in wire.slices):
        parts.insert(0, f"{spare}'d0")
    return f"{{{', '.join(parts)}}}"
