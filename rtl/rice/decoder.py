"""The Rice decoder."""

from dataclasses import dataclass

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ...model.kernel.bits import WORD_BITS
from ...model.rice.spec import RiceSpec
from ..lib.logic import Pipeline, first_set, leading, one_hot, position_of, wire
from ..pipelined.decoder import PipelinedDecoder
from ..predictor.decoder import RestoringCore
from ..shell.core import DecoderCore, Timing, read_status
from ..shell.decoder import Decoder
from ..shell.ports import Shell
from .parameter import by_k, current_k
from .pipelined import EscapingCore, StopBitCore
from .serial import serial_decoder


def decoder(spec: RiceSpec) -> Shell:
    if spec.serial:
        return serial_decoder(spec)
    if spec.predicts:
        return Decoder(spec, RestoringCore(spec, RiceDecoderCore(spec.residual_spec)))
    if not spec.is_pipelined:
        return Decoder(spec, RiceDecoderCore(spec))
    if not spec.escapes(spec.first_k):
        return PipelinedDecoder(spec, StopBitCore(spec))
    readers = [RiceDecoderCore(spec, spec.longest) for _ in range(spec.lanes)]
    return PipelinedDecoder(spec, EscapingCore(spec, readers))


@dataclass(frozen=True)
class _Reading:
    """What a way of reading codes asks of the bit reader, and what it has found once `complete`."""

    take: Value
    complete: Value
    run: Value
    capped: Value
    """The run was never closed: the code is an escape, or invalid."""
    window: Value
    """Holds the remainder or the raw value."""


