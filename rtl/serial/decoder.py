"""A whole serial decoder around a unit's core."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.kernel.bits import index_bits
from ...model.packet import Status
from ...model.spec import Spec
from ..lib.logic import file_order, wire
from ..shell.core import Timing, symbol_shape
from .bits import SerialReader
from .ports import SerialShell

SYMBOL_CLOCKS = 1
"""Beside a clock for each bit of its code: the one in which a symbol leaves the core, and the next begins."""


class SerialDecoderCore(wiring.Component):
    """Reads one code after each `start`. It is reset between packets.

    start      in, 1   begin a code; it comes only while `reading` is low
    parameter  in      with `start`, the block's
    reading    out, 1  from the clock after `start` until the code's last bit has come
    bit, step  in, 1   the next bit, and whether it has come; only while `reading`
    value      out     once `reading` has fallen, until the next `start`
    invalid    out, 1  in its place: the last bit ruled out every code
    """

    start: Signal
    parameter: Signal
    reading: Signal
    bit: Signal
    step: Signal
    value: Signal
    invalid: Signal

    def __init__(self, spec: Spec) -> None:
        super().__init__(
            {
                "start": In(1),
                "parameter": In(index_bits(spec.parameter_count)),
                "reading": Out(1),
                "bit": In(1),
                "step": In(1),
                "value": Out(symbol_shape(spec)),
                "invalid": Out(1),
            }
        )


class SerialDecoder(SerialShell):
    """The ports and packets of `Decoder`, with a coded port of one byte."""

    role = "decoder"
    latency = 4
    """A byte goes through two registers and its bit through a third, and the symbol through one more."""

    def __init__(self, spec: Spec, core: SerialDecoderCore, *, first: int, shortest: int, longest: int) -> None:
        """The lengths are those of the shortest code that a packet can start with, and of any code."""
        self.core = core
        super().__init__(
            spec,
            Timing(
                first, shortest + SYMBOL_CLOCKS, longest + SYMBOL_CLOCKS, bits_a_clock=1, symbol_clocks=SYMBOL_CLOCKS
            ),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sequencer = self.add_serial_sequencer(m)
        reader = self.add_for_packet(m, "reader", SerialReader())
        core = self.add_for_packet(m, "core", self.core)
        source = self.add_input_register(m, {"byte": 8, "keep": 1, "last": 1})
        m.d.comb += [
            source.i.payload.byte.eq(file_order(self.s_axis_tdata, self.spec.bit_order)),
            source.i.payload.keep.eq(self.s_axis_tkeep),
            source.i.payload.last.eq(self.s_axis_tlast),
            source.o.ready.eq(reader.taken),
            reader.byte.eq(source.o.payload.byte),
            reader.keep.eq(source.o.payload.keep),
            reader.last.eq(source.o.payload.last),
            reader.offered.eq(source.o.valid),
            reader.start.eq(sequencer.command_valid),
            reader.skip.eq(sequencer.command.skip),
            reader.wanted.eq(core.reading),
            reader.drain.eq(self.draining),
            core.bit.eq(reader.bit),
            core.step.eq(core.reading & reader.valid),
            core.parameter.eq(sequencer.parameter),
        ]

        out = self.add_output_register(m, {"data": symbol_shape(self.spec)})
        between = wire(m, "between_codes", sequencer.in_block & ~core.reading & out.ready)
        # A code may start behind an error too. Nothing comes of it, and the condition stays one gate.
        m.d.comb += core.start.eq(between & ~sequencer.exhausted)
        m.d.comb += sequencer.start.eq(core.start)
        m.d.comb += sequencer.leave.eq((between & sequencer.exhausted) | self.draining)
        begun = Signal()  # the core has a symbol of this block, or is reading one
        with m.If(self.clearing | ~sequencer.in_block):
            m.d.sync += begun.eq(0)
        with m.Elif(core.start):
            m.d.sync += begun.eq(1)

        status = out.payload.user
        with m.If(sequencer.bad):
            m.d.comb += status.eq(Status.BAD_COMMAND)
        with m.Elif(core.reading):
            m.d.comb += status.eq(Status.TRUNCATED)
        with m.Elif(core.invalid):
            m.d.comb += status.eq(Status.INVALID_CODE)
        with m.Elif(~begun):
            m.d.comb += status.eq(Status.EMPTY)
        has_symbol = wire(m, "has_symbol", begun & ~core.reading & ~core.invalid)
        is_final = wire(m, "is_final", sequencer.exhausted & sequencer.last)
        has_beat = Mux(core.reading, reader.dry, begun | is_final | sequencer.bad)
        m.d.comb += [
            out.valid.eq(self.running & sequencer.in_block & has_beat),
            out.payload.data.eq(Mux(has_symbol, core.value, 0)),
            out.payload.last.eq(~has_symbol | is_final),
        ]
        drained = sequencer.in_block & sequencer.last & reader.ended
        self.add_phases(m, closed=out.valid & out.ready & out.payload.last, drained=drained)
        return m
