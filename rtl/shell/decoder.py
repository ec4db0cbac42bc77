"""A whole decoder around a unit's core."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring

from ...model.packet import STATUS_BITS, Status
from ...model.spec import Spec
from ..lib.logic import any_of, file_order, wire
from ..lib.skid import Skid
from .bit_reader import BitReader, word_layout
from .core import DecoderCore, symbol_shape
from .keep_filter import KeepFilter
from .ports import Shell
from .sequencer import job_layout


class Decoder(Shell):
    """Commands and coded bytes in, symbols out. A beat whose `tuser` is not zero has no symbol and ends the packet."""

    role = "decoder"
    latency = 6

    def __init__(self, spec: Spec, core: DecoderCore) -> None:
        self.core = core
        super().__init__(spec, core.timing)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sequencer = self.add_sequencer(m)
        jobs = self.add_for_packet(m, "jobs", Skid(job_layout(self.spec)))
        reader = self.add_for_packet(m, "reader", BitReader(self.core.window_bits))
        core = self.add_for_packet(m, "core", self.core)

        cut_off = self._feed(m, reader)
        m.d.comb += [
            reader.start.eq(sequencer.started),
            reader.skip.eq(sequencer.skip),
            reader.drain.eq(self.draining),
        ]
        wiring.connect(m, reader.bits, core.bits)
        wiring.connect(m, sequencer.o, jobs.i)
        wiring.connect(m, jobs.o, core.job)

        out = self.add_output(
            m, data.StructLayout({"value": symbol_shape(self.spec), "last": 1, "status": STATUS_BITS})
        )
        issued, retired = sequencer.o.valid & sequencer.o.ready, core.o.valid & core.o.ready
        pending = self.count_pending(m, core.capacity, issued=issued, retired=retired)
        # With no symbol left to carry `tlast`, the sequencer's outcome gets a beat of its own.
        closing = wire(m, "closing", sequencer.done & (pending == 0))
        final_symbol = sequencer.done & (sequencer.outcome == Status.OK) & (pending == 1)
        beat, status = out.i.payload, core.o.payload.status
        reported = wire(m, "reported", Mux(cut_off & (status == Status.TRUNCATED), Status.BAD_KEEP, status))
        m.d.comb += [
            core.o.ready.eq(out.i.ready),
            out.i.valid.eq(self.running & (core.o.valid | closing)),
            beat.status.eq(Mux(core.o.valid, reported, sequencer.outcome)),
            beat.value.eq(core.o.payload.value),
            beat.last.eq(~core.o.valid | status.any() | final_symbol),
            self.m_axis_tdata.eq(Mux(out.o.payload.status.any(), 0, out.o.payload.value)),
            self.m_axis_tlast.eq(out.o.payload.last),
            self.m_axis_tuser.eq(out.o.payload.status),
        ]
        self.add_phases(m, closed=out.i.valid & out.i.ready & beat.last, drained=sequencer.ended & reader.ended)
        return m

    def _feed(self, m: Module, reader: BitReader) -> Signal:
        """Gives the reader the input's words. Returns whether an irregular `tkeep` has ended this packet's early."""
        keep = self.s_axis_tkeep
        m.submodules.keep_filter = screen = KeepFilter(len(keep))
        layout = data.StructLayout({"word": word_layout(), "irregular": 1})
        words = self.add_input(m, "s_axis", layout, screen.passes)
        usable = wire(m, "usable", Mux(screen.irregular, 0, keep))
        kept = Cat(Mux(usable[lane], self.s_axis_tdata.word_select(lane, 8), 0) for lane in range(len(keep)))
        highest_lane, word = usable & ~(usable >> 1), words.i.payload.word
        m.d.comb += [
            screen.keep.eq(keep),
            screen.last.eq(self.s_axis_tlast),
            screen.taken.eq(self.s_axis_tvalid & self.s_axis_tready),
            word.bits.eq(file_order(kept, self.spec.bit_order)),
            word.count.eq(any_of(Mux(highest_lane[lane], 8 * (lane + 1), 0) for lane in range(len(keep)))),
            word.last.eq(self.s_axis_tlast | screen.irregular),
            words.i.payload.irregular.eq(screen.irregular),
            reader.i.payload.eq(words.o.payload.word),
            reader.i.valid.eq(words.o.valid),
            words.o.ready.eq(reader.i.ready),
        ]
        cut_off = Signal()
        with m.If(self.clearing):
            m.d.sync += cut_off.eq(0)
        with m.Elif(words.o.valid & words.o.ready):
            m.d.sync += cut_off.eq(words.o.payload.irregular)
        return cut_off
