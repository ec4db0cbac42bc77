"""The pipelined escape-chained decoder: a symbol every clock, however many escapes lead to it."""

from functools import cache

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream

from ...model.kernel.bits import index_bits
from ...model.multimodel.spec import MultimodelSpec
from ...model.table import Table
from ..lib import canonical
from ..lib.logic import Pipeline, any_of, choose, leading, select, wire
from ..lib.queue import Queue, depth_for, has_room
from ..lib.rom import Rom
from ..lib.skid import Skid
from ..pipelined.core import PipelinedCore, read_with, shift_stages, window_at
from ..shell.core import DecoderCore, Timing

Route = tuple[int, ...]
"""The row of a state's model in each level."""
MEASURING = ("matched", "ended", "followed")


class RowReader(DecoderCore):
    """Reads one code every clock, by the model of the `row` that was given a clock before."""

    timing = Timing(canonical.LATENCY)

    def __init__(self, spec: MultimodelSpec) -> None:
        self.layout = spec.layout
        self.row = Signal(range(self.layout.canonical.limits.depth))
        super().__init__(spec, self.layout.canonical.lengths[-1])

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pipe = Pipeline(m, 1)
        tables = self.layout.canonical
        offset = self.layout.unlisted_offset
        limits = {name: pipe.hold(name, limit) for name, limit in Rom(m, tables.limits).read(self.row).items()}
        take, invalid = canonical.match_length(m, tables, self.bits.window, limits)
        m.d.comb += self.bits.take.eq(take)
        canonical.look_up_symbol(
            m, self, tables, invalid=invalid, row=pipe.hold("row", self.row), unlisted_offset=offset
        )
        return m


