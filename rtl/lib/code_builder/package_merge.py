"""Finds the best code lengths under a limit: Larmore and Hirschberg's package-merge."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..logic import wire
from ..ram import Ram
from ..states import States
from .histogram import counted_layout


def merging_clocks(used: int, longest: int, deepest: int) -> int:
    """From the clock after `start` to that of `done`, both counted, for a code whose longest length is `deepest`."""
    clocks = 0
    packages = 0
    for _ in range(min(longest, used - 1)):
        packages = (used + packages) // 2
        clocks += 1 + 2 * packages
    return clocks + 2 * deepest + used + 1


class PackageMerge(wiring.Component):
    """Each level merges the sorted counts with the packages of the level before, an item a clock, and pairs the items
    into its own packages. For each package it notes how many counts have been taken so far. The way back then needs one
    word a level to know how many symbols are at least that long.

    start       in, 1                 one clock
    used        in, 2 to alphabet     the symbols in the sorted list; holds until `done`
    place       out, a place          in that list
    sorted      in, `counted_layout`  what is there, a clock later
    length      out, 0 to longest     rises from 1, in the last `2 * deepest + used` clocks
    begins      out, 1                `length` is new, and `first_code` is its lowest canonical code
    first_code  out, longest
    assigned    out, 1                the symbol in `sorted` has that length
    done        out, 1                one clock, with the last `assigned`
    """

    start: Signal
    used: Signal
    place: Signal
    sorted: data.View
    length: Signal
    begins: Signal
    first_code: Signal
    assigned: Signal
    done: Signal

    def __init__(self, alphabet: int, most: int, longest: int) -> None:
        self.alphabet = alphabet
        self.most = most
        self.longest = longest
        inputs = {"start": In(1), "used": In(range(alphabet + 1)), "sorted": In(counted_layout(alphabet, most))}
        outputs = {"place": range(alphabet), "length": range(longest + 1), "first_code": longest}
        outputs |= dict.fromkeys(("begins", "assigned", "done"), 1)
        super().__init__(inputs | {name: Out(shape) for name, shape in outputs.items()})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        alphabet = self.alphabet
        used = self.used
        longest = self.longest
        leaf, package, packages, made, goal, wanted, longer, left = (
            Signal.like(used, name=name, reset_less=True)
            for name in ("leaf", "package", "packages", "made", "goal", "wanted", "longer", "left")
        )
        level = Signal(range(longest + 1), reset_less=True)
        row = Signal(range(longest * alphabet), reset_less=True)  # where this level's words start in `taken`
        first_half = Signal(range(self.most * longest + 1), reset_less=True)
        has_half = Signal(reset_less=True)
        weights = Ram(m, "weights", len(first_half), 2 * alphabet)
        taken = Ram(m, "taken", len(used), longest * alphabet)

        states = States(m, "idle")
        takes_leaf = Signal()
        merging = states.flag("merging")
        # The memories are given the next places, so that their words are there when the places are current.
        next_leaf = wire(m, "next_leaf", Mux(merging, Mux(takes_leaf, leaf + 1, leaf), 0), len(used))
        next_package = wire(m, "next_package", Mux(merging, Mux(takes_leaf, package, package + 1), 0), len(used))
        count = self.sorted.count
        weight = weights.read(Cat(level[0], next_package))
        m.d.comb += [
            takes_leaf.eq((leaf != used) & ((package == packages) | (count <= weight))),
            self.place.eq(next_leaf),
        ]
        m.d.sync += leaf.eq(next_leaf)
        m.d.sync += package.eq(next_package)
        m.d.sync += has_half.eq(merging & ~has_half)
        m.d.sync += first_half.eq(Mux(takes_leaf, count, weight))
        pairing = wire(m, "pairing", merging & has_half)
        weights.write(pairing, Cat(~level[0], made), Mux(takes_leaf, first_half + count, first_half + weight))
        taken.write(pairing, row + made, next_leaf)
        leaves_wanted = wire(m, "leaves_wanted", Mux(wanted.any(), taken.read(row + wanted - 1), 0))

        m.d.sync += self.assigned.eq(0)
        with states.at("idle"), m.If(self.start):
            m.d.sync += level.eq(0)
            m.d.sync += row.eq(0)
            m.d.sync += packages.eq(0)
            states.go("next_level")
        with states.at("next_level"):
            m.d.sync += made.eq(0)
            m.d.sync += goal.eq((used + packages) >> 1)
            states.go("merging")
        with states.at("merging"), m.If(has_half):
            m.d.sync += made.eq(made + 1)
            with m.If(made + 1 == goal):
                m.d.sync += level.eq(level + 1)
                m.d.sync += packages.eq(goal)
                with m.If((level + 1 == longest) | (level + 2 == used)):
                    # The last level gives every symbol a bit, and asks the one before it for `used - 2` packages.
                    m.d.sync += row.eq(row - alphabet)
                    m.d.sync += wanted.eq(used - 2)
                    m.d.sync += left.eq(used)
                    m.d.sync += longer.eq(used)
                    m.d.sync += self.length.eq(0)
                    m.d.sync += self.first_code.eq(0)
                    states.go("assigning")
                with m.Else():
                    m.d.sync += row.eq(row + alphabet)
                    states.go("next_level")
        with states.at("next_length"):
            m.d.comb += self.begins.eq(1)
            m.d.sync += longer.eq(leaves_wanted)
            m.d.sync += wanted.eq(2 * wanted - leaves_wanted)
            m.d.sync += row.eq(row - alphabet)
            states.go("assigning")
        with states.at("assigning"):
            m.d.comb += self.place.eq(left - 1)
            with m.If(left != longer):
                m.d.sync += self.assigned.eq(1)
                m.d.sync += left.eq(left - 1)
                m.d.sync += self.first_code.eq(self.first_code + 1)
            with m.Elif(left.any()):
                m.d.sync += self.length.eq(self.length + 1)
                m.d.sync += self.first_code.eq(self.first_code << 1)
                states.go("next_length")
            with m.Else():
                m.d.comb += self.done.eq(1)
                states.go("idle")
        return m
