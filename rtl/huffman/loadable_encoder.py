"""The loadable `huffman` encoder: it holds a packet, builds its best code, and sends the table and the symbols."""

from amaranth import EnableInserter, Module, Mux, Signal, Value
from amaranth.hdl import ValueLike
from amaranth.lib import data

from ...model.huffman.loadable import HEAD_BYTES, LoadableHuffmanSpec
from ...model.packet import Status
from ..lib.code_builder.builder import CodeBuilder, building_clocks
from ..lib.code_builder.histogram import clearing_clocks
from ..lib.logic import Pipeline, fold, wire
from ..lib.ram import Ram
from ..lib.replay_buffer import ReplayBuffer
from ..lib.states import States
from ..shell.core import EncoderCore, Timing


def table_clocks(spec: LoadableHuffmanSpec, top: int, count: int) -> int:
    """The most between a packet's last symbol and its first code, if it has `count` and the highest is `top`."""
    return building_clocks(top, min(top + 1, count), count, spec.max_length) + HEAD_BYTES + top + 4


class LoadableEncoderCore(EncoderCore):
    """A symbol takes one clock to come in, and one to leave."""

    refusal = Status.EXCESS

    def __init__(self, spec: LoadableHuffmanSpec) -> None:
        self.spec = spec
        self.capacity = spec.max_packet
        # For a packet of one zero: the histogram is cleared, the code is built, and its table is sent.
        latency = clearing_clocks(spec.alphabet) + table_clocks(spec, 0, 1) + 1
        self.timing = Timing(latency, 2, 2, table_clocks(spec, spec.alphabet - 1, spec.max_packet))
        super().__init__(spec, max(spec.max_length, 8))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self.flush_by_frames(m)
        spec = self.spec
        symbol = wire(m, "entry", fold(self.i.payload.value)) if spec.signed else self.i.payload.value
        m.submodules.builder = builder = CodeBuilder(spec.alphabet, spec.max_packet, spec.max_length)
        m.submodules.symbols = symbols = ReplayBuffer(spec.symbol_bits, spec.max_packet)
        room = Signal(range(spec.max_packet + 1), init=spec.max_packet)
        top = builder.top
        m.d.comb += [
            self.i.ready.eq(builder.add.ready & room.any()),
            symbols.put.eq(self.i.valid & self.i.ready),
            symbols.symbol.eq(symbol),
            symbols.end.eq(symbols.written),
            builder.add.valid.eq(symbols.put),
            builder.add.payload.eq(symbol),
        ]
        with m.If(symbols.put):
            m.d.sync += room.eq(room - 1)
            m.d.sync += top.eq(Mux(symbol > top, symbol, top))

        states = States(m, "gathering")
        complete = Mux(self.i.valid, room == 0, self.flush & (room != spec.max_packet))
        with states.at("gathering"), m.If(complete):
            m.d.comb += builder.build.eq(1)
            states.go("building")
        with states.at("building"), m.If(builder.done):
            states.go("built")
        states.stay_at("built")

        codes = Ram(m, "codes", builder.entry.shape().size, spec.alphabet)
        wanted = Signal.like(top, name="wanted")
        codes.write(builder.valid, builder.symbol, builder.entry)
        entry = data.View(builder.entry.shape(), codes.read(wanted, self.o.ready))
        sender = Module()
        m.submodules.sender = EnableInserter(self.o.ready)(sender)
        # A packet's only symbol, which is also its highest, still takes a bit.
        length = entry.length | (builder.sole & Pipeline(sender, 1).hold("is_top", wanted == top))
        self._send(sender, states.flag("built"), symbols, top, wanted, entry.code, wire(m, "length", length))
        return m

    def _send(
        self, m: Module, built: Value, symbols: ReplayBuffer, top: Value, wanted: Signal, code: Value, length: Value
    ) -> None:
        """`code` and `length` are those of the symbol that was `wanted` a clock before."""
        spec = self.spec
        out = self.o.payload
        states = States(m, "waiting")
        pipe = Pipeline(m, 1)
        listed = Signal.like(top, name="listed")
        size = wire(m, "size", top + 1, 16)

        def send(bits: ValueLike, width: ValueLike, ends: int = 0) -> None:
            m.d.sync += self.o.valid.eq(1)
            m.d.sync += out.bits.eq(bits)
            m.d.sync += out.length.eq(width)
            m.d.sync += out.ends.eq(ends)

        def send_field(field: Value) -> None:
            send(field if spec.bit_order == "msb" else field[::-1], len(field))

        m.d.sync += self.o.valid.eq(0)
        m.d.comb += wanted.eq(Mux(states.flag("symbols"), symbols.current, listed))
        with states.at("waiting"), m.If(built):
            send_field(size[:8])
            states.go("size_high")
        with states.at("size_high"):
            send_field(size[8:])
            states.go("gap")
        with states.at("gap"):
            send(0, 8)
            states.go("lengths")
        with states.at("lengths"):
            m.d.sync += listed.eq(listed + 1)
            with m.If(listed == top):
                states.go("symbols")
        with states.at("symbols"):
            m.d.comb += symbols.step.eq(self.o.ready)
            with m.If(symbols.is_last):
                states.go("last_symbol")
        with states.at("last_symbol"):
            states.go("sent")
        with states.at("sent"):  # a symbol that is still waiting is one too many
            m.d.sync += self.o.valid.eq(self.i.valid)
            m.d.sync += out.uncodable.eq(1)
        with m.If(pipe.flag("length_read", states.flag("lengths"))):
            send_field(wire(m, "length_field", length, spec.length_bits))
        with m.If(pipe.flag("code_read", states.flag("symbols"))):
            send(code, length, ends=1)
