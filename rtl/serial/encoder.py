"""A whole serial encoder around a unit's core."""

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.kernel.bits import index_bits
from ...model.packet import STATUS_BITS, Status
from ...model.spec import Spec
from ..lib.logic import below_constant, file_order, fold, wire
from ..shell.core import Timing
from .bits import SerialPacker
from .ports import SerialShell

SYMBOL_CLOCKS = 2
"""Beside a clock for each bit of its code: one in which the core takes a symbol, and one to find its code."""


class SerialEncoderCore(wiring.Component):
    """Sends one code after each `start`. It is reset between packets.

    start         in, 1   take a symbol; it comes only while `busy` is low
    number        in      with `start`: the symbol, in range, and folded if it is signed
    parameter     in      with `start`, the block's
    busy          out, 1  from the clock after `start` until the code's last bit has gone
    bit, sending  out, 1  the next bit, and whether there is one: from two clocks after `start`
    step          in, 1   the bit goes; only while `sending`
    uncodable     out, 1  in place of `sending`: the symbol has no code, and `busy` stays high
    """

    start: Signal
    number: Signal
    parameter: Signal
    busy: Signal
    bit: Signal
    sending: Signal
    step: Signal
    uncodable: Signal

    def __init__(self, spec: Spec) -> None:
        super().__init__(
            {
                "start": In(1),
                "number": In(spec.symbol_bits),
                "parameter": In(index_bits(spec.parameter_count)),
                "busy": Out(1),
                "bit": Out(1),
                "sending": Out(1),
                "step": In(1),
                "uncodable": Out(1),
            }
        )


class SerialEncoder(SerialShell):
    """The ports and packets of `Encoder`, with a coded port of one byte."""

    role = "encoder"
    latency = 6
    """Two clocks for the command, two for the symbol, one to close the packet, and the output's register."""

    def __init__(self, spec: Spec, core: SerialEncoderCore, *, first: int, shortest: int, longest: int) -> None:
        """The lengths are those of the shortest code that a packet can start with, and of any code."""
        self.core = core
        padded = first + -first % 8
        super().__init__(
            spec,
            Timing(
                padded, shortest + SYMBOL_CLOCKS, longest + SYMBOL_CLOCKS, bits_a_clock=1, symbol_clocks=SYMBOL_CLOCKS
            ),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sequencer = self.add_serial_sequencer(m)
        core = self.add_for_packet(m, "core", self.core)
        packer = self.add_for_packet(m, "packer", SerialPacker())
        source = self.add_input_register(m, {"number": self.spec.symbol_bits, "known": 1, "last": 1})
        number, in_range = self._number(m)
        m.d.comb += [
            source.i.payload.number.eq(number),
            source.i.payload.known.eq(in_range),
            source.i.payload.last.eq(self.add_packet_end(m)),
        ]
        symbol = source.o.payload

        # With no commands the input is counted at the port, which marks the last symbol.
        exhausted = sequencer.exhausted if self.spec.has_commands else Const(0)
        input_ended = Signal()
        has_symbols = Signal()  # some command had a count above 0, so the packet has input
        between = wire(m, "between_codes", sequencer.in_block & ~core.busy & ~sequencer.bad)
        wanted = wire(m, "wanted", between & ~exhausted & ~input_ended & source.o.valid)
        m.d.comb += [
            core.start.eq(wanted & symbol.known & self.running),
            core.number.eq(symbol.number),
            core.parameter.eq(sequencer.parameter),
            core.step.eq(core.sending & packer.ready),
            packer.bit.eq(core.bit),
            packer.valid.eq(core.sending),
            sequencer.start.eq(core.start),
            sequencer.leave.eq((between & exhausted) | self.draining),
            source.o.ready.eq(core.start | (self.draining & has_symbols & ~input_ended)),
        ]
        with m.If(source.o.valid & source.o.ready):
            m.d.sync += input_ended.eq(symbol.last)
        with m.If(sequencer.in_block & ~exhausted):
            m.d.sync += has_symbols.eq(1)

        # Whatever ends the packet stays as it is until the last beat has been made.
        bad_symbol = wire(m, "bad_symbol", core.uncodable | (wanted & ~symbol.known))
        counts_end = between & Mux(exhausted, sequencer.last, input_ended)
        closing = Signal()
        m.d.sync += closing.eq(bad_symbol | counts_end | (sequencer.in_block & sequencer.bad))
        status = Signal(STATUS_BITS)
        with m.If(sequencer.bad):
            m.d.comb += status.eq(Status.BAD_COMMAND)
        with m.Elif(bad_symbol):
            m.d.comb += status.eq(Status.BAD_SYMBOL)
        with m.Elif(~exhausted):
            m.d.comb += status.eq(self.early_end)
        with m.Elif(has_symbols & ~input_ended):
            m.d.comb += status.eq(Status.EXCESS)
        with m.If(self.clearing):
            m.d.sync += input_ended.eq(0)
            m.d.sync += has_symbols.eq(0)
            m.d.sync += closing.eq(0)

        out = self.add_output_register(m, {"data": 8, "keep": 1})
        m.d.comb += [
            packer.close.eq(closing & self.running),
            packer.room.eq(out.ready),
            out.valid.eq(packer.offered),
            out.payload.data.eq(file_order(packer.byte, self.spec.bit_order)),
            out.payload.keep.eq(packer.keep),
            out.payload.last.eq(closing),
            out.payload.user.eq(Mux(closing, status, 0)),
        ]
        drained = sequencer.in_block & sequencer.last & (input_ended | (exhausted & ~has_symbols))
        self.add_phases(m, closed=closing & out.valid & out.ready, drained=drained)
        return m

    def _number(self, m: Module) -> tuple[Value, Value]:
        """The symbol on the port, folded if it is signed, and whether it is in range."""
        spec = self.spec
        number = wire(m, "number", fold(self.s_axis_tdata) if spec.signed_symbols else self.s_axis_tdata)
        return number[: spec.symbol_bits], below_constant(number, len(spec.value_range))
