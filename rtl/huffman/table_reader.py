"""Takes the table off the front of a packet, for the pipelined loadable decoder."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.hdl import ValueLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.huffman.loadable import LoadableHuffmanSpec
from ...model.kernel.bits import index_bits
from ...model.packet import SKIP_BITS, STATUS_BITS
from ..lib.logic import choose, file_order, leading, wire
from ..lib.states import States
from ..shell.gearbox import beat_layout

STEP_BITS = 16
"""The most bits of a table that are read in a clock."""
STEP_BYTES = 3
"""What those bits may touch."""


def group_layout(spec: LoadableHuffmanSpec) -> data.StructLayout:
    """The lengths of some symbols in a row, and whether they end the table. Those past its end are 0."""
    return data.StructLayout({"lengths": data.ArrayLayout(spec.length_bits, STEP_BITS // spec.length_bits), "last": 1})


class TableReader(wiring.Component):
    """Reads a table, waits, and then passes on the bytes from the first code's on. A reset readies it for a packet.

    A table whose size is out of range is given as one that has no code.

    i           in, stream of `beat_layout`    the packet's words, of two bytes or more
    start       in, 1                          `skip` is known
    skip        in, 3                          the bits before the table
    groups      out, stream of `group_layout`  cannot stall
    waiting     out, 1                         the table and its gap have been read, and the next three hold
    cut         out, 1                         the packet ended before its last length
    cut_in_gap  out, 1                         it ended before its first code
    first_bit   out, 3                         the bits of `o` before the first code
    resume      in, 1                          stop waiting
    o           out, stream of `beat_layout`   a word a clock
    """

    i: stream.Interface
    start: Signal
    skip: Signal
    groups: stream.Interface
    waiting: Signal
    cut: Signal
    cut_in_gap: Signal
    first_bit: Signal
    resume: Signal
    o: stream.Interface

    def __init__(self, spec: LoadableHuffmanSpec, word_bits: int) -> None:
        self.spec = spec
        self.word_bits = word_bits
        super().__init__(
            {
                "i": In(stream.Signature(beat_layout(word_bits))),
                "start": In(1),
                "skip": In(SKIP_BITS),
                "groups": Out(stream.Signature(group_layout(spec), always_ready=True)),
                "waiting": Out(1),
                "cut": Out(1),
                "cut_in_gap": Out(1),
                "first_bit": Out(SKIP_BITS),
                "resume": In(1),
                "o": Out(stream.Signature(beat_layout(word_bits))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word_bytes = self.word_bits // 8
        pointer = Signal(range(self.word_bits), reset_less=True)  # the bits of the older word that have been read
        spent = Signal()
        filled, held, kept, status = self._hold_two_words(m, spent)

        # From the pointer's byte on. One more `keep` than a word has says whether any byte follows it.
        size = max(word_bytes, STEP_BYTES)
        starts = range(word_bytes)
        ahead = wire(m, "ahead", choose(pointer[3:], [held[8 * n : 8 * (n + size)] for n in starts]))
        ahead_keep = wire(m, "ahead_keep", choose(pointer[3:], [kept[n : n + word_bytes + 1] for n in starts]))
        in_order = file_order(ahead[: 8 * STEP_BYTES], self.spec.bit_order)
        window = wire(
            m, "window", choose(pointer[:3], [leading(in_order, STEP_BITS + n)[:STEP_BITS] for n in range(8)])
        )

        states = States(m, "idle")
        take = Signal(range(STEP_BITS + 1), reset_less=True)
        reading = Cat(states.flag(state) for state in ("size", "gap_size", "lengths", "gap")).any()
        step = wire(m, "step", reading & filled)
        moved = wire(m, "moved", pointer + take)
        wraps = wire(m, "wraps", moved >= self.word_bits)
        reached = wire(m, "reached", pointer[:3] + take)
        overruns = Cat((reached > 8 * n) & ~ahead_keep[n] for n in range(STEP_BYTES)).any()
        with m.If(step):
            m.d.sync += pointer.eq(Mux(wraps, moved - self.word_bits, moved))
        with m.If(step & overruns):
            m.d.sync += self.cut_in_gap.eq(1)
            m.d.sync += self.cut.eq(self.cut | ~states.flag("gap"))
        with m.If(states.flag("idle")):
            m.d.sync += pointer.eq(self.skip)
        self._read_fields(m, states, filled, window, take)

        beat = self.o.payload
        m.d.comb += [
            spent.eq((step & wraps) | (self.o.valid & self.o.ready)),
            self.waiting.eq(states.flag("waiting")),
            self.first_bit.eq(pointer),
            self.o.valid.eq(states.flag("passing") & filled),
            beat.data.eq(ahead),
            beat.keep.eq(ahead_keep),
            beat.last.eq(~ahead_keep[-1]),
            beat.status.eq(Mux(beat.last, status, 0)),
        ]
        return m

    def _hold_two_words(self, m: Module, spent: Value) -> tuple[Value, Value, Value, Value]:
        """Whether both are there, their bytes, their `keep`, and the packet's status. Empty words follow its last."""
        beat = self.i.payload
        word = data.StructLayout({"data": len(beat.data), "keep": len(beat.keep)})
        older = Signal(word, reset_less=True)
        newer = Signal(word, reset_less=True)
        has_older = Signal()
        has_newer = Signal()
        ended = Signal()
        status = Signal(STATUS_BITS)

        with m.If(spent | ~has_older):
            m.d.sync += older.eq(newer)
            m.d.sync += has_older.eq(has_newer)
        keep = wire(m, "arriving_keep", Mux(ended, 0, beat.keep))
        with m.If(spent | ~has_older | ~has_newer):
            m.d.comb += self.i.ready.eq(~ended)
            m.d.sync += [
                newer.data.eq(Cat(Mux(kept, beat.data.word_select(n, 8), 0) for n, kept in enumerate(keep))),
                newer.keep.eq(keep),
                has_newer.eq(self.i.valid | ended),
            ]
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += ended.eq(beat.last)
            m.d.sync += status.eq(beat.status)
        filled = wire(m, "filled", has_older & has_newer)
        return filled, Cat(older.data, newer.data), Cat(older.keep, newer.keep), status

    def _read_fields(self, m: Module, states: States, filled: Value, window: Value, take: Signal) -> None:
        """`take` is worked out a clock ahead, which keeps the fields' sizes off the path that moves the words."""
        spec = self.spec
        group = self.groups.payload
        size = Signal(16, reset_less=True)
        gap = Signal(8, reset_less=True)
        left = Signal(range(max(spec.alphabet * spec.length_bits, 0xFF) + 1), reset_less=True)  # behind `take`
        final = Signal(reset_less=True)

        def field(index: int, width: int) -> Value:
            bits = leading(window, (index + 1) * width)[:width]
            return bits if spec.bit_order == "msb" else bits[::-1]

        def read_next(bits: ValueLike) -> None:
            fits = Value.cast(bits) <= STEP_BITS
            m.d.sync += take.eq(Mux(fits, bits, STEP_BITS))
            m.d.sync += left.eq(Value.cast(bits) - STEP_BITS)
            m.d.sync += final.eq(fits)

        m.d.sync += self.groups.valid.eq(states.flag("lengths") & filled)
        m.d.sync += group.last.eq(final)
        for index, length in enumerate(group.lengths):
            m.d.sync += length.eq(Mux(take > index * spec.length_bits, field(index, spec.length_bits), 0))

        with states.at("idle"), m.If(self.start):
            read_next(16)
            states.go("size")
        with states.at("size"), m.If(filled):
            m.d.sync += size.eq(Cat(field(0, 8), field(1, 8)))
            read_next(8)
            states.go("gap_size")
        with states.at("gap_size"), m.If(filled):
            usable = (size != 0) & (size <= spec.alphabet)
            table_bits = size.shift_left(index_bits(spec.length_bits))
            m.d.sync += gap.eq(Mux(usable, field(0, 8), 0))
            m.d.sync += left.eq(Mux(usable, table_bits, 0))
            states.go("sized")
        with states.at("sized"):
            read_next(left)
            states.go("lengths")
        with states.at("lengths"), m.If(filled):
            with m.If(final):
                read_next(gap)
                states.go("gap")
            with m.Else():
                read_next(left)
        with states.at("gap"), m.If(filled):
            read_next(left)
            with m.If(final):
                states.go("waiting")
        with states.at("waiting"), m.If(self.resume):
            states.go("passing")
        with states.at("passing"), m.If(self.o.valid & self.o.ready & self.o.payload.last):
            states.go("passed")
        states.stay_at("passed")
