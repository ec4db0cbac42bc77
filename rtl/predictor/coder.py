"""The signal encoder: the predictor's stage, a unit's core for each lane, and a packer."""

from collections.abc import Sequence
from dataclasses import replace

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.kernel.bits import index_bits
from ...model.packet import Status
from ...model.predictor.spec import ChannelSpec
from ..lib.logic import Pipeline, wire
from ..lib.queue import LEAST_DEPTH, Queue
from ..lib.skid import Skid
from ..pipelined.encoder import LaneEncoder, beat_of_values, tag_layout
from ..pipelined.merger import merge_stages, merged
from ..shell.bit_packer import BitPacker, in_byte_lanes
from ..shell.core import EncoderCore, Timing
from ..shell.encoder import Encoder
from ..shell.gearbox import beat_layout
from ..shell.lane_input import add_lane_input
from ..shell.ports import Shell
from .encoder import Adaptation, ResidualStage


def signal_encoder(
    spec: ChannelSpec, cores: Sequence[EncoderCore], shortest: int, adaptation: Adaptation | None = None
) -> Shell:
    """`cores` code the residuals, one for each lane, in `shortest` bits or more."""
    stage = ResidualStage(spec, adaptation)
    if spec.has_commands and spec.lanes == 1:
        return Encoder(spec, PredictingCore(spec, stage, cores[0]))
    coder = SignalCoder(spec, stage, cores)
    if spec.has_commands:
        return LaneEncoder(spec, cores, shortest, spec.longest, coder)
    return EndlessEncoder(spec, coder, shortest)


def _feed(m: Module, stage: ResidualStage, cores: Sequence[EncoderCore]) -> None:
    """Cores with lanes take a clock for any code, so they move in step and the first speaks for all."""
    m.submodules.predictor = stage
    beat = stage.o.payload
    for lane, core in enumerate(cores):
        m.submodules[f"lane{lane}"] = core  # pyright: ignore[reportArgumentType]  # each subclass elaborates
        m.d.comb += [
            core.i.valid.eq(stage.o.valid),
            core.i.payload.value.eq(beat.values[lane]),
            core.i.payload.parameter.eq(beat.parameters[lane]),
        ]
    m.d.comb += stage.o.ready.eq(cores[0].i.ready)


class PredictingCore(EncoderCore):
    """For the ordinary shell, which resets it between packets."""

    capacity = 32

    def __init__(self, spec: ChannelSpec, stage: ResidualStage, core: EncoderCore) -> None:
        self.stage = stage
        self.core = core
        self.timing = replace(core.timing, latency=stage.latency + core.timing.latency)
        super().__init__(spec, core.code_bits)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self.flush_by_frames(m)
        _feed(m, self.stage, [self.core])
        beats = self.stage.i
        m.d.comb += [
            beats.valid.eq(self.i.valid),
            beats.payload.values[0].eq(self.i.payload.value),
            beats.payload.parameter.eq(self.i.payload.parameter),
            beats.payload.tag.keep.eq(1),
            self.i.ready.eq(beats.ready),
        ]
        wiring.connect(m, self.core.o, wiring.flipped(self.o))
        return m


