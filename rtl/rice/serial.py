"""The Rice cores that move one coded bit a clock."""

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ...model.kernel.bits import index_bits
from ...model.rice.spec import RiceSpec
from ..lib.logic import Pipeline, below_constant, choose, one_hot, unfold, wire
from ..serial.counting import decremented, incremented
from ..serial.decoder import SerialDecoder, SerialDecoderCore
from ..serial.encoder import SerialEncoder, SerialEncoderCore
from .parameter import by_k, current_k


def serial_decoder(spec: RiceSpec) -> SerialDecoder:
    return SerialDecoder(spec, SerialRiceDecoderCore(spec), **_lengths(spec))


def serial_encoder(spec: RiceSpec) -> SerialEncoder:
    return SerialEncoder(spec, SerialRiceEncoderCore(spec), **_lengths(spec))


def _lengths(spec: RiceSpec) -> dict[str, int]:
    return {"first": spec.first_k + 1, "shortest": spec.k_range.start + 1, "longest": spec.longest}


def _held(m: Module, start: Value, name: str, value: Value) -> Value:
    """As it was when the code began."""
    return value if isinstance(value, Const) else Pipeline(m, start).hold(name, value)


class _Parts:
    """The way through a code: a leading remainder, the run, and a field that is the remainder or an escaped value.

    `place` counts down the bits of the remainder or the field. The core says when the run ends, and how.
    """

    def __init__(self, m: Module, spec: RiceSpec) -> None:
        self.m = m
        self.spec = spec
        self.can_escape = spec.escapes(spec.k_range.start)
        longest_field = spec.width if self.can_escape else spec.k_range[-1]
        self.place = Signal(max(index_bits(longest_field), 1), name="place", reset_less=True)
        self.in_run = Signal(name="in_run", reset_less=True)
        self.run_follows = Signal(name="run_follows", reset_less=True) if spec.remainder == "first" else Const(0)

    def begin(self, k: Value) -> None:
        m = self.m
        spec = self.spec
        m.d.sync += self.place.eq(by_k(spec, k, lambda k: max(k - 1, 0)))
        if spec.remainder == "first":
            m.d.sync += self.in_run.eq(k == 0)
            m.d.sync += self.run_follows.eq(1)
        else:
            m.d.sync += self.in_run.eq(1)

    def step(self, *, run_ends: Value, escapes: Value, has_remainder: Value) -> Value:
        """Moves on by a bit, and says whether that bit is the code's last."""
        m = self.m
        spec = self.spec
        with m.If(self.in_run):
            m.d.sync += self.in_run.eq(~run_ends)
            if spec.remainder == "first":
                m.d.sync += self.run_follows.eq(0)
            if self.can_escape:
                with m.If(run_ends & escapes):
                    m.d.sync += self.place.eq(spec.width - 1)
        with m.Else():
            m.d.sync += self.place.eq(decremented(self.place))
            m.d.sync += self.in_run.eq(self.run_follows & (self.place == 0))
        field_follows = escapes | has_remainder if spec.remainder == "last" else escapes
        return Mux(self.in_run, run_ends & ~field_follows, (self.place == 0) & ~self.run_follows)


class SerialRiceDecoderCore(SerialDecoderCore):
    """One register counts the run, and then takes the remainder or the escaped value from below."""

    def __init__(self, spec: RiceSpec) -> None:
        self.spec = spec
        super().__init__(spec)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self.spec
        start = self.start
        number = Signal(spec.width, reset_less=True)
        m.d.comb += self.value.eq(unfold(number) if spec.signed else number)
        k = current_k(m, spec, given=self.parameter, step=start, previous=number)
        has_remainder = _held(m, start, "has_remainder", by_k(spec, k, bool))
        has_escape = _held(m, start, "has_escape", by_k(spec, k, spec.escapes))
        longest_closed = _held(m, start, "longest_closed", by_k(spec, k, lambda k: spec.run_cap(k) - 1))

        run_bits = max(index_bits(spec.longest_run), 1)
        if spec.remainder == "first":  # the remainder is there already, so the run is added above it
            run = Signal(run_bits, reset_less=True)
            weight = Const(1 << k.value) if isinstance(k, Const) else _held(m, start, "weight", one_hot(k, spec.width))
        else:
            run = number[:run_bits]
            weight = None
        closes = wire(m, "closes", self.bit if spec.unary == "zeros" else ~self.bit)
        capped = wire(m, "capped", ~closes & (run == longest_closed))

        parts = _Parts(m, spec)
        with m.If(start):
            parts.begin(k)
            m.d.sync += self.reading.eq(1)
            m.d.sync += number.eq(0)
            m.d.sync += run.eq(0)
        with m.Elif(self.step):
            ends = parts.step(run_ends=closes | capped, escapes=capped & has_escape, has_remainder=has_remainder)
            invalid = parts.in_run & capped & ~has_escape
            m.d.sync += self.reading.eq(~ends & ~invalid)
            m.d.sync += self.invalid.eq(invalid)
            with m.If(~parts.in_run):
                m.d.sync += number.eq(Cat(self.bit, number))
            with m.Elif(~closes):
                m.d.sync += run.eq(incremented(run))
                if weight is not None:
                    m.d.sync += number.eq(number + weight)
        return m


class SerialRiceEncoderCore(SerialEncoderCore):
    """The value stays where it is: a counter sends the run, and another picks each bit of the remainder."""

    def __init__(self, spec: RiceSpec) -> None:
        self.spec = spec
        super().__init__(spec)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self.spec
        number = _held(m, self.start, "held_number", self.number)
        k = current_k(m, spec, given=self.parameter, step=self.start, previous=number)
        k = _held(m, self.start, "held_k", k)
        parts = _Parts(m, spec)
        splitting = Signal()
        m.d.sync += splitting.eq(self.start)
        with m.If(self.start):
            m.d.sync += self.busy.eq(1)

        # The bits of the run that follow the present one. Its last bit closes it, unless it escapes.
        run = Signal(max(index_bits(spec.longest_run), 1), reset_less=True)
        quotient = wire(m, "quotient", number >> k)
        too_long = ~below_constant(quotient, spec.longest_run) if parts.can_escape else Const(0)
        escapes = _held(m, splitting, "escapes", too_long)
        run_ends = wire(m, "run_ends", run == 0)
        closes = run_ends & ~escapes
        unary_bit = closes if spec.unary == "zeros" else ~closes
        field = list(number[: 1 << len(parts.place)])
        m.d.comb += self.bit.eq(Mux(parts.in_run, unary_bit, choose(parts.place, field)))

        with m.If(splitting):
            parts.begin(k)
            m.d.sync += self.sending.eq(1)
            m.d.sync += run.eq(Mux(too_long, spec.longest_run - 1, quotient))
        with m.Elif(self.step):
            ends = parts.step(run_ends=run_ends, escapes=escapes, has_remainder=by_k(spec, k, bool))
            m.d.sync += self.sending.eq(~ends)
            m.d.sync += self.busy.eq(~ends)
            with m.If(parts.in_run):
                m.d.sync += run.eq(decremented(run))
        return m
