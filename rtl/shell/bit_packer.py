"""Packs codes into words."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.kernel.bits import WORD_BITS
from ...model.packet import STATUS_BITS
from ..lib.logic import Pipeline, wire


class BitPacker(wiring.Component):
    """Takes a code of up to `width` bits every clock: `length` bits at the bottom of `bits`, zeros above them.

    A transfer with `close` has no code. It ends the packet, padded to a byte, and its `status` goes on the last word.
    A full word waits for the next bit, so that the last word is empty only if the whole packet is.

    i  in, stream   `bits`, `length`, `close` and `status`; ready whenever `o` is
    o  out, stream  `bits`, the first on top, `keep`, `last` and `status`; two clocks after the code that spills
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, width: int, word_bits: int = WORD_BITS) -> None:
        self.word_bits = word_bits
        code = data.StructLayout({"bits": width, "length": range(width + 1), "close": 1, "status": STATUS_BITS})
        word = data.StructLayout({"bits": word_bits, "keep": word_bits // 8, "last": 1, "status": STATUS_BITS})
        super().__init__({"i": In(stream.Signature(code)), "o": Out(stream.Signature(word))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word_bits, code, out = self.word_bits, self.i.payload, self.o.payload
        # `o.valid` is not registered here: the stream register that follows has a registered ready.
        pipe = Pipeline(m, self.o.ready)
        m.d.comb += self.i.ready.eq(self.o.ready)

        free = Signal(range(word_bits + 1), init=word_bits)
        after = wire(m, "after", free - code.length, len(free) + 1)
        spills, gap = after[-1], after[:-2]
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += free.eq(Mux(code.close, word_bits, Cat(gap, after[-2] & ~spills)))

        counted_bits, counted_gap = pipe.hold("counted_bits", code.bits), pipe.hold("counted_gap", gap)
        placed = pipe.hold("placed_bits", counted_bits << counted_gap, 2 * word_bits)
        stages = ("counted", "placed")
        valid = pipe.delay("valid", self.i.valid, stages, reset=True)
        close = pipe.delay("close", code.close, stages)
        spill = pipe.delay("spill", spills, stages)
        status = pipe.delay("status", code.status, stages)
        keep = pipe.delay("keep", Cat(free < word_bits - lane for lane in range(0, word_bits, 8)), stages)

        filling = Signal(word_bits)
        with m.If(valid & self.o.ready):
            m.d.sync += filling.eq(Mux(close, 0, Mux(spill, 0, filling) | placed[:word_bits]))
        m.d.comb += [
            self.o.valid.eq(valid & (close | spill)),
            out.bits.eq(filling | Mux(close, 0, placed[word_bits:])),
            out.keep.eq(Mux(close, keep, -1)),
            out.last.eq(close),
            out.status.eq(Mux(close, status, 0)),
        ]
        return m
