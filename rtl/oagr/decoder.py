"""The OAGR decoder."""

from amaranth import Cat, Module, Mux, Signal, Value

from ...model.oagr.spec import OagrSpec
from ..lib.logic import first_set, position_of, wire
from ..shell.core import DecoderCore, Timing, read_status
from ..shell.decoder import Decoder
from .interleaved import InterleavedSelector
from .selector import Selector

SPAN = 4
"""The bits of a run that one clock reads. A wider window would cost logic and speed up only the rare ranks."""
TIMED_PLACES = 256
"""The best timing of a longer frame is that of its start."""


def decoder(spec: OagrSpec) -> Decoder:
    return Decoder(spec, OagrDecoderCore(spec))


def _average_clocks(searches: list[int], spans: int) -> float:
    """Each search of a frame overlaps the reading of the next rank; the last, that of the next order too."""
    return (sum(max(search, spans) for search in searches[:-1]) + max(searches[-1], spans + 1)) / len(searches)


class OagrDecoderCore(DecoderCore):
    """Reads the next rank while the selector looks for the symbol of the last one."""

    def __init__(self, spec: OagrSpec) -> None:
        self.spec = spec
        self.most_spans = -(-spec.run_cap(0) // SPAN)
        self.selector = InterleavedSelector(spec) if spec.pipelined else Selector(spec)
        if isinstance(self.selector, Selector):
            self.timing = self._timing_in_turn(self.selector)
        else:
            # The bit that gives a frame's order takes a clock of its own.
            order = 1 / spec.frame
            self.timing = Timing(
                self.selector.latency + 1, 1 + order, self.selector.most_clocks(self.most_spans + order)
            )
            self.capacity += self.selector.slots * spec.frame
        super().__init__(spec, SPAN + 1)

    def _timing_in_turn(self, selector: Selector) -> Timing:
        # The quickest frame repeats the first-ranked symbol, whose codes are the shortest.
        spec = self.spec
        top = int(self.spec.adapted([]).mapping.argmin())
        places = range(min(spec.frame, TIMED_PLACES))
        searches = [selector.clocks(spec.adapted([top] * place).counts, top) for place in places]
        worst = _average_clocks([selector.most_clocks] * spec.frame, self.most_spans)
        # The order, the rank, a clock to hand the rank over, the search, and the selector's output register.
        return Timing(4 + searches[0], _average_clocks(searches, 1), worst)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.selector = selector = self.selector
        bits = self.bits
        job = self.job
        parsed = selector.i
        free = wire(m, "free", ~parsed.valid | parsed.ready)
        order = Signal(reset_less=True)
        has_order = Signal()
        at_order = wire(m, "at_order", job.payload.starts & ~has_order)
        spans = Signal(range(self.most_spans))  # whole spans of zeros in this run so far
        take, complete, rank, invalid = self._read_span(m, order, spans)
        m.d.comb += [
            bits.consume.eq(job.valid & bits.valid & free),
            bits.take.eq(Mux(at_order, 1 << 1, take)),
            job.ready.eq(bits.valid & free & ~at_order & complete),
        ]
        with m.If(bits.consume):
            m.d.sync += has_order.eq(~job.ready)
            m.d.sync += spans.eq(Mux(at_order | complete, 0, spans + 1))
            with m.If(at_order):
                m.d.sync += order.eq(bits.window[-1])

        # No bit is consumed while a rank waits here, so `overrun` is about that rank.
        was_invalid = Signal(reset_less=True)
        with m.If(free):
            m.d.sync += [
                parsed.valid.eq(job.valid & job.ready),
                parsed.payload.rank.eq(rank),
                parsed.payload.ends.eq(job.payload.ends),
                was_invalid.eq(invalid),
            ]
        m.d.comb += [
            parsed.payload.status.eq(read_status(bits.overrun, was_invalid)),
            self.o.valid.eq(selector.o.valid),
            self.o.payload.eq(selector.o.payload),
            selector.o.ready.eq(self.o.ready),
        ]
        return m

    def _read_span(self, m: Module, order: Value, spans: Value) -> tuple[Value, Value, Value, Value]:
        """The bits to take, one-hot; whether they complete a code; its rank; and whether it is invalid."""
        window = self.bits.window[::-1]
        # The zero that would make the run too long for any rank, if it falls in this span.
        last_zeros = [divmod(self.spec.run_cap(index) - 1, SPAN) for index in (0, 1)]
        cap_0, cap_1 = (Mux(spans == span, 1 << place, 0) for span, place in last_zeros)
        stop = wire(m, "stop", first_set(wire(m, "stops", window[:SPAN] | Mux(order, cap_1, cap_0))))
        closed = wire(m, "closed", (stop & window).any())
        complete = wire(m, "complete", stop.any())
        run = Cat(position_of(stop), spans)
        rank = wire(m, "rank", Mux(order, Cat((stop & window[1:]).any(), run), run))
        take = Mux(complete, Mux(order & closed, Cat(0, 0, stop), Cat(0, stop)), 1 << SPAN)
        return take, complete, rank, ~closed | (rank >= self.spec.alphabet)
