"""Between bytes and single bits."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.packet import SKIP_BITS
from ..lib.logic import Pipeline, choose, wire
from .counting import incremented


class SerialReader(wiring.Component):
    """Gives a packet's bits, one every clock; a reset readies it for the next packet.

    byte, keep, last, offered  in      a beat, whose top bit comes first
    taken                      out, 1  the beat is used up, if there is one
    start                      in, 1   a command is taken; the first one's `skip` counts
    skip                       in, 3   the bits before the first code
    bit, valid                 out, 1  the next bit, from registers
    wanted                     in, 1   with `valid`, the bit is used up
    dry                        out, 1  the packet has no more bits
    drain                      in, 1   drop the rest of the packet
    ended                      out, 1  the packet's last beat has been taken
    """

    byte: Signal
    keep: Signal
    last: Signal
    offered: Signal
    taken: Signal
    start: Signal
    skip: Signal
    bit: Signal
    valid: Signal
    wanted: Signal
    dry: Signal
    drain: Signal
    ended: Signal

    def __init__(self) -> None:
        inputs = {name: In(1) for name in ("keep", "last", "offered", "start", "wanted", "drain")}
        outputs = {name: Out(1) for name in ("taken", "bit", "valid", "dry", "ended")}
        super().__init__({"byte": In(8), "skip": In(SKIP_BITS), **inputs, **outputs})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        started = Signal()
        loaded = Signal()  # `current` has bits left
        place = Signal(SKIP_BITS, reset_less=True)
        advance = wire(m, "advance", self.wanted | ~self.valid)
        refill = wire(m, "refill", ~loaded | (advance & place.all()))
        current = Pipeline(m, refill).hold("current", self.byte)
        m.d.comb += self.taken.eq(refill & started & ~self.ended)

        with m.If(self.start):
            m.d.sync += started.eq(1)
        with m.If(self.taken & self.offered):
            m.d.sync += self.ended.eq(self.last)
        with m.If(self.drain):
            m.d.sync += loaded.eq(0)
        with m.Elif(refill):
            m.d.sync += loaded.eq(self.taken & self.offered & self.keep)

        with m.If(~started):
            m.d.sync += place.eq(self.skip)
        with m.Elif(advance & loaded):
            m.d.sync += place.eq(incremented(place))
        with m.If(advance):
            m.d.sync += self.bit.eq(choose(place, list(current[::-1])))
            m.d.sync += self.valid.eq(loaded)
        m.d.sync += self.dry.eq(self.ended & ~loaded & ~self.valid)
        return m


class SerialPacker(wiring.Component):
    """Gathers a packet's bits, one every clock; a reset readies it for the next packet.

    A full byte waits for the next bit, since only then is it known not to be the last.

    bit, valid  in, 1   the next bit
    ready       out, 1  with `valid`, the bit is taken
    close       in, 1   no bit will follow: pad with zeros, a bit a clock
    byte, keep  out     a beat, whose top bit comes first; it is the last if `close` is high
    offered     out, 1  the beat is whole
    room        in, 1   an offered beat is taken
    """

    bit: Signal
    valid: Signal
    ready: Signal
    close: Signal
    byte: Signal
    keep: Signal
    offered: Signal
    room: Signal

    def __init__(self) -> None:
        inputs = {name: In(1) for name in ("bit", "valid", "close", "room")}
        outputs = {name: Out(1) for name in ("ready", "keep", "offered")}
        super().__init__({"byte": Out(8), **inputs, **outputs})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        place = Signal(range(8))
        full = self.keep
        partial = Signal()  # some bits of a byte have come, and not all
        m.d.comb += self.ready.eq(~full | self.room)
        m.d.comb += self.offered.eq((self.valid & full) | (self.close & ~partial))
        with m.If((self.valid & self.ready) | (self.close & partial)):
            m.d.sync += self.byte.eq(Cat(self.bit & self.valid, self.byte))
            m.d.sync += place.eq(incremented(place))
            m.d.sync += full.eq(place.all())
            m.d.sync += partial.eq(~place.all())
        return m
