"""The pipelined Rice decoders, for a fixed k."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from ...model.kernel.bits import index_bits
from ...model.packet import SKIP_BITS, Status
from ...model.rice.spec import RiceSpec
from ..lib.logic import Pipeline, choose, first_set, leading, wire
from ..pipelined.core import ERROR_BITS, shift_stages, window_at, word_bits_for
from ..pipelined.fixed_code import FixedCodeCore, PrefixCodeCore
from ..shell.core import DecoderCore

RUN_BIT = 0
"""Its index among the two codes of `StopBitCore`."""


class StopBitCore(FixedCodeCore):
    """For runs of any length that never escape.

    To the start-finder the stream has two codes: a bit of a run, and a stop bit with the k bits after it. It marks the
    stop bits, and a run is the distance between two. With the remainder first, those k bits are the next symbol's.
    """

    def __init__(self, spec: RiceSpec) -> None:
        self.spec = spec
        self.k = spec.first_k
        self.first = spec.remainder == "first"
        self.filler = int(spec.unary == "zeros")  # so that every run stops at the packet's end
        self.lead = self.k if self.first else 0
        word_bits = word_bits_for(spec)
        self.streak_bits = index_bits((spec.longest + (1 << SKIP_BITS)) // word_bits + 2)
        self.note_bits = (((1 << self.streak_bits) + 4) * word_bits + self.k).bit_length()
        super().__init__(spec, self.k + ((1 << SKIP_BITS) if self.first else 0), (1, self.k + 1), silent=RUN_BIT)
        self.set_timing(0, len(shift_stages(word_bits)) + 3, spec.longest)

    def kinds(self, m: Module, bits: Value) -> list[Value]:
        return [bit == self.filler for bit in leading(bits, self.word_bits)[::-1]]

    def note(self, m: Module, taking: Value, has_start: Value) -> Value:
        """The place of the word's first bit. It stops counting in a run too long for any value, so as never to wrap."""
        place = Signal(self.note_bits)
        streak = Signal(self.streak_bits + 1)
        endless = Signal()
        pipe = Pipeline(m, 1)
        taken = pipe.flag("noted_valid", taking)
        had_start = pipe.hold("noted_start", has_start)
        with m.If(taken):
            m.d.sync += streak.eq(Mux(had_start, 0, streak + 1))
        m.d.sync += endless.eq(endless | streak[-1])
        with m.If(taking & ~endless):
            m.d.sync += place.eq(place + self.word_bits)
        return place

    def read(self, m: Module, valid: Value, lanes: data.View) -> list[Value]:
        spec = self.spec
        k = self.k
        pipe = Pipeline(m, 1)
        stages = shift_stages(self.word_bits)
        places = []
        fields = []
        cut_short = []
        for n in range(spec.lanes):
            dealt = lanes[n]
            m.submodules[f"lane{n}"] = lane = Module()
            window, left = window_at(lane, dealt.word.view, dealt.offset, k + 1)
            place = pipe.hold(f"stop{n}_place", dealt.word.note + dealt.offset, self.note_bits)
            places.append(pipe.delay(f"place{n}", place, stages[1:]))
            fields.append(window[:k])
            cut_short.append(pipe.delay(f"short{n}", left < 1 + k - self.lead, ("apart", "run")))

        # The first lane follows the last of the beat before or, at first, a stop bit that is not there.
        last_place = Signal(self.note_bits, reset_less=True)
        last_field = Signal(k, reset_less=True)
        begun = Signal()
        opening = self._first_remainder(m)
        with m.If(pipe.delay("valid", valid, stages, reset=True)):
            m.d.sync += last_place.eq(places[-1])
            m.d.sync += last_field.eq(fields[-1])
            m.d.sync += begun.eq(1)
        with m.Elif(~begun):
            m.d.sync += last_place.eq(self.skip + (self.lead - k - 1))
            m.d.sync += last_field.eq(opening)
        remainders = [last_field, *fields[:-1]] if self.first else fields

        symbols = []
        for n, (place, before) in enumerate(zip(places, [last_place, *places], strict=False)):
            apart = pipe.hold(f"apart_bits{n}", place - before, self.note_bits)
            run = pipe.hold(f"run{n}", apart - (k + 1), self.note_bits)
            folded = Cat(pipe.delay(f"remainder{n}", remainders[n], ("apart", "run")), run)[: spec.width]
            value = Mux(folded[0], ~(folded >> 1), folded >> 1) if spec.signed else folded
            # The filler lengthens no run, so one that is too long was so before the packet's end.
            status = Mux(
                run[spec.width - k :].any(), Status.INVALID_CODE, Mux(cut_short[n], Status.TRUNCATED, Status.OK)
            )
            symbols.append(Cat(pipe.hold(f"value{n}", value, spec.width), pipe.hold(f"status{n}", status, ERROR_BITS)))
        return symbols

    def _first_remainder(self, m: Module) -> Value:
        if not self.lead:
            return Const(0, self.k)
        seen = Signal()
        bits = self.views.payload.bits
        remainder = Signal(self.k, reset_less=True)
        with m.If(~seen):
            options = [leading(bits, skip + self.k)[: self.k] for skip in range(1 << SKIP_BITS)]
            m.d.sync += seen.eq(self.views.valid)
            m.d.sync += remainder.eq(choose(self.skip, options))
        return remainder


class EscapingCore(PrefixCodeCore):
    """With an escape, a run is short enough to be read as part of a prefix code."""

    def __init__(self, spec: RiceSpec, readers: Sequence[DecoderCore]) -> None:
        self.spec = spec
        k = spec.first_k
        self.run_start = k if spec.remainder == "first" else 0
        runs = [run + 1 + k for run in range(spec.longest_run)]
        super().__init__(spec, [*runs, self.run_start + spec.longest_run + spec.width], readers)

    def match(self, m: Module, windows: Sequence[Value]) -> list[Value]:
        runs = [window[::-1][self.run_start : self.run_start + self.spec.longest_run] for window in windows]
        return [first_set(wire(m, "stops", Cat(~run if self.spec.unary == "ones" else run, 1))) for run in runs]
