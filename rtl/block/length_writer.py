"""Writes the code lengths of a block's header."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.block.format import GROUP_DIGITS, Format
from ...model.block.layout import group_limits, group_table
from ..lib.logic import Pipeline, shift_and_add, wire
from ..lib.rom import Rom
from ..lib.states import States

MOST_GROUP_BITS = 60


def writing_clocks(form: Format, size: int, *, trial: bool = False) -> int:
    """From the clock after `start` to that of `done`, both counted, for the lengths of `size` symbols."""
    group_bits = form.group_bits[min(size, form.longest + 1)]
    groups = [min(top, GROUP_DIGITS) for top in range(size - 1, 0, -GROUP_DIGITS)]
    return len(groups) if trial else sum(digits + 2 + int(group_bits[digits]) for digits in groups)


class LengthWriter(wiring.Component):
    """A group of lengths is gathered into a number, a digit each clock. Long division by the radix's power then gives
    its fraction, a bit each clock. The dividend's low bits are that power less one, which rounds the fraction up.

    start   in, 1             one clock
    top     in, width         with `start`, the highest symbol, which is not 0
    trial   in, 1             only the size matters: give each group as one code, of the right `length`
    symbol  out, width        whose length is wanted
    digit   in, 0 to longest  that length, a clock later
    valid   out, 1            this clock has a code
    bit     out, 1            its bits
    length  out, 0 to 60      1, except in a trial
    done    out, 1            with the last code
    """

    start: Signal
    top: Signal
    trial: Signal
    symbol: Signal
    digit: Signal
    valid: Signal
    bit: Signal
    length: Signal
    done: Signal

    def __init__(self, form: Format) -> None:
        self.form = form
        inputs = {"start": In(1), "top": In(form.width), "trial": In(1), "digit": In(range(form.longest + 1))}
        outputs = {"symbol": form.width, "valid": 1, "bit": 1, "length": range(MOST_GROUP_BITS + 1), "done": 1}
        super().__init__(inputs | {name: Out(shape) for name, shape in outputs.items()})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        longest = self.form.longest
        symbol = self.symbol
        limits = group_limits(self.form)
        number, limit = (Signal(limits.width, name=name, reset_less=True) for name in ("number", "limit"))
        digits = Signal(range(GROUP_DIGITS + 1), reset_less=True)
        place = Signal(range(limits.width + 1), reset_less=True)  # of the fraction's next bit
        started = Pipeline(m, self.start)
        radix = started.hold("radix", Mux(self.top > longest, longest, self.top) + 1, range(longest + 2))
        group_digits = wire(m, "group_digits", Mux(symbol > GROUP_DIGITS, GROUP_DIGITS, symbol), digits.shape())
        group = wire(m, "group", Cat(group_digits, started.hold("several_groups", self.top > GROUP_DIGITS)))
        group_bits = Rom(m, group_table(self.form)).read(group)["bits"]
        group_limit = Rom(m, limits).read(group)["largest"]

        states = States(m, "idle")
        with m.If(Pipeline(m, 1).flag("fetched", states.flag("digits"))):
            m.d.sync += number.eq(shift_and_add(number, radix) + self.digit)
        doubled = wire(m, "doubled", Cat(limit.bit_select(place, 1), number))
        reduced = wire(m, "reduced", doubled - limit - 1, len(doubled) + 1)

        with states.at("idle"), m.If(self.start):
            m.d.sync += symbol.eq(self.top)
            states.go("group")
        with states.at("group"):
            m.d.sync += number.eq(0)
            m.d.sync += digits.eq(group_digits)
            m.d.sync += place.eq(group_bits - 1)
            m.d.sync += limit.eq(group_limit)
            with m.If(self.trial):
                m.d.comb += self.valid.eq(1)
                m.d.comb += self.length.eq(group_bits)
                m.d.comb += self.done.eq(symbol <= GROUP_DIGITS)
                m.d.sync += symbol.eq(symbol - group_digits)
                with m.If(self.done):
                    states.go("idle")
            with m.Else():
                states.go("digits")
        with states.at("digits"):
            m.d.sync += symbol.eq(symbol - 1)
            m.d.sync += digits.eq(digits - 1)
            with m.If(digits == 1):
                states.go("last_digit")
        with states.at("last_digit"):
            states.go("fraction")
        with states.at("fraction"):
            m.d.comb += self.valid.eq(1)
            m.d.comb += self.bit.eq(~reduced[-1])
            m.d.comb += self.length.eq(1)
            m.d.sync += number.eq(Mux(reduced[-1], doubled, reduced))
            m.d.sync += place.eq(place - 1)
            with m.If((place == 0) & symbol.any()):
                states.go("group")
            with m.Elif(place == 0):
                m.d.comb += self.done.eq(1)
                states.go("idle")
        return m
