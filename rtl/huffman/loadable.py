"""The loadable `huffman` decoder: it reads the table that starts a packet, and then a symbol each clock."""

from amaranth import EnableInserter, Module, Signal, Value

from ...model.huffman.loadable import HEAD_BYTES, LoadableHuffmanSpec
from ..lib.loaded_code import STAGES, LoadedCode, build_clocks
from ..lib.logic import Pipeline, leading, unfold, wire
from ..lib.states import States
from ..shell.core import DecoderCore, Timing, read_status


def load_clocks(spec: LoadableHuffmanSpec, size: int) -> int:
    """Before the first symbol, for a table of `size` lengths. Its gap is skipped meanwhile, a bit each clock."""
    return HEAD_BYTES + size + 1 + build_clocks(spec.layout, size)


class LoadableCore(DecoderCore):
    def __init__(self, spec: LoadableHuffmanSpec) -> None:
        self.spec = spec
        self.timing = Timing(load_clocks(spec, 1) + len(STAGES), load=load_clocks(spec, spec.alphabet))
        super().__init__(spec, max(spec.max_length, 8))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        control = Module()
        bits = self.bits
        step = wire(m, "step", self.job.valid & bits.valid & self.o.ready)
        m.submodules.control = EnableInserter(step)(control)
        m.submodules.code = code = LoadedCode(self.spec.layout)
        gives, invalid = self._control(control, code)

        pipe = Pipeline(m, self.o.ready)
        status = read_status(bits.overrun, pipe.hold("matched_invalid", invalid))
        m.d.comb += [
            bits.consume.eq(step),
            self.job.ready.eq(step & gives),
            code.step.eq(step),
            code.advance.eq(pipe.advance),
            code.window.eq(leading(bits.window, len(code.window))),
            self.o.valid.eq(pipe.delay("valid", self.job.ready, STAGES, reset=True)),
            self.o.payload.value.eq(unfold(code.symbol) if self.spec.signed else code.symbol),
            self.o.payload.status.eq(pipe.delay("status", status, STAGES[1:])),
        ]
        return m

    def _field(self, m: Module, width: int) -> Value:
        m.d.comb += self.bits.take.eq(1 << width)
        field = leading(self.bits.window, width)
        return field if self.spec.bit_order == "msb" else field[::-1]

    def _control(self, m: Module, code: LoadedCode) -> tuple[Signal, Signal]:
        """Returns whether this clock answers a job, and whether with an error."""
        spec = self.spec
        take = self.bits.take
        gives = Signal()
        invalid = Signal()
        too_long = Signal()
        size = Signal(16, reset_less=True)
        gap = Signal(8, reset_less=True)
        symbol = Signal(range(spec.alphabet))
        m.d.comb += take.eq(1)
        m.d.sync += code.put.valid.eq(0)
        states = States(m, "size_low")
        with states.at("size_low"):
            m.d.sync += size[:8].eq(self._field(m, 8))
            states.go("size_high")
        with states.at("size_high"):
            m.d.sync += size[8:].eq(self._field(m, 8))
            states.go("gap")
        with states.at("gap"):
            m.d.sync += gap.eq(self._field(m, 8))
            m.d.sync += code.last.eq(size - 1)
            with m.If((size == 0) | (size > spec.alphabet)):
                states.go("refused")
            with m.Else():
                states.go("lengths")
        with states.at("lengths"):
            length = self._field(m, spec.length_bits)
            fits = length <= spec.max_length
            m.d.sync += code.put.valid.eq(fits)
            m.d.sync += code.put.symbol.eq(symbol)
            m.d.sync += code.put.length.eq(length)
            m.d.sync += too_long.eq(too_long | ~fits)
            m.d.sync += symbol.eq(symbol + 1)
            with m.If(symbol == code.last):
                states.go("last_length")
        with states.at("last_length"):
            states.go("check")
        with states.at("check"):
            m.d.comb += code.build.eq(1)
            with m.If(too_long | code.oversubscribed):
                states.go("refused")
            with m.Else():
                states.go("build")
        with states.at("build"):
            with m.If(gap.any()):
                m.d.comb += take.eq(1 << 1)
                m.d.sync += gap.eq(gap - 1)
            with m.Elif(~code.busy):
                states.go("decode")
        with states.at("decode"):
            m.d.comb += take.eq(code.take)
            m.d.comb += gives.eq(1)
            m.d.comb += invalid.eq(code.take == 0)
        with states.at("refused"):
            m.d.comb += gives.eq(1)
            m.d.comb += invalid.eq(1)
        return gives, invalid
