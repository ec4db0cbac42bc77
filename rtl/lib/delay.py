"""Long delays for wide values, in LUT RAM."""

from amaranth import Module, Signal, Value
from amaranth.lib.memory import Memory

DEPTH = 16
MOST_IN_REGISTERS = 3


class DelayLines:
    """Adds delay lines to `m`, which share one address counter."""

    def __init__(self, m: Module) -> None:
        self.m = m
        self.tick = Signal(range(DEPTH), name="tick")
        m.d.sync += self.tick.eq(self.tick + 1)

    def delayed(self, name: str, value: Value, clocks: int) -> Value:
        m = self.m
        while clocks > MOST_IN_REGISTERS:
            m.submodules[f"{name}_{clocks}"] = memory = Memory(shape=len(value), depth=DEPTH, init=[])
            write = memory.write_port()
            read = memory.read_port()
            step = min(clocks, DEPTH + 1)
            m.d.comb += write.addr.eq(self.tick)
            m.d.comb += write.data.eq(value)
            m.d.comb += write.en.eq(1)
            m.d.comb += read.addr.eq(self.tick - (step - 1))
            value = Value.cast(read.data)
            clocks = clocks - step
        for left in range(clocks, 0, -1):
            held = Signal(len(value), name=f"{name}_{left}", reset_less=True)
            m.d.sync += held.eq(value)
            value = held
        return value