class SignalCoder(wiring.Component):
    """Codes a beat every clock. With no commands, packet follows packet with no reset and no idle clock.

    i  in, stream of `beat_of_values`  samples, all in range, and their `tag`
    o  out, stream of `beat_layout`    the packets' bytes, in words that hold the most that a beat can give
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, spec: ChannelSpec, stage: ResidualStage, cores: Sequence[EncoderCore]) -> None:
        self.spec = spec
        self.stage = stage
        self.cores = cores
        beat_bits = spec.lanes * cores[0].code_bits
        self.merging = merge_stages(spec.lanes, cores[0].code_bits)
        self.word_bits = 1 << index_bits(max(beat_bits, spec.coded_port_bits))
        self.packer = BitPacker(beat_bits, self.word_bits, deep=True, seamless=True)
        # One stage empties the lanes with no sample, and the close follows the last code by one more.
        self.latency = stage.latency + cores[0].timing.latency + 1 + len(self.merging) + 1 + self.packer.latency
        self.latency += self._regroups
        words = stream.Signature(beat_layout(self.word_bits))
        super().__init__({"i": In(stream.Signature(beat_of_values(spec))), "o": Out(words)})

    @property
    def _regroups(self) -> bool:
        return self.word_bits != self.spec.coded_port_bits

    def elaborate(self, platform: object) -> Module:
        m = Module()
        stage = self.stage
        packer = self.packer
        _feed(m, stage, self.cores)
        m.submodules.packer = packer
        m.d.comb += [
            stage.i.valid.eq(self.i.valid & self._is_open(m)),
            stage.i.payload.values.eq(Value.cast(self.i.payload.values)),
            stage.i.payload.tag.eq(self.i.payload.tag),
            self.i.ready.eq(stage.i.ready),
        ]

        pipe = Pipeline(m, packer.i.ready)
        valid, tag, codes, lengths = self._cut(m, pipe)
        bits, length = merged(m, codes, lengths, pipe.advance)
        # A packet's last word leaves with the next one's first code, which never fills a word by itself.
        close = pipe.delay("close", valid & tag.last, (*self.merging, "closing"), reset=True)
        m.d.comb += [
            packer.i.valid.eq(pipe.delay("valid", valid, self.merging, reset=True) | close),
            packer.i.payload.close.eq(close),
            packer.i.payload.status.eq(pipe.delay("status", tag.status, (*self.merging, "closing"))),
            packer.i.payload.bits.eq(bits),
            packer.i.payload.length.eq(length),
        ]
        words = in_byte_lanes(m, packer.o, self.spec.bit_order)
        if self._regroups:  # the packer moves only while its output is ready, which a gearbox seldom is
            m.submodules.words = register = Skid(words.payload.shape())
            wiring.connect(m, words, register.i)
            words = register.o
        wiring.connect(m, words, wiring.flipped(self.o))
        return m

    def _is_open(self, m: Module) -> Value:
        """The shell with commands may go on sending after an error, until it resets the coder."""
        if not self.spec.has_commands:
            return Const(1)
        is_open = Signal(init=1)
        with m.If(self.i.valid & self.i.ready & self.i.payload.tag.last):
            m.d.sync += is_open.eq(0)
        return is_open

    def _cut(self, m: Module, pipe: Pipeline) -> tuple[Value, data.View, list[Value], list[Value]]:
        """Gives each beat of codes its tag again. A lane with no sample, like an idle clock, gets a code of no bits."""
        first = self.cores[0].o
        beats = self.stage.o
        m.submodules.tags = tags = Queue(tag_layout(self.spec), LEAST_DEPTH)
        tag = tags.o.payload
        ends = first.payload.ends
        m.d.comb += [core.o.ready.eq(pipe.advance) for core in self.cores]
        m.d.comb += [
            tags.i.valid.eq(beats.valid & beats.ready),
            tags.i.payload.eq(beats.payload.tag),
            tags.o.ready.eq(first.valid & first.ready & ends),
        ]
        kept = wire(m, "kept", Mux(first.valid, tag.keep, 0))
        codes = []
        lengths = []
        for lane, core in enumerate(self.cores):
            codes.append(pipe.hold(f"cut_code{lane}", Mux(kept[lane], core.o.payload.bits, 0)))
            lengths.append(pipe.hold(f"cut_length{lane}", Mux(kept[lane], core.o.payload.length, 0)))
        cut_tag = pipe.hold("cut_tag", Cat(tag.keep, tag.last & ends, tag.status))
        return pipe.flag("cut_valid", first.valid), data.View(tag.shape(), cut_tag), codes, lengths


class EndlessEncoder(Shell):
    """Samples in, packets out, with no commands. It is ready in every clock while its output is taken."""

    role = "encoder"

    def __init__(self, spec: ChannelSpec, coder: SignalCoder, shortest: int) -> None:
        self.coder = coder
        port = spec.coded_port_bits
        core = coder.cores[0].timing
        # The input's register, the check of the samples, a gearbox if there is one, and the output's register.
        self.latency = 2 + (coder.word_bits != port) + 1
        best = max(core.best / spec.lanes, shortest / port)
        worst = max(core.worst / spec.lanes, spec.longest / port)
        super().__init__(spec, Timing(coder.latency, best, worst, bits_a_clock=port))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.coder = coder = self.coder
        beats = add_lane_input(m, self)
        pipe = Pipeline(m, coder.i.ready)
        beat = beats.payload
        lanes = range(self.spec.lanes)
        m.d.comb += beats.ready.eq(pipe.advance)

        # A value out of range ends the packet before it, and the rest of that packet is dropped.
        present = wire(m, "present", Cat(beat.whole[: lane + 1].all() for lane in lanes))
        failed = wire(m, "failed", (present & ~beat.known).any())
        dropping = Signal()
        with m.If(beats.valid & beats.ready):
            m.d.sync += dropping.eq((dropping | failed) & ~beat.last)
        keep = present & Cat(beat.known[: lane + 1].all() for lane in lanes)
        checked = coder.i.payload
        m.d.comb += [
            coder.i.valid.eq(pipe.flag("checked_valid", beats.valid & ~dropping)),
            Value.cast(checked.values).eq(pipe.hold("checked_values", Value.cast(beat.values))),
            checked.tag.keep.eq(pipe.hold("checked_keep", keep)),
            checked.tag.last.eq(pipe.hold("checked_last", beat.last | failed)),
            checked.tag.status.eq(Mux(pipe.hold("checked_failed", failed), Status.BAD_SYMBOL, Status.OK)),
        ]
        self.add_coded_output(m, coder.o)
        return m
