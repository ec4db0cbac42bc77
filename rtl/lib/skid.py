"""A stream register."""

from amaranth import Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out


class Skid(wiring.Component):
    """Registers valid, payload and ready, so that no path crosses it. One clock of latency, a transfer each clock.

    i  in, stream of `shape`   ready unless two beats are held
    o  out, stream of `shape`  a beat, from the clock after it came
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, shape: ShapeLike) -> None:
        super().__init__({"i": In(stream.Signature(shape)), "o": Out(stream.Signature(shape))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        payload = Value.cast(self.i.payload)
        front = Signal(len(payload), reset_less=True)
        spare = Signal(len(payload), reset_less=True)
        spare_free = Signal(init=1)
        m.d.comb += self.i.ready.eq(spare_free)
        m.d.comb += self.o.payload.eq(front)

        with m.If(spare_free):
            m.d.sync += spare.eq(payload)
        with m.If(self.o.ready | ~self.o.valid):
            m.d.sync += [
                front.eq(Mux(spare_free, payload, spare)),
                self.o.valid.eq(self.i.valid | ~spare_free),
                spare_free.eq(1),
            ]
        with m.Elif(self.i.valid):
            m.d.sync += spare_free.eq(0)
        return m
