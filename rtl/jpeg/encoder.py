"""The JPEG encoder."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring

from ...model.codes.prefix import Code
from ...model.jpeg.format import (
    BLOCK,
    END_OF_BLOCK,
    FIRST_RESTART,
    MARKER,
    MAX_AC_SIZE,
    MAX_DC_SIZE,
    RESTART_NUMBERS,
    SIXTEEN_ZEROS,
)
from ...model.jpeg.spec import JpegSpec
from ...model.kernel.bits import index_bits
from ...model.table import Table
from ..lib.logic import Pipeline, first_set, position_of, select, wire
from ..lib.rom import Rom
from ..lib.skid import Skid
from ..shell.core import EncoderCore, Timing
from ..shell.encoder import Encoder
from .scan import BlockCounter, Predictions
from .stuffer import CODE_BITS, PIECE, PIECE_BITS, Stuffer

STAGES = ("taken", "differenced", "lowered", "sized", "fetched", "looked_up", "judged")
STEPS = data.StructLayout(
    {"pad": 1, "marker": 1, "sixteen_zeros": 3, "code": 1, "magnitude": 1, "last_pad": 1, "stop": 1}
)
"""The pieces that one coefficient can bring, in their order. Each takes a clock."""
DC_COLUMN = MAX_AC_SIZE + 1
"""The code memory is addressed by size and then by run. DC codes stand where this size would, by their own."""
NO_CODE = Code(0, 0)


def encoder(spec: JpegSpec) -> Encoder:
    return Encoder(spec, JpegEncoderCore(spec))


def _code_table(name: str, codes: Sequence[Code]) -> Table:
    return Table(name, {"bits": [code.aligned(PIECE_BITS) for code in codes], "length": [c.length for c in codes]})


class JpegEncoderCore(EncoderCore):
    """A coefficient takes a clock, or two if its code and magnitude have more than 16 bits together.

    Whether it has a code is known before any of its pieces leaves. If it has none, the scan is closed in its place.
    """

    def __init__(self, spec: JpegSpec) -> None:
        self.spec = spec
        self.pairs = sorted({(block.dc_row, block.ac_row) for block in spec.mcu})
        self.token = data.StructLayout(
            {
                "steps": STEPS,
                "code": PIECE_BITS,
                "length": range(PIECE_BITS + 1),
                "magnitude": MAX_DC_SIZE,
                "size": range(MAX_DC_SIZE + 1),
                "pair": index_bits(len(self.pairs)),
                "fails": 1,
            }
        )
        restarts = 2 / (spec.restart_interval * len(spec.mcu) * BLOCK) if spec.restart_interval else 0
        # A lone DC value passes the `STAGES` and two registers. Its code, the padding and the stop then pass the
        # stuffer one by one. At worst each coefficient has a code and a magnitude, and an interval adds two pieces.
        self.timing = Timing(16, 1, 2 + restarts)
        super().__init__(spec, CODE_BITS)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.tokens = tokens = Skid(self.token)
        m.submodules.pieces = pieces = Skid(PIECE)
        m.submodules.stuffer = stuffer = Stuffer()
        self._make_tokens(m, tokens.i)
        self._make_pieces(m, tokens.o, pieces.i)
        wiring.connect(m, pieces.o, stuffer.i)
        stopped, failed = stuffer.stop
        m.d.comb += [
            stuffer.o.ready.eq(self.o.ready),
            self.o.valid.eq(Mux(stopped, failed, stuffer.o.valid)),
            self.o.payload.bits.eq(stuffer.o.payload.bits),
            self.o.payload.length.eq(stuffer.o.payload.length),
            self.o.payload.uncodable.eq(failed),
            self.flushed.eq(stopped),
        ]
        return m

    def _ac_code(self, m: Module, name: str, symbol: int, pair: Value) -> dict[str, Value]:
        codes = [self.spec.tables[ac_row].codes.get(symbol, NO_CODE) for _, ac_row in self.pairs]
        return Rom(m, _code_table(name, codes)).read(pair)

    def _codes(self) -> Table:
        codes: list[Code] = []
        for dc_row, ac_row in self.pairs:
            dc = self.spec.tables[dc_row].codes
            ac = self.spec.tables[ac_row].codes
            codes += [NO_CODE] * (-len(codes) % 256)
            codes += [ac.get(run << 4 | size, NO_CODE) for size in range(DC_COLUMN) for run in range(16)]
            codes += [dc.get(size, NO_CODE) for size in range(MAX_DC_SIZE + 1)]
        return _code_table("codes", codes)

    def _make_tokens(self, m: Module, tokens: stream.Interface) -> None:
        spec = self.spec
        pipe = Pipeline(m, tokens.ready)
        m.d.comb += self.i.ready.eq(tokens.ready)
        step = wire(m, "step", self.i.valid & self.i.ready)
        place = Signal(range(BLOCK))
        is_dc = Signal(init=1)
        is_last = Signal()
        restarts = Signal()
        blocks = BlockCounter(m, spec, step & is_last)
        predictions = Predictions(m, len(spec.components))
        with m.If(step):
            m.d.sync += place.eq(place + 1)
            m.d.sync += is_dc.eq(is_last)
            m.d.sync += is_last.eq(place == BLOCK - 2)
            m.d.sync += restarts.eq(is_last & blocks.ends_interval)
        component = wire(m, "dc_component", Mux(is_dc, blocks.of_block(lambda block: 1 << block.component), 0))
        value = self.i.payload.value
        predictions.write(Mux(step, component, 0), value, clear=step & is_last & blocks.ends_interval)
        pair = blocks.of_block(lambda block: self.pairs.index((block.dc_row, block.ac_row)))

        prediction = pipe.hold("taken_prediction", predictions.read(component))
        value = pipe.hold("taken_value", value)
        is_dc = pipe.delay("is_dc", is_dc, STAGES[:1])
        difference = pipe.hold("differenced_value", value - prediction)
        is_zero = pipe.hold("differenced_zero", ~is_dc & (value == 0))
        valid = pipe.delay("valid", self.i.valid, STAGES[:2], reset=True)
        is_last = pipe.delay("last", is_last, STAGES[:2])

        run = Signal(range(BLOCK))
        with m.If(valid & pipe.advance):
            m.d.sync += run.eq(Mux(is_zero & ~is_last, run + 1, 0))
        lowered = pipe.hold("lowered_value", difference - difference[-1], len(difference))
        coded = pipe.delay("coded", valid & ~is_zero, STAGES[2:6], reset=True)
        ends_block = pipe.delay("ends_block", valid & is_zero & is_last, STAGES[2:6], reset=True)
        run = pipe.delay("run", run, STAGES[2:4])
        is_dc = pipe.delay("is_dc", is_dc, STAGES[1:4])
        pair = pipe.delay("pair", pair, STAGES[:4])

        absolute = wire(m, "absolute", Mux(lowered[-1], ~lowered, lowered)[:-1])
        top_bit = wire(m, "top_bit", Cat(0, *(absolute[n] & ~absolute[n + 1 :].any() for n in range(len(absolute)))))
        size = pipe.hold("sized_size", position_of(top_bit))
        too_large = size > Mux(is_dc, MAX_DC_SIZE, MAX_AC_SIZE)
        address = Cat(Mux(is_dc, Cat(size, Const(DC_COLUMN, 4)), Cat(run[:4], size))[:8], pair)
        entry = Rom(m, self._codes()).read(address, pipe.advance)
        at_top = (pipe.hold("sized_value", lowered, MAX_DC_SIZE) << MAX_DC_SIZE) >> size
        magnitude = pipe.delay("magnitude", at_top[:MAX_DC_SIZE], STAGES[4:])
        code = pipe.hold("looked_up_code", entry["bits"])
        length = pipe.hold("looked_up_length", entry["length"])
        size = pipe.delay("size", size, STAGES[4:6])
        pair = pipe.delay("pair", pair, STAGES[4:6])
        sixteens = pipe.delay("sixteens", run[4:], STAGES[4:6])
        has_zeros = pipe.delay("zeros", run.any(), STAGES[4:6])
        closes = pipe.delay("closes", self.flush, STAGES[:6], reset=True)

        end_code = self._ac_code(m, "end_of_block", END_OF_BLOCK, pair)
        pairs = enumerate(self.pairs)
        lacks_sixteens = select((pair == n, SIXTEEN_ZEROS not in spec.tables[row].codes) for n, (_, row) in pairs)
        no_code = pipe.delay("too_large", too_large, STAGES[4:6]) | (length == 0) | (sixteens.any() & lacks_sixteens)
        good = wire(m, "good", coded & ~no_code)
        bad = wire(m, "bad", coded & no_code)
        needs_end = wire(m, "needs_end", ends_block | ((closes | bad) & has_zeros))
        fails = pipe.flag("judged_fails", bad | (needs_end & (end_code["length"] == 0)))
        good = pipe.flag("judged_good", good)
        needs_end = pipe.flag("judged_needs_end", needs_end)
        stops = pipe.flag("judged_closes", closes) | fails
        total = pipe.hold("judged_total", length + size)
        code = pipe.hold("judged_code", code)
        length = pipe.hold("judged_length", length)
        end_bits, end_length = (pipe.hold(f"judged_end_{name}", field) for name, field in end_code.items())
        sixteens = pipe.hold("judged_sixteens", sixteens)
        restarts = pipe.delay("restarts", restarts, STAGES)

        fits = wire(m, "fits", total <= PIECE_BITS)
        token = tokens.payload
        joined = code | Mux(fits, (magnitude << PIECE_BITS - MAX_DC_SIZE) >> length, 0)
        m.d.comb += [
            tokens.valid.eq(good | needs_end | stops),
            token.steps.pad.eq(good & restarts),
            token.steps.marker.eq(good & restarts),
            token.steps.sixteen_zeros.eq(Mux(good, Cat(sixteens > n for n in range(3)), 0)),
            token.steps.code.eq(good | needs_end),
            token.steps.magnitude.eq(good & ~fits),
            token.steps.last_pad.eq(stops),
            token.steps.stop.eq(stops),
            token.code.eq(Mux(good, joined, end_bits)),
            token.length.eq(Mux(good, Mux(fits, total, length), end_length)),
            token.magnitude.eq(magnitude),
            token.size.eq(pipe.hold("judged_size", size)),
            token.pair.eq(pipe.hold("judged_pair", pair)),
            token.fails.eq(fails),
        ]

    def _make_pieces(self, m: Module, tokens: stream.Interface, pieces: stream.Interface) -> None:
        """Takes a token's steps in turn. None follows one that stops."""
        to_do = Signal(STEPS.size)
        stopped = Signal()
        token = data.View(self.token, Pipeline(m, tokens.ready).hold("current", tokens.payload.as_value()))
        step = data.View(STEPS, wire(m, "current_step", first_set(to_do)))
        later = wire(m, "later_steps", to_do & ~step.as_value())
        m.d.comb += tokens.ready.eq(pieces.ready & ~later.any())
        with m.If(pieces.ready):
            m.d.sync += to_do.eq(Mux(later.any(), later, Mux(tokens.valid, tokens.payload.steps, 0)))
            m.d.sync += stopped.eq(stopped | step.stop)

        number = Signal(range(RESTART_NUMBERS), name="restart_number")
        with m.If(pieces.ready & step.marker):
            m.d.sync += number.eq(number + 1)
        sixteen_zeros = self._ac_code(m, "sixteen_zeros", SIXTEEN_ZEROS, token.pair)
        pads = step.pad | step.last_pad
        choices = [
            (pads, (1 << PIECE_BITS) - 1, 0),
            (step.marker, MARKER << 8 | FIRST_RESTART | number, PIECE_BITS),
            (step.sixteen_zeros.any(), sixteen_zeros["bits"], sixteen_zeros["length"]),
            (step.code, token.code, token.length),
            (step.magnitude, token.magnitude << PIECE_BITS - MAX_DC_SIZE, token.size),
        ]
        m.d.comb += [
            pieces.valid.eq(to_do.any() & ~stopped),
            pieces.payload.bits.eq(select((chosen, bits) for chosen, bits, _ in choices)),
            pieces.payload.length.eq(select((chosen, length) for chosen, _, length in choices)),
            pieces.payload.pads.eq(pads),
            pieces.payload.is_marker.eq(step.marker),
            pieces.payload.stop.eq(Cat(step.stop, step.stop & token.fails)),
        ]
