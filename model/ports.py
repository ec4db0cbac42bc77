"""A module's ports, as a list of streams. The RTL, the vectors, the bench and the port map are all made from it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import accumulate

from .packet import COMMAND_BITS, COUNT_BITS, PARAMETER_BITS, SKIP_BITS, STATUS_BITS
from .spec import Role, Spec

ROW_BITS = 32
"""Vectors and benches hold a beat as rows: one for each lane of symbols, or for each `ROW_BITS` of coded bytes."""

COMMANDS, INPUT, OUTPUT = "commands", "input", "expected"
"""The names of the streams, as in a vector set's files."""

Signals = list[tuple[str, int, bool]]
"""Each signal's name, its width, and whether the module drives it."""


@dataclass(frozen=True)
class Field:
    """A part of `tdata`, or of a beat's rows."""

    name: str
    start: int
    bits: int


@dataclass(frozen=True)
class Port:
    """One AXI4-Stream. Its signals are `PREFIX_tdata`, `_tvalid`, `_tready`, `_tlast`, and any below that has bits."""

    name: str
    prefix: str
    data_bits: int
    keep_bits: int = 0
    user_bits: int = 0
    lanes: int = 0
    """The symbols in a beat; 0 on a stream of commands or of coded bytes."""
    slot_bits: int = ROW_BITS
    """The room for `tdata` in a row: 32, or on an input 64."""
    fields: tuple[Field, ...] = ()
    side: tuple[Field, ...] = ()
    """Further signals, `PREFIX_NAME`, that go with each beat. Its rows hold them above `tdata`."""

    @property
    def rows(self) -> int:
        """Of a beat."""
        if self.side:
            return -(-(self.side[-1].start + self.side[-1].bits) // self.slot_bits)
        return self.lanes or -(-self.data_bits // self.slot_bits)

    @property
    def row_bits(self) -> int:
        """The last row of a coded beat may have fewer."""
        if self.side:
            return self.slot_bits
        return self.data_bits // self.lanes if self.lanes else min(self.data_bits, self.slot_bits)

    @property
    def is_output(self) -> bool:
        return self.prefix.startswith("m_")

    @property
    def payload(self) -> dict[str, int]:
        widths = {"tdata": self.data_bits, "tkeep": self.keep_bits, "tlast": 1, "tuser": self.user_bits}
        widths |= {pin.name: pin.bits for pin in self.side}
        return {name: bits for name, bits in widths.items() if bits}

    @property
    def signals(self) -> Signals:
        forward = [
            (f"{self.prefix}_{name}", bits, self.is_output) for name, bits in {**self.payload, "tvalid": 1}.items()
        ]
        return [*forward, (f"{self.prefix}_tready", 1, not self.is_output)]

    def in_whole_rows(self) -> "Port":
        """As a bench has it: each row fills its slot, and has four bits of `tkeep`."""
        return replace(self, data_bits=self.slot_bits * self.rows, keep_bits=4 * self.rows, side=())


COMMAND_PORT = Port(
    COMMANDS,
    "s_cmd",
    COMMAND_BITS,
    slot_bits=COMMAND_BITS,
    fields=(
        Field("count", 0, COUNT_BITS),
        Field("parameter", COUNT_BITS, PARAMETER_BITS),
        Field("skip", COUNT_BITS + PARAMETER_BITS, SKIP_BITS),
    ),
)


def lane_bits(spec: Spec) -> int:
    """What a symbol takes of `tdata`: whole bytes."""
    return -(-spec.symbol_bits // 8) * 8


def side_fields(spec: Spec) -> tuple[Field, ...]:
    """Where the rows of a decoder's beat hold its side ports."""
    starts = accumulate(spec.side_ports.values(), initial=lane_bits(spec))
    return tuple(Field(name, start, bits) for (name, bits), start in zip(spec.side_ports.items(), starts, strict=False))


def symbol_rows(spec: Spec) -> int:
    """The rows that a decoded symbol takes: one, unless side ports go with it."""
    return -(-(lane_bits(spec) + sum(spec.side_ports.values())) // ROW_BITS)


def stream_ports(
    spec: Spec, role: Role, symbol_bits: int | None = None, coded_bits: int | None = None
) -> tuple[Port, ...]:
    """The module's streams: any number of inputs, and last of all the data input and the output.

    The widths of a lane and of the coded stream are the spec's, unless they are given.
    """
    lanes = spec.lanes_of(role)
    symbol_bits = lanes * (symbol_bits or lane_bits(spec))
    coded_bits = coded_bits or spec.coded_port_bits
    symbols = Port("", "", symbol_bits, symbol_bits // 8 if lanes > 1 else 0, lanes=lanes)
    coded = Port("", "", coded_bits, coded_bits // 8)
    source, sink = (coded, replace(symbols, side=side_fields(spec))) if role == "decoder" else (symbols, coded)
    return (
        *([COMMAND_PORT] if spec.has_commands else []),
        replace(source, name=INPUT, prefix="s_axis"),
        replace(sink, name=OUTPUT, prefix="m_axis", user_bits=STATUS_BITS),
    )


def signals_of(ports: Iterable[Port]) -> Signals:
    return [signal for port in ports for signal in port.signals]
