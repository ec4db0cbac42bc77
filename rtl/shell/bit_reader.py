"""Turns a packet's words into a window on its bits."""

from typing import Any, Protocol

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.kernel.bits import WORD_BITS
from ...model.packet import SKIP_BITS
from ..lib.logic import leading, position_of, select, wire


def word_layout(word_bits: int = WORD_BITS) -> data.StructLayout:
    """The top bit comes first. Only a packet's last word may be short, and its other bits are zero."""
    return data.StructLayout({"bits": word_bits, "count": range(word_bits + 1), "last": 1})


class Window(Protocol):
    """An interface of `window_signature`."""

    signature: Any
    window: Signal
    valid: Signal
    take: Signal
    consume: Signal
    overrun: Signal


def window_signature(width: int) -> wiring.Signature:
    """The reader's side of its link to a decoder."""
    return wiring.Signature(
        {
            # The next bits, the first on top. Past the end of the packet they are zero.
            "window": Out(width),
            "valid": Out(1),
            # With `consume`, which needs `valid`, bit n drops n bits. It is one-hot to keep the loop shallow.
            "take": In(width + 1),
            "consume": In(1),
            # High from the clock after the one that consumed a bit past the end of the packet.
            "overrun": Out(1),
        }
    )


class BitReader(wiring.Component):
    """Gives up to `width` bits every clock, for one packet; a reset readies it for the next.

    The decoder's loop holds only the window and an AND-OR shift. The bits that follow the window are aligned
    beside that loop, from two words and a pointer, and the count of bits left is kept a clock behind it.

    i      in, stream of `word_layout`  the packet's words
    bits   `window_signature(width)`    the window, and what the decoder takes of it
    start  in, 1                        the packet's first command has come, so `skip` is known
    skip   in, 3                        the bits before the first code
    drain  in, 1                        drop the rest of the packet
    ended  out, 1                       from the clock after the packet's last word was taken
    """

    i: stream.Interface
    bits: Window
    start: Signal
    skip: Signal
    drain: Signal
    ended: Signal

    def __init__(self, width: int, word_bits: int = WORD_BITS) -> None:
        self.width = width
        self.word_bits = word_bits
        super().__init__(
            {
                "i": In(stream.Signature(word_layout(word_bits))),
                "bits": Out(window_signature(width)),
                "start": In(1),
                "skip": In(SKIP_BITS),
                "drain": In(1),
                "ended": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        width = self.width
        word_bits = self.word_bits
        bits = self.bits

        started = Signal()  # the first word has been taken
        filled = Signal()  # `newer` holds a word
        primed = Signal()  # the window has been filled
        older = Signal(word_bits, reset_less=True)
        newer = Signal(word_bits, reset_less=True)
        incoming = Signal(word_bits, reset_less=True)
        incoming_valid = Signal()
        window = Signal(width, reset_less=True)
        # How many bits of `older` have gone into the window. The top bit says that all have: the words then
        # move up in the next clock, which keeps the decoder's loop away from their enables.
        pointer = Signal(range(2 * word_bits), init=word_bits)
        offset = pointer[:-1]
        spent = pointer[-1]

        supplied = wire(m, "supplied", ~spent | incoming_valid)
        has_room = wire(m, "has_room", ~incoming_valid | spent)
        loading = wire(m, "loading", self.i.valid & self.i.ready)
        m.d.comb += [
            self.i.ready.eq(~self.ended & (self.drain | (self.start & has_room))),
            bits.valid.eq(primed & supplied),
            bits.window.eq(window),
        ]
        with m.If(loading):
            m.d.sync += started.eq(1)
            m.d.sync += self.ended.eq(self.i.payload.last)
        with m.If(has_room):
            m.d.sync += incoming.eq(Mux(self.ended, 0, self.i.payload.bits))
            m.d.sync += incoming_valid.eq(loading | self.ended)
        with m.If(spent & incoming_valid):
            m.d.sync += older.eq(newer)
            m.d.sync += newer.eq(incoming)
            m.d.sync += filled.eq(1)

        ahead = Cat(incoming, newer, older)
        for bit in reversed(range(len(pointer))):  # the largest shift first leaves the fewest bits for the others
            kept = width + (1 << bit) - 1
            ahead = wire(
                m, f"ahead{bit}", Mux(pointer[bit], leading(ahead, kept + (1 << bit))[:kept], leading(ahead, kept))
            )
        both = Cat(ahead, window)
        take = wire(m, "take", Mux(primed, bits.take, 1 << width))
        with m.If(bits.consume | ~primed):
            m.d.sync += window.eq(select((take[n], both[width - n : 2 * width - n]) for n in range(width + 1)))

        with m.If(~filled):
            m.d.sync += pointer.eq(word_bits + self.skip)
        with m.Elif(supplied):
            # One sum for each length, made while the decoder finds which: an adder after it would be the slowest path.
            moved = select((take[n], (offset + n)[: len(pointer)]) for n in range(width + 1))
            m.d.sync += pointer.eq(Mux(bits.consume | ~primed, moved, offset))
            m.d.sync += primed.eq(1)

        # The count of the packet's bits runs a clock behind, so `overrun` is late, and adds nothing to the loop.
        length = wire(m, "length", position_of(bits.take))
        left = Signal(signed(len(pointer) + 3))
        gained = Signal(signed(len(pointer) + 1))
        taken = Signal.like(length)
        overran = Signal()
        m.d.comb += bits.overrun.eq(overran | (left < taken))
        m.d.sync += [
            gained.eq(Mux(loading, self.i.payload.count - Mux(started, 0, self.skip), 0)),
            taken.eq(Mux(bits.consume, length, 0)),
            left.eq(left + gained - taken),
            overran.eq(bits.overrun),
        ]
        return m
