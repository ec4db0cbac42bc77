"""Gathers a scan's bits into bytes, pads them, and stuffs a zero behind each FF."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.jpeg.format import MARKER
from ..lib.logic import Pipeline, wire

PIECE_BITS = 16
CODE_BITS = 2 * PIECE_BITS
PIECE = data.StructLayout({"bits": PIECE_BITS, "length": range(PIECE_BITS + 1), "pads": 1, "is_marker": 1, "stop": 2})
"""`length` bits at the top of `bits`, and zeros below them. One that `pads` is all ones, and fills the open byte."""
STAGES = ("placed", "merged", "sorted", "stuffed")


class Stuffer(wiring.Component):
    """Takes a piece every clock, and gives the one or two bytes that it completes.

    i     in, stream of `PIECE`  ready whenever `o` is
    o     out, stream            `length` bits at the bottom of `bits`, four clocks after the piece
    stop  out, 2                 the `stop` of a piece, from when all before it have left `o`
    """

    i: stream.Interface
    o: stream.Interface
    stop: Signal

    def __init__(self) -> None:
        code = data.StructLayout({"bits": CODE_BITS, "length": range(CODE_BITS + 1)})
        super().__init__({"i": In(stream.Signature(PIECE)), "o": Out(stream.Signature(code)), "stop": Out(2)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        piece = self.i.payload
        pipe = Pipeline(m, self.o.ready)
        m.d.comb += self.i.ready.eq(self.o.ready)

        used = Signal(3)  # of the open byte
        total = wire(m, "total", used + piece.length, 5)
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += used.eq(Mux(piece.pads, 0, total))
        valid = pipe.flag("placed_valid", self.i.valid)
        pads = pipe.hold("placed_pads", piece.pads)
        placed = pipe.hold("placed_bits", (piece.bits << 8) >> used, PIECE_BITS + 8)
        whole = pipe.hold("placed_bytes", Mux(piece.pads, used.any(), total[3:]))

        open_byte = Signal(8)
        merged = wire(m, "merged", placed | open_byte << PIECE_BITS, len(placed))
        after_one = Mux(whole[0], merged[8:16], merged[16:])
        with m.If(valid & self.o.ready):
            m.d.sync += open_byte.eq(Mux(pads, 0, Mux(whole[1], merged[:8], after_one)))
        both = pipe.hold("merged_bytes", merged[8:])

        is_data = ~pipe.delay("is_marker", piece.is_marker, STAGES[:2])
        first = pipe.hold("sorted_first", both[8:])
        second = pipe.hold("sorted_second", both[:8])
        stuffs_first = pipe.hold("sorted_stuffs_first", (both[8:] == MARKER) & is_data)
        stuffs_second = pipe.hold("sorted_stuffs_second", both[:8] == MARKER)
        has_second = pipe.delay("has_second", whole[1], STAGES[1:3])
        upper = Mux(stuffs_first, first << 8, first)
        lower = Mux(stuffs_second, second << 8, second)
        bits = Mux(has_second, Mux(stuffs_second, upper << 16, upper << 8) | lower, upper)
        count = 1 + stuffs_first + Mux(has_second, 1 + stuffs_second, 0)
        m.d.comb += [
            self.o.valid.eq(pipe.delay("valid", valid & whole.any(), STAGES[1:], reset=True)),
            self.o.payload.bits.eq(pipe.hold("stuffed_bits", bits, CODE_BITS)),
            self.o.payload.length.eq(pipe.hold("stuffed_length", count, 3) << 3),
        ]
        stops = [pipe.delay(f"stop{n}", self.i.valid & piece.stop[n], STAGES, reset=True) for n in range(2)]
        with m.If(self.o.ready & ~self.stop.any()):
            m.d.sync += self.stop.eq(Cat(stops))
        return m
