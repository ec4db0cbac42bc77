"""A canonical decoder whose tables are built on the chip, from code lengths."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...model.codes.loaded_layout import LoadedLayout
from ...model.table import Table
from .logic import Pipeline, leading, one_hot, position_of, select, wire

STAGES = ("matched", "selected", "read")
"""Between a code and its symbol."""


def build_clocks(layout: LoadedLayout, size: int) -> int:
    """From the clock of `build` to the first one that is not `busy`, both counted."""
    return layout.longest + size + 2


class LoadedCode(wiring.Component):
    """Takes a length each clock, in any order. Then `build` makes one pass over the code lengths, for their limits
    and offsets, and one over the symbols, to put them in the order of their codes. After that it decodes a symbol
    each clock. The next code may start to load while the last symbols of this one are still being looked up.

    step            in, 1             loading moves in this clock; it needs `advance`
    clear           in, 1             forget the lengths so far
    put             in, struct        with `valid`, a `symbol` and its `length`, 0 if it is unused
    room            out, longest + 1  the code space that the lengths leave, in codes of the longest length
    oversubscribed  out, 1            they took more than there is; both from the step after `put`
    build           in, 1             start the two passes
    last            in, a symbol      with `build`, the highest symbol; each one up to it must have been put
    busy            out, 1            from the step after `build` until `build_clocks` are over
    window          in, longest       the stream's next bits, the first on top
    take            out, longest + 1  at once, the one-hot length of the code that starts them; zero if none does
    advance         in, 1             the lookup moves in this clock
    symbol          out, a symbol     that code's, after the `STAGES`
    """

    step: Signal
    clear: Signal
    put: data.View
    room: Signal
    oversubscribed: Signal
    build: Signal
    last: Signal
    busy: Signal
    window: Signal
    take: Signal
    advance: Signal
    symbol: Signal

    def __init__(self, layout: LoadedLayout) -> None:
        self.layout = layout
        longest = layout.longest
        symbol = range(layout.alphabet)
        super().__init__(
            {
                "step": In(1),
                "clear": In(1),
                "put": In(data.StructLayout({"valid": 1, "symbol": symbol, "length": range(longest + 1)})),
                "room": Out(longest + 1, init=1 << longest),
                "oversubscribed": Out(1),
                "build": In(1),
                "last": In(symbol),
                "busy": Out(1),
                "window": In(longest),
                "take": Out(longest + 1),
                "advance": In(1),
                "symbol": Out(symbol),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lengths, counts, offsets, symbols = (_memory(m, table) for table in self.layout)
        sizes = range(1, self.layout.longest + 1)
        # All are compared in every clock, so they are registers: Yosys would make that of a memory too.
        limits = {n: Signal(n + 1, name=f"limit{n}", reset_less=True) for n in sizes}
        self._check_space(m)
        self._load(m, lengths, counts, offsets, symbols, limits)

        within = wire(m, "within", Cat(leading(self.window, n) < limits[n] for n in sizes))
        m.d.comb += self.take.eq((within & ~(within << 1)) << 1)

        pipe = Pipeline(m, self.advance)
        offset = offsets.read_port()
        found = symbols.read_port()
        window = pipe.hold("matched_window", self.window)
        take = pipe.hold("matched_take", self.take)
        code = pipe.hold("selected_code", select((take[n], leading(window, n)) for n in sizes), len(self.symbol))
        m.d.comb += [
            offset.addr.eq(position_of(take)),
            offset.en.eq(self.advance),
            found.addr.eq(code + offset.data),
            found.en.eq(self.advance),
            self.symbol.eq(found.data),
        ]
        return m

    def _check_space(self, m: Module) -> None:
        space = one_hot(self.put.length, len(self.room))[:0:-1]
        left = wire(m, "left", self.room - space)
        with m.If(self.step & self.clear):
            m.d.sync += self.room.eq(self.room.init)
            m.d.sync += self.oversubscribed.eq(0)
        with m.Elif(self.step & self.put.valid):
            m.d.sync += self.room.eq(left)
            m.d.sync += self.oversubscribed.eq(self.oversubscribed | left[-1])

    def _load(
        self, m: Module, lengths: Memory, counts: Memory, offsets: Memory, symbols: Memory, limits: dict[int, Signal]
    ) -> None:
        longest = self.layout.longest
        put = self.put
        pipe = Pipeline(m, self.step)
        scanning = Signal()
        fetching = Signal()
        # The counters are reset for gate-level simulation, where an X in a toggling bit can outlast a load.
        length = Signal(range(longest + 1))
        symbol = Signal(len(self.symbol), name="fetched")
        last = Signal(len(self.symbol), name="highest", reset_less=True)
        first_code = Signal(longest + 1, reset_less=True)
        first_place = Signal(len(self.symbol), reset_less=True)
        counted = Signal(longest + 1)  # a count reads as zero until it is written, so clearing takes one clock

        def write(memory: Memory, enable: Value, address: Value, word: Value) -> None:
            port = memory.write_port()
            m.d.comb += port.en.eq(self.step & enable)
            m.d.comb += port.addr.eq(address)
            m.d.comb += port.data.eq(word)

        stored = lengths.read_port()
        tally = counts.read_port(domain="comb")
        placing = pipe.flag("placing", fetching)
        slot = wire(m, "slot", Mux(scanning, length, Mux(placing, stored.data, put.length)))
        count = wire(m, "count", Mux(counted.bit_select(slot, 1), tally.data, 0))
        limit = wire(m, "limit", first_code + count)
        m.d.comb += stored.addr.eq(symbol)
        m.d.comb += stored.en.eq(self.step)
        m.d.comb += tally.addr.eq(slot)
        m.d.comb += self.busy.eq(scanning | fetching)

        write(lengths, put.valid, put.symbol, put.length)
        write(counts, put.valid | scanning | placing, slot, Mux(scanning, first_place, count + 1))
        write(offsets, scanning, length, first_place - first_code)
        write(symbols, placing & stored.data.any(), count, pipe.hold("placed", symbol))

        with m.If(self.step):
            with m.If(self.clear):
                m.d.sync += counted.eq(0)
            with m.Elif(put.valid):
                m.d.sync += counted.eq(counted | one_hot(put.length, len(counted)))
            with m.If(self.build):
                m.d.sync += scanning.eq(1)
                m.d.sync += length.eq(1)
                m.d.sync += first_code.eq(0)
                m.d.sync += first_place.eq(0)
                m.d.sync += symbol.eq(0)
                m.d.sync += last.eq(self.last)
            with m.If(scanning):
                m.d.sync += length.eq(length + 1)
                m.d.sync += first_code.eq(limit << 1)
                m.d.sync += first_place.eq(first_place + count)
                m.d.sync += scanning.eq(length != longest)
                m.d.sync += fetching.eq(length == longest)
                m.d.sync += [held.eq(Mux(length == n, limit, held)) for n, held in limits.items()]
            with m.If(fetching):
                m.d.sync += symbol.eq(symbol + 1)
                m.d.sync += fetching.eq(symbol != last)


def _memory(m: Module, table: Table) -> Memory:
    m.submodules[table.name] = memory = Memory(shape=table.width, depth=table.depth, init=[])
    return memory
