"""The bit-wise arithmetic encoder."""

from itertools import pairwise

from amaranth import Cat, Module, Mux, Signal
from amaranth.hdl import ValueLike
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.block.format import GUARD_BITS, Format
from ...model.block.layout import level_table
from ..lib.logic import select, wire
from ..lib.rom import Rom
from ..lib.states import States
from .classifier import Classifier, classifying_clocks

WHOLE_BITS = 2
"""The first bits that leave `low` are those before the fraction's point. They are zero, and are not sent."""


def level_thresholds(form: Format) -> list[int]:
    """Twice the chance above which each level but the last is the nearest. The first and last are certainties."""
    return [0, 0, *(low + high for low, high in pairwise(form.levels[1:-1].tolist()))]


def fixed_clocks(form: Format) -> int:
    """Those of a block that do not grow with it, if it ends in the fewest bits."""
    return form.width * (classifying_clocks(level_thresholds(form)) + 2) + 2 + WHOLE_BITS


class BitwiseWriter(wiring.Component):
    """Sends a level for each bit position. Then each clock codes a bit of a sample, doubles the interval, or sends a
    bit that had waited to see whether a carry would come.

    start    in, 1                  one clock
    count    in, 1 to block         the block's samples; holds until `done`
    ones     in, width counts       how many of them have a one in each position; the same
    rank     in, width              the current sample
    is_last  in, 1                  it is the block's last
    step     out, 1                 it has been coded: the next clock has the next
    valid    out, 1                 this clock has a code
    bits     out, level_bits        its bits
    length   out, 0 to level_bits
    done     out, 1                 with the last code
    """

    start: Signal
    count: Signal
    ones: data.View
    rank: Signal
    is_last: Signal
    step: Signal
    valid: Signal
    bits: Signal
    length: Signal
    done: Signal

    def __init__(self, form: Format) -> None:
        self.form = form
        counts = range(form.block + 1)
        inputs = {"start": 1, "count": counts, "ones": data.ArrayLayout(counts, form.width)}
        inputs |= {"rank": form.width, "is_last": 1}
        outputs = {"step": 1, "valid": 1, "bits": form.level_bits, "length": range(form.level_bits + 1), "done": 1}
        super().__init__({name: In(shape) for name, shape in inputs.items()} | {n: Out(s) for n, s in outputs.items()})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        form = self.form
        chance_bits = 2 * self.form.level_bits
        states = States(m, "idle")
        size = Signal(chance_bits + GUARD_BITS, reset_less=True)
        low = Signal(len(size) + 1, reset_less=True)
        half = 1 << (len(size) - 1)
        point = len(size) - 1
        chances = [Signal(chance_bits + 1, name=f"chance{n}", reset_less=True) for n in range(form.width)]  # next first
        position = Signal(form.width, init=1 << (form.width - 1))  # one-hot
        waiting = Signal(range(2 * form.block * form.width + 4), reset_less=True)  # bits that a carry may yet turn
        following = Signal()
        follower = Signal(reset_less=True)
        unsent = Signal(range(WHOLE_BITS + 1), reset_less=True)
        tail = Signal(2, reset_less=True)
        all_coded = Signal(reset_less=True)

        thresholds = level_thresholds(form)
        m.submodules.nearest = nearest = Classifier(thresholds, form.block << (chance_bits + 1), form.block)
        ones = Signal.like(self.count, name="position_ones", reset_less=True)
        m.d.sync += ones.eq(select((position[n], self.ones[n]) for n in range(form.width)))
        m.d.comb += nearest.numerator.eq((ones << (chance_bits + 1)) - 1)
        m.d.comb += nearest.total.eq(self.count)
        level = Signal(form.level_bits, reset_less=True)
        chance = Rom(m, level_table(form)).read(level)["chance"]
        split = wire(m, "split", (size * chances[0]) >> chance_bits, len(size))

        def next_position(last_chance: ValueLike) -> None:
            m.d.sync += Cat(chances).eq(Cat(*chances[1:], last_chance))
            m.d.sync += position.eq(position.rotate_right(1))

        def send(bit: ValueLike) -> None:
            m.d.comb += self.valid.eq(1)
            m.d.comb += self.bits.eq(bit & (unsent == 0))
            m.d.comb += self.length.eq(unsent == 0)
            m.d.sync += unsent.eq(unsent - unsent.any())

        def settle() -> None:
            """The top bit of `low` is final. The bits that waited are its inverse."""
            send(low[-1])
            m.d.sync += following.eq(waiting.any())
            m.d.sync += follower.eq(~low[-1])
            m.d.sync += low.eq(low << 1)

        with m.If(following):
            send(follower)
            m.d.sync += waiting.eq(waiting - 1)
            m.d.sync += following.eq(waiting != 1)
        with states.at("idle"), m.If(self.start):
            m.d.sync += low.eq(0)
            m.d.sync += size.eq(half)
            m.d.sync += waiting.eq(0)
            m.d.sync += unsent.eq(WHOLE_BITS)
            m.d.sync += all_coded.eq(0)
            states.go("position")
        with states.at("position"):
            m.d.comb += nearest.start.eq(1)
            states.go("searching")
        with states.at("searching"), m.If(nearest.done):
            m.d.sync += level.eq(Mux(ones == self.count, len(thresholds), Mux(ones.any(), nearest.index, 0)))
            states.go("level")
        with states.at("level"):
            m.d.comb += self.valid.eq(1)
            m.d.comb += self.bits.eq(level)
            m.d.comb += self.length.eq(form.level_bits)
            next_position(chance)
            with m.If(position[0]):
                states.go("coding")
            with m.Else():
                states.go("position")
        with states.at("coding"), m.If(~following):
            with m.If(~size[-1]):
                m.d.sync += size.eq(size << 1)
                with m.If(low[point:] == 1):
                    m.d.sync += waiting.eq(waiting + 1)
                    m.d.sync += low.eq(low[:point] << 1)
                with m.Else():
                    settle()
            with m.Elif(all_coded):
                states.go("rounding")
            with m.Else():
                one = (self.rank & position).any()
                m.d.sync += low.eq(Mux(one, low, low + split))
                m.d.sync += size.eq(Mux(one, split, size - split))
                m.d.sync += all_coded.eq(position[0] & self.is_last)
                m.d.comb += self.step.eq(position[0])
                next_position(chances[0])
        with states.at("rounding"):
            # The fewest bits that stay inside the interval: `low` rounds up to a half, or else to a quarter.
            gap = wire(m, "gap", -low, point)
            fits = wire(m, "fits", gap <= size[:point])
            m.d.sync += low.eq(low + Mux(fits, gap, gap[:-1]))
            m.d.sync += tail.eq(Mux(fits, WHOLE_BITS, WHOLE_BITS + 1))
            states.go("tail")
        with states.at("tail"), m.If(~following):
            settle()
            m.d.sync += tail.eq(tail - 1)
            with m.If(tail == 1):
                m.d.comb += self.done.eq(1)
                states.go("idle")
        return m
