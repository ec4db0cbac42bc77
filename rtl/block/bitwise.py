"""The bit-wise arithmetic decoder."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.block.format import GUARD_BITS, Format
from ...model.block.layout import level_table
from ..lib.logic import wire
from ..lib.rom import Rom

MOST_BITS_A_DECISION = 1.05
"""Averaged over a block that the encoder wrote: one bit, and what the coarsest levels lose."""


def worst_sample_clocks(form: Format) -> float:
    return form.width * (1 + 2 * MOST_BITS_A_DECISION)


class BitwiseReader(wiring.Component):
    """Reads a probability each clock. Then each clock decides a bit of the sample, or reads a bit of the stream, or
    doubles the interval: `width` clocks a sample, and two for each coded bit. The names are those of the model.

    active  in, 1                a bit-wise block is being read
    ends    in, 1                the sample is the block's last
    window  in, level_bits       the stream's next bits
    take    out, level_bits + 1  at once, how many of them this clock uses, one-hot
    gives   out, 1               this clock completes a sample
    rank    out, width           with `gives`, that sample
    """

    active: Signal
    ends: Signal
    window: Signal
    take: Signal
    gives: Signal
    rank: Signal

    def __init__(self, form: Format) -> None:
        self.form = form
        inputs = {"active": In(1), "ends": In(1), "window": In(form.level_bits)}
        super().__init__(inputs | {"take": Out(form.level_bits + 1), "gives": Out(1), "rank": Out(form.width)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        width = self.form.width
        chance_bits = 2 * self.form.level_bits
        size, offset, span = (
            Signal(chance_bits + GUARD_BITS, name=name, reset_less=True) for name in ("size", "offset", "span")
        )
        chances = [Signal(chance_bits + 1, name=f"chance{n}", reset_less=True) for n in range(width)]  # next first
        place = Signal(width, init=1)  # one-hot
        decided = Signal(width - 1, reset_less=True)
        loaded = Signal()

        level = Rom(m, level_table(self.form)).read(self.window)["chance"]
        split = wire(m, "split", (size * chances[0]) >> chance_bits, len(size))
        one = wire(m, "one", (offset + span)[: len(size)] <= split)
        zero = wire(m, "zero", offset >= split)
        next_place = [
            Cat(chances).eq(Cat(*chances[1:], Mux(loaded, chances[0], level))),
            place.eq(place.rotate_left(1)),
        ]

        m.d.comb += self.take.eq(1)
        m.d.comb += self.rank.eq(Cat(one, decided))
        with m.If(self.active):
            with m.If(~loaded):
                half = 1 << (len(size) - 1)
                m.d.comb += self.take.eq(1 << len(self.window))
                m.d.sync += [*next_place, loaded.eq(place[-1]), size.eq(half), offset.eq(0), span.eq(half)]
            with m.Elif(~size[-1]):
                m.d.sync += size.eq(size << 1)
                m.d.sync += offset.eq(offset << 1)
                m.d.sync += span.eq(span << 1)
            with m.Elif(one | zero):
                m.d.comb += self.gives.eq(place[-1])
                m.d.sync += [*next_place, decided.eq(self.rank), loaded.eq(~(place[-1] & self.ends))]
                m.d.sync += size.eq(Mux(one, split, size - split))
                m.d.sync += offset.eq(Mux(one, offset, offset - split))
            with m.Else():
                m.d.comb += self.take.eq(1 << 1)
                m.d.sync += span.eq(span >> 1)
                m.d.sync += offset.eq(offset + Mux(self.window[-1], span >> 1, 0))
        return m
