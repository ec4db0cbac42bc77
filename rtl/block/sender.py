"""Sends a block that has been counted: its header, and then its samples."""

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.hdl import ValueLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.block.format import METHOD_BITS, Method
from ...model.block.layout import closing_table, run_thresholds
from ...model.block.spec import BlockSpec
from ..lib.code_builder.builder import entry_layout
from ..lib.logic import Pipeline, wire
from ..lib.rom import Rom
from ..lib.states import States
from .bitwise_writer import BitwiseWriter
from .classifier import Classifier
from .length_writer import MOST_GROUP_BITS, LengthWriter

FIRST_STATES = {Method.OH1: "table", Method.OH2: "unused", Method.ZGH: "zeros", Method.BITWISE: "levels"}


def blocks_held(spec: BlockSpec) -> int:
    """One is counted, one has its code built if there is any, and one is sent."""
    return 2 if spec.method == "bitwise" else 3


def summary_layout(spec: BlockSpec) -> data.StructLayout:
    """What counting found: the highest rank, how many ranks are 0, and how many have a one in each position.

    `end` is the block's in the buffer, and `sole` says that all its ranks are the same.
    """
    count = range(spec.block + 1)
    return data.StructLayout(
        {
            "count": count,
            "top": spec.width,
            "zeros": count if Method.ZGH in spec.methods else 0,
            "ones": data.ArrayLayout(count, spec.width if Method.BITWISE in spec.methods else 0),
            "end": range(max(blocks_held(spec) * spec.block, 2)),
            "sole": 1,
        }
    )


def code_bits(spec: BlockSpec) -> int:
    """The most that one clock sends: a field of the header, or a sample's code behind the code of the run before it."""
    form = spec.form
    if spec.method == "bitwise":
        return form.level_bits
    closing = int(form.run_parameters[-1]).bit_length() + 1 if Method.ZGH in spec.methods else 0
    return max(form.longest + closing, spec.width, form.run_field_bits, form.level_bits)


