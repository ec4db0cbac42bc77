"""Turns a Huffman table, as a DHT segment holds it, into the memories that `CodeReader` looks its codes up in."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....model.jpeg.format import (
    END_OF_BLOCK,
    LONGEST_CODE,
    MAX_AC_SIZE,
    MAX_DC_SIZE,
    MAX_TABLE_SYMBOLS,
    SIXTEEN_ZEROS,
    TABLE_NUMBERS,
)
from ...lib.logic import Pipeline, one_hot, wire
from ...lib.ram import Ram
from ...lib.states import States

SHORT_BITS = 8
"""A code of up to this length is found with one lookup."""
SLOT = data.StructLayout({"number": range(TABLE_NUMBERS), "is_ac": 1})
SLOTS = 1 << SLOT.size
ENTRY = data.StructLayout({"symbol": 8, "take": 5, "ends_block": 1, "is_prefix": 1})
"""`take` counts a code's bits and its magnitude's. Bits that only start a code take none, and their `symbol` says how
far they lie above the last short code."""
ENTRY_ADDRESS = data.StructLayout({"index": SHORT_BITS, "slot": SLOT, "is_long": 1})
"""A short code has an entry at each index that starts with it. A long one has one, at its place among those."""
COUNT_ADDRESS = data.StructLayout({"index": range(LONGEST_CODE - SHORT_BITS), "slot": SLOT})
"""Of the number of codes that have `SHORT_BITS` + 1 + `index` bits."""
ENTRY_WRITE = data.StructLayout({"enable": 1, "address": ENTRY_ADDRESS, "entry": ENTRY})
COUNT_WRITE = data.StructLayout({"enable": 1, "address": COUNT_ADDRESS, "count": 8})


def is_usable(symbol: Value, is_ac: Value) -> Value:
    """Whether a scan of 8-bit samples can hold it."""
    size = symbol[:4]
    as_ac = Mux(size == 0, (symbol == END_OF_BLOCK) | (symbol == SIXTEEN_ZEROS), size <= MAX_AC_SIZE)
    return Mux(is_ac, as_ac, symbol <= MAX_DC_SIZE)


class TableLoader(wiring.Component):
    """Takes a table's counts and symbols. A reset forgets all tables.

    start        in, 1            load one, if it is `idle`
    slot         in, `SLOT`       with `start`: which
    i            in, stream of 8  its bytes
    idle         out, 1           low from the clock after `start` until the table is loaded
    too_many     out, 1           the counts add up to more than there are symbols, and it has stopped
    defined      out, `SLOTS`     the tables that have been loaded
    sound        out, `SLOTS`     those of them that have a usable symbol, none twice, and are not over-subscribed
    entry_write  out              to the memory of entries
    count_write  out              to the memory of counts
    """

    start: Signal
    slot: data.View
    i: stream.Interface
    idle: Signal
    too_many: Signal
    defined: Signal
    sound: Signal
    entry_write: data.View
    count_write: data.View

    def __init__(self) -> None:
        super().__init__(
            {
                "start": In(1),
                "slot": In(SLOT),
                "i": In(stream.Signature(8)),
                "idle": Out(1),
                "too_many": Out(1),
                "defined": Out(SLOTS),
                "sound": Out(SLOTS),
                "entry_write": Out(ENTRY_WRITE),
                "count_write": Out(COUNT_WRITE),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pipe = Pipeline(m, 1)
        states = States(m, "idle")
        slot = Signal(SLOT)
        index = Signal(range(LONGEST_CODE))  # the length, less one
        is_long = index[-1]
        is_longest = index == LONGEST_CODE - 1
        total = Signal(range(LONGEST_CODE * 0xFF + 1))
        room = Signal(LONGEST_CODE + 1)  # the codes of the length before that no shorter one starts
        oversubscribed = Signal()
        left = Signal(8)  # of this length's symbols
        symbol = Signal(8)
        short_place = Signal(SHORT_BITS + 1)
        long_place = Signal(8)
        mask = Signal(SHORT_BITS - 1)  # the bits of an index that lie behind a code of this length

        byte = self.i.payload
        m.d.comb += [
            self.i.ready.eq(states.flag("counts") | states.flag("symbol")),
            self.idle.eq(states.flag("idle")),
            self.too_many.eq(states.flag("too_many")),
        ]
        counting = wire(m, "counting", states.flag("counts") & self.i.valid)
        counts = Ram(m, "counts", 8, LONGEST_CODE)
        counts.write(counting, index, byte)
        is_new = pipe.flag("is_new", states.flag("symbol") & self.i.valid)
        repeated, usable = self._judge_symbols(m, states.flag("counts"), index, is_new, symbol, slot.is_ac)

        states.stay_at("too_many")
        with states.at("idle"):
            m.d.sync += index.eq(0)
            m.d.sync += total.eq(0)
            m.d.sync += room.eq(1)
            m.d.sync += oversubscribed.eq(0)
            m.d.sync += short_place.eq(0)
            m.d.sync += long_place.eq(0)
            m.d.sync += mask.eq(-1)
            m.d.sync += slot.eq(self.slot)
            with m.If(self.start):
                states.go("counts")
        with states.at("counts"), m.If(self.i.valid):
            rest = wire(m, "rest", room.shift_left(1) - byte)
            m.d.sync += index.eq(index + 1)
            m.d.sync += total.eq(total + byte)
            m.d.sync += room.eq(rest)
            m.d.sync += oversubscribed.eq(oversubscribed | rest[-1])
            with m.If(is_longest):
                states.go("counted")
        with states.at("counted"):
            with m.If(total > MAX_TABLE_SYMBOLS):
                states.go("too_many")
            with m.Else():
                states.go("length")
        with states.at("length"):
            m.d.sync += left.eq(counts.read_at_once(index))
            states.go("any_left")
        with states.at("any_left"):
            with m.If(left.any()):
                states.go("symbol")
            with m.Else():
                m.d.sync += index.eq(index + 1)
                m.d.sync += mask.eq(mask >> 1)
                m.d.sync += symbol.eq(0)
                with m.If(is_longest):
                    states.go("prefixes")
                with m.Else():
                    states.go("length")
        with states.at("symbol"), m.If(self.i.valid):
            m.d.sync += symbol.eq(byte)
            m.d.sync += left.eq(left - 1)
            states.go("entries")
        with states.at("entries"):
            with m.If(is_long):
                m.d.sync += long_place.eq(long_place + 1)
            with m.Else():
                m.d.sync += short_place.eq(short_place + 1)
            # An over-subscribed table is never read, and filling it could take thousands of clocks.
            with m.If((short_place[: len(mask)] | ~mask).all() | oversubscribed):
                states.go("any_left")
        with states.at("prefixes"):
            m.d.sync += short_place.eq(short_place + 1)
            m.d.sync += symbol.eq(symbol + 1)
            with m.If(short_place[-1]):
                loaded = one_hot(slot, SLOTS)
                m.d.sync += self.defined.eq(self.defined | loaded)
                m.d.sync += self.sound.eq((self.sound & ~loaded) | Mux(usable & ~repeated & ~oversubscribed, loaded, 0))
                states.go("idle")

        is_prefix = states.flag("prefixes")
        address = self.entry_write.address
        entry = self.entry_write.entry
        m.d.sync += [
            self.entry_write.enable.eq(states.flag("entries") | (is_prefix & ~short_place[-1])),
            address.index.eq(Mux(is_long, long_place, short_place)),
            address.slot.eq(slot),
            address.is_long.eq(is_long),
            entry.symbol.eq(symbol),
            entry.take.eq(Mux(is_prefix, 0, index + 1 + symbol[:4])),
            entry.ends_block.eq(slot.is_ac & (symbol == END_OF_BLOCK)),
            entry.is_prefix.eq(is_prefix),
            self.count_write.enable.eq(counting & is_long),
            self.count_write.address.eq(Cat(index[:-1], slot)),
            self.count_write.count.eq(byte),
        ]
        return m

    def _judge_symbols(
        self, m: Module, clearing: Value, row: Value, is_new: Value, symbol: Value, is_ac: Value
    ) -> tuple[Signal, Signal]:
        """Whether a symbol has come twice, and whether any is usable. Each count clears a row of the marks."""
        seen = Ram(m, "seen", MAX_TABLE_SYMBOLS // LONGEST_CODE, LONGEST_CODE)
        marks = seen.read_at_once(symbol[4:])
        mark = wire(m, "mark", one_hot(symbol[:4], len(marks)))
        seen.write(clearing | is_new, Mux(clearing, row, symbol[4:]), Mux(clearing, 0, marks | mark))
        repeated = Signal()
        usable = Signal()
        with m.If(clearing):
            m.d.sync += repeated.eq(0)
            m.d.sync += usable.eq(0)
        with m.Elif(is_new):
            m.d.sync += repeated.eq(repeated | (marks & mark).any())
            m.d.sync += usable.eq(usable | is_usable(symbol, is_ac))
        return repeated, usable
