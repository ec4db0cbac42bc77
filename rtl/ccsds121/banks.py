"""What the two halves of a core share: banks of one block each, and the count of blocks in an interval."""

from amaranth import Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike, ValueLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...model.ccsds121.kernels import SEGMENT_BLOCKS
from ...model.ccsds121.spec import BANKS, Ccsds121Spec
from ...model.kernel.bits import WORD_BITS


def fields_a_clock(spec: Ccsds121Spec) -> int:
    """How many samples' low bits, or raw samples, fit a code."""
    return 2 if 2 * spec.width <= WORD_BITS else 1


class Banks(wiring.Component):
    """Hands the banks, in turn, from a writer that never stalls to a reader, with a note on each.

    room     out, 1              a bank is free
    claim    in, 1               with `room`: the writer begins a block
    publish  in, 1               the oldest claimed bank is full
    note     in, `shape`         with `publish`, what the reader must know of it
    o        out, stream         the note, two clocks after `publish`; taking it frees the bank
    reading  out, 2              the bank that `o` is about
    idle     out, 1              no bank is claimed
    """

    room: Signal
    claim: Signal
    publish: Signal
    note: Signal
    o: stream.Interface
    reading: Signal
    idle: Signal

    def __init__(self, shape: ShapeLike) -> None:
        writer = {"room": Out(1), "claim": In(1), "publish": In(1), "note": In(shape), "idle": Out(1)}
        super().__init__({**writer, "o": Out(stream.Signature(shape)), "reading": Out(range(BANKS))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        note = Value.cast(self.note)
        m.submodules.notes = notes = SyncFIFOBuffered(width=len(note), depth=BANKS + 1)
        claimed = Signal(BANKS)  # as many ones as there are claimed banks
        freed = self.o.valid & self.o.ready
        m.d.comb += [
            notes.w_data.eq(note),
            notes.w_en.eq(self.publish),
            self.o.valid.eq(notes.r_rdy),
            self.o.payload.eq(notes.r_data),
            notes.r_en.eq(self.o.ready),
            self.room.eq(~claimed[-1]),
            self.idle.eq(~claimed[0]),
        ]
        with m.If(self.claim != freed):
            m.d.sync += claimed.eq(Mux(self.claim, claimed << 1 | 1, claimed >> 1))
        with m.If(freed):
            m.d.sync += self.reading.eq(self.reading + 1)
        return m


def pair_addresses(spec: Ccsds121Spec) -> range:
    """A pair's place in its block, below its bank."""
    return range(BANKS * spec.block // 2)


def write_layout(spec: Ccsds121Spec) -> data.StructLayout:
    return data.StructLayout({"enable": 1, "address": pair_addresses(spec), "value": spec.width})


class PairMemory:
    """A word for each pair of samples in each bank. It is read at once."""

    def __init__(self, m: Module, spec: Ccsds121Spec, name: str, width: int) -> None:
        m.submodules[name] = memory = Memory(shape=width, depth=len(pair_addresses(spec)), init=[])
        self.m = m
        self.writer = memory.write_port()
        self.reader = memory.read_port(domain="comb")

    def write(self, enable: ValueLike, address: ValueLike, value: ValueLike) -> None:
        self.m.d.comb += self.writer.en.eq(enable)
        self.m.d.comb += self.writer.addr.eq(address)
        self.m.d.comb += self.writer.data.eq(value)

    def read(self, address: ValueLike) -> Value:
        self.m.d.comb += self.reader.addr.eq(address)
        return Value.cast(self.reader.data)


class IntervalCounter:
    """Where a block stands in its interval. `step` moves on to the next block."""

    def __init__(self, m: Module, spec: Ccsds121Spec, step: ValueLike) -> None:
        interval = spec.reference_interval
        self.place = Signal(range(max(interval, SEGMENT_BLOCKS)), name="place_in_interval")
        self.starts = Signal(init=1, name="starts_interval")
        self.ends = Signal(init=interval == 1, name="ends_interval")
        self.in_segment = self.place[: SEGMENT_BLOCKS.bit_length() - 1]
        self.ends_segment = self.ends | self.in_segment.all()
        with m.If(step):
            m.d.sync += [
                self.place.eq(Mux(self.ends, 0, self.place + 1)),
                self.starts.eq(self.ends),
                self.ends.eq(self.place == max(interval - 2, 0)),
            ]
