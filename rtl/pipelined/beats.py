"""Turns a packet's commands into one job for each beat of symbols."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.kernel.bits import index_bits
from ...model.packet import COUNT_BITS, PARAMETER_BITS, SKIP_BITS, STATUS_BITS, Status
from ...model.spec import Spec
from ..lib.logic import Pipeline, wire
from ..lib.skid import Skid
from ..shell.ports import Shell

COMMAND = data.StructLayout({"count": COUNT_BITS, "parameter": PARAMETER_BITS, "skip": SKIP_BITS, "last": 1})
LOW_BITS = 4
"""Of the counter of beats. The others change so seldom that they may take several clocks."""


def beat_job_layout(spec: Spec) -> data.StructLayout:
    """The block's parameter, a bit for each lane that has a symbol, and whether the beat ends the packet."""
    return data.StructLayout({"parameter": index_bits(spec.parameter_count), "wanted": spec.lanes, "last": 1})


class BeatSequencer(wiring.Component):
    """Takes a command and gives a job every clock. Beats fill across blocks. A reset readies it for a packet.

    A status other than `OK` takes the lane after the packet's last symbol, so the last job may want no lane.

    i            in, stream of `COMMAND`           the packet's commands
    o            out, stream of `beat_job_layout`  `latency` clocks after the command that fills the beat
    drain        in, 1                             drop the rest of the packet's commands
    started      out, 1                            the first command has been taken
    skip         out, 3                            that command's, while `started`
    ended        out, 1                            the last command has been taken, two clocks ago or more
    has_symbols  out, 1                            some command so far had a count above 0
    outcome      out, 4                            from the last job on: `OK`, `EMPTY` or `BAD_COMMAND`
    """

    i: stream.Interface
    o: stream.Interface
    drain: Signal
    started: Signal
    skip: Signal
    ended: Signal
    has_symbols: Signal
    outcome: Signal
    latency = 7

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        super().__init__(
            {
                "i": In(stream.Signature(COMMAND)),
                "o": Out(stream.Signature(beat_job_layout(spec))),
                "drain": In(1),
                "started": Out(1),
                "skip": Out(SKIP_BITS),
                "ended": Out(1),
                "has_symbols": Out(1),
                "outcome": Out(STATUS_BITS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        fields = {"more": COUNT_BITS + 1 - index_bits(self.spec.lanes), "far": 1, "last": 1}
        m.submodules.blocks = blocks = Skid(data.StructLayout({**fields, "parameter": len(self.o.payload.parameter)}))
        m.submodules.jobs = jobs = Skid(self.o.payload.shape())
        wiring.connect(m, jobs.o, wiring.flipped(self.o))
        last_wanted = self._count_beats(m, blocks.i)
        self._count_down(m, blocks.o, jobs.i)
        m.d.comb += jobs.i.payload.wanted.eq(Mux(jobs.i.payload.last, last_wanted, -1))
        return m

    def _count_beats(self, m: Module, blocks: stream.Interface) -> Signal:
        """Gives each block that ends a beat, and how many `more` it ends. Returns the lanes of the packet's last."""
        spec, command, lane_bits = self.spec, self.i.payload, index_bits(self.spec.lanes)
        pipe = Pipeline(m, blocks.ready)
        complete = Signal()
        m.d.comb += self.i.ready.eq(blocks.ready & ~complete)
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [self.started.eq(1), complete.eq(command.last)]
        with m.If(~self.started):
            m.d.sync += self.skip.eq(command.skip)

        valid = pipe.flag("checked_valid", self.i.valid & ~complete)
        count, last = pipe.hold("checked_count", command.count), pipe.hold("checked_last", command.last)
        filled = pipe.hold("checked_filled", command.count.any())
        bad = pipe.hold("checked_bad", command.parameter >= spec.parameter_count)
        parameter = pipe.hold("checked_parameter", command.parameter, len(blocks.payload.parameter))
        with m.If(valid):
            m.d.sync += [self.ended.eq(last), self.has_symbols.eq(self.has_symbols | filled)]

        stopped = Signal()
        fill = Signal(lane_bits)  # the symbols that wait for the rest of their beat
        valid = wire(m, "counting", valid & ~stopped)
        last_wanted = Signal(spec.lanes, reset_less=True)
        after = wire(m, "after", fill + count[:lane_bits])
        with m.If(valid & pipe.advance):
            m.d.sync += [stopped.eq(last | bad), fill.eq(Mux(bad, fill, after))]
            m.d.sync += self.outcome.eq(Mux(bad, Status.BAD_COMMAND, Mux(filled, Status.OK, Status.EMPTY)))
        whole = (fill == 0) & (self.outcome == Status.OK)
        m.d.sync += last_wanted.eq(Cat(whole | (fill > lane) for lane in range(spec.lanes)))

        # A block ends `count / lanes` beats, another if its odd symbols fill one, and another if it leaves a short one.
        short = bad | (last & (~filled | after[:lane_bits].any()))
        whole_beats = pipe.hold("split_beats", Mux(bad, 0, count[lane_bits:]))
        extra = pipe.hold("split_extra", Cat(after[lane_bits] & ~bad, short))
        odd = Cat(extra[0] == extra[1], (~extra.any()).replicate(len(whole_beats))).as_signed()  # their sum, less 1
        more = pipe.hold("summed_more", whole_beats + odd, len(blocks.payload.more) + 1)
        valid, parameter = pipe.delay("valid", valid, ("split", "summed"), reset=True), Mux(bad, 0, parameter)
        m.d.comb += [
            blocks.valid.eq(pipe.flag("sized_valid", valid & ~more[-1])),
            blocks.payload.more.eq(pipe.hold("sized_more", more)),
            blocks.payload.far.eq(pipe.hold("sized_far", more[LOW_BITS:].any())),
            blocks.payload.last.eq(pipe.delay("last", last | bad, ("split", "summed", "sized"))),
            blocks.payload.parameter.eq(pipe.delay("parameter", parameter, ("split", "summed", "sized"))),
        ]
        return last_wanted

    def _count_down(self, m: Module, blocks: stream.Interface, jobs: stream.Interface) -> None:
        block = blocks.payload
        low = Signal(LOW_BITS, reset_less=True)
        high = Signal(len(block.more) - LOW_BITS, reset_less=True)
        far, final, last, borrow = (Signal(name=name, reset_less=True) for name in ("far", "final", "last", "borrow"))
        m.d.comb += [
            blocks.ready.eq(~jobs.valid | (jobs.ready & final) | self.drain),
            jobs.payload.last.eq(last & final),
        ]
        m.d.sync += borrow.eq(0)
        with m.If(blocks.ready):
            m.d.sync += [jobs.valid.eq(blocks.valid), last.eq(block.last), jobs.payload.parameter.eq(block.parameter)]
            m.d.sync += [Cat(low, high).eq(block.more), far.eq(block.far)]
            m.d.sync += final.eq(~block.far & (block.more[:LOW_BITS] == 0))
        with m.Else():
            m.d.sync += [high.eq(high - borrow), far.eq(high.any())]
            with m.If(jobs.ready):
                m.d.sync += [low.eq(low - 1), borrow.eq(low == 0), final.eq(~far & (low == 1))]


def add_beat_sequencer(m: Module, shell: Shell) -> BeatSequencer:
    word, last, register = shell.add_commands(m, COMMAND)
    sequencer = shell.add_for_packet(m, "sequencer", BeatSequencer(shell.spec))
    m.d.comb += [
        register.i.payload.eq(Cat(word[: COMMAND.size - 1], last)),
        sequencer.drain.eq(shell.draining),
    ]
    wiring.connect(m, register.o, sequencer.i)
    return sequencer
