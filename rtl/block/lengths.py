"""Reads the code lengths of a block's header into a `LoadedCode`."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.block.format import GROUP_DIGITS, Format
from ...model.block.layout import group_table
from ..lib.loaded_code import LoadedCode
from ..lib.logic import one_hot, position_of, shift_and_add, wire
from ..lib.rom import Rom
from ..lib.states import States

CHUNK_BITS = 8


def reading_clocks(form: Format, size: int) -> int:
    """After `start`, until the lengths of `size` symbols are checked."""
    group_bits = form.group_bits[min(size, form.longest + 1)]
    groups = [min(top, GROUP_DIGITS) for top in range(size - 1, 0, -GROUP_DIGITS)]
    return sum(1 + -(-int(group_bits[digits]) // CHUNK_BITS) + digits for digits in groups) + 2


class LengthReader(wiring.Component):
    """A group of lengths is a binary fraction. It comes in a chunk each clock; then each clock multiplies it by the
    radix, and what overflows is the next length. One of `built`, `sole` and `refused` ends the work.

    start    in, 1      the lengths begin in the next clock
    top      in, width  with `start`, the highest symbol, which is not 0
    window   in, 8      the stream's next bits
    take     out, 9     at once, how many of them this clock uses, one-hot
    built    out, 1     for one clock: the code is ready
    sole     out, 1     for one clock: every length is zero
    refused  out, 1     for one clock: no length of symbol 0 makes the code complete
    """

    start: Signal
    top: Signal
    window: Signal
    take: Signal
    built: Signal
    sole: Signal
    refused: Signal

    def __init__(self, form: Format, code: LoadedCode) -> None:
        self.form = form
        self.code = code
        inputs = {"start": In(1), "top": In(form.width), "window": In(CHUNK_BITS)}
        super().__init__(inputs | {"take": Out(CHUNK_BITS + 1), "built": Out(1), "sole": Out(1), "refused": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code = self.code
        longest = self.form.longest
        groups = group_table(self.form)
        fraction = Signal(max(groups.columns["bits"]), reset_less=True)
        radix = Signal(range(longest + 2), reset_less=True)
        symbol = Signal.like(self.top, reset_less=True)
        digits = Signal(range(GROUP_DIGITS + 1), reset_less=True)
        missing = Signal(groups.width, reset_less=True)  # bits of the fraction
        chunk = Signal(-(-len(fraction) // CHUNK_BITS), reset_less=True)  # one-hot

        group_digits = wire(m, "group_digits", Mux(symbol > GROUP_DIGITS, GROUP_DIGITS, symbol), digits.shape())
        group_bits = Rom(m, groups).read(Cat(group_digits, code.last > GROUP_DIGITS))["bits"]
        wanted = wire(m, "wanted", Cat(missing > n for n in range(CHUNK_BITS)))
        bits = wire(m, "bits", self.window[::-1] & wanted)
        product = wire(m, "product", shift_and_add(fraction, radix))

        m.d.comb += self.take.eq(1)
        m.d.sync += code.put.valid.eq(0)
        states = States(m, "idle")
        with states.at("idle"), m.If(self.start):
            m.d.comb += code.clear.eq(1)
            m.d.sync += symbol.eq(self.top)
            m.d.sync += code.last.eq(self.top)
            m.d.sync += radix.eq(Mux(self.top > longest, longest, self.top) + 1)
            states.go("group")
        with states.at("group"):
            m.d.sync += fraction.eq(0)
            m.d.sync += digits.eq(group_digits)
            m.d.sync += missing.eq(group_bits)
            m.d.sync += chunk.eq(1)
            states.go("fraction")
        with states.at("fraction"):
            m.d.comb += self.take.eq(Cat(one_hot(missing, CHUNK_BITS), wanted[-1]))
            spread = Cat(Mux(chosen, bits, 0) for chosen in chunk)[: len(fraction)]
            m.d.sync += fraction.eq(fraction | spread[::-1])
            m.d.sync += missing.eq(missing - CHUNK_BITS)
            m.d.sync += chunk.eq(chunk << 1)
            with m.If(missing <= CHUNK_BITS):
                states.go("digits")
        with states.at("digits"):
            m.d.sync += fraction.eq(product)
            m.d.sync += symbol.eq(symbol - 1)
            m.d.sync += digits.eq(digits - 1)
            m.d.sync += code.put.valid.eq(1)
            m.d.sync += code.put.symbol.eq(symbol)
            m.d.sync += code.put.length.eq(product[len(fraction) :])
            with m.If(symbol == 1):
                states.go("last_digit")
            with m.Elif(digits == 1):
                states.go("group")
        with states.at("last_digit"):
            states.go("implied")
        with states.at("implied"):
            with m.If(code.oversubscribed | (code.room & (code.room - 1)).any()):
                m.d.comb += self.refused.eq(1)
                states.go("idle")
            with m.Elif(code.room[-1]):
                m.d.comb += self.sole.eq(1)
                states.go("idle")
            with m.Else():
                m.d.sync += code.put.valid.eq(1)
                m.d.sync += code.put.symbol.eq(0)
                m.d.sync += code.put.length.eq(position_of(code.room[::-1]))
                states.go("build")
        with states.at("build"):
            m.d.comb += code.build.eq(1)
            states.go("building")
        with states.at("building"), m.If(~code.busy):
            m.d.comb += self.built.eq(1)
            states.go("idle")
        return m