class PipelinedChainCore(PipelinedCore):
    """Finds where a symbol would end from every offset of a word, by every route through the models, escapes followed.

    The loop only picks one of those ends. The symbol itself is read behind it.
    """

    def __init__(self, spec: MultimodelSpec) -> None:
        self.chain = spec.chain
        self.layout = spec.layout
        self.reader = RowReader(spec)
        self.routes = list(dict.fromkeys(self.chain.routes))
        escaping = [index for index, level in enumerate(self.chain.levels) if level.escapes]
        self.escape_lengths = {
            route[n]: self.chain.models[route[n]][-1].length for route in self.routes for n in escaping
        }
        most_escape_bits = max(sum(self.escape_lengths.get(row, 0) for row in route) for route in self.routes)
        self.window_bits = most_escape_bits + self.reader.window_bits
        super().__init__(spec, self.window_bits - 1)

        self.end_bits = index_bits(max(self.word_bits + self.window_bits, 2 * self.word_bits))
        self.following = [f"{step}{level}" for level in escaping for step in ("compared", "escaped")]
        self.reading = ["picked", *shift_stages(self.word_bits), *self.following, "limited"]
        self.reading += [f"read{n}" for n in range(self.reader.timing.latency)]
        costs = self.chain.costs()
        best, worst = (max(1, int(length) / self.bits_a_clock) for length in (costs.min(), costs.max()))
        # A queue on each side of the loop that steps from code to code.
        latency = len(MEASURING) + Queue.latency + len(self.reading) + Queue.latency
        self.timing = Timing(latency, best, worst, bits_a_clock=self.bits_a_clock)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pipe = Pipeline(m, 1)
        view = self.views.payload
        ends = data.ArrayLayout(self.end_bits, len(self.routes) * self.word_bits)
        m.submodules.words = words = Queue(data.StructLayout({"view": view.shape(), "ends": ends}), depth_for(6))
        m.submodules.beats = beats = Queue(self.o.payload.shape(), depth_for(len(self.reading) + 1))
        m.submodules.jobs = jobs = Skid(
            data.StructLayout({"route": range(len(self.routes)), "job": self.job.payload.shape()})
        )
        routes = Table("routes", {"route": [self.routes.index(route) for route in self.chain.routes]})
        taken = words.o.valid & words.o.ready
        m.d.comb += [
            self.room.eq(has_room(m, "words", words.depth, spent=self.views.valid, freed=[taken], lag=self.view_lag)),
            words.i.valid.eq(pipe.delay("valid", self.views.valid, MEASURING, reset=True)),
            words.i.payload.view.eq(pipe.delay("view", view, MEASURING)),
            words.i.payload.ends.eq(Cat(self._ends(m, view.bits))),
            jobs.i.valid.eq(self.job.valid),
            jobs.i.payload.route.eq(Rom(m, routes).read(self.job.payload.parameter)["route"]),
            jobs.i.payload.job.eq(self.job.payload),
            self.job.ready.eq(jobs.i.ready),
        ]

        picked = pipe.flag("picked_valid", jobs.o.valid & jobs.o.ready)
        refund = pipe.flag("left", self.o.valid & self.o.ready)
        room = has_room(m, "beats", beats.depth, spent=picked, freed=[refund], lag=1)
        view, offset = self._step(m, words.o, jobs.o, room)
        route = pipe.delay("route", jobs.o.payload.route, ["picked", *shift_stages(self.word_bits)])
        m.submodules.reader = reading = Module()
        window, left = self._follow_escapes(reading, route, *window_at(reading, view, offset, self.window_bits))
        m.d.comb += [
            beats.i.valid.eq(pipe.delay("valid", picked, self.reading[1:], reset=True)),
            beats.i.payload.symbols.eq(read_with(reading, self.reader, window, left)),
            beats.i.payload.job.wanted.eq(pipe.delay("wanted", jobs.o.payload.job.wanted, self.reading)),
            beats.i.payload.job.last.eq(pipe.delay("last", jobs.o.payload.job.last, self.reading)),
            self.o.valid.eq(beats.o.valid),
            self.o.payload.eq(beats.o.payload),
            beats.o.ready.eq(self.o.ready),
        ]
        return m

    def _is_escape(self, window: Value, row: int, escapes: Rom) -> Value:
        length = self.escape_lengths[row]
        return leading(window, length) == escapes.word(row)["code"].shift_right(self.layout.escape_bits - length)

    def _ends(self, m: Module, bits: Value) -> list[Value]:
        """After `MEASURING`: for each route and offset, where the next symbol starts, from this word's start."""
        pipe = Pipeline(m, 1)
        tables = self.layout.canonical
        size = self.reader.window_bits
        escapes = Rom(m, self.layout.escapes)

        @cache
        def code_at(row: int, offset: int) -> tuple[Value, Value]:
            """Where one model's code ends, and whether it is the escape."""
            window = leading(bits, offset + size)[:size]
            name = f"row{row}_at{offset}"
            lengths = sorted({code.length for code in self.chain.models[row]})
            take = canonical.match_fixed_length(m, tables, window, row)[0]
            take = pipe.hold(f"matched_{name}", Cat(take[length] for length in lengths))
            end = pipe.hold(
                f"ended_{name}", select(zip(take, [offset + n for n in lengths], strict=True)), self.end_bits
            )
            if row not in self.escape_lengths:
                return end, Const(0)
            return end, pipe.delay(f"escape_{name}", self._is_escape(window, row, escapes), MEASURING[:2])

        @cache
        def end_of(rest: Route, offset: int) -> Value:
            if not rest:
                return Const(offset + self.chain.tail_bits)
            end, is_escape = code_at(rest[0], offset)
            if rest[0] not in self.escape_lengths:
                return end
            return Mux(is_escape, end_of(rest[1:], offset + self.escape_lengths[rest[0]]), end)

        found = [end_of(route, offset) for route in self.routes for offset in range(self.word_bits)]
        return pipe.hold_each("followed_ends", found, self.end_bits)

    def _step(self, m: Module, words: stream.Interface, jobs: stream.Interface, room: Value) -> tuple[data.View, Value]:
        """The loop. Gives each job's view and offset, a clock after it is taken.

        A symbol in the word after the `current` one is read from the queue while that word moves up, so that what the
        loop finds reaches no wide enable in the same clock.
        """
        pipe = Pipeline(m, 1)
        begun = Signal(name="begun")
        current = data.View(words.payload.shape(), Signal(words.payload.shape().size, name="current", reset_less=True))
        offset = Signal(range(self.word_bits), reset_less=True)
        ahead = Signal(self.end_bits - len(offset), init=1)  # words from the current one to that of the next symbol
        m.d.comb += words.ready.eq(ahead != 0)
        m.d.comb += jobs.ready.eq(room & ((ahead == 0) | ((ahead == 1) & words.valid)))
        with m.If(words.ready):
            m.d.sync += current.eq(words.payload)

        index = Cat(offset, jobs.payload.route)
        end = Mux(ahead[0], choose(index, list(words.payload.ends)), choose(index, list(current.ends)))
        with m.If(jobs.valid & jobs.ready):
            m.d.sync += Cat(offset, ahead).eq(end)
            m.d.sync += begun.eq(1)
        with m.Elif(words.valid & words.ready):
            m.d.sync += ahead.eq(ahead - 1)
        with m.If(~begun & ~(jobs.valid & jobs.ready)):
            m.d.sync += offset.eq(self.skip)
        view = pipe.hold("picked_view", Mux(ahead[0], words.payload.view, current.view))
        return data.View(self.views.payload.shape(), view), pipe.hold("picked_offset", offset)

    def _follow_escapes(self, m: Module, route: Value, window: Value, left: Value) -> tuple[Value, Value]:
        """Steps over a symbol's escapes. Gives the reader its row and, a clock later, the window and the bits left."""
        pipe = Pipeline(m, 1)
        escapes = Rom(m, self.layout.escapes)
        rows = self.reader.row.shape()
        paths = [(*path, self.layout.tail_row) for path in self.routes]
        row = choose(route, [Const(path[0], rows) for path in paths])
        reached = Const(1)
        for level, stages in enumerate(zip(self.following[::2], self.following[1::2], strict=True)):
            compared, escaped = stages
            models = sorted({path[level] for path in paths})
            taken = Cat(reached & (row == model) & self._is_escape(window, model, escapes) for model in models)
            taken = pipe.hold(f"{compared}_taken", taken)
            window = pipe.hold(f"{compared}_window", window)
            route = pipe.hold(f"{compared}_route", route)
            row = pipe.hold(f"{compared}_row", row)
            lengths = [self.escape_lengths[model] for model in models]
            escaping = wire(m, "escaping", taken.any())
            moved = any_of(
                Mux(bit, window.shift_left(n)[: len(window)], 0) for bit, n in zip(taken, lengths, strict=True)
            )
            window = pipe.hold(f"{escaped}_window", Mux(escaping, moved, window))
            left = pipe.hold(
                f"{escaped}_left", pipe.hold(f"{compared}_left", left) - select(zip(taken, lengths, strict=True))
            )
            following = choose(route, [Const(path[level + 1], rows) for path in paths])
            row = pipe.hold(f"{escaped}_row", Mux(escaping, following, row))
            reached = pipe.hold(f"{escaped}_on", escaping)
            route = pipe.hold(f"{escaped}_route", route)
        m.d.comb += self.reader.row.eq(row)
        return pipe.hold("limited_window", leading(window, self.reader.window_bits)), pipe.hold("limited_left", left)
