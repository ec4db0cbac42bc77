"""The JPEG decoder."""

from dataclasses import dataclass

from amaranth import Cat, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.fifo import SyncFIFOBuffered

from ...model.jpeg.file_spec import JpegFileSpec
from ...model.jpeg.format import (
    BLOCK,
    END_OF_BLOCK,
    FIRST_RESTART,
    LONGEST_CODE,
    MAX_AC_SIZE,
    MAX_DC_SIZE,
    RESTART_NUMBERS,
    SIXTEEN_ZEROS,
)
from ...model.jpeg.layout import QUEUE, QUEUE_DEPTH
from ...model.jpeg.spec import JpegSpec
from ..lib.canonical import match_length
from ..lib.logic import Pipeline, leading, one_hot, select, wire
from ..lib.rom import Rom
from ..lib.skid import Skid
from ..lib.states import States
from ..shell.bit_reader import BitReader, Window, word_layout
from ..shell.core import DecoderCore, Timing, read_status
from ..shell.decoder import Decoder
from .file.decoder import JpegFileDecoder
from .scan import VALUE_BITS, BlockCounter, Predictions
from .unstuffer import WORD_BITS, Unstuffer

TOKEN = data.StructLayout(QUEUE.fields)
"""Some zeros and then a value, or an error."""
STAGES = ("read", "aligned", "extended", "signed", "predicted")
SLOWEST_CODE_CLOCKS = 7
"""A code and its magnitude have up to 27 bits, and each of their bytes may be stuffed."""
RESTART_CLOCKS = 16


def decoder(spec: JpegSpec | JpegFileSpec) -> Decoder | JpegFileDecoder:
    return JpegFileDecoder(spec) if isinstance(spec, JpegFileSpec) else Decoder(spec, JpegDecoderCore(spec))


@dataclass(frozen=True)
class _Found:
    """A code, in the clock that takes its last bits."""

    taken: Value
    symbol: Value
    no_code: Value
    is_dc: Value
    component: Value
    """One-hot."""
    left: Value
    """The block's coefficients behind the first one that the code stands for."""
    restarts: Value
    """In place of `taken`: the clock takes a byte beyond the interval's last code, which must overrun."""


