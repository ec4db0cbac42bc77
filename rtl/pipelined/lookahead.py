"""Gives each word of a packet with the bits that follow it."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.kernel.bits import BitOrder
from ..lib.logic import Pipeline, file_order, leading, position_of
from ..shell.gearbox import beat_layout


def view_layout(word_bits: int, ahead_bits: int) -> data.StructLayout:
    """A word and the `bits` after it, the first on top, and how many of these `bytes` are the packet's own."""
    bits = word_bits + ahead_bits
    return data.StructLayout({"bits": bits, "bytes": range(-(-bits // 8) + 1)})


class Lookahead(wiring.Component):
    """Past the packet's end it goes on for ever, with words of the `filler` bit. A reset readies it for a packet.

    i      in, stream of `beat_layout`   the packet's words
    o      out, stream of `view_layout`  cannot stall; `latency` clocks after the last word that it shows was admitted
    admit  in, 1                         a word may go in
    drain  in, 1                         drop the rest of the packet
    ended  out, 1                        from the clock after the packet's last word was taken
    """

    i: stream.Interface
    o: stream.Interface
    admit: Signal
    drain: Signal
    ended: Signal
    latency = 3
    """A word is `admitted` and filled, `gathered` with those before it, and `shown` with its count of bytes."""

    def __init__(self, word_bits: int, ahead_bits: int, bit_order: BitOrder, filler: int = 0) -> None:
        self.word_bits = word_bits
        self.filler = filler
        self.bit_order: BitOrder = bit_order
        self.words_ahead = -(-ahead_bits // word_bits)
        super().__init__(
            {
                "i": In(stream.Signature(beat_layout(word_bits))),
                "o": Out(stream.Signature(view_layout(word_bits, ahead_bits), always_ready=True)),
                "admit": In(1),
                "drain": In(1),
                "ended": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pipe = Pipeline(m, 1)
        beat = self.i.payload
        view = self.o.payload
        m.d.comb += self.i.ready.eq(~self.ended & (self.admit | self.drain))
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += self.ended.eq(beat.last)

        kept = Mux(self.ended, 0, beat.keep)
        filled = Cat(Mux(own, beat.data.word_select(lane, 8), 0xFF * self.filler) for lane, own in enumerate(kept))
        admitted = pipe.flag("admitted_valid", self.admit & (self.i.valid | self.ended))
        word = pipe.hold("admitted_bits", file_order(filled, self.bit_order))
        keep = pipe.hold("admitted_keep", kept)

        words = self.words_ahead + 1
        bits = Signal(words * len(word), reset_less=True)
        keeps = Signal(words * len(keep), reset_less=True)
        primed = Signal(words, init=1)  # a one for each word gathered, and one more
        with m.If(admitted):
            m.d.sync += bits.eq(Cat(word, bits))
            m.d.sync += keeps.eq(Cat(keeps[len(keep) :], keep))
            m.d.sync += primed.eq(Cat(1, primed))
        shown = keeps[: -(-len(view.bits) // 8)]
        m.d.comb += [
            self.o.valid.eq(pipe.delay("valid", admitted & primed[-1], ("gathered", "shown"), reset=True)),
            view.bits.eq(pipe.hold("shown_bits", leading(bits, len(view.bits)))),
            view.bytes.eq(pipe.hold("shown_bytes", position_of(Cat(0, shown & ~(shown >> 1))))),
        ]
        return m
