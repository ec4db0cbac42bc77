"""The streams on a generated module, and their widths. The RTL, the vectors and the bench all read this."""

from dataclasses import dataclass

from .kernel.bits import WORD_BITS
from .packet import COMMAND_BITS, STATUS_BITS
from .spec import Role, Spec


@dataclass(frozen=True)
class Port:
    """One AXI4-Stream. Its signals are `PREFIX_tdata`, `_tvalid`, `_tready`, `_tlast`, and any below that has bits."""

    prefix: str
    data_bits: int
    keep_bits: int = 0
    user_bits: int = 0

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


def stream_ports(spec: Spec, role: Role) -> tuple[Port, Port, Port]:
    """The command, input and output streams."""
    symbols, coded = (-(-spec.symbol_bits // 8) * 8, 0), (WORD_BITS, WORD_BITS // 8)
    source, result = (coded, symbols) if role == "decoder" else (symbols, coded)
    return Port("s_cmd", COMMAND_BITS), Port("s_axis", *source), Port("m_axis", *result, STATUS_BITS)
