"""Places a fraction among thresholds, with no division."""

from collections.abc import Sequence

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.kernel.bits import index_bits
from ...model.table import Table
from ..lib.logic import Pipeline, wire
from ..lib.rom import Rom
from ..lib.states import States


def classifying_clocks(thresholds: Sequence[int]) -> int:
    """From the clock after `start` to that of `done`, both counted."""
    return 3 * index_bits(len(thresholds)) + 1


class Classifier(wiring.Component):
    """A binary search for the last of the rising `thresholds`, the first of them 0, that `numerator / total` reaches.

    start      in, 1              one clock
    numerator  in, 0 to largest   holds until `done`
    total      in, 1 to most      the same
    done       out, 1             one clock, after `classifying_clocks`
    index      out, a threshold   from then until the next `start`
    """

    start: Signal
    numerator: Signal
    total: Signal
    done: Signal
    index: Signal

    def __init__(self, thresholds: Sequence[int], largest: int, most: int) -> None:
        self.thresholds = thresholds
        inputs = {"start": In(1), "numerator": In(range(largest + 1)), "total": In(range(most + 1))}
        super().__init__(inputs | {"done": Out(1), "index": Out(range(len(thresholds)))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pipe = Pipeline(m, 1)
        probe = Signal.like(self.index, name="probe", reset_less=True)  # one-hot
        tried = wire(m, "tried", self.index | probe)
        exists = wire(m, "exists", tried < len(self.thresholds))
        threshold = Rom(m, Table("thresholds", {"least": self.thresholds})).read(Mux(exists, tried, 0), 1)["least"]
        product = pipe.hold("product", threshold * self.total)

        states = States(m, "idle")
        with states.at("idle"), m.If(self.start):
            m.d.sync += self.index.eq(0)
            m.d.sync += probe.eq(1 << (len(probe) - 1))
            states.go("reading")
        with states.at("reading"):
            states.go("multiplying")
        with states.at("multiplying"):
            states.go("comparing")
        with states.at("comparing"):
            m.d.sync += [
                probe.eq(probe >> 1),
                self.index.eq(Mux(exists & (product <= self.numerator), tried, self.index)),
            ]
            with m.If(probe[0]):
                states.go("idle")
            with m.Else():
                states.go("reading")
        m.d.sync += self.done.eq(states.flag("comparing") & probe[0])
        return m
