"""Reads the codes of one restart interval, with tables that are loaded at run time."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....model.jpeg.format import BLOCK, LONGEST_CODE, MAX_COMPONENTS, MAX_DC_SIZE
from ...lib.logic import Pipeline, choose, leading, one_hot, wire
from ...lib.queue import Queue
from ...lib.ram import Ram
from ...lib.states import States
from ..scan import VALUE_BITS, Predictions
from .blocks import BLOCK_PLAN, COMPONENT
from .markers import BYTE
from .tables import COUNT_ADDRESS, COUNT_WRITE, ENTRY, ENTRY_ADDRESS, ENTRY_WRITE, SHORT_BITS, SLOT, is_usable

TOKEN = data.StructLayout({"zeros": range(BLOCK), "value": VALUE_BITS, "component": COMPONENT, "ends_scan": 1})
"""Some zeros, and then a value."""
RING_BYTES = 8
BYTES_BEHIND = 2
"""The ring keeps these before the pointer's byte, for the magnitude that ends at the pointer."""
BYTES_AHEAD = 3
"""A longest code may touch so many."""
STAGES = ("read", "extended", "signed", "predicted", "token")
"""From the look that follows a code to its token."""
SLOWEST_CODE_CLOCKS = 4 + LONGEST_CODE - SHORT_BITS