class RiceDecoderCore(DecoderCore):
    """A code that fits the window takes one clock. Only a spec with longer codes gets the machine that reads them."""

    def __init__(self, spec: RiceSpec, most_bits: int = WORD_BITS) -> None:
        self.spec = spec
        self.first = spec.remainder == "first"
        self.has_long_codes = spec.longest > most_bits
        best = self._clocks(spec.k_range.start + 1, 0)
        worst = self._clocks(spec.longest, spec.longest_run - 1)
        # The clocks that read the code end in the stage `held`, and `folded` then builds the value.
        self.timing = Timing(1 + self._clocks(spec.first_k + 1, 0), best, worst)
        super().__init__(spec, min(spec.longest, most_bits))

    def _clocks(self, length: int, run: int) -> int:
        # In pieces: a clock to find it too long, then the states `run`, `stop` and `field`, and any `remainder`.
        return 1 if length <= WORD_BITS or not self.has_long_codes else 4 + self.first + run // WORD_BITS

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self.spec
        bits = self.bits
        active = wire(m, "active", self.job.valid & bits.valid & self.o.ready)
        decoded = Signal()
        value = Signal(spec.width)
        k = current_k(m, spec, given=self.job.payload.parameter, step=decoded, previous=value)

        reading = self._read_at_once(m, k)
        in_pieces = Const(0)
        if self.has_long_codes:
            in_pieces, pieces = self._read_in_pieces(m, k, active, ~reading.complete)
            m.d.comb += bits.consume.eq(active & (in_pieces | reading.complete))
            reading = _Reading(*(Mux(in_pieces, long, vars(reading)[name]) for name, long in vars(pieces).items()))
        else:
            m.d.comb += bits.consume.eq(active)
        m.d.comb += [
            bits.take.eq(reading.take),
            self.job.ready.eq(bits.valid & self.o.ready & reading.complete),
            decoded.eq(active & reading.complete),
        ]

        # These hold until the next symbol, because the running mean reads `value` then.
        held = Pipeline(m, decoded)
        window = held.hold("held_window", reading.window)
        run = held.hold("held_run", reading.run)
        capped = held.hold("held_capped", reading.capped)
        at_top = held.hold("held_in_pieces", in_pieces) if self.has_long_codes else in_pieces
        k = k if isinstance(k, Const) else held.hold("held_k", k)
        size = len(window)
        remainder_start = 0 if self.first else Mux(at_top, 0, (run + 1)[: size.bit_length()])
        from_remainder = wire(m, "from_remainder", window << remainder_start, size)
        m.d.comb += value.eq(run << k | (from_remainder << k)[size:])
        if any(spec.escapes(index) for index in spec.k_range):
            raw_start = by_k(spec, k, lambda k: min(spec.run_cap(k) + k * self.first, size) if spec.escapes(k) else 0)
            with m.If(capped):
                m.d.comb += value.eq(leading((window << Mux(at_top, 0, raw_start))[:size], spec.width))

        pipe = Pipeline(m, self.o.ready)
        folded = pipe.hold("folded", value)
        status = read_status(bits.overrun, capped & ~by_k(spec, k, spec.escapes))
        m.d.comb += [
            self.o.valid.eq(pipe.delay("valid", decoded, ("held", "folded"), reset=True)),
            self.o.payload.value.eq(Mux(folded[0], ~(folded >> 1), folded >> 1) if spec.signed else folded),
            self.o.payload.status.eq(pipe.hold("folded_status", status)),
        ]
        return m

    def _marks(self, window: Value) -> Value:
        """Bit n says that the window's nth bit would close a run."""
        return (~window if self.spec.unary == "ones" else window)[::-1]

    def _read_at_once(self, m: Module, k: Value) -> _Reading:
        spec = self.spec
        window = self.bits.window
        size = len(window)

        def closable_runs(k: int) -> int:
            return min(spec.run_cap(k), size - k)

        def capped_take(k: int) -> int:
            length = k * self.first + spec.run_cap(k) + spec.width * spec.escapes(k)
            return 1 << length if length <= size and spec.run_cap(k) == closable_runs(k) else 0

        marks = wire(m, "marks", self._marks((window << k)[:size] if self.first else window))
        closable = wire(m, "closable", by_k(spec, k, lambda k: (1 << closable_runs(k)) - 1), size)
        stop = wire(m, "stop", first_set(marks) & closable)
        closed = wire(m, "closed", (marks & closable).any())
        take = (Cat(0, stop) << k) | Mux(closed, 0, by_k(spec, k, capped_take))
        complete = closed | by_k(spec, k, lambda k: capped_take(k) > 0) if self.has_long_codes else Const(1)
        return _Reading(take[: size + 1], complete, position_of(stop), ~closed, window)

    def _read_in_pieces(self, m: Module, k: Value, active: Value, too_long: Value) -> tuple[Value, _Reading]:
        spec = self.spec
        window = self.bits.window
        length = Signal(range(WORD_BITS + 1))
        complete = Signal()
        room = Signal(range(max(spec.longest_run, WORD_BITS) + 1), reset_less=True)  # until the run is capped
        run = Signal(range(max(spec.longest_run, 2)), reset_less=True)
        last_part = Signal(range(WORD_BITS + 1), reset_less=True)
        head = Signal(WORD_BITS, reset_less=True)
        capped = Signal(reset_less=True)
        marks = self._marks(window)

        with m.FSM(name="piece") as pieces:
            with m.State("idle"):
                m.d.sync += room.eq(by_k(spec, k, spec.run_cap))
                m.d.sync += run.eq(0)
                with m.If(active & too_long):
                    m.next = "remainder" if self.first else "run"
            if self.first:
                with m.State("remainder"):
                    m.d.comb += length.eq(k)
                    m.d.sync += head.eq(window)
                    with m.If(active):
                        m.next = "run"
            with m.State("run"):
                m.d.sync += last_part.eq(position_of(wire(m, "long_stop", first_set(Cat(marks, 1)))))
                # Zeros past the end of the packet could pass for a run of billions.
                with m.If(~marks.any() & (room > WORD_BITS) & ~self.bits.overrun):
                    m.d.comb += length.eq(WORD_BITS)
                    with m.If(active):
                        m.d.sync += room.eq(room - WORD_BITS)
                        m.d.sync += run.eq(run + WORD_BITS)
                with m.Elif(active):
                    m.next = "stop"
            with m.State("stop"):
                m.d.comb += length.eq(Mux(last_part >= room, room, last_part + 1))
                with m.If(active):
                    m.d.sync += capped.eq(last_part >= room)
                    m.d.sync += run.eq(run + last_part)
                    m.next = "field"
            with m.State("field"):
                raw_bits = by_k(spec, k, lambda k: spec.width * spec.escapes(k))
                m.d.comb += length.eq(Mux(capped, raw_bits, 0 if self.first else k))
                m.d.comb += complete.eq(1)
                with m.If(active):
                    m.next = "idle"
        field = Mux(capped, window, head) if self.first else window
        return wire(m, "in_pieces", ~pieces.ongoing("idle")), _Reading(
            one_hot(length, WORD_BITS + 1), complete, run, capped, field
        )
