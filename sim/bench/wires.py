"""Stands in for the harness around a VHDL design: it carries out, in Python, the wiring of `sim/dut/wiring.py`."""

from dataclasses import dataclass, field
from typing import Any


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


@dataclass(eq=False)
class _Signal:
    """One of the bench's, with the ports that it is joined to, and the signals that each of those follows."""

    bits: int
    level: int = 0
    ports: list[tuple[Wire, Any, list["_Signal"]]] = field(default_factory=list)

    def __len__(self) -> int:
        return self.bits

    @property
    def value(self) -> int:
        """Raises `ValueError` if the module gives a bit that is neither 0 nor 1."""
        if not self.ports or not self.ports[0][0].is_output:
            return self.level
        wire, handle, _ = self.ports[0]
        word, spread = int(handle.value), 0
        for start, bits in reversed(wire.slices):
            spread |= (word & (1 << bits) - 1) << start
            word >>= bits
        return spread

    @value.setter
    def value(self, level: int) -> None:
        self.level = int(level)
        for wire, handle, sources in self.ports:
            word, gathered = max(source.level for source in sources), 0
            for start, bits in wire.slices:
                gathered = gathered << bits | word >> start & (1 << bits) - 1
            handle.value = gathered ^ wire.inverted


class WiredModule:
    """Has the harness's signals as attributes, and drives a module's ports with them. It takes a `Wiring`'s keys."""

    def __init__(
        self, module: Any, widths: dict[str, int], wires: list[Any], ties: dict[str, int], absent: dict[str, int | str]
    ) -> None:
        signals: dict[str, Any] = {name: _Signal(bits) for name, bits in (widths | {"dump": 1}).items()}
        signals["rst"].level = 1
        for name, stand_in in absent.items():
            signals[name] = signals[stand_in] if isinstance(stand_in, str) else _Signal(widths[name], stand_in)
        for name, value in ties.items():
            module[name].value = value
        for wire in (Wire(**keys) for keys in wires):
            if wire.signals == ["clk"]:
                signals["clk"] = module[wire.port]
                continue
            sources = [signals[name] for name in wire.signals]
            for source in sources:
                source.ports.append((wire, module[wire.port], sources))
            if not wire.is_output:
                sources[0].value = sources[0].level
        self.clk = signals["clk"]
        vars(self).update(signals)
