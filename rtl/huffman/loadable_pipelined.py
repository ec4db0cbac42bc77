"""The pipelined loadable `huffman` decoder: a fixed code's core whose limits are registers, behind a table loader."""

from dataclasses import replace

from amaranth import Cat, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.memory import Memory

from ...model.huffman.loadable import LoadableHuffmanSpec
from ...model.packet import SKIP_BITS, Status
from ..lib.logic import Pipeline, choose, leading, position_of, select, unfold, wire
from ..lib.ram import Ram
from ..pipelined.beats import BeatSequencer
from ..pipelined.core import ERROR_BITS, shift_stages, window_at
from ..pipelined.decoder import PipelinedDecoder
from ..pipelined.fixed_code import FixedCodeCore
from .table_builder import TableBuilder, TableShapes
from .table_reader import STEP_BITS, TableReader

LANE_STAGES = ("compared", "selected", "indexed", "read", "held", "picked")
FIXED_LOAD_CLOCKS = 14
"""The table's head, the pipelines of the reader and of the builder's two passes, and the hand-over."""
BANKS = 2
"""The lanes read one bank of their memories while the next packet's table is built in the other."""


def load_clocks(spec: LoadableHuffmanSpec, size: int, writes: int) -> int:
    """For a table of `size` lengths whose symbols take `writes` clocks to place, on a port that keeps up."""
    return FIXED_LOAD_CLOCKS + -(-size // TableShapes(spec).columns) + spec.max_length + writes


class LoadedCore(FixedCodeCore):
    """Its code is steady from the first view on. The writes go to the bank that it does not read.

    limits        in  as `TableBuilder` gives them
    refusal       in  a status that takes the place of every symbol, or `OK`
    bank          in  the one that it reads
    offset_write  in  as `TableBuilder` gives them
    symbol_write  in  the same
    """

    limits: data.View
    refusal: Signal
    bank: Signal
    offset_write: data.View
    symbol_write: data.View
    least_word_bits = STEP_BITS

    def __init__(self, spec: LoadableHuffmanSpec) -> None:
        self.spec = spec
        self.shapes = shapes = TableShapes(spec)
        inputs = {
            "limits": shapes.limits,
            "refusal": ERROR_BITS,
            "bank": range(BANKS),
            "offset_write": shapes.offset_write,
            "symbol_write": shapes.symbol_write,
        }
        super().__init__(spec, spec.max_length - 1, shapes.lengths, inputs=inputs)
        self.set_timing(2, len(shift_stages(self.word_bits)) + len(LANE_STAGES), spec.max_length)

    def _within(self, window: Value, lengths: range) -> Value:
        """For each length, whether the window's code has at most so many bits."""
        return Cat(leading(window, n) < self.limits[f"limit{n}"] for n in lengths)

    def kinds(self, m: Module, bits: Value) -> list[Value]:
        # Bits that start no code may have any length, so the longest needs no comparison.
        pipe = Pipeline(m, 1)
        longest = self.spec.max_length
        windows = [leading(bits, offset + longest)[:longest] for offset in range(self.word_bits)]
        within = [Cat(self._within(window, range(1, longest)), 1) for window in windows]
        within = pipe.hold_each("matched_within", within, longest)
        kinds = [position_of(each & ~Cat(0, each[:-1])) for each in within]
        return pipe.hold_each("matched_kinds", kinds, self.finder.kind_bits)

    def read(self, m: Module, valid: Value, lanes: data.View) -> list[Value]:
        symbols = []
        for n in range(self.lanes):
            m.submodules[f"lane{n}"] = lane = Module()
            window, left = window_at(lane, lanes[n].word.view, lanes[n].offset, self.spec.max_length)
            symbols.append(self._read_code(lane, window, left))
        return symbols

    def _read_code(self, m: Module, window: Value, left: Value) -> Value:
        """A lane of `symbols_layout`, after the `LANE_STAGES`."""
        shapes = self.shapes
        pipe = Pipeline(m, 1)
        within = pipe.hold("compared_within", self._within(window, shapes.lengths))
        window = pipe.hold("compared_window", window)

        exactly = wire(m, "exactly", within & ~Cat(0, within[:-1]))
        code = select((exactly[n - 1], leading(window, n)) for n in shapes.lengths)
        code = pipe.hold("selected_code", code, shapes.place_bits)
        index = pipe.hold("selected_index", position_of(exactly))  # the length, less one
        invalid = pipe.hold("selected_invalid", ~within[-1])
        left = pipe.delay("left", left, LANE_STAGES[:2])

        offsets = Ram(m, "offsets", shapes.place_bits, BANKS * len(shapes.lengths))
        write = self.offset_write
        offsets.write(write.enable, Cat(~self.bank, write.index), write.offset)
        place = pipe.hold("indexed_place", code + offsets.read_at_once(Cat(self.bank, index)), shapes.place_bits)
        # Unused code space lies above every code, so zeros past the end never make bits invalid: that comes first.
        status = Mux(invalid, Status.INVALID_CODE, Mux(left <= index, Status.TRUNCATED, Status.OK))
        status = pipe.hold("indexed_status", status, ERROR_BITS)
        status = pipe.delay("status", Mux(self.refusal.any(), self.refusal, status), LANE_STAGES[3:])

        # A block RAM's output comes late, so the row is held before its column is picked.
        row = data.View(shapes.row, pipe.hold("held_row", self._read_row(m, place[shapes.column_bits :])))
        columns = [row[column] for column in range(shapes.row.length)]
        symbol = choose(pipe.delay("column", place[: shapes.column_bits], LANE_STAGES[3:5]), columns)
        return Cat(pipe.hold("picked_value", unfold(symbol) if self.spec.signed else symbol), status)

    def _read_row(self, m: Module, row: Value) -> Value:
        shapes = self.shapes
        write = self.symbol_write
        m.submodules.symbols = symbols = Memory(shape=shapes.row.size, depth=BANKS * shapes.rows, init=[])
        writer = symbols.write_port(granularity=len(write.symbols[0]))
        reader = symbols.read_port()
        m.d.comb += [
            writer.en.eq(write.enables),
            writer.addr.eq(Cat(~self.bank, write.row)),
            writer.data.eq(write.symbols),
            reader.addr.eq(Cat(self.bank, row)),
        ]
        return Value.cast(reader.data)


class LoadablePipelinedDecoder(PipelinedDecoder):
    """The loader is no part of a packet: it starts on the next table once this packet's last word is in the core."""

    def __init__(self, spec: LoadableHuffmanSpec) -> None:
        self.loaded = core = LoadedCore(spec)
        self.reader = TableReader(spec, core.word_bits)
        self.builder = TableBuilder(spec)
        super().__init__(spec, core)
        narrow = max(spec.alphabet * spec.length_bits // spec.coded_port_bits - core.shapes.rows, 0)
        self.timing = replace(
            self.timing,
            latency=self.timing.latency + load_clocks(spec, 1, 1),
            load=load_clocks(spec, spec.alphabet, spec.alphabet) + narrow,
        )

    def add_words(self, m: Module, sequencer: BeatSequencer) -> tuple[stream.Interface, Value, Value]:
        core = self.loaded
        reader = self.reader
        builder = self.builder
        words, _ = self.add_coded_input(m, core.word_bits)
        passed = wire(m, "passed", reader.o.valid & reader.o.ready & reader.o.payload.last)
        restart = Pipeline(m, 1).flag("restart", passed)
        m.submodules.table_reader = ResetInserter(restart)(reader)
        m.submodules.table_builder = ResetInserter(restart)(builder)
        wiring.connect(m, words, reader.i)
        wiring.connect(m, reader.groups, builder.groups)

        ahead = Signal()  # the loader has left the packet that the core is on
        cut_off = Signal()
        with m.If(passed):
            m.d.sync += ahead.eq(1)
            m.d.sync += cut_off.eq(reader.o.payload.status == Status.BAD_KEEP)
        with m.If(self.clearing):
            m.d.sync += ahead.eq(0)
            m.d.sync += cut_off.eq(0)
        # The next packet's first command waits in front of a sequencer that has ended, and its skip is read there.
        m.d.comb += [
            reader.start.eq(Mux(ahead, sequencer.ended & sequencer.i.valid, sequencer.started)),
            reader.skip.eq(Mux(ahead, sequencer.i.payload.skip, sequencer.skip)),
            reader.resume.eq(reader.waiting & builder.done & ~ahead),
            core.offset_write.eq(builder.offset_write),
            core.symbol_write.eq(builder.symbol_write),
        ]

        # `done` rises with the last write, which still goes to the spare bank.
        handed = Pipeline(m, reader.resume)
        late = Mux(builder.invalid, Status.INVALID_CODE, Mux(reader.cut_in_gap, Status.TRUNCATED, Status.OK))
        with m.If(reader.resume):
            m.d.sync += core.bank.eq(~core.bank)
        m.d.comb += [
            core.limits.eq(handed.hold("loaded_limits", builder.limits)),
            core.refusal.eq(handed.hold("loaded_refusal", Mux(reader.cut, Status.TRUNCATED, late))),
        ]
        return reader.o, handed.hold("loaded_skip", reader.first_bit, SKIP_BITS), cut_off
