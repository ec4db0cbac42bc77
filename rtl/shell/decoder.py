"""A whole decoder around a unit's core."""

from amaranth import Cat, Module, Mux
from amaranth.lib import data, wiring

from ...model.kernel.bits import WORD_BITS
from ...model.packet import STATUS_BITS, Status
from ...model.spec import Spec
from ..lib.logic import file_order, position_of, wire
from ..lib.skid import Skid
from .bit_reader import BitReader
from .core import DecoderCore, count_pending, symbol_shape
from .ports import Shell, behind_port, reported
from .sequencer import job_layout


class Decoder(Shell):
    """Commands and coded bytes in, symbols out. A beat whose `tuser` is not zero has no symbol and ends the packet."""

    role = "decoder"
    latency = 6
    """The input's register, a clock for the command to start the reader, 3 to fill its window, and the output's."""

    def __init__(self, spec: Spec, core: DecoderCore) -> None:
        self.core = core
        # With no command to wait for, only a gearbox keeps the first word as long.
        self.latency -= not spec.has_commands and spec.coded_port_bits == WORD_BITS
        super().__init__(spec, behind_port(spec, core.timing, core.window_bits))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sequencer = self.add_sequencer(m)
        jobs = self.add_for_packet(m, "jobs", Skid(job_layout(self.spec)))
        reader = self.add_for_packet(m, "reader", BitReader(self.core.window_bits))
        core = self.add_for_packet(m, "core", self.core)

        words, cut_off = self.add_coded_input(m, WORD_BITS)
        keep = words.payload.keep
        kept = Cat(Mux(keep[lane], words.payload.data.word_select(lane, 8), 0) for lane in range(len(keep)))
        m.d.comb += [
            reader.i.payload.bits.eq(file_order(kept, self.spec.bit_order)),
            reader.i.payload.count.eq(position_of(Cat(0, keep & ~(keep >> 1))).shift_left(3)),
            reader.i.payload.last.eq(words.payload.last),
            reader.i.valid.eq(words.valid),
            words.ready.eq(reader.i.ready),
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
        issued = sequencer.o.valid & sequencer.o.ready
        retired = core.o.valid & core.o.ready
        pending = count_pending(m, core.capacity, issued=issued, retired=retired)
        with m.If(self.clearing):
            m.d.sync += pending.eq(0)
        # With no symbol left to carry `tlast`, the sequencer's outcome gets a beat of its own.
        closing = wire(m, "closing", sequencer.done & (pending == 0))
        final_symbol = sequencer.done & (sequencer.outcome == Status.OK) & (pending == 1)
        beat = out.i.payload
        status = core.o.payload.status
        has_symbol = wire(m, "has_symbol", core.o.valid & ~status.any())
        m.d.comb += [
            core.o.ready.eq(out.i.ready),
            out.i.valid.eq(self.running & (core.o.valid | closing)),
            beat.status.eq(Mux(core.o.valid, reported(status, cut_off), sequencer.outcome)),
            beat.value.eq(Mux(has_symbol, core.o.payload.value, 0)),
            beat.last.eq(~has_symbol | final_symbol),
            self.m_axis_tdata.eq(out.o.payload.value),
            self.m_axis_tlast.eq(out.o.payload.last),
            self.m_axis_tuser.eq(out.o.payload.status),
        ]
        self.add_phases(m, closed=out.i.valid & out.i.ready & beat.last, drained=sequencer.ended & reader.ended)
        return m
