"""Counts how often each symbol occurs."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..logic import Pipeline
from ..ram import Ram


def clearing_clocks(alphabet: int) -> int:
    """What clearing adds to a packet's latency. Its first clocks pass while the first symbol crosses the shell."""
    return max(alphabet - 4, 0)


def counted_layout(alphabet: int, most: int) -> data.StructLayout:
    return data.StructLayout({"symbol": range(alphabet), "count": range(most + 1)})


class Histogram(wiring.Component):
    """Counts a symbol every clock, up to `most` in all. After a reset it takes `alphabet` clocks to clear its memory.

    add       in, stream of symbols  ready except while the counts are cleared or read
    read      in, 1                  one clock, while `add` is ready and idle: give the counts from `top` down to 0
    top       in, a symbol           with `read`; no higher symbol may have been added
    keep      in, 1                  with `read`: leave the counts, which are otherwise cleared
    valid     out, 1                 for `top + 1` clocks, from two clocks after `read`
    counted   out, `counted_layout`  with `valid`, a symbol and its count
    """

    add: stream.Interface
    read: Signal
    top: Signal
    keep: Signal
    valid: Signal
    counted: data.View

    def __init__(self, alphabet: int, most: int) -> None:
        self.alphabet = alphabet
        inputs = {"add": In(stream.Signature(range(alphabet))), "read": In(1), "top": In(range(alphabet))}
        super().__init__(inputs | {"keep": In(1), "valid": Out(1), "counted": Out(counted_layout(alphabet, most))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        counts = Ram(m, "counts", len(self.counted.count), self.alphabet)
        pipe = Pipeline(m, 1)
        sweeping = Signal(init=1)
        reporting = Signal()
        keeping = Signal()
        symbol = Signal(range(self.alphabet), init=self.alphabet - 1)
        with m.If(self.read):
            m.d.sync += sweeping.eq(1)
            m.d.sync += reporting.eq(1)
            m.d.sync += keeping.eq(self.keep)
            m.d.sync += symbol.eq(self.top)
        with m.Elif(sweeping):
            m.d.sync += sweeping.eq(symbol != 0)
            m.d.sync += symbol.eq(symbol - 1)

        address = Mux(sweeping, symbol, self.add.payload)
        count = counts.read(address, sees_write=True)
        fetched = pipe.hold("fetched_symbol", address)
        adding = pipe.flag("adding", self.add.valid & self.add.ready)
        counts.write(adding | pipe.flag("clearing", sweeping & ~keeping), fetched, Mux(adding, count + 1, 0))
        m.d.comb += self.add.ready.eq(~sweeping)
        m.d.comb += self.counted.symbol.eq(fetched)
        m.d.comb += self.counted.count.eq(count)
        m.d.sync += self.valid.eq(sweeping & reporting)
        return m
