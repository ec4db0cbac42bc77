"""Finds the symbols of many frames at once. Frames share nothing, so they can take turns in one pipeline."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...model.kernel.bits import index_bits
from ...model.oagr.spec import OagrSpec
from ...model.packet import STATUS_BITS
from ..lib.delay import DelayLines
from ..lib.logic import Pipeline, position_of, wire
from ..lib.queue import Queue
from ..lib.rom import Rom
from .counts import count_ones, decayed_counts, grown_increment


class InterleavedSelector(wiring.Component):
    """Selects as `Selector` does, one bit of the keys in every two stages of a ring, with a frame in each stage.

    A frame's ranks are collected in the next slot. It then goes round once for each symbol, its counts with it, and
    the frames leave in order.

    i  in, stream   a rank, whether it ends a frame, and a status to pass on; any but `OK` ends the frame
    o  out, stream  its symbol and that status; a frame of one symbol takes `latency` clocks
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, spec: OagrSpec) -> None:
        self.spec = spec
        self.key_bits = spec.count_bits + spec.symbol_bits
        selecting = [f"{step}{bit}" for bit in range(self.key_bits) for step in ("counted", "split")]
        self.ring = ["read", "fetched", *selecting, "found"]
        self.slots = len(self.ring)
        self.place_bits = index_bits(spec.frame)
        # Once round the ring, and the clocks that collect the frame before it and send it afterwards.
        self.latency = self.slots + 4
        ranks = data.StructLayout({"rank": spec.symbol_bits, "ends": 1, "status": STATUS_BITS})
        symbols = data.StructLayout({"value": spec.symbol_bits, "status": STATUS_BITS})
        super().__init__({"i": In(stream.Signature(ranks)), "o": Out(stream.Signature(symbols))})

    def most_clocks(self, parsing: float) -> float:
        """For each symbol of a long block, if a rank takes up to `parsing` clocks: a slot's time, shared among all."""
        frame = self.spec.frame
        return max(parsing, (frame * (parsing + self.slots + 1) + 2 * self.slots) / (frame * self.slots))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self.spec
        depth = self.slots << self.place_bits
        m.submodules.ranks = ranks = Memory(shape=spec.symbol_bits + 1, depth=depth, init=[])
        m.submodules.symbols = symbols = Memory(shape=spec.symbol_bits, depth=depth, init=[])
        frame = data.StructLayout({"last_place": self.place_bits, "status": STATUS_BITS})
        m.submodules.frames = frames = Queue(frame, 1 << index_bits(self.slots))

        launch = Signal()
        retire = Signal()
        parsed = self._collect(m, ranks, frames.i)
        sent = frames.o.ready
        self._send(m, symbols, frames.o, _level(m, "retired", self.slots, retire, sent) != 0)
        m.d.comb += self.i.ready.eq(_level(m, "held", self.slots, parsed, sent) != self.slots)

        pipe = Pipeline(m, 1)
        begun = Signal()
        finished = Signal()
        slot = self._slot(m, "turn", launch | begun)
        waiting = _level(m, "waiting", self.slots, parsed, launch)
        m.d.comb += [
            launch.eq((waiting != 0) & (slot == self._slot(m, "launching", launch))),
            retire.eq(finished & (slot == self._slot(m, "retiring", retire))),
        ]
        m.d.sync += begun.eq(begun | launch)

        read = ranks.read_port()
        write = symbols.write_port()
        goes_on = Signal()
        place = Signal(self.place_bits)
        rank = Value.cast(read.data)[:-1]
        ends = pipe.delay("ends", Value.cast(read.data)[-1], self.ring[1:])
        active = pipe.delay("active", launch | goes_on, self.ring, reset=True)
        last_place = pipe.delay("place", place, self.ring)
        m.d.comb += [
            goes_on.eq(active & ~ends),
            place.eq(Mux(goes_on, last_place + 1, 0)),
            finished.eq((active & ends) | pipe.delay("finished", finished & ~retire, self.ring, reset=True)),
            read.addr.eq(Cat(place, slot)),
            write.addr.eq(Cat(last_place, slot)),
            write.data.eq(self._select(m, pipe.hold("read_launch", launch), pipe.hold("fetched_rank", rank))),
            write.en.eq(active),
        ]
        return m

    def _slot(self, m: Module, name: str, step: Value) -> Signal:
        slot = Signal(range(self.slots), name=f"{name}_slot")
        with m.If(step):
            m.d.sync += slot.eq(Mux(slot == self.slots - 1, 0, slot + 1))
        return slot

    def _collect(self, m: Module, ranks: Memory, frames: stream.Interface) -> Value:
        """Writes each frame's ranks to a slot. Returns whether a frame's last is being written."""
        given = self.i.payload
        write = ranks.write_port()
        place = Signal(self.place_bits, name="parsed_place")
        ends = given.ends | given.status.any()
        taking = wire(m, "taking", self.i.valid & self.i.ready)
        parsed = wire(m, "parsed", taking & ends)
        m.d.comb += [
            write.addr.eq(Cat(place, self._slot(m, "parsed", parsed))),
            write.data.eq(Cat(given.rank, ends)),
            write.en.eq(taking),
            frames.valid.eq(parsed),
            frames.payload.eq(Cat(place, given.status)),
        ]
        with m.If(taking):
            m.d.sync += place.eq(Mux(ends, 0, place + 1))
        return parsed

    def _send(self, m: Module, symbols: Memory, frames: stream.Interface, retired: Value) -> None:
        """Reads out the oldest frame, once it has `retired` from the ring."""
        read = symbols.read_port()
        place = Signal(self.place_bits, name="sent_place")
        pipe = Pipeline(m, self.o.ready | ~self.o.valid)
        ends = place == frames.payload.last_place
        m.d.comb += [
            frames.ready.eq(pipe.advance & retired & ends),
            read.addr.eq(Cat(place, self._slot(m, "sent", frames.ready))),
            read.en.eq(pipe.advance),
            self.o.valid.eq(pipe.flag("sent_valid", retired)),
            self.o.payload.value.eq(read.data),
            self.o.payload.status.eq(pipe.hold("sent_status", Mux(ends, frames.payload.status, 0))),
        ]
        with m.If(pipe.advance & retired):
            m.d.sync += place.eq(Mux(ends, 0, place + 1))

    def _select(self, m: Module, fresh: Value, rank: Value) -> Value:
        """From the ring's stages `read` and `fetched`, to the symbol in its last. The counts go round beside it."""
        spec = self.spec
        pipe = Pipeline(m, 1)
        lines = DelayLines(m)
        counts = [Signal(spec.count_bits, name=f"count{symbol}", reset_less=True) for symbol in spec.value_range]
        planes = []
        returning = []
        for step, bit in enumerate(reversed(range(spec.count_bits))):
            wait = max(2 * step - 1, 0)
            planes.append(lines.delayed(f"plane{bit}", Cat(count[bit] for count in counts), wait))
            returning.insert(0, lines.delayed(f"used{bit}", planes[-1], self.slots - 1 - wait))
        # Of equal counts, the lower symbol comes first.
        planes += [
            Cat(Const(~symbol >> bit & 1, 1) for symbol in spec.value_range)
            for bit in reversed(range(spec.symbol_bits))
        ]

        kept = Const((1 << spec.alphabet) - 1, spec.alphabet)
        ones = planes[0]
        for bit in range(self.key_bits):
            number = pipe.hold(f"counted{bit}_number", count_ones(m, f"ones{bit}", ones))
            kept = pipe.hold(f"counted{bit}_kept", kept)
            ones = pipe.hold(f"counted{bit}_ones", ones)
            rank = pipe.hold(f"counted{bit}_rank", rank)
            past = wire(m, f"past{bit}", rank - number)
            rank = pipe.hold(f"split{bit}_rank", Mux(past[-1], rank, past), spec.symbol_bits)
            left = wire(m, f"left{bit}", Mux(past[-1], ones, kept & ~ones))
            kept = pipe.hold(f"split{bit}_kept", left)
            if bit + 1 < self.key_bits:
                ones = pipe.hold(f"split{bit}_ones", left & planes[bit + 1])
        symbol = pipe.hold("found_symbol", position_of(kept))

        old = [Cat(plane[index] for plane in returning) for index in spec.value_range]
        initial, kernel = (Rom(m, table) for table in spec.decoder_tables())
        if spec.rule == "decay":
            increment = Signal(spec.form.increment_bits, reset_less=True)
            late = lines.delayed("increment", increment, self.slots - 2)
            grown, addend, halving = grown_increment(m, spec, late)
            m.d.sync += increment.eq(Mux(fresh, spec.form.first_increment, pipe.hold("read_grown", grown)))
            addend = pipe.hold("read_addend", addend)
            halving = pipe.hold("read_halving", halving)
            adapted = decayed_counts(old, pipe.delay("is_coded", kept, ("found", "read")), addend, halving)
        else:
            adapted = [count + addend for count, addend in zip(old, kernel.read(symbol, 1).values(), strict=True)]
        for count, first, later in zip(counts, initial.read(0).values(), adapted, strict=True):
            m.d.sync += count.eq(Mux(fresh, first, later))
        return symbol


def _level(m: Module, name: str, most: int, up: Value, down: Value) -> Signal:
    level = Signal(range(most + 1), name=f"{name}_frames")
    with m.If(up != down):
        m.d.sync += level.eq(Mux(up, level + 1, level - 1))
    return level
