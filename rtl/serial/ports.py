"""What the serial decoder and encoder share: the command port, and a plain register at each of the other two."""

from amaranth import Module, ResetSignal, Signal, Value
from amaranth.hdl import ValueLike

from ..lib.logic import Pipeline
from ..shell.ports import Shell
from ..shell.sequencer import implied_command, unpack_command
from .sequencer import SerialSequencer


class SerialShell(Shell):
    """No port needs a beat in every clock, so each has one register where the ordinary shell has two and a choice."""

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

    def add_input_register(self, m: Module, taken: ValueLike) -> tuple[Pipeline, Signal]:
        """What holds the fields of a beat of `s_axis`, and whether it is empty. `taken` empties it."""
        empty = Signal(init=1, name="input_empty")
        m.d.comb += self.s_axis_tready.eq(empty)
        with m.If(empty):
            m.d.sync += empty.eq(~self.s_axis_tvalid)
        with m.Elif(taken):
            m.d.sync += empty.eq(1)
        return Pipeline(m, empty), empty

    def add_output_register(self, m: Module, offered: Value) -> tuple[Pipeline, Signal]:
        """What holds the fields of a beat of `m_axis`, and whether it is empty. If so, an `offered` beat fills it."""
        empty = Signal(init=1, name="output_empty")
        # The register is cleared only at the edge, and valid must be low for all of a reset.
        m.d.comb += self.m_axis_tvalid.eq(~empty & ~ResetSignal())
        with m.If(empty):
            m.d.sync += empty.eq(~offered)
        with m.Elif(self.m_axis_tready):
            m.d.sync += empty.eq(1)
        return Pipeline(m, empty), empty
