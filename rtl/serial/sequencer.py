"""Holds one command at a time, and counts its symbols."""

from amaranth import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.kernel.bits import index_bits
from ...model.packet import COUNT_BITS
from ...model.spec import Spec
from ..lib.logic import below_constant, wire
from ..shell.sequencer import COMMAND

BLOCK_CLOCKS = 3
"""One to take a command, one to find whether its count is 0, and one to leave its block."""


class SerialSequencer(wiring.Component):
    """Goes through a packet's commands, and stays in the last one's block until a reset.

    command, command_valid, command_ready   the command port, as a `COMMAND`; ready is a register
    start      in, 1   a symbol begins; `exhausted` follows two clocks later
    leave      in, 1   with `in_block`: go on to the next command, if there is one
    in_block   out, 1  a command is held, and the outputs below mean something
    exhausted  out, 1  each of its symbols has begun
    parameter  out     its k
    bad        out, 1  its parameter is out of range
    last       out, 1  it is the packet's last
    """

    command: data.View
    command_valid: Signal
    command_ready: Signal
    start: Signal
    leave: Signal
    in_block: Signal
    exhausted: Signal
    parameter: Signal
    bad: Signal
    last: Signal

    def __init__(self, spec: Spec) -> None:
        self.parameter_count = spec.parameter_count
        self.count_bits = COUNT_BITS if spec.has_commands else spec.implied_count.bit_length()
        super().__init__(
            {
                "command": In(COMMAND),
                "command_valid": In(1),
                "command_ready": Out(1, init=1),
                "start": In(1),
                "leave": In(1),
                "in_block": Out(1),
                "exhausted": Out(1),
                "parameter": Out(index_bits(spec.parameter_count)),
                "bad": Out(1),
                "last": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        fetched = wire(m, "fetched", self.command_ready & self.command_valid)
        opening = Signal()
        counting = Signal()  # a clock late, so that the counter's many enables come from a register
        m.d.sync += opening.eq(fetched)
        m.d.sync += counting.eq(fetched | self.start)
        with m.If(fetched):
            m.d.sync += self.command_ready.eq(0)
        with m.If(opening):
            m.d.sync += self.in_block.eq(1)
        with m.If(self.in_block & self.leave & ~self.last):
            m.d.sync += self.in_block.eq(0)
            m.d.sync += self.command_ready.eq(1)

        # It runs one below the symbols that are left, so that its borrow stands in for a comparison with zero.
        remaining = Signal(self.count_bits + 1, reset_less=True)
        parameter = self.command.parameter
        m.d.comb += self.exhausted.eq(remaining[-1])
        with m.If(self.command_ready):
            m.d.sync += remaining.eq(self.command.count[: self.count_bits])
            m.d.sync += self.parameter.eq(parameter)
            m.d.sync += self.bad.eq(~below_constant(parameter, self.parameter_count))
            m.d.sync += self.last.eq(self.command.last)
        with m.Elif(counting):
            m.d.sync += remaining.eq(remaining - 1)
        return m
