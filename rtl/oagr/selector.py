"""Finds the symbol that has a given rank."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.kernel.bits import Integers
from ...model.oagr.spec import OagrSpec
from ...model.packet import STATUS_BITS
from ..lib.logic import Pipeline, position_of, wire
from .counts import adapting_counts, bit_plane, count_ones

WIDE_BITS = 3
"""The bits that a wide search reads in a clock: as many as leave 31 symbols under 2,500 LUT4."""


class Selector(wiring.Component):
    """Turns ranks into symbols by radix selection, and adapts the counts to each.

    A symbol's key is its count, then its index inverted. All symbols start as candidates. Each bit of the keys, from
    the top, splits them in two, and the number that have a one shows which part holds the rank. When one is left, a
    wide selector updates the counts in the same clock, and a narrow one in the next.

    i  in, stream   a rank, whether it ends a frame, and a status to pass on
    o  out, stream  its symbol and that status, after at most `most_clocks`
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, spec: OagrSpec) -> None:
        self.spec = spec
        self.bits_a_clock = WIDE_BITS if spec.is_wide else 1
        self.key_bits = spec.count_bits + spec.symbol_bits
        self.most_clocks = self._clocks_to_read(self.key_bits)
        ranks = data.StructLayout({"rank": spec.symbol_bits, "ends": 1, "status": STATUS_BITS})
        symbols = data.StructLayout({"value": spec.symbol_bits, "status": STATUS_BITS})
        super().__init__({"i": In(stream.Signature(ranks)), "o": Out(stream.Signature(symbols))})

    def clocks(self, counts: Integers, symbol: int) -> int:
        """How long it takes to find `symbol` among these counts."""
        keys = [count << self.spec.symbol_bits | index for index, count in enumerate(counts.tolist())]
        closest = min(key ^ keys[symbol] for key in keys if key != keys[symbol])
        return self._clocks_to_read(self.key_bits + 1 - closest.bit_length())

    def _clocks_to_read(self, bits: int) -> int:
        return -(-bits // self.bits_a_clock) + (not self.spec.is_wide)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self.spec
        given = self.i.payload
        out = self.o.payload
        free = wire(m, "free", self.o.ready | ~self.o.valid)
        busy = Signal()
        phase = Signal(self.most_clocks, reset_less=True)  # one-hot
        candidates = Signal(spec.alphabet, reset_less=True)
        rank = Signal(spec.symbol_bits, reset_less=True)  # among the candidates
        ends = Signal(reset_less=True)
        status = Signal(STATUS_BITS, reset_less=True)
        left = Signal(spec.alphabet)
        symbol = Signal(spec.symbol_bits)
        found = Signal()
        counts = adapting_counts(m, spec, step=found, coded=symbol, is_coded=left, ends=ends)
        keys = [Cat(~Const(index, spec.symbol_bits), count) for index, count in enumerate(counts)]

        kept = candidates
        place = rank
        for step in range(self.bits_a_clock):
            bits = range(self.key_bits - 1 - step, -1, -self.bits_a_clock)
            plane = bit_plane(Pipeline(m, free), f"plane{step}", keys, bits, phase)
            ones = wire(m, f"ones{step}", kept & plane)
            past = wire(m, f"past{step}", place - count_ones(m, f"ones{step}", ones))
            place = wire(m, f"place{step}", Mux(past[-1], place, past), len(rank))
            kept = wire(m, f"kept{step}", Mux(past[-1], ones, kept ^ ones))

        m.d.comb += [
            left.eq(kept if spec.is_wide else candidates),
            symbol.eq(position_of(left)),
            found.eq(busy & free & _at_most_one(left, symbol)),
            self.i.ready.eq(~busy | found),
        ]
        with m.If(self.i.ready):
            m.d.sync += busy.eq(self.i.valid)
            m.d.sync += phase.eq(1)
            m.d.sync += candidates.eq(-1)
            m.d.sync += rank.eq(given.rank)
            m.d.sync += ends.eq(given.ends)
            m.d.sync += status.eq(given.status)
        with m.Elif(free):
            m.d.sync += phase.eq(phase << 1)
            m.d.sync += candidates.eq(kept)
            m.d.sync += rank.eq(place)
        with m.If(free):
            m.d.sync += self.o.valid.eq(found)
            m.d.sync += out.value.eq(symbol)
            m.d.sync += out.status.eq(status)
        return m


def _at_most_one(bits: Value, position: Value) -> Value:
    """`position` is the OR of the set bits' indexes. If there are two, it shares a bit with the OR of the inverses."""
    padded = Cat(bits, Const(0, (1 << len(position)) - len(bits)))
    return ~(position & position_of(padded[::-1])).any()
