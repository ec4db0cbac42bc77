"""A queue for the end of a pipeline that cannot stall, and the credit that keeps it from overflowing."""

from collections.abc import Sequence

from amaranth import Module, Shape, Signal, Value
from amaranth.hdl import ShapeLike, ValueLike
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...model.kernel.bits import index_bits

LEAST_DEPTH = 16
"""A LUT RAM costs no less for being shallower."""
CREDIT_CLOCKS = 6
"""From a write to the work that its credit admits, if the entry is taken at once."""


def depth_for(latency: int) -> int:
    """The depth that lets a pipeline of this latency take work every clock."""
    return max(1 << index_bits(latency + CREDIT_CLOCKS), LEAST_DEPTH)


class Queue(wiring.Component):
    """First in, first out, with no check for room: see `has_room`. `depth` is a power of two.

    i  in, stream of `shape`   always ready
    o  out, stream of `shape`  from registers, two clocks after the write
    """

    i: stream.Interface
    o: stream.Interface
    latency = 2

    def __init__(self, shape: ShapeLike, depth: int) -> None:
        self.width = Shape.cast(shape).width
        self.depth = depth
        super().__init__({"i": In(stream.Signature(shape, always_ready=True)), "o": Out(stream.Signature(shape))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.entries = entries = Memory(shape=self.width, depth=self.depth, init=[])
        write = entries.write_port()
        read = entries.read_port()
        # The head's register holds one entry, so the memory is never full and equal places mean that it is empty.
        written = Signal(range(self.depth))
        fetched = Signal(range(self.depth))
        m.d.comb += [
            write.addr.eq(written),
            write.data.eq(self.i.payload),
            write.en.eq(self.i.valid),
            read.addr.eq(fetched),
            read.en.eq(self.o.ready | ~self.o.valid),
            Value.cast(self.o.payload).eq(read.data),
        ]
        with m.If(self.i.valid):
            m.d.sync += written.eq(written + 1)
        with m.If(read.en):
            m.d.sync += self.o.valid.eq(written != fetched)
            with m.If(written != fetched):
                m.d.sync += fetched.eq(fetched + 1)
        return m


def has_room(m: Module, name: str, depth: int, *, spent: Value, freed: Sequence[ValueLike], lag: int = 0) -> Signal:
    """A register that says whether a queue can take the result of more work.

    `spent` rises for each piece of work, `lag` clocks after this allowed it. Each of `freed` rises for an entry that
    has left the queue, or for work that turned out to need none.
    """
    owed = Signal(range(depth + 1), name=f"{name}_owed")
    room = Signal(name=f"{name}_room")
    change = Signal(range(-len(freed), 2), name=f"{name}_change")
    m.d.sync += [
        change.eq(spent - sum(map(Value.cast, freed))),
        owed.eq(owed + change),
        room.eq(owed < depth - 2 - lag),  # `owed` has yet to count the work of `lag` + 2 clocks
    ]
    return room
