"""How a module's ports join the bench's signals. Verilog gets a wrapper made from this; for VHDL, `WiredModule`
stands in for the harness."""

from dataclasses import dataclass
from typing import Any, Self


@dataclass(frozen=True)
class Wire:
    port: str
    bits: int
    signals: list[str]
    """The bench's. An input with two gets their OR."""
    slices: list[tuple[int, int]]
    """The first bit and the width of each part of the signal that the port has, the highest part first."""
    is_output: bool = False
    inverted: bool = False


@dataclass(frozen=True)
class Wiring:
    widths: dict[str, int]
    """Of the bench's signals."""
    wires: list[Wire]
    ties: dict[str, int]
    absent: dict[str, int | str]
    """For each output that the module lacks, a constant or another signal."""

    @classmethod
    def from_json(cls, keys: dict[str, Any]) -> Self:
        return cls(keys["widths"], [Wire(**wire) for wire in keys["wires"]], keys["ties"], keys["absent"])


class _Driven:
    """A signal that the bench writes."""

    def __init__(self, bits: int, value: int = 0) -> None:
        self.bits, self.level = bits, value
        self.loads: list[tuple[Wire, Any, list[_Driven]]] = []

    def __len__(self) -> int:
        return self.bits

    @property
    def value(self) -> int:
        return self.level

    @value.setter
    def value(self, level: int) -> None:
        self.level = int(level)
        for wire, handle, sources in self.loads:
            word, gathered = max(source.level for source in sources), 0
            for start, bits in wire.slices:
                gathered = gathered << bits | word >> start & (1 << bits) - 1
            handle.value = gathered ^ wire.inverted


@dataclass
class _Read:
    """A signal that the module writes. Reading it raises `ValueError` if a bit is neither 0 nor 1."""

    bits: int
    wire: Wire
    handle: Any

    def __len__(self) -> int:
        return self.bits

    @property
    def value(self) -> int:
        word, spread = int(self.handle.value), 0
        for start, bits in reversed(self.wire.slices):
            spread |= (word & (1 << bits) - 1) << start
            word >>= bits
        return spread


class WiredModule:
    """Has the harness's signals as attributes, and drives a module's ports with them."""

    def __init__(self, module: Any, wiring: Wiring) -> None:
        signals: dict[str, Any] = {name: _Driven(bits) for name, bits in (wiring.widths | {"dump": 1}).items()}
        signals["rst"].level = 1
        for name, stand_in in wiring.absent.items():
            signals[name] = signals[stand_in] if isinstance(stand_in, str) else _Driven(wiring.widths[name], stand_in)
        for name, value in wiring.ties.items():
            module[name].value = value
        for wire in wiring.wires:
            name, handle = wire.signals[0], module[wire.port]
            if name == "clk":
                signals[name] = handle
            elif wire.is_output:
                signals[name] = _Read(wiring.widths[name], wire, handle)
            else:
                sources = [signals[signal] for signal in wire.signals]
                for source in sources:
                    source.loads.append((wire, handle, sources))
                sources[0].value = sources[0].level
        self.clk = signals["clk"]
        vars(self).update(signals)
