"""From symbols to their canonical code."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..logic import Pipeline, wire
from ..ram import Ram
from ..states import States
from .histogram import Histogram
from .package_merge import PackageMerge, merging_clocks
from .sorter import Sorter, sorting_clocks


def entry_layout(longest: int) -> data.StructLayout:
    return data.StructLayout({"length": range(longest + 1), "code": longest})


def building_clocks(top: int, used: int, most: int, longest: int) -> int:
    """The most from the clock after `build` to that of `done`, for `most` symbols of which `used` differ."""
    clocks = 2 * (top + 2) + 1
    if used > 1:
        clocks += sorting_clocks(used, most - used + 1) + merging_clocks(used, longest, min(longest, used - 1))
    return clocks


class CodeBuilder(wiring.Component):
    """Counts up to `most` symbols, and builds their best code of at most `longest` bits. Once it has read the counts,
    it counts the next symbols while it builds.

    add        in, stream of symbols  not ready for `alphabet` clocks after a reset, or `top + 1` after `build`
    build      in, 1                  one clock, while `add` is ready and idle and no code is being built
    top        in, a symbol           with `build`: the highest that was added
    skip_zero  in, 1                  with `build`: symbol 0 gets no code
    keep       in, 1                  with `build`: leave the counts for another code
    valid      out, 1                 for each symbol from 0 to `top`, in the last clocks
    symbol     out, a symbol          with `valid`
    entry      out, `entry_layout`    its length and code; zeros if it is unused
    sole       out, 1                 with `done`: at most one symbol occurs, and every length is 0
    done       out, 1                 with the last `valid`, within `building_clocks`
    """

    add: stream.Interface
    build: Signal
    top: Signal
    skip_zero: Signal
    keep: Signal
    valid: Signal
    symbol: Signal
    entry: data.View
    sole: Signal
    done: Signal

    def __init__(self, alphabet: int, most: int, longest: int) -> None:
        self.alphabet = alphabet
        self.most = most
        self.longest = longest
        inputs = {"add": stream.Signature(range(alphabet)), "top": range(alphabet)}
        inputs |= dict.fromkeys(("build", "skip_zero", "keep"), 1)
        outputs = {"valid": 1, "symbol": range(alphabet), "entry": entry_layout(longest), "sole": 1, "done": 1}
        super().__init__({name: In(shape) for name, shape in inputs.items()} | {n: Out(s) for n, s in outputs.items()})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.histogram = histogram = Histogram(self.alphabet, self.most)
        m.submodules.sorter = sorter = Sorter(self.alphabet, self.most)
        m.submodules.merge = merge = PackageMerge(self.alphabet, self.most, self.longest)
        asked = Pipeline(m, self.build)
        counted = histogram.counted
        top = asked.hold("highest", self.top)
        skip_zero = asked.hold("skips_zero", self.skip_zero)
        wiring.connect(m, wiring.flipped(self.add), histogram.add)
        m.d.comb += histogram.read.eq(self.build)
        m.d.comb += histogram.top.eq(self.top)
        m.d.comb += histogram.keep.eq(self.keep)
        m.d.comb += [
            sorter.clear.eq(self.build),
            sorter.put.eq(histogram.valid & counted.count.any() & ~(skip_zero & (counted.symbol == 0))),
            sorter.counted.eq(counted),
            sorter.place.eq(merge.place),
            merge.start.eq(sorter.done),
            merge.used.eq(sorter.used),
            merge.sorted.eq(sorter.sorted),
            self.sole.eq(sorter.used <= 1),
        ]

        states = States(m, "counting")
        symbol = Signal.like(self.symbol, name="next_symbol", reset_less=True)
        with states.at("counting"), m.If(histogram.valid & (counted.symbol == 0)):
            states.go("counted")
        with states.at("counted"):
            m.d.comb += sorter.sort.eq(~self.sole)
            m.d.sync += symbol.eq(0)
            with m.If(self.sole):
                states.go("numbering")
            with m.Else():
                states.go("merging")
        with states.at("merging"), m.If(merge.done):
            states.go("numbering")
        with states.at("numbering"):
            m.d.sync += symbol.eq(symbol + 1)
            with m.If(symbol == top):
                states.go("counting")

        lengths = Ram(m, "lengths", len(merge.length), self.alphabet)
        written = Mux(merge.assigned, sorter.sorted.symbol, counted.symbol)
        lengths.write(histogram.valid | merge.assigned, written, Mux(merge.assigned, merge.length, 0))
        length = lengths.read(symbol)
        next_codes = Ram(m, "next_codes", self.longest, self.longest + 1)
        code = wire(m, "code", next_codes.read_at_once(length))
        next_codes.write(
            merge.begins | self.valid,
            Mux(self.valid, length, merge.length),
            Mux(self.valid, code + 1, merge.first_code),
        )
        numbering = states.flag("numbering")
        m.d.sync += self.valid.eq(numbering)
        m.d.sync += self.symbol.eq(symbol)
        m.d.sync += self.done.eq(numbering & (symbol == top))
        m.d.comb += self.entry.length.eq(length)
        m.d.comb += self.entry.code.eq(Mux(length.any(), code, 0))
        return m
