"""Changes the width of a stream of bytes."""

from math import gcd

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.packet import STATUS_BITS
from ..lib.logic import select, wire
from ..lib.skid import Skid


def beat_layout(bits: int) -> data.StructLayout:
    """Bytes in their lanes, as on a port. Only a last beat may be short, or have a `status`."""
    return data.StructLayout({"data": bits, "keep": bits // 8, "last": 1, "status": STATUS_BITS})


class Gearbox(wiring.Component):
    """Regroups each packet's bytes. The narrower side can move a beat every clock, but for a clock between packets.

    i  in, stream of `beat_layout(source_bits)`   ready comes from registers
    o  out, stream of `beat_layout(result_bits)`  a clock after the beat that fills it; lanes that are not kept are zero
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, source_bits: int, result_bits: int) -> None:
        self.taken = source_bits // 8
        self.given = result_bits // 8
        super().__init__(
            {"i": In(stream.Signature(beat_layout(source_bits))), "o": Out(stream.Signature(beat_layout(result_bits)))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beat = self.i.payload
        out = self.o.payload
        given = self.given
        levels = range(0, 2 * given, gcd(self.taken, given))  # at which a beat is taken
        size = levels[-1] + self.taken
        held = Signal(8 * size, name="held", reset_less=True)
        keep = Signal(size, name="keep")
        ended = Signal(name="ended")
        status = Signal(STATUS_BITS, name="status", reset_less=True)
        m.d.comb += [
            self.i.ready.eq(~ended & ~keep[levels[-1]]),
            self.o.valid.eq(ended | keep[given - 1]),
            out.data.eq(Cat(Mux(keep[lane], held.word_select(lane, 8), 0) for lane in range(given))),
            out.keep.eq(keep),
            out.last.eq(ended & ~keep[given]),
            out.status.eq(Mux(out.last, status, 0)),
        ]

        leaving = wire(m, "leaving", self.o.valid & self.o.ready)
        left = wire(m, "left", Mux(leaving, keep[given:], keep))
        left_bytes = wire(m, "left_bytes", Mux(leaving, held[8 * given :], held))
        below = Cat(Const(1), left)
        at_level = wire(m, "at_level", Cat(below[level] & ~left[level] for level in levels))
        new_bytes = select((at_level[n], beat.data.shift_left(8 * level)) for n, level in enumerate(levels))
        new_bytes = wire(m, "new_bytes", new_bytes, len(held))
        new_keep = select((at_level[n], beat.keep.shift_left(level)) for n, level in enumerate(levels))
        m.d.sync += [
            held.eq(Cat(Mux(left[n], left_bytes.word_select(n, 8), new_bytes.word_select(n, 8)) for n in range(size))),
            keep.eq(left | Mux(self.i.valid & self.i.ready, new_keep, 0)),
        ]
        with m.If(self.i.ready):
            m.d.sync += ended.eq(self.i.valid & beat.last)
            m.d.sync += status.eq(beat.status)
        with m.Elif(leaving & out.last):
            m.d.sync += ended.eq(0)
        return m


class Splitter(wiring.Component):
    """A smaller gearbox, for beats that are a whole number of the results. A short beat takes as long as a full one.

    i  in, stream of `beat_layout(source_bits)`   ready comes from registers
    o  out, stream of `beat_layout(result_bits)`  from registers; the first part a clock after the beat is offered
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, source_bits: int, result_bits: int) -> None:
        self.parts = source_bits // result_bits
        self.bits = result_bits
        super().__init__(
            {"i": In(stream.Signature(beat_layout(source_bits))), "o": Out(stream.Signature(beat_layout(result_bits)))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.register = register = Skid(self.o.payload.shape())
        wiring.connect(m, register.o, wiring.flipped(self.o))
        beat = self.i.payload
        out = register.i.payload
        size = self.bits // 8
        parts = range(self.parts)
        turn = Signal(self.parts, init=1)  # one-hot
        has_bytes = beat.keep[size::size]
        with m.If(self.i.valid & register.i.ready):
            m.d.sync += turn.eq(turn.rotate_left(1))
        m.d.comb += [
            self.i.ready.eq(register.i.ready & turn[-1]),
            register.i.valid.eq(self.i.valid & (turn & Cat(1, has_bytes)).any()),
            out.data.eq(select((turn[n], beat.data.word_select(n, self.bits)) for n in parts)),
            out.keep.eq(select((turn[n], beat.keep.word_select(n, size)) for n in parts)),
            out.last.eq(beat.last & ~(turn & has_bytes).any()),
            out.status.eq(Mux(out.last, beat.status, 0)),
        ]
        return m


def regrouped(m: Module, beats: stream.Interface, bits: int) -> stream.Interface:
    """The same bytes in beats of `bits` bits: a clock later, unless they already are."""
    if (given := len(beats.payload.data)) == bits:
        return beats
    m.submodules.gearbox = gearbox = (Gearbox if given % bits else Splitter)(given, bits)
    wiring.connect(m, beats, gearbox.i)
    return gearbox.o
