"""A memory that is written on the chip."""

from amaranth import Module, Value
from amaranth.hdl import ValueLike
from amaranth.lib.memory import Memory


class Ram:
    """Adds a memory with one port of each kind to `m`. Call `read` and `write` once each. No reset clears it."""

    def __init__(self, m: Module, name: str, width: int, depth: int) -> None:
        self.m = m
        self.memory = Memory(shape=width, depth=max(depth, 2), init=[])
        self.writer = self.memory.write_port()
        m.submodules[name] = self.memory

    def write(self, enable: ValueLike, address: ValueLike, word: ValueLike) -> None:
        self.m.d.comb += self.writer.en.eq(enable)
        self.m.d.comb += self.writer.addr.eq(address)
        self.m.d.comb += self.writer.data.eq(word)

    def read(self, address: ValueLike, enable: ValueLike = 1, *, sees_write: bool = False) -> Value:
        """The word, after the next enabled clock. With `sees_write`, one written in that clock is the new word."""
        port = self.memory.read_port(transparent_for=(self.writer,) if sees_write else ())
        self.m.d.comb += port.addr.eq(address)
        self.m.d.comb += port.en.eq(enable)
        return Value.cast(port.data)

    def read_at_once(self, address: ValueLike) -> Value:
        port = self.memory.read_port(domain="comb")
        self.m.d.comb += port.addr.eq(address)
        return Value.cast(port.data)
