"""Holds symbols while their code is built."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .logic import wire
from .ram import Ram


class ReplayBuffer(wiring.Component):
    """A ring whose oldest block can be read any number of times. The writer must not overtake that block.

    put      in, 1         append `symbol`
    symbol   in, width
    written  out, a place  where the next symbol will go, which is the `end` of the block before it
    end      in, a place   that of the block being read
    current  out, width    a symbol of that block, from two clocks after it was put
    is_last  out, 1        it is the block's last
    step     in, 1         move on: `current` is the next symbol in the next clock
    rewind   in, 1         the same, but to the block's first
    release  in, 1         after a step past the last symbol: the next block is now the oldest
    """

    put: Signal
    symbol: Signal
    written: Signal
    end: Signal
    current: Signal
    is_last: Signal
    step: Signal
    rewind: Signal
    release: Signal

    def __init__(self, width: int, depth: int) -> None:
        self.depth = max(depth, 2)
        inputs = {"put": 1, "symbol": width, "end": range(self.depth), "step": 1, "rewind": 1, "release": 1}
        outputs = {"written": Out(range(self.depth)), "current": Out(width), "is_last": Out(1)}
        super().__init__({name: In(shape) for name, shape in inputs.items()} | outputs)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        ring = Ram(m, "ring", len(self.symbol), self.depth)
        ring.write(self.put, self.written, self.symbol)
        with m.If(self.put):
            m.d.sync += self.written.eq(self._after(self.written))

        oldest = Signal.like(self.end, name="oldest")
        place = Signal.like(self.end, name="place")
        following = wire(m, "following", self._after(place), len(place))
        next_place = wire(m, "next_place", Mux(self.rewind, oldest, Mux(self.step, following, place)))
        m.d.comb += self.current.eq(ring.read(next_place))
        m.d.comb += self.is_last.eq(following == self.end)
        m.d.sync += place.eq(next_place)
        with m.If(self.release):
            m.d.sync += oldest.eq(place)
        return m

    def _after(self, place: Value) -> Value:
        return Mux(place == self.depth - 1, 0, place + 1)
