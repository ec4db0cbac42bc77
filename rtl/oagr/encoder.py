"""The OAGR encoder."""

import numpy as np
from amaranth import Cat, Module, Mux, Signal

from ...model.kernel.bits import WORD_BITS
from ...model.oagr.spec import OagrSpec
from ..lib.logic import Pipeline, one_hot, select, wire
from ..lib.state_chooser import StateChooser
from ..shell.core import EncoderCore, Timing
from ..shell.encoder import Encoder
from .counts import adapting_counts, bit_plane, count_ones

PIECE_BITS = WORD_BITS - 2
"""What a code longer than a word sends in a clock: this leaves its stop bit and remainder whole."""


def encoder(spec: OagrSpec) -> Encoder:
    return Encoder(spec, OagrEncoderCore(spec))


class OagrEncoderCore(EncoderCore):
    """Ranks a symbol by comparing its count with all the others. A frame's ranks then wait for its order.

    A wide encoder compares whole counts, and takes a symbol every clock. A narrow one compares a bit a clock.
    """

    def __init__(self, spec: OagrSpec) -> None:
        self.spec = spec
        ranks = np.arange(spec.alphabet)
        self.chooser = StateChooser(np.array([ranks + 1, ranks // 2 + 2]), spec.alphabet, spec.frame)
        # Each stage around the chooser can hold a frame of one symbol.
        self.capacity = self.chooser.depth + 5
        self.longest = spec.alphabet + 1
        """With the bit that gives the order."""
        ranking = 1 if spec.is_wide else spec.count_bits
        # `taken`, the comparison, and `ranked`; the wait for the frame's order; then a register that sizes the code and
        # `coded`.
        self.timing = Timing(5 + ranking + self.chooser.latency, ranking, max(ranking, self._most_pieces()))
        super().__init__(spec, min(self.longest, WORD_BITS))

    def _most_pieces(self) -> float:
        """For each symbol. Order 0 has the longest codes, but is chosen only if the ranks average 2 or less."""
        return max(-(-self.spec.run_cap(1) // PIECE_BITS), 1 + 2 / PIECE_BITS if self.longest > WORD_BITS else 1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self.flush_by_frames(m)
        m.submodules.chooser = self.chooser
        self._rank(m)
        self._code(m)
        return m

    def _rank(self, m: Module) -> None:
        spec = self.spec
        symbol = self.i.payload
        ranked = self.chooser.i
        taken = Pipeline(m, self.i.ready)
        pipe = Pipeline(m, ranked.ready)
        valid = taken.flag("taken_valid", self.i.valid)
        value = taken.hold("taken_value", symbol.value)
        starts = taken.hold("taken_starts", symbol.starts)
        ends = taken.hold("taken_ends", symbol.ends)
        is_own = taken.hold("is_own", one_hot(symbol.value, spec.alphabet))
        wins_tie = wire(m, "wins_tie", Cat(value > other for other in spec.value_range))
        compared = Signal()
        ahead = Signal(spec.alphabet, reset_less=True)
        counts = adapting_counts(m, spec, step=compared & ranked.ready, coded=value, is_coded=is_own, ends=ends)

        if spec.is_wide:
            own = wire(m, "own", select(zip(is_own, counts, strict=True)))
            # The tie-break sits below the lowest bit, so one subtraction's borrow says which count is ahead.
            verdicts = Cat((Cat(0, own) - Cat(tie, count))[-1] for tie, count in zip(wins_tie, counts, strict=True))
            m.d.comb += compared.eq(valid)
        else:
            # From the lowest bit up: the last bit in which two counts differ decides.
            bit = Signal(spec.count_bits, init=1)  # one-hot
            plane = bit_plane(pipe, "plane", counts, range(spec.count_bits), bit)
            so_far = wire(m, "so_far", Mux(bit[0], wins_tie, ahead))
            verdicts = Mux((plane & is_own).any(), plane & so_far, plane | so_far)
            m.d.comb += compared.eq(valid & bit[-1])
            with m.If(valid & ranked.ready):
                m.d.sync += bit.eq(bit.rotate_left(1))
        with m.If(ranked.ready):
            m.d.sync += ahead.eq(verdicts)

        stages = ("compared", "ranked")
        m.d.comb += [
            self.i.ready.eq(ranked.ready & (compared | ~valid)),
            ranked.valid.eq(pipe.delay("valid", compared, stages, reset=True)),
            ranked.payload.rank.eq(pipe.hold("ranked_rank", count_ones(m, "ahead", ahead))),
            ranked.payload.starts.eq(pipe.delay("starts", starts, stages)),
            ranked.payload.ends.eq(pipe.delay("ends", ends, stages)),
        ]

    def _code(self, m: Module) -> None:
        chosen = self.chooser.o.payload
        order = self.chooser.o.payload.state
        valid = Signal()
        ends = Signal(reset_less=True)
        leading_one = Signal(reset_less=True)
        length = Signal(range(self.longest + 1), reset_less=True)
        tail = Signal(2, reset_less=True)
        long = wire(m, "long", valid & (length > WORD_BITS) if self.longest > WORD_BITS else 0)
        m.d.comb += self.chooser.o.ready.eq(self.o.ready & ~long)
        with m.If(self.chooser.o.ready):
            m.d.sync += [
                valid.eq(self.chooser.o.valid),
                ends.eq(chosen.ends),
                leading_one.eq(chosen.starts & order),
                length.eq(Mux(order, chosen.rank[1:] + 2, chosen.rank + 1) + chosen.starts),
                tail.eq(Mux(order, Cat(chosen.rank[0], 1), 1)),
            ]
        with m.Elif(self.o.ready):
            m.d.sync += length.eq(length - PIECE_BITS)
            m.d.sync += leading_one.eq(0)

        sent = wire(m, "sent", Mux(long, PIECE_BITS, length), range(self.code_bits + 1))
        places = range(min(self.spec.run_cap(1) + 2, self.code_bits))
        out = Pipeline(m, self.o.ready)
        bits = Cat(leading_one & (sent == place + 1) for place in places) | Mux(long, 0, tail)
        m.d.comb += [
            self.o.valid.eq(out.flag("coded_valid", valid)),
            self.o.payload.bits.eq(out.hold("coded_bits", bits)),
            self.o.payload.length.eq(out.hold("coded_length", sent)),
            self.o.payload.ends.eq(out.hold("coded_ends", ends & ~long)),
        ]
