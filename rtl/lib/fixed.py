"""The rounding and overflow rules of model/kernel/fixed.py, and the memories that hold a fixed-point model's state."""

from collections.abc import Mapping

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value, signed
from amaranth.hdl import ValueLike
from amaranth.lib import data
from amaranth.lib.memory import Memory

from ...model.rls.layout import SIGNED, Ram
from .logic import wire


def rounded(value: Value, shift: int) -> Value:
    return rounded_half(value.shift_right(shift - 1)) if shift else value


def with_half(value: Value, shift: Value) -> Value:
    """`value` shifted right, but for the bit that decides its rounding. `rounded_half` finishes, a stage later."""
    return value.shift_left(1) >> shift


def rounded_half(value: Value) -> Value:
    return (value + 1).shift_right(1)


def saturated(m: Module, name: str, value: Value, bits: int) -> Signal:
    exact = wire(m, f"{name}_exact", value, signed(max(len(value) + 1, bits)))
    top = exact[bits - 1 :]
    sign = exact[-1]
    return wire(
        m, f"{name}_saturated", Mux(top.all() | ~top.any(), exact, Cat((~sign).replicate(bits - 1), sign)), signed(bits)
    )


def bit_length(value: Value) -> Value:
    def highest(bits: Value) -> Value:
        """The place of the top bit that is set, as a tree."""
        if len(bits) <= 2:
            return bits[1] if len(bits) == 2 else Const(0, 1)
        half = 1 << (len(bits) - 1).bit_length() - 1
        return Mux(bits[half:].any(), half | highest(bits[half:]), highest(bits[:half]))

    return highest(Cat(1, value))


def trace(m: Module, name: str, valid: ValueLike, value: ValueLike) -> None:
    """Names a register's new values for sim/run/rls_trace.py. The Verilog has them only under BITMILL_TRACE."""
    wire(m, f"trace_{name}_valid", valid, 1)
    wire(m, f"trace_{name}_value", value, signed(len(Value.cast(value)) + 1))


class Store:
    """Adds the memory `name` of `rams` to `m`, with one port of each kind. `word` comes a clock after `address`."""

    def __init__(self, m: Module, rams: Mapping[str, Ram], name: str) -> None:
        self.m = m
        self.name = name
        ram = rams[name]
        self.layout = data.StructLayout({field: Shape(bits, field in SIGNED) for field, bits in ram.fields.items()})
        self.word: data.View = Signal(self.layout, name=f"{name}_word")
        self.address, self._place = (Signal(range(max(ram.depth, 2)), name=f"{name}_{n}") for n in ("address", "place"))
        self._new: data.View = Signal(self.layout, name=f"{name}_new")
        self._writing = Signal(name=f"{name}_writing")
        if ram.depth == 1:
            only = Signal(self.layout.size, name=name, reset_less=True)
            m.d.sync += self.word.eq(only)
            with m.If(self._writing):
                m.d.sync += only.eq(self._new)
        elif self.layout.size:
            m.submodules[name] = memory = Memory(shape=self.layout.size, depth=ram.depth, init=[])
            read = memory.read_port()
            write = memory.write_port()
            m.d.comb += read.addr.eq(self.address)
            m.d.comb += self.word.eq(read.data)
            m.d.comb += write.addr.eq(self._place)
            m.d.comb += write.data.eq(self._new)
            m.d.comb += write.en.eq(self._writing)

    def shape(self, field: str) -> Shape:
        return Shape.cast(self.layout[field].shape)

    def read(self, address: ValueLike, fresh: ValueLike, **initial: int) -> data.View:
        """The word, two clocks after `address`. No reset clears a memory, so while `fresh` it reads as `initial`."""
        held = Signal(self.layout, name=f"{self.name}_read", reset_less=True)
        start = self.layout.const({field: value for field, value in initial.items() if field in self.layout.members})
        self.m.d.comb += self.address.eq(address)
        self.m.d.sync += held.eq(Mux(fresh, start.as_value(), self.word.as_value()))
        return held

    def write(self, enable: ValueLike, address: ValueLike, /, **fields: ValueLike) -> None:
        """Call it once."""
        self.m.d.comb += self._writing.eq(enable)
        self.m.d.comb += self._place.eq(address)
        self.m.d.comb += [self._new[field].eq(value) for field, value in fields.items()]
