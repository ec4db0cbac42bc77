"""What decoders and encoders share: the flat ports, the command stream and the life of a packet."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil
from typing import ClassVar, TypeVar

from amaranth import Elaboratable, Module, Mux, ResetInserter, ResetSignal, Signal, Value
from amaranth.hdl import ShapeLike, ValueLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.packet import Status
from ...model.ports import signals_of, stream_ports
from ...model.spec import Role, Spec
from ..lib.logic import Pipeline, wire
from ..lib.skid import Skid
from .core import Timing
from .gearbox import beat_layout, regrouped
from .keep_filter import KeepFilter
from .sequencer import Sequencer, command_layout, implied_command, unpack_command

Part = TypeVar("Part", bound=Elaboratable)


class Shell(wiring.Component):
    """A packet is `running` until its last beat is made, `draining` while its unused input is dropped, and then
    `clearing` for one clock, which resets every part that belongs to it."""

    role: ClassVar[Role]
    latency: int
    """What the shell adds to its core's latency."""

    s_cmd_tdata: Signal
    s_cmd_tlast: Signal
    s_axis_tdata: Signal
    s_axis_tkeep: Signal
    s_axis_tlast: Signal
    s_axis_tvalid: Signal
    s_axis_tready: Signal
    m_axis_tdata: Signal
    m_axis_tkeep: Signal
    m_axis_tlast: Signal
    m_axis_tuser: Signal
    m_axis_tvalid: Signal
    m_axis_tready: Signal

    def __init__(self, spec: Spec, core_timing: Timing) -> None:
        self.spec = spec
        self.timing = replace(core_timing, latency=core_timing.latency + self.latency)
        self.running = Signal(init=1, name="running")
        self.draining = Signal(name="draining")
        self.clearing = Signal(name="clearing")
        signals = signals_of(stream_ports(spec, self.role))
        super().__init__({name: (Out if driven else In)(width) for name, width, driven in signals})

    def add_for_packet(self, m: Module, name: str, part: Part) -> Part:
        m.submodules[name] = ResetInserter(self.clearing)(part)
        return part

    def add_input(self, m: Module, prefix: str, shape: ShapeLike, passes: ValueLike | None = None) -> Skid:
        """A register behind an input port. The caller drives its payload. A beat is dropped unless it `passes`."""
        valid = getattr(self, f"{prefix}_tvalid")
        m.submodules[f"{prefix}_register"] = register = Skid(shape)
        m.d.comb += [
            register.i.valid.eq(valid if passes is None else valid & passes),
            getattr(self, f"{prefix}_tready").eq(register.i.ready),
        ]
        return register

    def add_output(self, m: Module, shape: ShapeLike) -> Skid:
        m.submodules.m_axis_register = register = Skid(shape)
        valid, ready = (getattr(self, f"m_axis_{name}") for name in ("tvalid", "tready"))
        # The register is cleared only at the edge, and valid must be low for all of a reset.
        m.d.comb += valid.eq(register.o.valid & ~ResetSignal())
        m.d.comb += register.o.ready.eq(ready)
        return register

    def add_coded_input(self, m: Module, bits: int) -> tuple[stream.Interface, Signal]:
        """The coded bytes, as a stream of `beat_layout(bits)`, and whether an irregular `tkeep` has cut them off."""
        m.submodules.keep_filter = screen = KeepFilter(len(self.s_axis_tkeep))
        register = self.add_input(m, "s_axis", beat_layout(len(self.s_axis_tdata)), screen.passes)
        beat = register.i.payload
        m.d.comb += [
            screen.keep.eq(self.s_axis_tkeep),
            screen.last.eq(self.s_axis_tlast),
            screen.taken.eq(self.s_axis_tvalid & self.s_axis_tready),
            beat.data.eq(self.s_axis_tdata),
            beat.keep.eq(Mux(screen.irregular, 0, self.s_axis_tkeep)),
            beat.last.eq(self.s_axis_tlast | screen.irregular),
            beat.status.eq(Mux(screen.irregular, Status.BAD_KEEP, Status.OK)),
        ]
        words = regrouped(m, register.o, bits)
        cut_off = Signal()
        with m.If(self.clearing):
            m.d.sync += cut_off.eq(0)
        with m.Elif(words.valid & words.ready):
            m.d.sync += cut_off.eq(words.payload.status == Status.BAD_KEEP)
        return words, cut_off

    def add_coded_output(self, m: Module, words: stream.Interface) -> None:
        """Sends a stream of `beat_layout`, of any width, through a register to the port."""
        register = self.add_output(m, beat_layout(len(self.m_axis_tdata)))
        wiring.connect(m, regrouped(m, words, len(self.m_axis_tdata)), register.i)
        beat = register.o.payload
        m.d.comb += [
            self.m_axis_tdata.eq(beat.data),
            self.m_axis_tkeep.eq(beat.keep),
            self.m_axis_tlast.eq(beat.last),
            self.m_axis_tuser.eq(beat.status),
        ]

    def valid_through(self, m: Module, pipe: Pipeline, valid: Value, stages: Sequence[str]) -> Value:
        """A valid bit through stages of the shell's own, which end with the packet."""
        for stage in stages:
            valid = pipe.flag(f"{stage}_valid", valid)
            with m.If(self.clearing):
                m.d.sync += valid.eq(0)
        return valid

    def add_commands(self, m: Module, shape: ShapeLike) -> tuple[data.View, Skid]:
        """The `COMMAND` on offer, and the register behind it, whose payload the caller drives."""
        if self.spec.has_commands:
            return unpack_command(self.s_cmd_tdata, self.s_cmd_tlast), self.add_input(m, "s_cmd", shape)
        m.submodules.own_command = register = Skid(shape)
        m.d.comb += register.i.valid.eq(1)
        return implied_command(self.spec), register

    def add_packet_end(self, m: Module) -> Value:
        """Whether the beat on an encoder's input is its packet's last. With no commands, the module counts them."""
        if self.spec.has_commands:
            return self.s_axis_tlast
        beats = self.spec.implied_count // self.spec.lanes
        taken = Signal(range(beats), name="beats_taken")
        is_full = Signal(init=beats == 1)  # a register, to keep the comparison away from the port
        is_short = ~self.s_axis_tkeep.all() if self.spec.lanes > 1 else 0
        last = wire(m, "packet_end", self.s_axis_tlast | is_short | is_full)
        with m.If(self.s_axis_tvalid & self.s_axis_tready):
            m.d.sync += taken.eq(Mux(last, 0, taken + 1))
            m.d.sync += is_full.eq(Mux(last, beats == 1, taken == beats - 2))
        return last

    @property
    def early_end(self) -> Status:
        """How a packet ends whose symbols stop before its count is met."""
        return Status.TRUNCATED if self.spec.has_commands else Status.OK

    def add_sequencer(self, m: Module) -> Sequencer:
        given, register = self.add_commands(m, command_layout(self.spec))
        command = register.i.payload
        m.d.comb += [
            command.count.eq(given.count),
            command.parameter.eq(given.parameter),
            command.skip.eq(given.skip),
            command.last.eq(given.last),
            command.empty.eq(command.count == 0),
            command.single.eq(command.count == 1),
            command.bad.eq(given.parameter >= self.spec.parameter_count),
        ]
        sequencer = self.add_for_packet(m, "sequencer", Sequencer(self.spec))
        wiring.connect(m, register.o, sequencer.i)
        m.d.comb += sequencer.drain.eq(self.draining)
        return sequencer

    def add_phases(self, m: Module, *, closed: ValueLike, drained: ValueLike) -> None:
        with m.If(self.running & closed):
            m.d.sync += self.running.eq(0)
            m.d.sync += self.draining.eq(1)
        with m.If(self.draining & drained):
            m.d.sync += self.draining.eq(0)
            m.d.sync += self.clearing.eq(1)
        with m.If(self.clearing):
            m.d.sync += self.clearing.eq(0)
            m.d.sync += self.running.eq(1)


def reported(status: Value, cut_off: Value) -> Value:
    """A decoder's status. To its core, a stream that was cut off has just ended."""
    return Mux(cut_off & (status == Status.TRUNCATED), Status.BAD_KEEP, status)


def behind_port(spec: Spec, timing: Timing, bits: int) -> Timing:
    """Of a core that moves up to `bits` coded bits a clock, which a narrow port may not."""
    pace = max(bits / spec.coded_port_bits, 1)
    return (
        replace(timing, worst=timing.worst * pace, load=timing.load and ceil(timing.load * pace))
        if pace > 1
        else timing
    )
