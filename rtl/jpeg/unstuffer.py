"""Takes the stuffing out of a scan, and cuts it at its markers."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.jpeg.format import MARKER
from ..lib.logic import Pipeline, wire
from ..shell.bit_reader import Window, window_signature, word_layout

WORD_BITS = 16


class Unstuffer(wiring.Component):
    """Reads a byte a clock, and gives the data up to each marker as one packet for a `BitReader`.

    bits       in, `window_signature(8)`     the scan
    o          out, stream of `word_layout`  two bytes a word; the last has one or none
    marker     out, 8                        from the clock after the last word: the code of the marker behind it
    truncated  out, 1                        at the same time: the scan ended instead
    resume     in, 1                         go on behind the marker
    """

    bits: Window
    o: stream.Interface
    marker: Signal
    truncated: Signal
    resume: Signal

    def __init__(self) -> None:
        words = stream.Signature(word_layout(WORD_BITS))
        ending = {"marker": Out(8), "truncated": Out(1), "resume": In(1)}
        super().__init__({"bits": In(window_signature(8)), "o": Out(words), **ending})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        stopped = Signal()
        pipe = Pipeline(m, wire(m, "advance", self.o.ready & ~stopped))
        m.d.comb += self.bits.take.eq(1 << 8)
        m.d.comb += self.bits.consume.eq(self.bits.valid & pipe.advance)
        valid = pipe.delay("valid", self.bits.consume, ("read", "sorted"), reset=True)
        read = pipe.hold("read_byte", self.bits.window)
        byte = pipe.hold("sorted_byte", read)
        missing = pipe.hold("sorted_missing", self.bits.overrun)
        is_ff = pipe.hold("sorted_is_ff", read == MARKER)
        is_zero = pipe.hold("sorted_is_zero", read == 0)

        after_ff = Signal()
        after_fill = Signal()
        has_first = Signal()
        first = Signal(8)
        is_stuffing = after_ff & ~after_fill & is_zero
        is_data = wire(m, "is_data", ~missing & (is_stuffing | (~after_ff & ~is_ff)))
        ends = wire(m, "ends", missing | (after_ff & ~is_ff & ~is_stuffing))
        data = Mux(after_ff, MARKER, byte)
        m.d.comb += [
            self.o.valid.eq(valid & ~stopped & (ends | (is_data & has_first))),
            self.o.payload.bits.eq(Cat(Mux(ends, 0, data), first)),
            self.o.payload.count.eq(Mux(ends, has_first << 3, WORD_BITS)),
            self.o.payload.last.eq(ends),
        ]
        with m.If(valid & pipe.advance):
            m.d.sync += after_ff.eq(is_ff)
            m.d.sync += after_fill.eq(after_ff & is_ff)
            m.d.sync += stopped.eq(ends)
            m.d.sync += self.marker.eq(byte)
            m.d.sync += self.truncated.eq(missing)
            with m.If(ends | (is_data & has_first)):
                m.d.sync += has_first.eq(0)
                m.d.sync += first.eq(0)
            with m.Elif(is_data):
                m.d.sync += has_first.eq(1)
                m.d.sync += first.eq(data)
        with m.If(self.resume):
            m.d.sync += stopped.eq(0)
        return m
