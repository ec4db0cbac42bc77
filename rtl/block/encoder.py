"""The `block` encoder. It counts one block, builds the code of a second and sends a third, all at once."""

from amaranth import Cat, EnableInserter, Module, Mux, Signal
from amaranth.lib import data, stream

from ...model.block.format import Method
from ...model.block.spec import BlockSpec
from ..lib.code_builder.builder import CodeBuilder
from ..lib.logic import Pipeline, fold, wire
from ..lib.ram import Ram
from ..lib.replay_buffer import ReplayBuffer
from ..lib.states import States
from ..shell.core import EncoderCore
from ..shell.encoder import Encoder
from .encoder_timing import encoder_timing
from .sender import Sender, blocks_held, code_bits, summary_layout


def encoder(spec: BlockSpec) -> Encoder:
    return Encoder(spec, BlockEncoderCore(spec))


class BlockEncoderCore(EncoderCore):
    """Each of the three stages holds its block until the next is free, so the buffer cannot overflow."""

    def __init__(self, spec: BlockSpec) -> None:
        self.spec = spec
        self.timing = encoder_timing(spec)
        super().__init__(spec, code_bits(spec))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self.flush_by_frames(m)
        spec = self.spec
        advance = self.o.ready
        out = self.o.payload
        m.submodules.samples = samples = ReplayBuffer(spec.width, blocks_held(spec) * spec.block)
        sender = Sender(spec)
        m.submodules.sender = EnableInserter(advance)(sender)

        counted = self._count(m, samples)
        if spec.method == "bitwise":
            m.d.comb += self.i.ready.eq(~counted.valid)
            finished = counted
        else:
            finished = self._build(m, counted, samples, sender)
        m.d.comb += [
            sender.i.valid.eq(finished.valid),
            sender.i.payload.eq(finished.payload),
            finished.ready.eq(sender.i.ready & advance),
            sender.rank.eq(samples.current),
            sender.is_last.eq(samples.is_last),
            samples.end.eq(sender.end),
            samples.step.eq(sender.step & advance),
            samples.rewind.eq(sender.rewind),
            samples.release.eq(sender.release),
            self.o.valid.eq(sender.valid),
            out.bits.eq(sender.bits),
            out.length.eq(sender.length),
            out.ends.eq(sender.ends),
        ]
        return m

    def _count(self, m: Module, samples: ReplayBuffer) -> stream.Interface:
        """Stores each rank, and sums its block up."""
        counted = stream.Signature(summary_layout(self.spec)).create(path=("counted",))
        block = counted.payload
        sample = self.i.payload
        rank = samples.symbol
        value = sample.value.as_unsigned()
        m.d.comb += rank.eq(fold(value) if self.spec.signed else value)
        m.d.comb += samples.put.eq(self.i.valid & self.i.ready)
        so_far = data.View(block.shape(), wire(m, "so_far", Mux(sample.starts, 0, block)))
        tally = data.View(block.shape(), Signal(block.shape().size, name="tally", reset_less=True))
        m.d.comb += block.eq(tally)
        m.d.comb += block.end.eq(samples.written)
        with m.If(samples.put):
            m.d.sync += [
                counted.valid.eq(sample.ends),
                tally.count.eq(so_far.count + 1),
                tally.top.eq(Mux(rank > so_far.top, rank, so_far.top)),
                tally.zeros.eq(so_far.zeros + (rank == 0)),
                *(tally.ones[n].eq(so_far.ones[n] + rank[n]) for n in range(len(tally.ones))),
            ]
        with m.Elif(counted.ready):
            m.d.sync += counted.valid.eq(0)
        return counted

    def _build(self, m: Module, counted: stream.Interface, samples: ReplayBuffer, sender: Sender) -> stream.Interface:
        """Makes the code of all ranks, ZGH's code of the nonzero ones, or for `auto` the first and then the second."""
        spec = self.spec
        both = self.spec.method == "auto"
        m.submodules.builder = builder = CodeBuilder(1 << spec.width, spec.block, spec.form.longest)
        built = stream.Signature(counted.payload.shape()).create(path=("built",))
        m.d.comb += builder.add.valid.eq(samples.put)
        m.d.comb += builder.add.payload.eq(samples.symbol)
        m.d.comb += self.i.ready.eq(~counted.valid & builder.add.ready)
        m.d.comb += builder.top.eq(counted.payload.top)

        states = States(m, "waiting")
        sole = Signal(reset_less=True)
        if both:
            with states.at("waiting"), m.If(counted.valid):
                m.d.comb += builder.build.eq(1)
                m.d.comb += builder.keep.eq(1)
                states.go("first_code")
            with states.at("first_code"), m.If(builder.done):
                states.go("between")
        with states.at("between" if both else "waiting"), m.If(counted.valid):
            m.d.comb += builder.build.eq(1)
            m.d.comb += builder.skip_zero.eq(Method.ZGH in spec.methods)
            m.d.comb += counted.ready.eq(1)
            states.go("last_code")
        with states.at("last_code"), m.If(builder.done):
            states.go("built")
        with states.at("built"), m.If(built.ready):
            states.go("waiting")
        with m.If(states.flag("first_code" if both else "last_code")):
            m.d.sync += sole.eq(builder.sole)
        summary = Pipeline(m, builder.build).hold("summary", counted.payload)
        m.d.comb += built.valid.eq(states.flag("built"))
        m.d.comb += built.payload.eq(summary)
        m.d.comb += built.payload.sole.eq(sole)

        # The sender reads one bank while the other is written.
        bank = Signal()
        with m.If(built.valid & built.ready):
            m.d.sync += bank.eq(~bank)
        written, read = ([states.flag("last_code")], [sender.nonzero]) if both else ([], [])
        codes = Ram(m, "codes", builder.entry.shape().size, 2 << (spec.width + both))
        codes.write(builder.valid, Cat(builder.symbol, bank, written), builder.entry)
        m.d.comb += sender.entry.eq(codes.read(Cat(sender.symbol, ~bank, read), self.o.ready))
        return built
