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

    def gathered(self, word: int) -> int:
        """The port's bits of the signal `word`."""
        level = 0
        for start, bits in self.slices:
            level = level << bits | word >> start & (1 << bits) - 1
        return level ^ self.inverted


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
        spread = 0
        for wire, handle, _ in self.ports:
            word = int(handle.value)
            for start, bits in reversed(wire.slices):
                spread |= (word & (1 << bits) - 1) << start
                word >>= bits
        return spread

    @value.setter
    def value(self, level: int) -> None:
        self.level = int(level)
        for wire, handle, sources in self.ports:
            handle.value = wire.gathered(max(source.level for source in sources))


@dataclass(frozen=True)
class _AllOf:
    signals: list[Any]

    @property
    def value(self) -> int:
        return int(all(signal.value for signal in self.signals))


class WiredModule:
    """Has the harness's signals as attributes, and drives a module's ports with them. It takes a `Wiring`'s keys."""

    def __init__(
        self, module: Any, widths: dict[str, int], wires: list[Any], ties: dict[str, int], absent: dict[str, Any]
    ) -> None:
        signals: dict[str, Any] = {name: _Signal(bits) for name, bits in (widths | {"dump": 1}).items()}
        signals["rst"].level = 1
        signals["clk"] = None
        for name, stand_in in absent.items():
            is_constant = isinstance(stand_in, int)
            signals[name] = _Signal(widths[name], stand_in) if is_constant else _AllOf([signals[s] for s in stand_in])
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
