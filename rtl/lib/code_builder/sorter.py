"""Puts the symbols that occur in the order of their counts."""

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..logic import Pipeline, select, wire
from ..ram import Ram
from ..states import States
from .histogram import counted_layout

DIGIT_BITS = 2
DIGITS = range(1 << DIGIT_BITS)


def sorting_clocks(used: int, largest_count: int) -> int:
    """From the clock after `sort` to that of `done`, both counted."""
    return -(-largest_count.bit_length() // DIGIT_BITS) * (used + 2) + 1


class Sorter(wiring.Component):
    """A radix sort, the lowest digit first, so equal counts stay in the order in which they were put.

    clear    in, 1                  forget the list
    put      in, 1                  append `counted`, whose count is not 0
    counted  in, `counted_layout`
    used     out, 0 to alphabet     how many have been put
    sort     in, 1                  one clock, after the last `put` and with `used` above 0
    done     out, 1                 one clock, after `sorting_clocks`
    place    in, a place            from then on; 0 is the rarest
    sorted   out, `counted_layout`  what is there, a clock later
    """

    clear: Signal
    put: Signal
    counted: data.View
    used: Signal
    sort: Signal
    done: Signal
    place: Signal
    sorted: data.View

    def __init__(self, alphabet: int, most: int) -> None:
        self.alphabet = alphabet
        entry = counted_layout(alphabet, most)
        inputs = {"clear": 1, "put": 1, "counted": entry, "sort": 1, "place": range(alphabet)}
        outputs = {"used": Out(range(alphabet + 1)), "done": Out(1), "sorted": Out(entry)}
        super().__init__({name: In(shape) for name, shape in inputs.items()} | outputs)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        count_bits = len(self.counted.count)
        # Each pass moves the list between the even and the odd words, and counts the next digit as it goes.
        lists = Ram(m, "lists", self.counted.shape().size, 2 * self.alphabet)
        side = Signal()
        unsorted_bits = Signal(count_bits, reset_less=True)  # the OR of all counts, less the digits that are done
        passes = Signal(range(count_bits // DIGIT_BITS + 2), reset_less=True)
        index = Signal.like(self.place, name="index", reset_less=True)
        below = [Signal.like(self.used, name=f"below{digit}", reset_less=True) for digit in DIGITS]
        places = [Signal.like(self.place, name=f"place{digit}", reset_less=True) for digit in DIGITS]

        states = States(m, "idle")
        reading = states.flag("reading")
        moving = Pipeline(m, 1).flag("moving", states.flag("reading"))
        m.d.comb += self.sorted.eq(lists.read(Mux(reading, Cat(~side, index), Cat(side, self.place))))
        digit = wire(m, "digit", Cat(Const(0, DIGIT_BITS), self.sorted.count).word_select(passes, DIGIT_BITS))
        entry = data.View(self.counted.shape(), wire(m, "entry", Mux(moving, self.sorted, self.counted)))
        next_digit = wire(m, "next_digit", entry.count.word_select(passes, DIGIT_BITS))
        place = Mux(moving, select((digit == n, places[n]) for n in DIGITS), self.used)
        lists.write(self.put | moving, Cat(side, place), entry)

        with m.If(self.put | moving):
            m.d.sync += [below[n].eq(below[n] + (next_digit < n)) for n in DIGITS[1:]]
        with m.If(moving):
            m.d.sync += [places[n].eq(places[n] + (digit == n)) for n in DIGITS]
        with m.If(self.put):
            m.d.sync += self.used.eq(self.used + 1)
            m.d.sync += unsorted_bits.eq(unsorted_bits | self.counted.count)
        with m.If(self.clear):
            m.d.sync += [self.used.eq(0), unsorted_bits.eq(0), passes.eq(0), *(count.eq(0) for count in below)]

        with states.at("idle"), m.If(self.sort):
            states.go("next_pass")
        with states.at("next_pass"):
            with m.If(unsorted_bits.any()):
                m.d.sync += [start.eq(count) for start, count in zip(places, below, strict=True)]
                m.d.sync += [count.eq(0) for count in below]
                m.d.sync += side.eq(~side)
                m.d.sync += passes.eq(passes + 1)
                m.d.sync += index.eq(0)
                m.d.sync += unsorted_bits.eq(unsorted_bits >> DIGIT_BITS)
                states.go("reading")
            with m.Else():
                m.d.comb += self.done.eq(1)
                states.go("idle")
        with states.at("reading"):
            m.d.sync += index.eq(index + 1)
            with m.If(index + 1 == self.used):
                states.go("last_move")
        with states.at("last_move"):
            states.go("next_pass")
        return m
