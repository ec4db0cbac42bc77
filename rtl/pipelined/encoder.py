"""A whole encoder for several lanes, around an ordinary core for each."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.kernel.bits import index_bits
from ...model.packet import STATUS_BITS, Status
from ...model.spec import Spec
from ..lib.logic import Pipeline, wire
from ..lib.queue import Queue, depth_for, has_room
from ..lib.skid import Skid
from ..shell.bit_packer import BitPacker, in_byte_lanes
from ..shell.core import EncoderCore, Timing, symbol_shape
from ..shell.gearbox import beat_layout
from ..shell.lane_input import add_lane_input
from ..shell.ports import Shell
from .beats import BeatSequencer, add_beat_sequencer
from .merger import merge_stages, merged


def tag_layout(spec: Spec) -> data.StructLayout:
    """The lanes to code, and whether the packet ends behind them, and how."""
    return data.StructLayout({"keep": spec.lanes, "last": 1, "status": STATUS_BITS})


def beat_of_values(spec: Spec) -> data.StructLayout:
    return data.StructLayout({"values": data.ArrayLayout(symbol_shape(spec), spec.lanes), "tag": tag_layout(spec)})


class LaneCoder(wiring.Component):
    """Codes a beat every clock, but for those in which a core needs several. A reset readies it for a packet.

    i  in, stream                    the `values` of a beat, all in range, and its `tag`
    o  out, stream of `beat_layout`  the packet's bytes, in words that hold the most that a beat can give
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, spec: Spec, cores: Sequence[EncoderCore]) -> None:
        self.spec = spec
        self.cores = cores
        code_bits = cores[0].code_bits
        self.merging = merge_stages(spec.lanes, code_bits)
        self.word_bits = 1 << index_bits(max(spec.lanes * code_bits, spec.coded_port_bits))
        self.packer = BitPacker(spec.lanes * code_bits, self.word_bits, deep=True)
        # The stages `sent`, `judged` and `cut`, the merging tree, the packer, and `packed`.
        self.packing = 3 + len(self.merging) + self.packer.latency + 1
        # A lane's queue, its core, and the register behind that.
        coding = Queue.latency + cores[0].timing.latency + 1
        # A packet's last word leaves with the close, which comes a clock after its last beat.
        self.latency = coding + self.packing + 1 + Queue.latency
        words = stream.Signature(beat_layout(self.word_bits))
        super().__init__({"i": In(stream.Signature(beat_of_values(spec))), "o": Out(words)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pipe = Pipeline(m, 1)
        # Nothing stalls between the lanes and the queue of words: a beat is sent only if that will have room.
        room = Signal()
        packer = self.packer
        depth = depth_for(self.packing + 1)
        m.submodules.packer = packer
        m.submodules.words = words = Queue(self.o.payload.shape(), depth)
        sent, tag, pieces = self._join(m, *self._code(m), room)
        valid, close, status, codes, lengths = self._cut(m, sent, tag, pieces)
        bits, length = merged(m, codes, lengths)
        packed = in_byte_lanes(m, packer.o, self.spec.bit_order)
        m.d.comb += [
            packer.i.valid.eq(pipe.delay("valid", valid | close, self.merging, reset=True)),
            packer.i.payload.close.eq(pipe.delay("close", close, self.merging)),
            packer.i.payload.status.eq(status),
            packer.i.payload.bits.eq(bits),
            packer.i.payload.length.eq(length),
            packed.ready.eq(1),
            words.i.valid.eq(pipe.flag("packed_valid", packed.valid)),
            words.i.payload.eq(pipe.hold("packed_word", packed.payload)),
        ]
        wiring.connect(m, words.o, wiring.flipped(self.o))

        # A beat that filled no word gives its place in the queue back.
        stages = [*self.merging, *(f"packed{n}" for n in range(packer.latency + 1))]
        absorbed = pipe.delay("beat", valid, stages, reset=True) & ~words.i.valid
        freed = absorbed, pipe.flag("left", self.o.valid & self.o.ready)
        # The packet's close takes an entry that no beat has paid for.
        m.d.comb += room.eq(has_room(m, "words", depth - 1, spent=sent, freed=freed, lag=1))
        return m

    def _code(self, m: Module) -> tuple[stream.Interface, list[stream.Interface]]:
        """Gives each lane's value to its core. Returns the tags, and each lane's codes.

        A lane waits for another's long code. Without the queues, the gaps that this leaves would go on stalling them.
        """
        # A tag waits while its values pass their queue, the core and the register behind it.
        depth = depth_for(self.cores[0].timing.latency + 4)
        m.submodules.tags = tags = Queue(tag_layout(self.spec), depth)
        taking = wire(m, "taking", self.i.valid & self.i.ready)
        results = []
        for lane, core in enumerate(self.cores):
            values = Queue(symbol_shape(self.spec), depth)
            codes = Skid(core.o.payload.shape())
            m.submodules[f"values{lane}"] = values
            m.submodules[f"codes{lane}"] = codes
            m.submodules[f"lane{lane}"] = core  # pyright: ignore[reportArgumentType]  # each subclass elaborates
            m.d.comb += [
                values.i.valid.eq(taking),
                values.i.payload.eq(self.i.payload.values[lane]),
                values.o.ready.eq(core.i.ready),
                core.i.valid.eq(values.o.valid),
                core.i.payload.value.eq(values.o.payload),
            ]
            wiring.connect(m, core.o, codes.i)
            results.append(codes.o)
        left = Pipeline(m, 1).flag("tag_left", tags.o.ready)
        m.d.comb += [
            self.i.ready.eq(has_room(m, "tags", depth, spent=taking, freed=[left])),
            tags.i.valid.eq(taking),
            tags.i.payload.eq(self.i.payload.tag),
        ]
        return tags.o, results

    def _join(
        self, m: Module, tags: stream.Interface, lanes: Sequence[stream.Interface], room: Value
    ) -> tuple[Value, data.View, list[data.View]]:
        """Sends the lanes' codes together, up to the first that is only a piece. The tag then says which were sent."""
        # Where no code comes in pieces, `ends` and `done` are constants, and their logic folds away.
        pipe = Pipeline(m, 1)
        whole = self.cores[0].timing.worst == 1
        ends = Const(-1, len(lanes)) if whole else Cat(lane.payload.ends for lane in lanes)
        done = Const(0, len(lanes)) if whole else Signal(len(lanes), name="done")
        over = wire(m, "over", done | ends)
        due = wire(m, "due", ~done & Cat(over[:n].all() for n in range(len(lanes))))
        sending = wire(m, "sending", room & (done | Cat(lane.valid for lane in lanes)).all())
        m.d.comb += [lane.ready.eq(sending & due[n]) for n, lane in enumerate(lanes)]
        m.d.comb += tags.ready.eq(sending & over.all())
        if not whole:
            with m.If(sending):
                m.d.sync += done.eq(Mux(over.all(), 0, done | (due & ends)))
        tag = Cat(tags.payload.keep & due, tags.payload.last & over.all(), tags.payload.status)
        pieces = [
            data.View(lane.payload.shape(), pipe.hold(f"sent_code{n}", lane.payload)) for n, lane in enumerate(lanes)
        ]
        return pipe.flag("sent_valid", sending), data.View(tags.payload.shape(), pipe.hold("sent_tag", tag)), pieces

    def _cut(
        self, m: Module, valid: Value, tag: data.View, pieces: Sequence[data.View]
    ) -> tuple[Value, Value, Value, list[Value], list[Value]]:
        """Empties the lanes from the first that has no code on, and follows the packet's last beat with a close."""
        pipe = Pipeline(m, 1)
        code_bits = self.cores[0].code_bits
        # Stage `judged` finds the first lane with no code, and `cut` clears the lanes from there on.
        failed = wire(m, "failed", tag.keep & Cat(piece.uncodable for piece in pieces))
        keep = pipe.hold("judged_keep", tag.keep & Cat(~failed[: n + 1].any() for n in range(len(pieces))))
        ending = pipe.hold("judged_last", tag.last | failed.any())
        verdict = pipe.hold("judged_status", Mux(failed.any(), Status.BAD_SYMBOL, tag.status))
        codes = pipe.hold_each("judged_codes", [piece.bits for piece in pieces], code_bits)
        lengths = pipe.hold_each("judged_lengths", [piece.length for piece in pieces], code_bits.bit_length())

        stopped = Signal()  # the packet has ended, and the beats that are still in the lanes are dropped
        status = Signal(STATUS_BITS, reset_less=True)
        valid = wire(m, "open", pipe.flag("judged_valid", valid) & ~stopped)
        with m.If(valid):
            m.d.sync += stopped.eq(ending)
            m.d.sync += status.eq(verdict)
        close = pipe.delay("close", valid & ending, ("last", "cut"), reset=True)

        def emptied(name: str, parts: Sequence[Value]) -> list[Value]:
            kept_parts = [Mux(kept, part, 0) for kept, part in zip(keep, parts, strict=True)]
            return pipe.hold_each(name, kept_parts, len(parts[0]))

        codes = emptied("cut_codes", codes)
        lengths = emptied("cut_lengths", lengths)
        return pipe.flag("cut_valid", valid), close, status, codes, lengths


class LaneEncoder(Shell):
    """Commands and beats of symbols in, coded bytes out. The `tuser` of a packet's last beat says how it ended."""

    role = "encoder"

    def __init__(
        self, spec: Spec, cores: Sequence[EncoderCore], shortest: int, longest: int, coder: Any = None
    ) -> None:
        """The codes have from `shortest` to `longest` bits. A `coder` stands in for a `LaneCoder` of the cores."""
        self.coder = coder or LaneCoder(spec, cores)
        port = spec.coded_port_bits
        core = cores[0].timing
        # The command's register, the sequencer, `paired` and `cut` with the register behind them, any gearbox, and the
        # output's register.
        self.latency = 1 + BeatSequencer.latency + 3 + (self.coder.word_bits != port) + 1
        # The pieces of a code leave one a clock, and its last with the next lane's first.
        best = max(1 / spec.lanes + core.best - 1, shortest / port)
        worst = max(1 / spec.lanes + core.worst - 1, longest / port)
        super().__init__(spec, Timing(self.coder.latency, best, worst, bits_a_clock=port))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sequencer = add_beat_sequencer(m, self)
        coder = self.add_for_packet(m, "coder", self.coder)
        beats = self.add_for_packet(m, "beats", Skid(coder.i.payload.shape()))
        wiring.connect(m, beats.o, coder.i)
        input_ended = self._pair(m, sequencer, beats.i)
        self.add_coded_output(m, coder.o)
        closed = coder.o.valid & coder.o.ready & coder.o.payload.last
        self.add_phases(m, closed=closed, drained=sequencer.ended & (input_ended | ~sequencer.has_symbols))
        return m

    def _pair(self, m: Module, sequencer: BeatSequencer, paired: stream.Interface) -> Signal:
        """Pairs each job with its beat, cut at the first lane that is wrong. Returns whether `tlast` has come."""
        pipe = Pipeline(m, paired.ready)
        lanes = range(self.spec.lanes)
        register = add_lane_input(m, self)
        input_ended = Signal()
        job = sequencer.o
        beat = register.payload
        wants_beat = wire(m, "wants_beat", job.payload.wanted[0] & ~input_ended)
        pairing = wire(m, "pairing", job.valid & (register.valid | ~wants_beat))
        m.d.comb += [
            job.ready.eq(pipe.advance & (register.valid | ~wants_beat)),
            register.ready.eq(
                ~input_ended
                & Mux(self.draining, sequencer.has_symbols, job.valid & job.payload.wanted[0] & pipe.advance)
            ),
        ]
        with m.If(self.clearing):
            m.d.sync += input_ended.eq(0)
        with m.Elif(register.valid & register.ready):
            m.d.sync += input_ended.eq(beat.last)

        # Stage `paired` compares what the job wants with what the beat holds.
        wanted = pipe.hold("paired_wanted", job.payload.wanted)
        last = pipe.hold("paired_last", job.payload.last)
        missing = pipe.hold("paired_missing", job.payload.wanted & Mux(input_ended, -1, ~beat.whole))
        unknown = pipe.hold("paired_unknown", job.payload.wanted & ~beat.known)
        more_beats = Mux(wants_beat, ~beat.last, sequencer.has_symbols & ~input_ended)
        excess = pipe.hold("paired_excess", more_beats | (wants_beat & (beat.touched & ~job.payload.wanted).any()))
        values = pipe.hold("paired_values", beat.values)

        # Stage `cut` finds the first lane that is wrong, and why. Both at once would be too deep for a clock.
        wrong = wire(m, "wrong", missing | unknown)
        keep = pipe.hold("cut_keep", wanted & Cat(~wrong[: lane + 1].any() for lane in lanes))
        truncated = pipe.hold("cut_truncated", Cat(missing[lane] & ~unknown[:lane].any() for lane in lanes).any())
        failed = pipe.hold("cut_failed", wrong.any())
        excess = pipe.hold("cut_excess", excess)
        values = data.View(beat.values.shape(), pipe.hold("cut_values", values))
        outcome = Mux(
            sequencer.outcome == Status.BAD_COMMAND, Status.BAD_COMMAND, Mux(excess, Status.EXCESS, Status.OK)
        )
        m.d.comb += [
            paired.valid.eq(self.valid_through(m, pipe, pairing, ("paired", "cut"))),
            paired.payload.values.eq(Cat(Mux(keep[lane], values[lane].as_unsigned(), 0) for lane in lanes)),
            paired.payload.tag.keep.eq(keep),
            paired.payload.tag.last.eq(pipe.hold("cut_last", last) | failed),
            paired.payload.tag.status.eq(Mux(failed, Mux(truncated, self.early_end, Status.BAD_SYMBOL), outcome)),
        ]
        return input_ended
