"""The `rls` decoder."""

from amaranth import Module, Signal, signed
from amaranth.lib import wiring

from ...model.kernel.bits import WORD_BITS
from ...model.rls.spec import RlsSpec
from ..lib.logic import Pipeline, file_order
from ..rice.decoder import RiceDecoderCore
from ..shell.core import DecoderCore, Timing, read_status
from ..shell.decoder import Decoder
from .predictor import LEARNING_CLOCKS, Predictor


def decoder(spec: RlsSpec) -> Decoder:
    return Decoder(spec, RlsDecoderCore(spec))


class WordDecoderCore(DecoderCore):
    """Reads little-endian words. One that is not a sign-extended value is invalid. `o` must always be ready."""

    timing = Timing(1)

    def __init__(self, spec: RlsSpec) -> None:
        self.width = spec.width
        super().__init__(spec.rice, WORD_BITS)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = self.bits
        pipe = Pipeline(m, 1)
        word = pipe.hold("word", file_order(bits.window, "msb"))
        extension = word[self.width - 1 :]
        m.d.comb += [
            self.job.ready.eq(bits.valid),
            bits.consume.eq(self.job.valid & bits.valid),
            bits.take.eq(1 << WORD_BITS),
            self.o.valid.eq(pipe.flag("taken", bits.consume)),
            self.o.payload.value.eq(word),
            self.o.payload.status.eq(read_status(bits.overrun, extension.any() & ~extension.all())),
        ]
        return m


class RlsDecoderCore(DecoderCore):
    def __init__(self, spec: RlsSpec) -> None:
        self.width = spec.width
        self.predictor = Predictor(spec)
        self.coder = RiceDecoderCore(spec.rice) if spec.coder == "rice" else WordDecoderCore(spec)
        # The code cannot be read before k is known, nor the next sample predicted before this one is learnt. A register
        # stands between the predictor and the coder.
        known = self.predictor.latency + 1 + self.coder.timing.latency
        self.timing = Timing(known, known + LEARNING_CLOCKS + 1, known + LEARNING_CLOCKS + 1)
        super().__init__(spec, self.coder.window_bits)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.predictor = predictor = self.predictor
        m.submodules.coder = coder = self.coder
        wiring.connect(m, wiring.flipped(self.bits), coder.bits)
        # The coder is asked for one residual at a time, and only when `o` has room for its sample.
        asked = Signal()
        m.d.comb += [
            predictor.request.eq(self.job.valid),
            self.job.ready.eq(predictor.offered & ~asked & ~self.o.valid),
            coder.job.payload.parameter.eq(predictor.k),
            coder.o.ready.eq(1),
            predictor.given.eq(coder.o.valid),
            predictor.sample.eq(predictor.prediction + coder.o.payload.value),
        ]
        m.d.sync += [
            asked.eq(self.job.ready | (asked & ~coder.o.valid)),
            coder.job.valid.eq(self.job.ready | (coder.job.valid & ~coder.job.ready)),
            self.o.valid.eq(coder.o.valid | (self.o.valid & ~self.o.ready)),
        ]
        given = Pipeline(m, coder.o.valid)
        m.d.comb += [
            self.o.payload.value.eq(given.hold("sample", predictor.sample, signed(self.width))),
            self.o.payload.status.eq(given.hold("status", coder.o.payload.status)),
        ]
        return m
