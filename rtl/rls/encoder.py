"""The `rls` encoder."""

from amaranth import Module
from amaranth.lib import wiring

from ...model.kernel.bits import WORD_BITS
from ...model.rls.spec import RlsSpec
from ..lib.logic import Pipeline, file_order, wire
from ..rice.encoder import RiceEncoderCore
from ..shell.core import EncoderCore, Timing
from ..shell.encoder import Encoder
from .predictor import LEARNING_CLOCKS, Predictor


def encoder(spec: RlsSpec) -> Encoder:
    return Encoder(spec, RlsEncoderCore(spec))


class WordEncoderCore(EncoderCore):
    """Each value as a little-endian word."""

    timing = Timing(0)

    def __init__(self, spec: RlsSpec) -> None:
        super().__init__(spec.rice, WORD_BITS)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self.flush_by_frames(m)
        code = self.o.payload
        word = wire(m, "word", self.i.payload.value, WORD_BITS)
        m.d.comb += self.o.valid.eq(self.i.valid)
        m.d.comb += self.i.ready.eq(self.o.ready)
        m.d.comb += code.bits.eq(file_order(word, "msb"))
        m.d.comb += code.length.eq(WORD_BITS)
        m.d.comb += code.ends.eq(1)
        return m


class RlsEncoderCore(EncoderCore):
    def __init__(self, spec: RlsSpec) -> None:
        self.predictor = Predictor(spec)
        self.coder = RiceEncoderCore(spec.rice) if spec.coder == "rice" else WordEncoderCore(spec)
        period = self.predictor.latency + LEARNING_CLOCKS + 1
        # The sample is given in the clock after the offer is seen, and its residual has a register.
        self.timing = Timing(self.predictor.latency + 2 + self.coder.timing.latency, period, period)
        super().__init__(spec, self.coder.code_bits)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self.flush_by_frames(m)
        m.submodules.predictor = predictor = self.predictor
        m.submodules.coder = coder = self.coder
        sample = self.i.payload.value
        m.d.comb += [
            predictor.request.eq(self.i.valid),
            self.i.ready.eq(predictor.offered & ~coder.i.valid),
            predictor.given.eq(self.i.ready),
            predictor.sample.eq(sample),
        ]
        given = Pipeline(m, predictor.given)
        m.d.comb += [
            coder.i.payload.value.eq(given.hold("residual", sample - predictor.prediction, sample.shape())),
            coder.i.payload.parameter.eq(given.hold("k", predictor.k)),
        ]
        m.d.sync += coder.i.valid.eq(predictor.given | (coder.i.valid & ~coder.i.ready))
        wiring.connect(m, coder.o, wiring.flipped(self.o))
        return m