class Sender(wiring.Component):
    """With `auto` it first goes through the block with each method, counting the bits and sending none.

    It must only be clocked while its code can be taken.

    i         in, stream of `summary_layout`  ready once the block before has been sent
    end       out, a place                    that of its block in the buffer
    rank      in, width                       the buffer's current sample
    is_last   in, 1                           it is the block's last
    step      out, 1                          these three move the buffer, and `release` ends the block
    rewind    out, 1
    release   out, 1
    symbol    out, width                      a rank whose code is wanted
    nonzero   out, 1                          from ZGH's code, which leaves out rank 0
    entry     in, `entry_layout`              that code, a clock later
    valid     out, 1                          there is a code; it and the next three are registers
    bits      out, `code_bits`
    length    out, 0 to 60                    at most `code_bits` while `valid`
    ends      out, 1                          it is the block's last
    """

    i: stream.Interface
    end: Signal
    rank: Signal
    is_last: Signal
    step: Signal
    rewind: Signal
    release: Signal
    symbol: Signal
    nonzero: Signal
    entry: data.View
    valid: Signal
    bits: Signal
    length: Signal
    ends: Signal

    def __init__(self, spec: BlockSpec) -> None:
        summary = summary_layout(spec)
        self.spec = spec
        self.form = spec.form
        self.block = data.View(summary, Signal(summary.size, name="block", reset_less=True))
        # With one method both are constants, and the logic of the trials folds away.
        self.trial = Signal(name="trial") if spec.method == "auto" else Const(0)
        self.method = Signal(METHOD_BITS, name="method") if spec.method == "auto" else Const(spec.methods[0])
        super().__init__(
            {
                "i": In(stream.Signature(summary)),
                "rank": In(spec.width),
                "is_last": In(1),
                "entry": In(entry_layout(self.form.longest)),
                "end": Out(summary["end"].shape),
                "symbol": Out(spec.width),
                "bits": Out(code_bits(spec)),
                "length": Out(range(MOST_GROUP_BITS + 1)),
                "step": Out(1),
                "rewind": Out(1),
                "release": Out(1),
                "nonzero": Out(1),
                "valid": Out(1),
                "ends": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self.states = states = States(m, "idle")
        m.d.comb += self.end.eq(self.block.end)
        m.d.comb += self.nonzero.eq(self.method == Method.ZGH)
        # A clock that sends nothing has length 0, so that a trial can add up every clock's.
        m.d.sync += self.valid.eq(0)
        m.d.sync += self.length.eq(0)
        with states.at("idle"):
            m.d.comb += self.i.ready.eq(1)
            m.d.sync += self.block.eq(self.i.payload)
            with m.If(self.i.valid):
                states.go("method")
        with states.at("method"):  # each pass through the block starts here
            m.d.comb += self.rewind.eq(1)
            if self.spec.method == "auto":
                self._send(m, self.method, METHOD_BITS)
            for method in self.spec.methods:
                with m.If(self.method == method):
                    states.go(FIRST_STATES[method])
        if self.spec.method != "bitwise":
            self._huffman_states(m)
        if Method.BITWISE in self.spec.methods:
            self._bitwise_states(m)
        with states.at("sent"):  # the last code is in its register now, and a trial has counted it by the next clock
            with m.If(self.trial):
                states.go("weighing" if self.spec.method == "auto" else "idle")
            with m.Else():
                m.d.comb += self.release.eq(1)
                states.go("idle")
        if isinstance(self.trial, Signal) and isinstance(self.method, Signal):
            self._trials(m, self.trial, self.method)
        return m

    def _send(self, m: Module, bits: ValueLike, length: ValueLike, ends: ValueLike = 0) -> None:
        m.d.sync += self.valid.eq(~self.trial)
        m.d.sync += self.bits.eq(bits)
        m.d.sync += self.length.eq(length)
        m.d.sync += self.ends.eq(ends)

    def _trials(self, m: Module, trial: Signal, method: Signal) -> None:
        """Tries the methods in turn, and then goes round once more with the winner. Of equals the first wins."""
        spec = self.spec
        # A loose bound on any method's block: its prefix codes, its arithmetic code, its table and its other fields.
        most_bits = spec.block * len(self.bits) + 2 * spec.width * spec.block + (8 << spec.width) + 64
        total = Signal(range(most_bits), reset_less=True)
        least = Signal(range(most_bits), reset_less=True)
        best = Signal.like(method, name="best", reset_less=True)
        m.d.sync += total.eq(Mux(self.states.flag("method"), 0, total + self.length))
        with self.states.at("idle"):
            m.d.sync += trial.eq(1)
            m.d.sync += method.eq(0)
            m.d.sync += least.eq(-1)
        with self.states.at("weighing"):
            winner = wire(m, "winner", Mux(total < least, method, best))
            m.d.sync += best.eq(winner)
            m.d.sync += least.eq(Mux(total < least, total, least))
            was_last = method.all()
            m.d.sync += trial.eq(~was_last)
            m.d.sync += method.eq(Mux(was_last, winner, method + 1))
            self.states.go("method")

    def _bitwise_states(self, m: Module) -> None:
        m.submodules.bitwise = coder = BitwiseWriter(self.form)
        m.d.comb += coder.count.eq(self.block.count)
        m.d.comb += coder.ones.eq(self.block.ones)
        m.d.comb += coder.rank.eq(self.rank)
        m.d.comb += coder.is_last.eq(self.is_last)
        with self.states.at("levels"):
            m.d.comb += coder.start.eq(1)
            self.states.go("bitwise")
        with self.states.at("bitwise"):
            m.d.comb += self.step.eq(coder.step)
            with m.If(coder.valid):
                self._send(m, coder.bits, coder.length, coder.done)
            with m.If(coder.done):
                self.states.go("sent")

    def _huffman_states(self, m: Module) -> None:
        states = self.states
        block = self.block
        pipe = Pipeline(m, 1)
        is_oh1 = wire(m, "is_oh1", self.method == Method.OH1)
        # OH1 can leave out the code of a repeated 0, but any other repeated rank is sent as a 1.
        sole_bit = pipe.hold("sole_bit", is_oh1 & block.sole & block.top.any() & (self.symbol == block.top))
        # The table's entries above the block's highest rank are left over from an earlier block.
        above_top = pipe.hold("above_top", self.symbol > block.top)
        table_length = wire(m, "code_length", Mux(above_top, 0, self.entry.length))
        length = wire(m, "sent_length", table_length | sole_bit)
        code = wire(m, "sent_code", self.entry.code | sole_bit)

        m.submodules.lengths = lengths = LengthWriter(self.form)
        # OH1 lists the whole alphabet, and the others stop at the top. ZGH's table has no rank 0, so it is one lower.
        m.d.comb += lengths.top.eq(Mux(is_oh1, -1, block.top - self.nonzero))
        m.d.comb += lengths.trial.eq(self.trial)
        m.d.comb += lengths.digit.eq(length)
        m.d.comb += self.symbol.eq(Mux(states.flag("samples"), self.rank, lengths.symbol + self.nonzero))
        if Method.ZGH in self.spec.methods:
            closing, closing_length = self._run_states(m)
            code = closing << length | code
            length = closing_length + length
        if self.spec.method != "oh1":
            with states.at("unused"):  # the ranks above the top
                self._send(m, ~block.top, self.spec.width)
                states.go("table")
        with states.at("table"):  # symbol 0's length is implied, so a table of one symbol is not sent
            with m.If(lengths.top.any()):
                m.d.comb += lengths.start.eq(1)
                states.go("lengths")
            with m.Else():
                states.go("samples")
        with states.at("lengths"):
            with m.If(lengths.valid):
                self._send(m, lengths.bit, lengths.length)
            with m.If(lengths.done):
                states.go("samples")
        with states.at("samples"):
            m.d.comb += self.step.eq(1)
            with m.If(self.is_last):
                states.go("last_sample")
        with states.at("last_sample"):  # a code is sent a clock after its rank, when the table has answered
            states.go("sent")
        with m.If(pipe.flag("looked_up", states.flag("samples"))):
            self._send(m, code, length, states.flag("last_sample"))

    def _run_states(self, m: Module) -> tuple[Value, Value]:
        """The bits that a sample adds to the runs' code, and their number, in the clock after it."""
        states = self.states
        block = self.block
        form = self.form
        pipe = Pipeline(m, 1)
        m.submodules.share = share = Classifier(run_thresholds(form), form.block**2, form.block)
        m.d.comb += [
            share.numerator.eq(pipe.hold("scaled_zeros", block.zeros * form.block)),
            share.total.eq(block.count),
        ]
        field = Signal(form.run_field_bits)  # names the Golomb parameter; 0 says that the block is all zeros
        with states.at("zeros"):
            m.d.comb += share.start.eq(1)
            states.go("share")
        with states.at("share"), m.If(share.done):
            m.d.sync += field.eq(Mux(block.top.any(), share.index, 0))
            states.go("run_field")
        with states.at("run_field"):
            self._send(m, field, form.run_field_bits)
            with m.If(field.any()):
                states.go("unused")
            with m.Else():
                states.go("samples")

        row = Rom(m, closing_table(form)).read(field, 1)
        run = Signal(range(int(form.run_parameters[-1]) + 1), reset_less=True)
        zero = wire(m, "zero", self.rank == 0)
        has_runs = wire(m, "has_runs", self.nonzero & field.any())
        full = wire(m, "full", run == row["less_one"])
        m.d.sync += run.eq(Mux(states.flag("samples") & zero & ~full, run + 1, 0))
        # A zero sends a 1 if it fills the run or ends the block, and otherwise nothing.
        one = wire(m, "one", full | self.is_last)
        # Any other rank sends a 0 and the run so far, in a truncated binary code: the first `short` are a bit shorter.
        long = wire(m, "long", run >= row["short"])
        bits = Mux(zero, one, Mux(long, run + row["short"], run))
        length = Mux(zero, one, row["bits"] + long)
        closing = pipe.hold("closing", Mux(has_runs, bits, 0))
        return closing, pipe.hold("closing_length", Mux(has_runs, length, 0))
