"""The Rice encoder."""

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ...model.kernel.bits import WORD_BITS, index_bits
from ...model.rice.spec import RiceSpec
from ..lib.logic import Pipeline, fold, select, wire
from ..pipelined.encoder import LaneEncoder
from ..predictor.coder import signal_encoder
from ..shell.core import EncoderCore, Timing
from ..shell.encoder import Encoder
from ..shell.ports import Shell
from .parameter import ChannelMeans, current_k
from .serial import serial_encoder

HALF_WORD = WORD_BITS // 2
RARE_RUN = 10
"""With a k that suits the data, fewer than one run in a thousand is this long."""


def encoder(spec: RiceSpec) -> Shell:
    if spec.serial:
        return serial_encoder(spec)
    if spec.is_signal:
        return _signal_encoder(spec)
    if spec.lanes == 1:
        return Encoder(spec, RiceEncoderCore(spec))
    # The packer grows with the most bits that all the lanes can give in a clock.
    word_bits = HALF_WORD if max(spec.width, spec.first_k + RARE_RUN) <= HALF_WORD else WORD_BITS
    return LaneEncoder(
        spec, [RiceEncoderCore(spec, word_bits) for _ in range(spec.lanes)], spec.first_k + 1, spec.longest
    )


def _signal_encoder(spec: RiceSpec) -> Shell:
    """The stage before the cores keeps the means, so each core is given its k."""
    residuals = spec.residual_spec
    adapts = spec.k == "adaptive"
    plain = residuals.replace(
        channels=1, lanes=1, coded_bits=None, packet_symbols=None, k="block" if adapts else spec.k
    )
    word_bits = max(1 << index_bits(spec.code_bits), WORD_BITS)
    cores = [RiceEncoderCore(plain, word_bits) for _ in range(spec.lanes)]
    return signal_encoder(spec, cores, spec.k_range.start + 1, ChannelMeans(residuals) if adapts else None)


def _ones(count: Value, most: int) -> Value:
    """`count` ones at the bottom of `most` bits."""
    return Cat(count > n for n in range(most))


class RiceEncoderCore(EncoderCore):
    """A code is four pieces: a leading remainder, the run, the bit that closes it, and a remainder or raw value.

    They leave together if they fit a word, and otherwise one at a time, the run a word a clock.
    """

    def __init__(self, spec: RiceSpec, word_bits: int = WORD_BITS) -> None:
        self.spec = spec
        self.word_bits = word_bits
        longest_run = spec.longest_run - (not spec.escapes(spec.k_range.start))
        best = self._clocks(spec.k_range.start + 1, 0)
        worst = self._clocks(spec.longest, longest_run)
        # `taken` folds the value, `split` shifts it by k, `sized` measures the pieces, and then they leave.
        self.timing = Timing(3 + self._clocks(spec.first_k + 1, 0), best, worst)
        super().__init__(spec, min(spec.longest, word_bits))

    def _clocks(self, length: int, run: int) -> int:
        # A clock for each of the four pieces, and one for each whole word of the run.
        return 1 if length <= self.word_bits else 4 + run // self.word_bits

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self.flush_by_frames(m)
        spec = self.spec
        size = self.code_bits
        word = self.word_bits
        first = spec.remainder == "first"
        ones = spec.unary == "ones"
        pipe = Pipeline(m, self.i.ready)

        # These hold until the next symbol, because the running mean reads `value` then.
        taken = Pipeline(m, wire(m, "taking", self.i.valid & self.i.ready))
        sample = self.i.payload.value.as_unsigned()
        folded = fold(sample) if spec.signed else sample
        value = taken.hold("taken_value", folded, spec.width)
        k = current_k(m, spec, given=self.i.payload.parameter, step=taken.advance, previous=value)
        k = k if isinstance(k, Const) else taken.hold("taken_k", k)

        quotient = pipe.hold("split_quotient", value >> k, max(spec.width - spec.k_range.start, 1))
        remainder = pipe.hold("split_remainder", value & _ones(k, spec.width))
        value = pipe.hold("split_value", value)
        k = k if isinstance(k, Const) else pipe.hold("split_k", k)

        limit = spec.longest_run
        escapes = wire(m, "escapes", quotient >= limit if spec.escapes(spec.k_range.start) else 0)
        lengths = (
            k if first else Const(0),
            Mux(escapes, limit, quotient),
            ~escapes,
            Mux(escapes, spec.width, 0 if first else k),
        )
        head_length, run, stop_length, field_length = (
            pipe.hold(f"{name}_length", length)
            for name, length in zip(("head", "run", "stop", "field"), lengths, strict=True)
        )
        head = pipe.hold("head", remainder if first else 0)
        field = pipe.hold("field", Mux(escapes, value, 0 if first else remainder))
        valid = pipe.delay("valid", self.i.valid, ("taken", "split", "sized"), reset=True)
        run_end = pipe.hold("run_end", lengths[2] + lengths[3], range(word + 2))
        total = pipe.hold("total_length", sum(lengths), range(spec.longest + 1))

        run_bits = _ones(run[: size.bit_length()], size) << run_end if ones else stop_length << field_length
        head_bits = head << (total - head_length)[: size.bit_length()] if first else 0
        bits = (head_bits | run_bits | field)[:size]
        length = total
        ends = Const(1)
        if spec.longest > word:
            piece = Signal(4, init=1)  # one-hot
            words_sent = Signal(range(limit // word + 2))
            odd_bits = run[: word.bit_length() - 1]
            whole_word = wire(m, "whole_word", piece[1] & (words_sent != run[len(odd_bits) :]))
            part = wire(m, "run_part", Mux(whole_word, word, odd_bits))
            long = wire(m, "long", valid & (total > word))
            with m.If(long & self.o.ready):
                m.d.sync += words_sent.eq(Mux(whole_word, words_sent + 1, 0))
                with m.If(~whole_word):
                    m.d.sync += piece.eq(piece.rotate_left(1))
            pieces = (head, _ones(part, size) if ones else 0, 0 if ones else stop_length, field)
            bits = Mux(long, select(zip(piece, pieces, strict=True)), bits)
            length = Mux(long, select(zip(piece, (head_length, part, stop_length, field_length), strict=True)), length)
            ends = ~long | piece[-1]

        out = Pipeline(m, self.o.ready)
        m.d.comb += [
            self.i.ready.eq(self.o.ready & ends),
            self.o.valid.eq(out.flag("coded_valid", valid)),
            self.o.payload.bits.eq(out.hold("coded_bits", bits, size)),
            self.o.payload.length.eq(out.hold("coded_length", length, range(size + 1))),
            self.o.payload.ends.eq(out.hold("coded_ends", ends)),
        ]
        return m