class JpegDecoderCore(DecoderCore):
    """A short code takes two clocks with its magnitude, and any other five. A queue lets them overlap with zeros."""

    def __init__(self, spec: JpegSpec) -> None:
        self.spec = spec
        restarts = RESTART_CLOCKS / (spec.restart_interval * len(spec.mcu) * BLOCK) if spec.restart_interval else 0
        # A DC code passes the unstuffer and its own bit reader, the lookup, the `STAGES` and the queue.
        self.timing = Timing(18, 1, SLOWEST_CODE_CLOCKS + restarts)
        super().__init__(spec, 8)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.unstuffer = unstuffer = Unstuffer()
        m.submodules.words = words = Skid(word_layout(WORD_BITS))
        reader = BitReader(LONGEST_CODE, WORD_BITS)
        m.submodules.interval_reader = ResetInserter(unstuffer.resume)(reader)
        m.submodules.queue = queue = SyncFIFOBuffered(width=TOKEN.size, depth=QUEUE_DEPTH + 1)
        wiring.connect(m, wiring.flipped(self.bits), unstuffer.bits)
        wiring.connect(m, unstuffer.o, words.i)
        wiring.connect(m, words.o, reader.i)
        m.d.comb += reader.start.eq(1)

        has_room = Pipeline(m, 1).flag("has_room", queue.w_level < QUEUE_DEPTH - len(STAGES))
        found = self._find_codes(m, reader.bits, has_room, unstuffer.resume)
        self._make_tokens(m, found, reader.bits, unstuffer, queue)
        self._expand(m, queue)
        return m

    def _find_codes(self, m: Module, bits: Window, has_room: Value, resume: Signal) -> _Found:
        spec = self.spec
        layout = self.spec.layout.canonical
        states = States(m, "look")
        row = Signal(range(len(spec.tables)), init=spec.mcu[0].dc_row)
        left = Signal(range(BLOCK), init=BLOCK - 1)
        is_dc = Signal(init=1)
        take = Signal.like(bits.take, name="take", reset_less=True)
        symbol = Signal(8, reset_less=True)
        known = Signal(reset_less=True)
        no_code = Signal(reset_less=True)
        index = Signal(max(layout.index_width, 1), reset_less=True)

        short = Rom(m, spec.layout.short_codes).read(Cat(leading(bits.window, spec.table_bits), row))
        length, unmatched = match_length(m, layout, bits.window, Rom(m, layout.limits).read(row))
        length = Pipeline(m, 1).hold("matched_length", length)
        offsets = Rom(m, layout.offsets).read(row)
        code = select((length[n], leading(bits.window, n)[: len(index)]) for n in layout.lengths)
        offset = select((length[n], offsets[f"offset{n}"]) for n in layout.lengths)
        long_symbol = Rom(m, layout.symbols).read(index, states.flag("long_code"))["symbol"]

        taken = wire(m, "taken", states.flag("take") & known & bits.valid)
        ends_block = wire(m, "ends_block", ~is_dc & ((symbol == END_OF_BLOCK) | (symbol[4:] == left)))
        blocks = BlockCounter(m, spec, taken & ends_block)
        restarts = states.flag("padding") & bits.valid
        m.d.comb += bits.take.eq(take)
        m.d.comb += bits.consume.eq(taken | restarts | (states.flag("long_code") & bits.valid))

        with states.at("look"):
            m.d.sync += take.eq(one_hot(short["length"], len(take)))
            m.d.sync += known.eq(short["length"].any())
            m.d.sync += symbol.eq(short["symbol"])
            m.d.sync += no_code.eq(0)
            with m.If(bits.valid & has_room):
                states.go("take")
        with states.at("take"):
            with m.If(~known):
                m.d.sync += take.eq(length | ~length.any())
                m.d.sync += index.eq(code + offset)
                m.d.sync += no_code.eq(unmatched)
                states.go("long_code")
            with m.Elif(bits.valid):
                next_dc_row = blocks.of_block(lambda block: block.dc_row, ahead=1)
                m.d.sync += [
                    row.eq(Mux(ends_block, next_dc_row, blocks.of_block(lambda block: block.ac_row))),
                    left.eq(Mux(ends_block, BLOCK - 1, left + ~Cat(symbol[4:], 0, 0))),
                    is_dc.eq(ends_block),
                    take.eq(1 << 8),
                ]
                with m.If(ends_block & blocks.ends_interval):
                    states.go("padding")
                with m.Else():
                    states.go("look")
        with states.at("long_code"), m.If(bits.valid):
            states.go("long_symbol")
        with states.at("long_symbol"):
            m.d.sync += take.eq(one_hot(long_symbol[:4], len(take)))
            m.d.sync += symbol.eq(long_symbol)
            m.d.sync += known.eq(1)
            states.go("take")
        with states.at("padding"), m.If(bits.valid):
            states.go("marker")
        with states.at("marker"):
            m.d.comb += resume.eq(1)
            states.go("look")
        return _Found(taken, symbol, no_code, is_dc, blocks.of_block(lambda b: 1 << b.component), left, restarts)

    def _make_tokens(
        self, m: Module, found: _Found, bits: Window, unstuffer: Unstuffer, queue: SyncFIFOBuffered
    ) -> None:
        pipe = Pipeline(m, 1)
        predictions = Predictions(m, len(self.spec.components))
        taken = pipe.flag("read_taken", found.taken)
        restarts = pipe.flag("read_restarts", found.restarts)
        window = pipe.hold("read_window", bits.window)
        take = pipe.hold("read_take", bits.take)
        symbol = pipe.hold("read_symbol", found.symbol)
        left = pipe.hold("read_left", found.left)
        is_dc = pipe.hold("read_is_dc", found.is_dc)
        no_code = pipe.hold("read_no_code", found.no_code)
        size = symbol[:4]
        run = symbol[4:]

        number = Signal(range(RESTART_NUMBERS), name="restart_number")
        with m.If(restarts):
            m.d.sync += number.eq(number + 1)
        ends_block = ~is_dc & (symbol == END_OF_BLOCK)
        usable_ac = Mux(size == 0, ends_block | (symbol == SIXTEEN_ZEROS), size <= MAX_AC_SIZE) & (run <= left)
        unusable = pipe.hold("aligned_unusable", ~Mux(is_dc, symbol <= MAX_DC_SIZE, usable_ac))
        wrong_marker = pipe.hold("aligned_wrong_marker", unstuffer.marker != (FIRST_RESTART | number))
        overrun = pipe.hold("aligned_overrun", bits.overrun)
        cut = pipe.hold("aligned_cut", unstuffer.truncated)
        no_code = pipe.hold("aligned_no_code", no_code)
        taken = pipe.flag("aligned_taken", taken)
        restarts = pipe.flag("aligned_restarts", restarts)
        # Unused code space lies above every code, so zeros past the end never make bits invalid: that comes first.
        truncated = overrun & cut & (restarts | ~no_code)
        invalid = ~truncated & Mux(restarts, ~overrun | wrong_marker, no_code | overrun | unusable)
        pushes = pipe.delay("pushes", taken | (restarts & (truncated | invalid)), STAGES[2:], reset=True)
        truncated = pipe.delay("truncated", truncated, STAGES[2:])
        invalid = pipe.delay("invalid", invalid, STAGES[2:])
        zeros = pipe.delay("zeros", Mux(ends_block, left, run), STAGES[1:])

        ending = select((take[n], leading(window, n)[:MAX_DC_SIZE]) for n in range(1, len(take)))
        magnitude = pipe.hold("aligned_bits", ending)
        mask = pipe.hold("aligned_mask", Cat(size > n for n in range(MAX_DC_SIZE)))
        negative = wire(m, "negative", (~magnitude & mask & ~(mask >> 1)).any())
        extended = pipe.hold("extended_bits", Cat(Mux(negative, magnitude | ~mask, magnitude & mask), negative))
        value = pipe.hold("signed_value", extended + extended[-1], VALUE_BITS).as_signed()

        component = pipe.delay("component", Mux(found.taken & found.is_dc, found.component, 0), STAGES[:3])
        prediction = pipe.hold("signed_prediction", predictions.read(component))
        total = pipe.hold("predicted_value", value + prediction)
        clear = pipe.delay("restarts", restarts, STAGES[2:], reset=True)
        written = pipe.delay("component", component, STAGES[3:])
        predictions.write(Mux(pushes, written, 0), total, clear=clear)

        token = Signal(TOKEN)
        m.d.comb += [
            token.zeros.eq(zeros),
            token.value.eq(total),
            token.truncated.eq(truncated),
            token.invalid.eq(invalid | (total[-1] != total[-2])),
            queue.w_data.eq(token),
            queue.w_en.eq(pushes),
        ]

    def _expand(self, m: Module, queue: SyncFIFOBuffered) -> None:
        """Gives each token's zeros and its value, one for each job."""
        m.submodules.tokens = tokens = Skid(TOKEN)
        m.d.comb += tokens.i.valid.eq(queue.r_rdy)
        m.d.comb += tokens.i.payload.eq(queue.r_data)
        m.d.comb += queue.r_en.eq(tokens.i.ready)
        token = tokens.o.payload
        pipe = Pipeline(m, self.o.ready)
        valid = Signal()
        at_value = Signal(reset_less=True)
        zeros = Signal(range(BLOCK), reset_less=True)
        step = wire(m, "step", self.job.valid & self.job.ready)
        m.d.comb += self.job.ready.eq(valid & self.o.ready)
        m.d.comb += tokens.o.ready.eq(~valid | (step & at_value))
        loaded = Pipeline(m, tokens.o.ready)
        value = loaded.hold("current_value", token.value)
        status = loaded.hold("current_status", read_status(token.truncated, token.invalid))
        with m.If(tokens.o.ready):
            m.d.sync += valid.eq(tokens.o.valid)
            m.d.sync += zeros.eq(token.zeros)
            m.d.sync += at_value.eq((token.zeros == 0) | token.truncated | token.invalid)
        with m.Elif(step):
            m.d.sync += zeros.eq(zeros - 1)
            m.d.sync += at_value.eq(zeros == 1)
        m.d.comb += [
            self.o.valid.eq(pipe.flag("given_valid", step)),
            self.o.payload.value.eq(pipe.hold("given_value", Mux(at_value, value, 0))),
            self.o.payload.status.eq(pipe.hold("given_status", status)),
        ]
