"""The `block` decoder. It holds only the parts that its spec's methods need."""

from amaranth import Cat, Const, EnableInserter, Module, Mux, Signal, Value
from amaranth.hdl import ValueLike

from ...model.block.format import METHOD_BITS, Method
from ...model.block.spec import BlockSpec
from ..lib.loaded_code import STAGES, LoadedCode
from ..lib.logic import Pipeline, leading, select, wire
from ..lib.states import States
from ..shell.core import DecoderCore, read_status
from ..shell.decoder import Decoder
from .bitwise import BitwiseReader
from .lengths import CHUNK_BITS, LengthReader
from .runs import RunReader
from .timing import timing

FIRST_STATES = {Method.OH1: "count", Method.OH2: "count", Method.ZGH: "run_field", Method.BITWISE: "bitwise"}


def decoder(spec: BlockSpec) -> Decoder:
    return Decoder(spec, BlockCore(spec))


class BlockCore(DecoderCore):
    """A state machine reads each header and then the samples. It moves while a job waits and its result has room."""

    def __init__(self, spec: BlockSpec) -> None:
        self.spec = spec
        self.form = spec.form
        self.timing = timing(spec)
        self.code = None if spec.method == "bitwise" else LoadedCode(spec.code_layout)
        self.runs = RunReader(self.form) if Method.ZGH in spec.methods else None
        # What this clock gives: nothing, an error, `rank`, or `rank` plus the symbol of the code that is matched.
        self.gives, self.invalid, self.coded = (Signal(name=name) for name in ("gives", "invalid", "coded"))
        self.rank = Signal(spec.width, name="rank")
        fields = [self.form.level_bits] if Method.BITWISE in spec.methods else []
        if self.code:
            fields += [CHUNK_BITS, spec.width, self.form.longest]
        if self.runs:
            fields += [self.form.run_field_bits, self.runs.most_lead + self.form.longest]
        super().__init__(spec, max(fields))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        control = Module()
        bits = self.bits
        code = self.code
        step = wire(m, "step", self.job.valid & bits.valid & self.o.ready)
        m.submodules.header = EnableInserter(step)(control)
        self._control(control)

        pipe = Pipeline(m, self.o.ready)
        rank = pipe.delay("rank", self.rank, STAGES)
        if code:
            m.submodules.code = code
            m.d.comb += code.step.eq(step)
            m.d.comb += code.advance.eq(pipe.advance)
            rank = wire(m, "sum", rank + Mux(pipe.delay("coded", self.coded, STAGES), code.symbol, 0), len(rank))
        status = read_status(bits.overrun, pipe.hold("matched_invalid", self.invalid))
        m.d.comb += [
            bits.consume.eq(step),
            self.job.ready.eq(step & self.gives),
            self.o.valid.eq(pipe.delay("valid", self.job.ready, STAGES, reset=True)),
            self.o.payload.value.eq((rank >> 1) ^ rank[0].replicate(len(rank)) if self.spec.signed else rank),
            self.o.payload.status.eq(pipe.delay("status", status, STAGES[1:])),
        ]
        return m

    def _field(self, m: Module, width: int) -> Value:
        m.d.comb += self.bits.take.eq(1 << width)
        return leading(self.bits.window, width)

    def _give(self, m: Module, when: ValueLike = 1) -> None:
        m.d.comb += self.gives.eq(when)
        with m.If(self.gives & self.job.payload.ends):
            self.states.go(self.states.first)

    def _control(self, m: Module) -> None:
        methods = self.spec.methods
        window = self.bits.window
        runs = self.runs
        code = self.code
        bitwise = BitwiseReader(self.form) if Method.BITWISE in methods else None
        lengths = LengthReader(self.form, code) if code else None
        for name, part in (("bitwise", bitwise), ("lengths", lengths), ("runs", runs)):
            if part:
                m.submodules[name] = part
                m.d.comb += part.window.eq(leading(window, len(part.window)))
        if code:
            leads = enumerate(self._lead)
            m.d.comb += code.window.eq(select((lead, leading(window, n + len(code.window))) for n, lead in leads))
        if runs:
            m.d.comb += runs.stop.eq(self.gives & self.job.payload.ends)

        self.states = States(m, "method" if self.spec.method == "auto" else FIRST_STATES[methods[0]])
        oh1 = Signal(init=methods == (Method.OH1,))
        m.d.comb += self.bits.take.eq(1)
        if self.spec.method == "auto":
            with self.states.at("method"):
                method = self._field(m, METHOD_BITS)
                m.d.sync += oh1.eq(method == Method.OH1)
                for choice, state in FIRST_STATES.items():
                    with m.If(method == choice):
                        self.states.go(state)
        if bitwise:
            with self.states.at("bitwise"):
                m.d.comb += bitwise.active.eq(1)
                m.d.comb += bitwise.ends.eq(self.job.payload.ends)
                m.d.comb += self.bits.take.eq(bitwise.take)
                m.d.comb += self.rank.eq(bitwise.rank)
                self._give(m, bitwise.gives)
        if runs:
            self._run_states(m, runs)
        if code and lengths:
            self._huffman_states(m, code, lengths, oh1)

    @property
    def _lead(self) -> Value:
        """One-hot: the bits before a Huffman code."""
        return self.runs.lead if self.runs else Const(1, 1)

    def _run_states(self, m: Module, runs: RunReader) -> None:
        with self.states.at("run_field"):
            m.d.sync += runs.field.eq(self._field(m, len(runs.field)))
            self.states.go("run_parameter")
        with self.states.at("run_parameter"):
            with m.If(runs.field == 0):
                self.states.go("zeros")
            with m.Elif(runs.field >= len(self.form.run_parameters)):
                self.states.go("refused")
            with m.Else():
                m.d.comb += runs.load.eq(1)
                self.states.go("count")
        with self.states.at("zeros"):
            self._give(m)

    def _huffman_states(self, m: Module, code: LoadedCode, lengths: LengthReader, oh1: Signal) -> None:
        runs = self.runs
        take = self.bits.take
        width = self.spec.width
        first = runs.enabled if runs else Const(0, 1)  # the rank of the code's symbol 0
        sole_rank = Signal(width, reset_less=True)
        with self.states.at("count"):
            top = Signal(width)  # the highest rank
            with m.If(oh1):
                m.d.comb += top.eq(-1)
            with m.Else():
                m.d.comb += top.eq(~self._field(m, width))
            m.d.sync += sole_rank.eq(Mux(oh1, 0, top))
            m.d.comb += lengths.top.eq(top - first)
            with m.If(top < first):
                self.states.go("refused")
            with m.Elif(top == first):
                self.states.go("sole")
            with m.Else():
                m.d.comb += lengths.start.eq(1)
                self.states.go("lengths")
        with self.states.at("lengths"):
            m.d.comb += take.eq(lengths.take)
            with m.If(lengths.refused):
                self.states.go("refused")
            with m.Elif(lengths.sole):
                self.states.go("sole")
            with m.Elif(lengths.built):
                self.states.go("samples")
        with self.states.at("sole"):  # the code has one symbol, which takes no bits
            self._sample(m, Const(1, 1), sole_rank)
        with self.states.at("samples"):
            m.d.comb += self.coded.eq(1)
            self._sample(m, code.take, first)
        with self.states.at("refused"):
            m.d.comb += self.gives.eq(1)
            m.d.comb += self.invalid.eq(1)

    def _sample(self, m: Module, length: Value, rank: Value) -> None:
        """Gives a sample whose Huffman code has the one-hot `length`, unless it is a zero in a run."""
        take = select((lead, Cat(Const(0, n), length)) for n, lead in enumerate(self._lead))
        m.d.comb += self.bits.take.eq(take)
        m.d.comb += self.rank.eq(rank)
        if runs := self.runs:
            m.d.comb += runs.sample.eq(1)
            with m.If(~runs.coded):
                m.d.comb += self.bits.take.eq(runs.take)
                m.d.comb += self.coded.eq(0)
                m.d.comb += self.rank.eq(0)
        self._give(m)