class CodeReader(wiring.Component):
    """A short code takes two clocks with its magnitude: one to look it up, and one to move the pointer past both. The
    next look then finds the magnitude behind the pointer. A reset readies it for an interval, and keeps the tables.

    i            in, stream of `BYTE`        the interval, without its stuffing
    plans        in, stream of `BLOCK_PLAN`  one for each block
    entry_write  in                          from `TableLoader`
    count_write  in                          the same
    room         in, 1                       a code may be `spent`
    spent        out, 1                      one was, and its token comes after the `STAGES` unless it is bad
    o            out, stream of `TOKEN`      cannot stall
    done         out, 1                      the interval's last token has reached the head of an empty `Queue`
    ends_scan    out, 1                      with `done`: it was the scan's last
    invalid      out, 1                      it has stopped at bits that are no code, or at a symbol that cannot be
    overrun      out, 1                      it has stopped at a code that needed a missing byte
    """

    i: stream.Interface
    plans: stream.Interface
    entry_write: data.View
    count_write: data.View
    room: Signal
    spent: Signal
    o: stream.Interface
    done: Signal
    ends_scan: Signal
    invalid: Signal
    overrun: Signal

    def __init__(self) -> None:
        super().__init__(
            {
                "i": In(stream.Signature(BYTE)),
                "plans": In(stream.Signature(BLOCK_PLAN)),
                "entry_write": In(ENTRY_WRITE),
                "count_write": In(COUNT_WRITE),
                "room": In(1),
                "o": Out(stream.Signature(TOKEN, always_ready=True)),
                **{name: Out(1) for name in ("spent", "done", "ends_scan", "invalid", "overrun")},
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pipe = Pipeline(m, 1)
        states = States(m, "look")
        pointer = Signal(range(2 * 8 * RING_BYTES))  # goes twice round the ring, to tell a full one from an empty one
        filled, behind, ahead, overrun = self._hold_bytes(m, pointer)

        # Of the code that was last taken, and its block.
        has_code = Signal()
        symbol = Signal(8)
        is_end_of_block = Signal()
        ends_block = Signal(init=1)
        is_dc = Signal()
        left = Signal(range(BLOCK))  # the block's coefficients behind the first one that the code stands for
        plan = Signal(BLOCK_PLAN)

        coming = self.plans.payload
        slot = wire(m, "slot", Mux(ends_block, Cat(coming.tables.dc, 0), Cat(plan.tables.ac, 1)))
        moving = wire(m, "moving", states.flag("look") & filled & self.room & (self.plans.valid | ~ends_block))
        looked = Pipeline(m, states.flag("look"))
        long_slot = looked.hold("looked_slot", slot, SLOT.size)
        long_place = Signal(SHORT_BITS, reset_less=True)
        entries = Ram(m, "entries", ENTRY.size, 1 << ENTRY_ADDRESS.size)
        write = self.entry_write
        entries.write(write.enable, write.address, write.entry)
        address = Mux(states.flag("fetch"), Cat(long_place, long_slot, 1), Cat(leading(ahead, SHORT_BITS), slot))
        entry = data.View(ENTRY, entries.read(address))

        states.stay_at("done", "no_code")
        with states.at("look"), m.If(moving):
            m.d.comb += self.spent.eq(has_code)
            m.d.comb += self.plans.ready.eq(ends_block & ~plan.ends_interval)
            m.d.sync += has_code.eq(1)
            m.d.sync += is_dc.eq(ends_block)
            m.d.sync += left.eq(Mux(ends_block, BLOCK - 1, left + ~Cat(symbol[4:], Const(0, 2))))
            with m.If(ends_block & plan.ends_interval):
                states.go("done")
            with m.Else():
                states.go("take")
        with m.If(self.plans.ready):
            m.d.sync += plan.eq(coming)
        with states.at("take"):
            m.d.sync += [
                pointer.eq(pointer + entry.take),
                symbol.eq(entry.symbol),
                is_end_of_block.eq(entry.ends_block),
                ends_block.eq(entry.ends_block | (entry.symbol[4:] == left)),
            ]
            with m.If(entry.is_prefix):
                states.go("search")
            with m.Else():
                states.go("look")
        self._search(m, states, symbol, looked.hold("looked_tail", ahead[:-SHORT_BITS]), long_slot, long_place)

        code = {
            "bits": behind,
            "symbol": symbol,
            "left": left,
            "is_end_of_block": is_end_of_block,
            "is_dc": is_dc,
            "component": plan.component,
            "ends_scan": ends_block & plan.ends_scan,
            "overrun": overrun,
        }
        no_code = pipe.delay("no_code", states.flag("no_code"), STAGES[:-1], reset=True)  # behind the codes before it
        self._make_tokens(m, {name: pipe.hold(f"read_{name}", value) for name, value in code.items()}, no_code)
        queued = [*STAGES, *(f"queued{n}" for n in range(Queue.latency))]
        m.d.comb += [
            self.done.eq(pipe.delay("done", states.flag("done"), queued, reset=True)),
            self.ends_scan.eq(plan.ends_scan),
        ]
        return m

    def _hold_bytes(self, m: Module, pointer: Value) -> tuple[Value, Value, Value, Value]:
        """Whether enough bytes are there, the bits behind the pointer and ahead of it, and whether it passed the end.

        The pointer may move past the last byte that has come: only a look needs the bytes.
        """
        ring = [Signal(BYTE, name=f"ring{n}") for n in range(RING_BYTES)]
        written = Signal(range(2 * RING_BYTES))
        at_byte = pointer[3:]
        at_bit = pointer[:3]
        level = wire(m, "level", written - at_byte, len(written)).as_signed()
        m.d.comb += self.i.ready.eq(level < RING_BYTES - BYTES_BEHIND)
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += written.eq(written + 1)
        for place, byte in enumerate(ring):
            with m.If(self.i.ready & (written[:-1] == place)):
                m.d.sync += byte.eq(self.i.payload)

        def near(distance: int) -> data.View:
            options = [ring[(place + distance) % RING_BYTES].as_value() for place in range(RING_BYTES)]
            return data.View(BYTE, choose(at_byte, options))

        span = wire(m, "span", Cat(near(distance).value for distance in reversed(range(-BYTES_BEHIND, BYTES_AHEAD))))
        width = MAX_DC_SIZE + LONGEST_CODE
        starts = [8 * BYTES_AHEAD - LONGEST_CODE - bit for bit in range(8)]
        window = wire(m, "window", choose(at_bit, [span[start : start + width] for start in starts]))
        overrun = Mux(at_bit.any(), near(0).missing, near(-1).missing)
        return level >= BYTES_AHEAD, window[LONGEST_CODE:], window[:LONGEST_CODE], overrun

    def _search(self, m: Module, states: States, excess: Signal, tail: Signal, slot: Value, place: Signal) -> None:
        """Follows a long code a bit a clock. `excess` is how far its bits so far lie above the codes of that length."""
        index = Signal(COUNT_ADDRESS["index"].shape)  # of the count that is being read, one ahead of that in use
        base = Signal.like(place, name="base")
        counts = Ram(m, "counts", 8, 1 << COUNT_ADDRESS.size)
        write = self.count_write
        counts.write(write.enable, write.address, write.count)
        count = counts.read(Cat(index, slot))
        rank = wire(m, "rank", Cat(tail[-1], excess))
        beyond = wire(m, "beyond", rank - count)
        m.d.sync += index.eq(Mux(states.flag("take") | states.flag("search"), index + 1, 0))
        m.d.sync += base.eq(0)
        with states.at("search"):
            m.d.sync += excess.eq(beyond)
            m.d.sync += tail.eq(tail << 1)
            m.d.sync += base.eq(base + count)
            m.d.sync += place.eq(base + rank)
            with m.If(beyond[-1]):
                states.go("fetch")
            with m.Elif(beyond[len(excess)] | (index == 0)):  # no table has codes enough to reach it
                states.go("no_code")
        with states.at("fetch"):
            states.go("take")

    def _make_tokens(self, m: Module, code: dict[str, Signal], no_code: Value) -> None:
        """Figure F.12 of T.81, the DC prediction, and the checks on a symbol."""
        pipe = Pipeline(m, 1)
        predictions = Predictions(m, MAX_COMPONENTS)
        token = self.o.payload
        size = code["symbol"][:4]
        run = code["symbol"][4:]
        mask = wire(m, "mask", Cat(size > n for n in range(MAX_DC_SIZE)))
        negative = wire(m, "negative", choose(size, [0, *~code["bits"]]))
        extended = Cat(Mux(negative, code["bits"] | ~mask, code["bits"] & mask), negative)
        extended = pipe.hold("extended_bits", extended)
        value = pipe.hold("signed_value", extended + extended[-1], VALUE_BITS).as_signed()

        predicted = pipe.hold("extended_predicted", Mux(code["is_dc"], one_hot(code["component"], MAX_COMPONENTS), 0))
        total = pipe.hold("predicted_value", value + pipe.hold("signed_prediction", predictions.read(predicted)))
        valid = pipe.delay("valid", self.spent, STAGES[:-1], reset=True)
        predictions.write(Mux(valid, pipe.delay("predicted", predicted, STAGES[2:-1]), 0), total, clear=0)

        unusable = ~is_usable(code["symbol"], ~code["is_dc"]) | (run > code["left"])
        invalid = pipe.delay("unusable", unusable, STAGES[1:-1]) | (total[-1] != total[-2])
        overrun = pipe.delay("overrun", code["overrun"], STAGES[1:-1])
        m.d.sync += [
            token.zeros.eq(pipe.delay("zeros", Mux(code["is_end_of_block"], code["left"], run), STAGES[1:-1])),
            token.value.eq(total),
            token.component.eq(pipe.delay("component", code["component"], STAGES[1:-1])),
            token.ends_scan.eq(pipe.delay("ends_scan", code["ends_scan"], STAGES[1:-1])),
            self.o.valid.eq(0),
        ]
        with m.If(~self.invalid & ~self.overrun):
            with m.If(valid & overrun):
                m.d.sync += self.overrun.eq(1)
            with m.Elif((valid & invalid) | no_code):
                m.d.sync += self.invalid.eq(1)
            with m.Else():
                m.d.sync += self.o.valid.eq(valid)
