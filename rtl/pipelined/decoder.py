"""A whole decoder around a pipelined core."""

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import data, stream, wiring

from ...model.packet import STATUS_BITS
from ...model.ports import lane_bits
from ...model.spec import Spec
from ..lib.logic import Pipeline, first_set, select, wire
from ..shell.core import symbol_shape
from ..shell.ports import Shell, reported
from .beats import BeatSequencer, add_beat_sequencer
from .core import PipelinedCore
from .lookahead import Lookahead


class PipelinedDecoder(Shell):
    """Commands and coded bytes in, beats of symbols out. A status takes the lane after the packet's last symbol."""

    role = "decoder"

    def __init__(self, spec: Spec, core: PipelinedCore) -> None:
        self.core = core
        self.lookahead = Lookahead(core.word_bits, core.ahead_bits, spec.bit_order, core.filler)
        # The first word waits 2 clocks for its command, and then for the words that follow it. Behind the core come
        # `judged`, `cut` and the output's register.
        self.latency = 2 + self.lookahead.words_ahead + Lookahead.latency + 3
        super().__init__(spec, core.timing)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self.spec
        sequencer = add_beat_sequencer(m, self)
        lookahead = self.add_for_packet(m, "lookahead", self.lookahead)
        core = self.add_for_packet(m, "core", self.core)
        words, skip, cut_off = self.add_words(m, sequencer)
        wiring.connect(m, words, lookahead.i)
        wiring.connect(m, lookahead.o, core.views)
        wiring.connect(m, sequencer.o, core.job)
        m.d.comb += [
            lookahead.admit.eq(core.room & sequencer.started),
            lookahead.drain.eq(self.draining),
            core.skip.eq(skip),
        ]

        values = data.ArrayLayout(symbol_shape(spec), spec.lanes)
        out = self.add_output(
            m, data.StructLayout({"values": values, "keep": spec.lanes, "last": 1, "status": STATUS_BITS})
        )
        self._cut(m, sequencer.outcome, cut_off, out.i)
        beat = out.o.payload
        size = lane_bits(spec)
        extended = [wire(m, f"lane{n}_value", value, size) for n, value in enumerate(beat.values)]
        m.d.comb += self.m_axis_tdata.eq(Cat(extended))
        m.d.comb += self.m_axis_tlast.eq(beat.last)
        m.d.comb += self.m_axis_tuser.eq(beat.status)
        if spec.lanes > 1:
            m.d.comb += self.m_axis_tkeep.eq(Cat(kept.replicate(size // 8) for kept in beat.keep))
        self.add_phases(
            m, closed=out.i.valid & out.i.ready & out.i.payload.last, drained=sequencer.ended & lookahead.ended
        )
        return m

    def add_words(self, m: Module, sequencer: BeatSequencer) -> tuple[stream.Interface, Value, Value]:
        """The words that hold the codes, the bits before the first, and whether a bad `tkeep` has cut them off."""
        words, cut_off = self.add_coded_input(m, self.core.word_bits)
        return words, sequencer.skip, cut_off

    def _cut(self, m: Module, outcome: Value, cut_off: Value, out: stream.Interface) -> None:
        """Keeps the lanes that are wanted and that come before any error."""
        pipe = Pipeline(m, out.ready)
        given = self.core.o
        lanes = range(self.spec.lanes)
        symbols = given.payload.symbols
        job = given.payload.job
        # Stage `judged` finds the lanes that failed, and `cut` the first of them.
        failed = pipe.hold("judged_failed", job.wanted & Cat(symbol.status.any() for symbol in symbols))
        wanted = pipe.hold("judged_wanted", job.wanted)
        last = pipe.hold("judged_last", job.last)
        symbols = data.View(symbols.shape(), pipe.hold("judged_symbols", symbols))

        keep = pipe.hold("cut_keep", wanted & Cat(~failed[: lane + 1].any() for lane in lanes))
        first_failed = wire(m, "first_failed", first_set(failed))
        error = pipe.hold("cut_error", select((first_failed[lane], symbols[lane].status) for lane in lanes))
        values = pipe.hold_each("cut_values", [symbol.value for symbol in symbols], self.spec.symbol_bits)
        last = pipe.hold("cut_last", last | failed.any())
        m.d.comb += [
            given.ready.eq(pipe.advance),
            out.valid.eq(self.running & self.valid_through(m, pipe, given.valid, ("judged", "cut"))),
            out.payload.values.eq(Cat(Mux(kept, value, 0) for kept, value in zip(keep, values, strict=True))),
            out.payload.keep.eq(keep),
            out.payload.last.eq(last),
            out.payload.status.eq(Mux(error.any() | ~last, reported(error, cut_off), outcome)),
        ]
