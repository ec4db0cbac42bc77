"""Turns a packet's commands into one job for each beat of symbols."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.kernel.bits import index_bits
from ...model.packet import COUNT_BITS, SKIP_BITS, STATUS_BITS, Status
from ...model.spec import Spec
from ..lib.logic import Pipeline, wire
from ..lib.skid import Skid
from ..shell.ports import Shell
from ..shell.sequencer import COMMAND

LOW_BITS = 4
"""Of the counter of beats. The others change so seldom that they may take several clocks."""
STAGES = ("checked", "split", "summed", "sized")
"""A command is compared with its limits, cut into beats, has those added up, and is judged near or far. The
comparisons and the sum are 32 bits wide, so each has a clock to itself."""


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
    latency = len(STAGES) + 3
    """The stages, the register of the blocks, the counter of beats and the register of the jobs."""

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
        block = data.StructLayout(
            {
                "more": COUNT_BITS + 1 - index_bits(self.spec.lanes),  # the beats that it ends, less one
                "far": 1,  # `more` does not fit `LOW_BITS`
                "last": 1,
                "parameter": len(self.o.payload.parameter),
            }
        )
        m.submodules.blocks = blocks = Skid(block)
        m.submodules.jobs = jobs = Skid(self.o.payload.shape())
        wiring.connect(m, jobs.o, wiring.flipped(self.o))
        last_wanted = self._count_beats(m, blocks.i)
        self._count_down(m, blocks.o, jobs.i)
        m.d.comb += jobs.i.payload.wanted.eq(Mux(jobs.i.payload.last, last_wanted, -1))
        return m

    def _count_beats(self, m: Module, blocks: stream.Interface) -> Signal:
        """Gives each block that ends a beat, and how many `more` it ends. Returns the lanes of the packet's last."""
        spec = self.spec
        command = self.i.payload
        lane_bits = index_bits(spec.lanes)
        pipe = Pipeline(m, blocks.ready)
        complete = Signal()  # the packet's last command has been taken, so the next one must wait for the reset
        m.d.comb += self.i.ready.eq(blocks.ready & ~complete)
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += self.started.eq(1)
            m.d.sync += complete.eq(command.last)
        with m.If(~self.started):
            m.d.sync += self.skip.eq(command.skip)

        # Stage `checked`.
        valid = pipe.flag("checked_valid", self.i.valid & ~complete)
        count = pipe.hold("checked_count", command.count)
        last = pipe.hold("checked_last", command.last)
        filled = pipe.hold("checked_filled", command.count.any())
        bad = pipe.hold("checked_bad", command.parameter >= spec.parameter_count)
        parameter = pipe.hold("checked_parameter", command.parameter, len(blocks.payload.parameter))
        with m.If(valid):
            m.d.sync += self.ended.eq(last)
            m.d.sync += self.has_symbols.eq(self.has_symbols | filled)

        # Only a count's low bits carry from one command to the next, which keeps this loop short.
        stopped = Signal()  # the last command has been counted, or a bad one
        fill = Signal(lane_bits)  # the symbols that wait for the rest of their beat
        valid = wire(m, "counting", valid & ~stopped)
        last_wanted = Signal(spec.lanes, reset_less=True)
        after = wire(m, "after", fill + count[:lane_bits])
        with m.If(valid & pipe.advance):
            m.d.sync += stopped.eq(last | bad)
            m.d.sync += fill.eq(Mux(bad, fill, after))
            m.d.sync += self.outcome.eq(Mux(bad, Status.BAD_COMMAND, Mux(filled, Status.OK, Status.EMPTY)))
        # With nothing waiting, the last beat is a full one, unless it is there only to carry a status.
        whole = (fill == 0) & (self.outcome == Status.OK)
        m.d.sync += last_wanted.eq(Cat(whole | (fill > lane) for lane in range(spec.lanes)))

        # Stage `split`. A block ends `count / lanes` beats, another if its odd symbols fill one, and another if it
        # leaves a short one.
        fills_another = after[lane_bits] & ~bad
        leaves_short = bad | (last & (~filled | after[:lane_bits].any()))
        whole_beats = pipe.hold("split_beats", Mux(bad, 0, count[lane_bits:]))
        extra = pipe.hold("split_extra", Cat(fills_another, leaves_short))

        # Stage `summed`. The two extra beats less one make -1, 0 or 1, so that a single adder does.
        is_odd = extra[0] == extra[1]
        is_negative = ~extra.any()
        extra_less_one = Cat(is_odd, is_negative.replicate(len(whole_beats))).as_signed()
        more = pipe.hold("summed_more", whole_beats + extra_less_one, len(blocks.payload.more) + 1)
        valid = pipe.delay("valid", valid, STAGES[1:-1], reset=True)

        # Stage `sized`. A block that ends no beat has a negative `more`, and goes no further.
        m.d.comb += [
            blocks.valid.eq(pipe.flag("sized_valid", valid & ~more[-1])),
            blocks.payload.more.eq(pipe.hold("sized_more", more)),
            blocks.payload.far.eq(pipe.hold("sized_far", more[LOW_BITS:].any())),
            blocks.payload.last.eq(pipe.delay("last", last | bad, STAGES[1:])),
            blocks.payload.parameter.eq(pipe.delay("parameter", Mux(bad, 0, parameter), STAGES[1:])),
        ]
        return last_wanted

    def _count_down(self, m: Module, blocks: stream.Interface, jobs: stream.Interface) -> None:
        """Gives a job for each beat. The counter is in two parts, so that no long carry lies behind `jobs.ready`."""
        block = blocks.payload
        low = Signal(LOW_BITS, reset_less=True)
        high = Signal(len(block.more) - LOW_BITS, reset_less=True)
        far = Signal(reset_less=True)  # `high` is not 0. It lags, but has settled long before `low` next runs out
        final = Signal(reset_less=True)  # this is the block's last beat
        last = Signal(reset_less=True)  # this is the packet's last block
        borrow = Signal(reset_less=True)  # `low` has just wrapped
        m.d.comb += [
            blocks.ready.eq(~jobs.valid | (jobs.ready & final) | self.drain),
            jobs.payload.last.eq(last & final),
        ]
        m.d.sync += borrow.eq(0)
        with m.If(blocks.ready):
            m.d.sync += [
                jobs.valid.eq(blocks.valid),
                last.eq(block.last),
                jobs.payload.parameter.eq(block.parameter),
                Cat(low, high).eq(block.more),
                far.eq(block.far),
                final.eq(~block.far & (block.more[:LOW_BITS] == 0)),
            ]
        with m.Else():
            m.d.sync += high.eq(high - borrow)
            m.d.sync += far.eq(high.any())
            with m.If(jobs.ready):
                m.d.sync += low.eq(low - 1)
                m.d.sync += borrow.eq(low == 0)
                m.d.sync += final.eq(~far & (low == 1))


def add_beat_sequencer(m: Module, shell: Shell) -> BeatSequencer:
    command, register = shell.add_commands(m, COMMAND)
    sequencer = shell.add_for_packet(m, "sequencer", BeatSequencer(shell.spec))
    m.d.comb += register.i.payload.eq(command)
    m.d.comb += sequencer.drain.eq(shell.draining)
    wiring.connect(m, register.o, sequencer.i)
    return sequencer
