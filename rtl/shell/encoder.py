"""A whole encoder around a unit's core."""

from dataclasses import replace

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring

from ...model.kernel.bits import WORD_BITS
from ...model.packet import STATUS_BITS, Status
from ...model.spec import Spec
from ..lib.logic import wire
from ..lib.skid import Skid
from .bit_packer import BitPacker, in_byte_lanes
from .core import EncoderCore, symbol_layout, symbol_shape
from .lane_input import add_lane_input, take_in_turn
from .ports import Shell, behind_port
from .sequencer import Sequencer


class Encoder(Shell):
    """Commands and symbols in, coded bytes out. The `tuser` of a packet's last beat says how it ended."""

    role = "encoder"
    latency = 7
    """The command's register, the sequencer and the symbols' register; then the close, which follows the last code by
    a clock, the packer's 2 stages, and the output's register."""

    def __init__(self, spec: Spec, core: EncoderCore) -> None:
        self.core = core
        self.regroups = spec.coded_port_bits != WORD_BITS
        # A gearbox has a register before it. Lanes are taken in turn, through one more.
        self.latency += 2 * self.regroups + (spec.lanes > 1)
        super().__init__(spec, behind_port(spec, core.timing, core.code_bits))
        if limit := spec.encoder_limit:  # no packet is long enough to hide the latency and the table
            timing = self.timing
            best = (timing.latency + timing.best * (limit - 1)) / limit
            worst = (timing.latency + (timing.load or 0) + timing.worst * limit) / limit
            self.timing = replace(timing, best=best, worst=worst)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sequencer = self.add_sequencer(m)
        symbols = self.add_for_packet(m, "symbols", Skid(symbol_layout(self.spec)))
        core = self.add_for_packet(m, "core", self.core)
        m.submodules.packer = packer = BitPacker(core.code_bits)
        wiring.connect(m, symbols.o, core.i)
        input_ended, stopped, status = self._join(m, sequencer, symbols.i)
        m.d.comb += core.flush.eq(stopped & ~symbols.o.valid)

        code = core.o.payload
        closing = wire(m, "closing", Mux(core.o.valid, code.uncodable, core.flushed))
        m.d.comb += [
            core.o.ready.eq(packer.i.ready),
            packer.i.valid.eq(self.running & (core.o.valid | closing)),
            packer.i.payload.bits.eq(code.bits),
            packer.i.payload.length.eq(code.length),
            packer.i.payload.close.eq(~core.o.valid | code.uncodable),
            packer.i.payload.status.eq(Mux(core.o.valid, core.refusal, status)),
        ]

        words = in_byte_lanes(m, packer.o, self.spec.bit_order)
        if self.regroups:  # the packer moves only while its output is ready, which a gearbox seldom is
            m.submodules.words = register = Skid(words.payload.shape())
            wiring.connect(m, words, register.i)
            words = register.o
        self.add_coded_output(m, words)
        drained = sequencer.ended & (input_ended | ~sequencer.has_symbols)
        self.add_phases(m, closed=closing & packer.i.ready, drained=drained)
        return m

    def _add_symbol_input(self, m: Module) -> stream.Interface:
        """One symbol at a time, however many a beat holds."""
        known = self.spec.value_range
        shape = symbol_shape(self.spec)
        if self.spec.lanes > 1:
            m.submodules.lane = register = Skid(
                data.StructLayout({"value": shape, "last": 1, "known": 1, "missing": 1})
            )
            take_in_turn(m, add_lane_input(m, self), register.i)
            return register.o
        register = self.add_input(m, "s_axis", data.StructLayout({"value": shape, "last": 1, "known": 1, "missing": 0}))
        value = self.s_axis_tdata.as_signed() if shape.signed else self.s_axis_tdata
        m.d.comb += [
            register.i.payload.value.eq(value),
            register.i.payload.last.eq(self.add_packet_end(m)),
            register.i.payload.known.eq((value >= known.start) & (value < known.stop)),
        ]
        return register.o

    def _join(self, m: Module, sequencer: Sequencer, joined: stream.Interface) -> tuple[Signal, Signal, Signal]:
        """Pairs each job with its symbol. Returns whether `tlast` has come, whether pairing has stopped, and why."""
        job = sequencer.o
        symbol = self._add_symbol_input(m)
        input_ended = Signal()
        stopped = Signal()
        status = Signal(STATUS_BITS)
        usable = wire(m, "usable", symbol.valid & symbol.payload.known & ~input_ended)
        dropping = self.draining & sequencer.has_symbols
        m.d.comb += [
            joined.valid.eq(job.valid & usable & self.running),
            joined.payload.value.eq(symbol.payload.value),
            joined.payload.parameter.eq(job.payload.parameter),
            joined.payload.starts.eq(job.payload.starts),
            joined.payload.ends.eq(
                job.payload.ends if self.spec.has_commands else job.payload.ends | symbol.payload.last
            ),
            job.ready.eq(usable & joined.ready),
            symbol.ready.eq((joined.valid & joined.ready) | (dropping & ~input_ended)),
        ]
        with m.If(symbol.valid & symbol.ready):
            m.d.sync += input_ended.eq(symbol.payload.last)

        with m.If(job.valid & (input_ended | (symbol.valid & symbol.payload.missing.any()))):
            m.d.sync += stopped.eq(1)
            m.d.sync += status.eq(self.early_end)
        with m.Elif(job.valid & symbol.valid & ~symbol.payload.known):
            m.d.sync += stopped.eq(1)
            m.d.sync += status.eq(Status.BAD_SYMBOL)
        with m.Elif(sequencer.done):
            excess = Mux(sequencer.has_symbols & ~input_ended, Status.EXCESS, Status.OK)
            bad_command = sequencer.outcome == Status.BAD_COMMAND
            m.d.sync += stopped.eq(1)
            m.d.sync += status.eq(Mux(bad_command, Status.BAD_COMMAND, excess))
        with m.If(self.clearing):
            m.d.sync += input_ended.eq(0)
            m.d.sync += stopped.eq(0)
        return input_ended, stopped, status
