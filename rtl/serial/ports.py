"""What the serial decoder and encoder share: the command port, and a plain register at each of the other two."""

from collections.abc import Mapping

from amaranth import Module, ResetSignal, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.packet import STATUS_BITS
from ..lib.logic import Pipeline
from ..shell.ports import Shell
from ..shell.sequencer import implied_command, unpack_command
from .sequencer import SerialSequencer


class Slot(wiring.Component):
    """Registers valid, payload and ready, as a `Skid` does, but holds one beat: it takes one every other clock at most.

    i  in, stream of `shape`   ready unless a beat is held
    o  out, stream of `shape`  a beat, from the clock after it came
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, shape: ShapeLike) -> None:
        super().__init__({"i": In(stream.Signature(shape)), "o": Out(stream.Signature(shape))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        empty = Signal(init=1)
        m.d.comb += self.i.ready.eq(empty)
        m.d.comb += self.o.valid.eq(~empty)
        m.d.comb += self.o.payload.eq(Pipeline(m, empty).hold("held", Value.cast(self.i.payload)))
        with m.If(empty):
            m.d.sync += empty.eq(~self.i.valid)
        with m.Elif(self.o.ready):
            m.d.sync += empty.eq(1)
        return m


class SerialShell(Shell):
    """No port needs a beat in every clock, so each has a `Slot` where the ordinary shell has a `Skid`."""

    s_cmd_tvalid: Signal
    s_cmd_tready: Signal

    def add_serial_sequencer(self, m: Module) -> SerialSequencer:
        sequencer = self.add_for_packet(m, "sequencer", SerialSequencer(self.spec))
        if self.spec.has_commands:
            m.d.comb += [
                sequencer.command.eq(unpack_command(self.s_cmd_tdata, self.s_cmd_tlast)),
                sequencer.command_valid.eq(self.s_cmd_tvalid),
                self.s_cmd_tready.eq(sequencer.command_ready),
            ]
        else:
            m.d.comb += [
                sequencer.command.eq(implied_command(self.spec)),
                sequencer.command_valid.eq(1),
            ]
        return sequencer

    def add_input_register(self, m: Module, fields: Mapping[str, ShapeLike]) -> Slot:
        """Behind `s_axis`. The caller drives its payload."""
        m.submodules.s_axis_register = register = Slot(data.StructLayout(dict(fields)))
        m.d.comb += register.i.valid.eq(self.s_axis_tvalid)
        m.d.comb += self.s_axis_tready.eq(register.i.ready)
        return register

    def add_output_register(self, m: Module, fields: Mapping[str, ShapeLike]) -> stream.Interface:
        """The way into the register before `m_axis`. Beside `last` and `user`, it has these of the port's signals."""
        layout = data.StructLayout({**fields, "last": 1, "user": STATUS_BITS})
        m.submodules.m_axis_register = register = Slot(layout)
        # The register is cleared only at the edge, and valid must be low for all of a reset.
        m.d.comb += self.m_axis_tvalid.eq(register.o.valid & ~ResetSignal())
        m.d.comb += register.o.ready.eq(self.m_axis_tready)
        for name in layout.members:
            m.d.comb += getattr(self, f"m_axis_t{name}").eq(register.o.payload[name])
        return register.i
