"""Packs codes into words."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.kernel.bits import WORD_BITS, BitOrder, index_bits
from ...model.packet import STATUS_BITS
from ..lib.logic import Pipeline, file_order, wire
from .gearbox import beat_layout


class BitPacker(wiring.Component):
    """Takes a code of up to `width` bits every clock: `length` bits at the bottom of `bits`, zeros above them.

    A transfer with `close` has no code. It ends the packet, padded to a byte, and its `status` goes on the last word.
    A full word waits for the next bit, so that the last word is empty only if the whole packet is.

    i  in, stream   `bits`, `length`, `close` and `status`; ready whenever `o` is
    o  out, stream  `bits`, the first on top, `keep`, `last` and `status`; `latency` clocks after the code that spills
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, width: int, word_bits: int = WORD_BITS, *, deep: bool = False, seamless: bool = False) -> None:
        """A `deep` packer shifts by two bits of the distance in each clock.

        In a `seamless` one, a transfer with `close` also holds the next packet's first code, or an empty one.
        """
        self.seamless = seamless
        self.word_bits = word_bits
        distance_bits = index_bits(word_bits)
        self.step = 2 if deep else distance_bits
        # The stage `counted` finds where the code goes, and the others shift it there.
        self.latency = 1 + -(-distance_bits // self.step)
        code = data.StructLayout({"bits": width, "length": range(width + 1), "close": 1, "status": STATUS_BITS})
        word = data.StructLayout({"bits": word_bits, "keep": word_bits // 8, "last": 1, "status": STATUS_BITS})
        super().__init__({"i": In(stream.Signature(code)), "o": Out(stream.Signature(word))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word_bits = self.word_bits
        code = self.i.payload
        out = self.o.payload
        # `o.valid` is not registered here: the stream register that follows has a registered ready.
        pipe = Pipeline(m, self.o.ready)
        m.d.comb += self.i.ready.eq(self.o.ready)

        # The only loop is this count of the word's free bits, so the shifter can have stages of its own.
        free = Signal(range(word_bits + 1), init=word_bits)
        room = Mux(code.close, word_bits, free) if self.seamless else free
        after = wire(m, "after", room - code.length, len(free) + 1)
        # A negative count says that the code runs into the next word. Its low bits are how far up the code moves.
        spills = after[-1]
        gap = after[:-2]
        with m.If(self.i.valid & self.i.ready):
            left = Cat(gap, after[-2] & ~spills)
            m.d.sync += free.eq(left if self.seamless else Mux(code.close, word_bits, left))

        stages = ("counted", *(f"shifted{n}" for n in range(self.latency - 2)), "placed")
        moved = pipe.hold("counted_bits", code.bits)
        gap = pipe.hold("counted_gap", gap)
        for n, stage in enumerate(stages[1:-1]):
            moved = pipe.hold(
                f"{stage}_bits", moved << gap[: self.step].shift_left(n * self.step), len(moved) + (3 << 2 * n)
            )
            gap = pipe.hold(f"{stage}_gap", gap[self.step :])
        placed = pipe.hold("placed_bits", moved << gap.shift_left((self.latency - 2) * self.step), 2 * word_bits)
        valid = pipe.delay("valid", self.i.valid, stages, reset=True)
        close = pipe.delay("close", code.close, stages)
        spill = pipe.delay("spill", spills, stages)
        status = pipe.delay("status", code.status, stages)
        keep = pipe.delay("keep", Cat(free < word_bits - lane for lane in range(0, word_bits, 8)), stages)

        # The upper half of `placed` completes the word that is leaving, and the lower half goes into the next.
        filling = Signal(word_bits)
        with m.If(valid & self.o.ready):
            if self.seamless:
                m.d.sync += filling.eq(Mux(close | spill, 0, filling) | placed[:word_bits])
            else:
                m.d.sync += filling.eq(Mux(close, 0, Mux(spill, 0, filling) | placed[:word_bits]))
        m.d.comb += [
            self.o.valid.eq(valid & (close | spill)),
            out.bits.eq(filling | (placed[word_bits:] if self.seamless else Mux(close, 0, placed[word_bits:]))),
            out.keep.eq(Mux(close, keep, -1)),
            out.last.eq(close),
            out.status.eq(Mux(close, status, 0)),
        ]
        return m


def in_byte_lanes(m: Module, words: stream.Interface, bit_order: BitOrder) -> stream.Interface:
    """A packer's words as a stream of `beat_layout`."""
    word = words.payload
    beats = stream.Signature(beat_layout(len(word.bits))).create(path=("packed",))
    m.d.comb += [
        beats.payload.eq(Cat(file_order(word.bits, bit_order), word.keep, word.last, word.status)),
        beats.valid.eq(words.valid),
        words.ready.eq(beats.ready),
    ]
    return beats
