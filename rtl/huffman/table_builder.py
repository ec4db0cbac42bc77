"""Builds a canonical decoder's tables from several code lengths a clock."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.huffman.loadable import LoadableHuffmanSpec
from ...model.kernel.bits import index_bits
from ..lib.logic import Pipeline, choose, first_set, select, wire
from ..lib.ram import Ram
from ..lib.states import States
from .table_reader import STEP_BITS, group_layout


class TableShapes:
    """The symbols stand in the order of their codes, in a memory with `columns` of them in each of its `rows`."""

    def __init__(self, spec: LoadableHuffmanSpec) -> None:
        self.lengths = range(1, spec.max_length + 1)
        self.columns = STEP_BITS // spec.length_bits
        self.column_bits = index_bits(self.columns)
        self.rows = max(-(-spec.alphabet // self.columns), 2)
        self.place_bits = index_bits(self.rows * self.columns)
        self.limits = data.StructLayout({f"limit{n}": n + 1 for n in self.lengths})
        self.offset_write = data.StructLayout({"enable": 1, "index": range(spec.max_length), "offset": self.place_bits})
        self.row = data.ArrayLayout(index_bits(spec.alphabet), self.columns)
        self.symbol_write = data.StructLayout({"enables": self.columns, "row": range(self.rows), "symbols": self.row})


class TableBuilder(wiring.Component):
    """Counts the codes of each length as the groups come, takes a clock for each length's limit and offset, and then
    goes through the groups again to put each symbol in its place. A reset readies it for a table.

    Symbols of one length have consecutive places, so those of a group mostly share a row and are written together.

    groups        in, stream of `group_layout`  always ready
    offset_write  out                           for codes of `index` + 1 bits, what to add to one to get its place
    symbol_write  out                           some columns of a row
    done          out, 1                        all has been written, and the next two hold
    limits        out                           a code has at most n bits if the stream's next n are below `limit{n}`
    invalid       out, 1                        a length is too long, or the lengths are over-subscribed
    """

    groups: stream.Interface
    offset_write: data.View
    symbol_write: data.View
    done: Signal
    limits: data.View
    invalid: Signal

    def __init__(self, spec: LoadableHuffmanSpec) -> None:
        self.spec = spec
        self.shapes = shapes = TableShapes(spec)
        super().__init__(
            {
                "groups": In(stream.Signature(group_layout(spec), always_ready=True)),
                "offset_write": Out(shapes.offset_write),
                "symbol_write": Out(shapes.symbol_write),
                "done": Out(1),
                "limits": Out(shapes.limits),
                "invalid": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self.spec
        shapes = self.shapes
        states = States(m, "counting")
        advance = Signal()
        pipe = Pipeline(m, advance)
        # For each length: first how many codes have it, and after the scan where the next of their symbols goes.
        counts = [Signal(range(spec.alphabet + 1), name=f"count{n}") for n in shapes.lengths]

        valid, group = self._give_twice(m, states, pipe)
        lengths = pipe.hold_each("tallied_lengths", list(group.lengths), spec.length_bits)
        tallies = [sum(length == n for length in group.lengths) for n in shapes.lengths]
        tallies = pipe.hold_each("tallied_counts", [Value.cast(tally) for tally in tallies], shapes.column_bits + 1)
        last = pipe.hold("tallied_last", group.last)
        valid = pipe.flag("tallied_valid", valid)
        with m.If(valid & advance):
            m.d.sync += [count.eq(count + tally) for count, tally in zip(counts, tallies, strict=True)]
        with m.If(valid & Cat(length > spec.max_length for length in lengths).any()):
            m.d.sync += self.invalid.eq(1)

        with states.at("counting"), m.If(valid & last):
            states.go("scanning")
        self._scan(m, states, counts)
        placing = valid & ~states.flag("counting")
        m.d.comb += advance.eq(self._place(m, pipe, placing, last, lengths, counts))
        return m

    def _give_twice(self, m: Module, states: States, pipe: Pipeline) -> tuple[Value, data.View]:
        """The groups as they come, and once more from a memory when the scan is over."""
        given = self.groups.payload
        stored = Ram(m, "lengths", given.lengths.shape().size, self.shapes.rows)
        written = Signal(range(self.shapes.rows))
        highest = Signal.like(written, reset_less=True)
        fetched = Signal.like(written)
        stored.write(self.groups.valid, written, given.lengths)
        with m.If(self.groups.valid):
            m.d.sync += written.eq(written + 1)
            m.d.sync += highest.eq(written)
        with states.at("fetching"), m.If(pipe.advance):
            m.d.sync += fetched.eq(fetched + 1)
            with m.If(fetched == highest):
                states.go("fetched")
        states.stay_at("fetched")
        again = Cat(stored.read(fetched, pipe.advance), pipe.hold("read_last", fetched == highest))
        valid = self.groups.valid | pipe.flag("read_valid", states.flag("fetching"))
        group = pipe.hold("chosen_group", Mux(states.flag("counting"), given, again))
        return pipe.flag("chosen_valid", valid), data.View(given.shape(), group)

    def _scan(self, m: Module, states: States, counts: Sequence[Signal]) -> None:
        """The counts and the limits move down by one in each clock, so that no length needs a multiplexer."""
        longest = self.spec.max_length
        write = self.offset_write
        limits = [self.limits[f"limit{n}"] for n in self.shapes.lengths]
        index = Signal(range(longest))
        first_code = Signal(longest + 1)
        first_place = Signal.like(counts[0], name="first_place")
        space = Signal(longest + 1, init=2)  # the codes of this length that there are
        limit = wire(m, "limit", first_code + counts[0])
        m.d.sync += [
            write.enable.eq(states.flag("scanning")),
            write.index.eq(index),
            write.offset.eq(first_place - first_code),
        ]
        with states.at("scanning"):
            m.d.sync += [lower.eq(upper) for lower, upper in zip(counts, [*counts[1:], first_place], strict=True)]
            m.d.sync += [lower.eq(upper) for lower, upper in zip(limits, [*limits[1:], limit], strict=True)]
            m.d.sync += [
                index.eq(index + 1),
                first_code.eq(limit << 1),
                first_place.eq(first_place + counts[0]),
                space.eq(space << 1),
            ]
            with m.If(limit > space):
                m.d.sync += self.invalid.eq(1)
            with m.If(index == longest - 1):
                states.go("fetching")

    def _place(
        self, m: Module, pipe: Pipeline, valid: Value, last: Value, lengths: Sequence[Value], counts: Sequence[Signal]
    ) -> Value:
        """Writes a group's symbols, a row a clock. Returns whether it can take the next group."""
        shapes = self.shapes
        write = self.symbol_write
        members = range(len(lengths))
        bases = [choose(length, [counts[0], *counts]) for length in lengths]
        bases = pipe.hold_each("found_bases", bases, shapes.place_bits)
        ranks = [Value.cast(sum(earlier == lengths[n] for earlier in lengths[:n])) for n in members]
        ranks = pipe.hold_each("found_ranks", ranks, shapes.column_bits)
        places = [base + rank for base, rank in zip(bases, ranks, strict=True)]
        places = pipe.hold_each("placed_places", places, shapes.place_bits)
        used = pipe.delay("used", Cat(length.any() for length in lengths), ("found", "placed"))
        last = pipe.delay("last", valid & last, ("found", "placed", "grouped"), reset=True)
        valid = pipe.delay("valid", valid, ("found", "placed"), reset=True)

        # For each member, those that share its row. The first of them leads the row's write.
        rows = [place[shapes.column_bits :] for place in places]
        sharing = [wire(m, f"sharing{n}", used & Cat(row == rows[n] for row in rows)) for n in members]
        leaders = Cat(used[n] & ~sharing[n][:n].any() for n in members)
        sharing = pipe.hold_each("grouped_sharing", sharing, len(members))
        places = pipe.hold_each("grouped_places", places, shapes.place_bits)
        pending = Signal(len(members))
        leader = wire(m, "leader", first_set(pending))
        m.d.sync += pending.eq(Mux(pipe.advance, Mux(valid, leaders, 0), pending & ~leader))

        number = Signal(range(shapes.rows))
        with m.If(pipe.flag("grouped_valid", valid) & pipe.advance):
            m.d.sync += number.eq(number + 1)
            m.d.sync += self.done.eq(last)
        written = wire(m, "written", select(zip(leader, sharing, strict=True)))
        m.d.sync += write.row.eq(select((leader[n], places[n][shapes.column_bits :]) for n in members))
        for column in range(shapes.columns):
            here = wire(m, f"in_column{column}", written & Cat(p[: shapes.column_bits] == column for p in places))
            member = select((here[n], Const(n, shapes.column_bits)) for n in members)
            m.d.sync += write.enables[column].eq(here.any())
            m.d.sync += write.symbols[column].eq(Cat(member, number))
        return ~(pending & ~leader).any()
