"""Turns a packet's commands into one job for each symbol."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.kernel.bits import index_bits
from ...model.packet import COUNT_BITS, SKIP_BITS, STATUS_BITS, Status
from ...model.ports import COMMAND_PORT
from ...model.spec import Spec

COMMAND = data.StructLayout({field.name: field.bits for field in COMMAND_PORT.fields} | {"last": 1})
"""A beat of the command port: `count`, `parameter`, `skip` and `last`."""


def unpack_command(tdata: Value, tlast: Value) -> data.View:
    return data.View(COMMAND, Cat(*(tdata.bit_select(field.start, field.bits) for field in COMMAND_PORT.fields), tlast))


def implied_command(spec: Spec) -> data.View:
    """What a module with no command port offers itself, again and again: one block for a whole packet."""
    return unpack_command(Const(spec.implied_count, COMMAND_PORT.data_bits), Const(1))


def command_layout(spec: Spec) -> data.StructLayout:
    """A command, with the comparisons already made so that one can follow another in every clock."""
    fields = {"count": COUNT_BITS, "parameter": index_bits(spec.parameter_count), "skip": SKIP_BITS}
    return data.StructLayout({**fields, "last": 1, "empty": 1, "single": 1, "bad": 1})


def job_layout(spec: Spec) -> data.StructLayout:
    """The block's parameter, and whether the symbol starts or ends a frame."""
    return data.StructLayout({"parameter": index_bits(spec.parameter_count), "starts": 1, "ends": 1})


class Sequencer(wiring.Component):
    """Gives a job every clock, across blocks too; an empty block takes a clock. A reset readies it for a packet.

    i            in, stream of `command_layout`  the packet's commands
    o            out, stream of `job_layout`     a block's first job comes a clock after its command
    drain        in, 1                           drop the rest of the packet's commands
    started      out, 1                          the first command has been taken
    skip         out, 3                          that command's, while `started`
    ended        out, 1                          the last command has been taken
    has_symbols  out, 1                          some command so far had a count above 0
    done         out, 1                          no job will follow
    outcome      out, 4                          with `done`, the `Status` that says why
    """

    i: stream.Interface
    o: stream.Interface
    drain: Signal
    started: Signal
    skip: Signal
    ended: Signal
    has_symbols: Signal
    done: Signal
    outcome: Signal

    def __init__(self, spec: Spec) -> None:
        self.frame = spec.frame_length
        super().__init__(
            {
                "i": In(stream.Signature(command_layout(spec))),
                "o": Out(stream.Signature(job_layout(spec))),
                "drain": In(1),
                "started": Out(1),
                "skip": Out(SKIP_BITS),
                "ended": Out(1),
                "has_symbols": Out(1),
                "done": Out(1),
                "outcome": Out(STATUS_BITS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        command = self.i.payload
        job = self.o.payload
        remaining = Signal(COUNT_BITS, reset_less=True)
        final = Signal(reset_less=True)  # remaining == 1
        stopped = Signal()  # the last command has come, or a bad one
        parameter = Signal(len(job.parameter), reset_less=True)
        free = ~self.o.valid | (self.o.ready & final)
        m.d.comb += [
            self.i.ready.eq(Mux(self.drain, ~self.ended, free & ~stopped)),
            self.done.eq(stopped & ~self.o.valid),
            job.parameter.eq(parameter),
        ]

        with m.If(free):
            m.d.sync += remaining.eq(command.count)
            m.d.sync += final.eq(command.single)
            m.d.sync += parameter.eq(command.parameter)
            m.d.sync += self.o.valid.eq(self.i.valid & ~stopped & ~self.drain & ~command.empty & ~command.bad)
        with m.Elif(self.o.ready):
            m.d.sync += remaining.eq(remaining - 1)
            m.d.sync += final.eq(remaining == 2)

        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [
                self.started.eq(1),
                self.ended.eq(command.last),
                self.has_symbols.eq(self.has_symbols | ~command.empty),
                stopped.eq(command.last | command.bad | self.drain),
                self.outcome.eq(Mux(command.bad, Status.BAD_COMMAND, Mux(command.empty, Status.EMPTY, Status.OK))),
            ]
        with m.If(~self.started):
            m.d.sync += self.skip.eq(command.skip)

        place = Signal(range(self.frame))
        starts = Signal(init=1)
        m.d.comb += job.starts.eq(starts if self.frame > 1 else 1)
        m.d.comb += job.ends.eq(final | (place == self.frame - 1))
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += place.eq(Mux(job.ends, 0, place + 1))
            m.d.sync += starts.eq(job.ends)
        return m
