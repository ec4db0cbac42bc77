"""The second half of the CCSDS 121 encoder: turns a bank and its note into codes."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.ccsds121.kernels import REST_OF_SEGMENT, SEGMENT_BLOCKS
from ...model.ccsds121.spec import Ccsds121Spec
from ...model.kernel.bits import WORD_BITS
from ..lib.logic import Pipeline, select, wire
from ..lib.states import States
from ..shell.core import code_layout
from .banks import fields_a_clock
from .chooser import GAMMA_BITS, choice_layout

PIECE_BITS = WORD_BITS // 2
"""Two fundamental sequences of up to this length leave together. A longer one leaves in pieces of this many zeros."""
_ODD_BITS = PIECE_BITS.bit_length() - 1
STAGES = ("read", "cut", "sized", "coded")


def note_layout(spec: Ccsds121Spec) -> data.StructLayout:
    return data.StructLayout({"choice": choice_layout(spec), "starts_interval": 1, "ends_segment": 1})


class Writer(wiring.Component):
    """A state machine orders one item a clock, and a pipeline makes each a code of an upper and a lower part.

    notes       in, stream of `note_layout`  one for each block; taking it frees the block's bank
    pair        out                          the place in that block of the pair that is wanted
    even_value  in, width                    at once, that pair's mapped values
    odd_value   in, width
    gamma       in, `GAMMA_BITS`             and its number in the second extension
    drained     in, 1                        the last block has been published
    o           out, stream of `code_layout`
    finished    out, 1                       the last code has left `o`
    """

    notes: stream.Interface
    pair: Signal
    even_value: Signal
    odd_value: Signal
    gamma: Signal
    drained: Signal
    o: stream.Interface
    finished: Signal

    def __init__(self, spec: Ccsds121Spec) -> None:
        self.spec = spec
        super().__init__(
            {
                "notes": In(stream.Signature(note_layout(spec))),
                "pair": Out(range(spec.block // 2)),
                "even_value": In(spec.width),
                "odd_value": In(spec.width),
                "gamma": In(GAMMA_BITS),
                "drained": In(1),
                "o": Out(stream.Signature(code_layout(WORD_BITS))),
                "finished": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        self.m = m = Module()
        self.states = States(m, "identifier")
        self.advance = Signal(name="advance")
        self.odd = Signal(name="odd")  # the pair's even sample is done, or is the reference
        self.run_code = Signal(range(SEGMENT_BLOCKS + 1), name="run_code", reset_less=True)
        self.sends_identifier = Signal(name="sends_identifier")
        self._sequence()
        self._code()
        return m

    def _sequence(self) -> None:
        m = self.m
        spec = self.spec
        states = self.states
        notes = self.notes
        note = notes.payload
        choice = notes.payload.choice
        referenced = note.starts_interval if spec.preprocess else Const(0)
        run = Signal(range(SEGMENT_BLOCKS + 1))
        in_run = Signal()
        last_pair = self.pair.all()

        def start_body() -> None:
            with m.If(choice.zero):
                states.go("zero")
            with m.Elif(choice.extension):
                states.go("pairs")
            with m.Elif(choice.raw):
                states.go("lows")
            with m.Else():
                states.go("highs")

        def finish() -> None:
            m.d.comb += notes.ready.eq(1)
            states.go("identifier")

        def next_pair() -> None:
            m.d.sync += self.pair.eq(self.pair + 1)
            m.d.sync += self.odd.eq(0)

        states.stay_at("end")
        reaches_end = Signal(reset_less=True)
        long_run = Mux(reaches_end, REST_OF_SEGMENT, run)
        m.d.comb += [
            self.run_code.eq(Mux(run <= REST_OF_SEGMENT, run - 1, long_run)),
            self.sends_identifier.eq(states.flag("identifier") & notes.valid & ~in_run),
        ]
        with m.If(self.advance):
            with states.at("identifier"):
                m.d.sync += self.odd.eq(referenced)
                m.d.sync += reaches_end.eq(~notes.valid)
                with m.If(~notes.valid):
                    with m.If(self.drained & in_run):
                        states.go("run")
                    with m.Elif(self.drained):
                        states.go("end")
                with m.Elif(in_run & choice.zero):
                    states.go("zero")
                with m.Elif(in_run):
                    states.go("run")
                with m.Elif(referenced):
                    states.go("reference")
                with m.Else():
                    start_body()
            with states.at("reference"):
                start_body()
            with states.at("zero"):
                m.d.sync += run.eq(run + 1)
                m.d.sync += in_run.eq(1)
                m.d.sync += reaches_end.eq(1)
                m.d.comb += notes.ready.eq(1)
                with m.If(note.ends_segment):
                    states.go("run")
                with m.Else():
                    states.go("identifier")
            with states.at("run"):
                m.d.sync += run.eq(0)
                m.d.sync += in_run.eq(0)
                states.go("identifier")
            with states.at("pairs"):
                next_pair()
                with m.If(last_pair):
                    finish()
            with states.at("highs"):
                next_pair()
                with m.If(last_pair & choice.k.any()):
                    m.d.sync += self.odd.eq(referenced)
                    states.go("lows")
                with m.Elif(last_pair):
                    finish()
            with states.at("lows"):
                m.d.sync += self.odd.eq(1)
                with m.If(self.odd | (fields_a_clock(spec) == 2)):
                    next_pair()
                    with m.If(last_pair):
                        finish()

    def _code(self) -> None:
        m = self.m
        spec = self.spec
        at = self.states.flag
        o = self.o
        note = self.notes.payload
        choice = self.notes.payload.choice
        pipe = Pipeline(m, self.advance)
        w = spec.identifier_bits
        number_bits = max(2 * spec.block, SEGMENT_BLOCKS).bit_length()

        # Stage `read`. An item with one part has only the lower.
        even = self.even_value
        odd = self.odd_value
        one_field = fields_a_clock(spec) == 1
        lower_is_even = at("reference") | (at("lows") & ~self.odd & one_field)
        upper = pipe.hold("read_upper", even)
        lower = pipe.hold("read_lower", Mux(lower_is_even, even, odd))
        low_entropy = choice.zero | choice.extension
        identifier = Mux(low_entropy, choice.extension, Mux(choice.raw, (1 << w) - 1, choice.k + 1))
        given = [
            (at("identifier"), identifier),
            (at("run"), self.run_code),
            (at("pairs"), self.gamma),
        ]
        number = pipe.hold("read_number", select(given), number_bits)
        field_bits = Mux(at("identifier"), w + low_entropy, Mux(at("reference") | choice.raw, spec.width, choice.k))
        field_bits = pipe.hold("read_field_bits", field_bits, range(max(spec.width, w + 1) + 1))
        k = pipe.hold("read_k", choice.k)
        splits = pipe.hold("read_splits", at("highs"))
        masks = pipe.hold("read_masks", at("lows") | at("reference"))
        has_upper = ~self.odd & (at("highs") | (at("lows") & (not one_field)))
        has_upper = pipe.delay("has_upper", has_upper, ("read", "cut"))
        unary = pipe.delay("unary", at("highs") | at("pairs") | at("run"), ("read", "cut"))
        sends = self.sends_identifier | ~(at("identifier") | at("zero") | at("end"))
        valid = pipe.delay("valid", sends, ("read", "cut"), reset=True)
        aligns = pipe.delay("aligns", at("identifier") & note.starts_interval, STAGES[:-1])
        ended = pipe.delay("ended", at("end"), STAGES[:-1], reset=True)

        # Stage `cut` shifts out the high parts and masks the low ones.
        mask = wire(m, "mask", Mux(masks, Cat(field_bits > n for n in range(spec.width)), 0))
        upper_zeros = pipe.hold("cut_upper_zeros", upper >> k, number_bits)
        lower_zeros = pipe.hold("cut_lower_zeros", Mux(splits, lower >> k, number), number_bits)
        upper_field = pipe.hold("cut_upper", upper & mask)
        lower_field = pipe.hold("cut_lower", lower & mask | number)
        field_bits = pipe.hold("cut_field_bits", field_bits)

        def sized(name: str, present: Value, zeros: Value, field: Value) -> tuple[Value, Value, Value]:
            """A part's bits, its length, and the pieces of zeros that go before it."""
            bits = pipe.hold(f"sized_{name}", Mux(present, Mux(unary, 1, field), 0))
            length = Mux(present, Mux(unary, zeros[:_ODD_BITS] + 1, field_bits), 0)
            pieces = wire(m, f"{name}_pieces", Mux(present & unary & valid, zeros[_ODD_BITS:], 0))
            return bits, pipe.hold(f"sized_{name}_length", length, range(max(PIECE_BITS, spec.width) + 1)), pieces

        # Stage `sized` turns a number of zeros into a length, and into whole pieces if it is too long for a code.
        upper, upper_length, upper_pieces = sized("upper", has_upper, upper_zeros, upper_field)
        lower, lower_length, lower_pieces = sized("lower", Const(1), lower_zeros, lower_field)
        valid = pipe.flag("sized_valid", valid)

        # A long item leaves in steps: the upper's pieces, the upper if the lower has pieces, those, and what is left.
        before = Signal.like(upper_pieces)
        between = Signal.like(lower_pieces)
        long = Signal()
        sends_upper = wire(m, "sends_upper", ~before.any() & upper_length.any())
        m.d.comb += self.advance.eq(o.ready & ~long)
        with m.If(self.advance):
            m.d.sync += [
                before.eq(upper_pieces),
                between.eq(lower_pieces),
                long.eq((upper_pieces | lower_pieces).any()),
            ]
        with m.Elif(o.ready):
            with m.If(before.any()):
                m.d.sync += before.eq(before - 1)
                m.d.sync += long.eq((before != 1) | between.any())
            with m.Elif(sends_upper):
                m.d.sync += upper.eq(0)
                m.d.sync += upper_length.eq(0)
            with m.Else():
                m.d.sync += between.eq(between - 1)
                m.d.sync += long.eq(between != 1)

        # Stage `coded` joins the two parts.
        out = Pipeline(m, o.ready)
        bits = Mux(long, Mux(sends_upper, 1, 0), upper << lower_length[: _ODD_BITS + 1] | lower)
        length = Mux(long, Mux(sends_upper, upper_length, PIECE_BITS), upper_length + lower_length)
        bits = out.hold("coded_bits", bits, WORD_BITS)
        length = out.hold("coded_length", length, range(WORD_BITS + 1))
        valid = out.flag("coded_valid", valid)
        ended = out.flag("coded_ended", ended)
        if spec.pad_intervals:  # the padding is zeros, so it only makes an interval's first code longer
            phase = Signal(3)
            aligns = out.hold("coded_aligns", aligns)
            with m.If(o.ready & valid):
                m.d.sync += phase.eq(Mux(aligns, 0, phase) + length)
            length = out.hold("padded_length", length + Mux(aligns, (-phase)[:3], 0), len(length))
            bits = out.hold("padded_bits", bits)
            valid = out.flag("padded_valid", valid)
            ended = out.flag("padded_ended", ended)
        m.d.comb += o.valid.eq(valid)
        m.d.comb += o.payload.bits.eq(bits)
        m.d.comb += o.payload.length.eq(length)
        m.d.comb += self.finished.eq(ended)
