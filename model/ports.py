"""The streams on a generated module, and their widths. The RTL, the vectors and the bench all read this."""

from dataclasses import dataclass, replace

from .packet import COMMAND_BITS, STATUS_BITS
from .spec import Role, Spec

ROW_BITS = 32
"""Vectors and benches hold a beat as rows: one for each lane of symbols, or for each `ROW_BITS` of coded bytes."""


@dataclass(frozen=True)
class Port:
    """One AXI4-Stream. Its signals are `PREFIX_tdata`, `_tvalid`, `_tready`, `_tlast`, and any below that has bits."""

    prefix: str
    data_bits: int
    keep_bits: int = 0
    user_bits: int = 0
    lanes: int = 0
    """The symbols in a beat; 0 on a stream of commands or of coded bytes."""

    @property
    def rows(self) -> int:
        """Of a beat of symbols or of coded bytes."""
        return self.lanes or -(-self.data_bits // ROW_BITS)

    @property
    def row_bits(self) -> int:
        """The last row of a coded beat may have fewer."""
        return self.data_bits // self.lanes if self.lanes else min(self.data_bits, ROW_BITS)

    @property
    def is_output(self) -> bool:
        return self.prefix.startswith("m_")

    @property
    def payload(self) -> dict[str, int]:
        widths = {"tdata": self.data_bits, "tkeep": self.keep_bits, "tlast": 1, "tuser": self.user_bits}
        return {name: bits for name, bits in widths.items() if bits}

    @property
    def signals(self) -> list[tuple[str, int, bool]]:
        """Each signal's name, its width, and whether the module drives it."""
        forward = [
            (f"{self.prefix}_{name}", bits, self.is_output) for name, bits in {**self.payload, "tvalid": 1}.items()
        ]
        return [*forward, (f"{self.prefix}_tready", 1, not self.is_output)]


def lane_bits(spec: Spec) -> int:
    """What a symbol takes of `tdata`: whole bytes."""
    return -(-spec.symbol_bits // 8) * 8


def stream_ports(spec: Spec, role: Role) -> tuple[Port, Port, Port]:
    """The command, input and output streams."""
    return ports_of_widths(role, spec.lanes, lane_bits(spec), spec.coded_port_bits)


def ports_of_widths(role: Role, lanes: int, symbol_bits: int, coded_bits: int) -> tuple[Port, Port, Port]:
    symbols = Port("", lanes * symbol_bits, lanes * symbol_bits // 8 if lanes > 1 else 0, lanes=lanes)
    coded = Port("", coded_bits, coded_bits // 8)
    source, sink = (coded, symbols) if role == "decoder" else (symbols, coded)
    return (
        Port("s_cmd", COMMAND_BITS),
        replace(source, prefix="s_axis"),
        replace(sink, prefix="m_axis", user_bits=STATUS_BITS),
    )
