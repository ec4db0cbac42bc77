"""The FIFOs around an encoder, between a source that cannot wait and a link of fixed rate.

In each clock a FIFO first gives and then takes, so an entry that passes straight through needs no room. By the end of
clock `t`, counted from 1, a rate has given `floor(rate * t)` symbols or carried that many bits.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from ...model.kernel.bits import Integers

RATE_DENOMINATOR = 10**6
"""Rates are exact fractions, with at most this below the line."""


def exact(rate: float) -> Fraction:
    return Fraction(rate).limit_denominator(RATE_DENOMINATOR)


def by_clock(rate: float, clocks: Integers) -> Integers:
    """What a rate has given by the end of each of these clocks."""
    whole, part = divmod(exact(rate), 1)
    return whole * clocks + part.numerator * clocks // part.denominator


def arrivals(rate: float, counts: Integers) -> Integers:
    """The first clock by which a rate has given each of these counts."""
    return -(-counts * exact(rate).denominator // exact(rate).numerator)


@dataclass(frozen=True, eq=False)
class Link:
    """An encoder's simulated beats on the user's data, with its output always taken, and the FIFOs that they need."""

    source_rate: float
    """Symbols a clock."""
    link_rate: float | None
    """Bits a clock."""
    input_clocks: Integers
    input_symbols: Integers
    """When the module took each beat, and the symbols in it."""
    output_clocks: Integers
    output_bits: Integers
    """When it gave each beat, and the bits of its kept bytes."""

    @cached_property
    def symbols(self) -> int:
        return int(self.input_symbols.sum())

    @property
    def input_fill(self) -> Integers:
        """The symbols that wait, in the clock before each beat is taken."""
        arrived = np.minimum(by_clock(self.source_rate, self.input_clocks - 1), self.symbols)
        return arrived - (np.cumsum(self.input_symbols) - self.input_symbols)

    def output_fill(self, link_rate: float) -> Integers:
        """The bits that wait, just after each beat. A link that has had nothing to carry cannot make up for it."""
        given = np.cumsum(self.output_bits)
        carried = by_clock(link_rate, self.output_clocks)
        # Each beat could be the one that found the FIFO empty. The fill is the most that any such start leaves.
        return given - carried - np.minimum.accumulate(given - self.output_bits - carried)

    @property
    def input_fifo_symbols(self) -> int:
        """The least depth at which the source loses nothing."""
        return int(self.input_fill.max(initial=0))

    @property
    def output_fifo_bits(self) -> int | None:
        """The least depth at which the link never stalls the module."""
        return None if self.link_rate is None else int(self.output_fill(self.link_rate).max())

    @property
    def slowest_link_rate(self) -> float:
        """The least that keeps up on average, rounded up to six decimals."""
        rate = int(self.output_bits.sum()) * exact(self.source_rate) / self.symbols
        return -(-rate * RATE_DENOMINATOR // 1) / RATE_DENOMINATOR

    def overruns(self) -> Iterator[str]:
        if self.link_rate is not None and self.link_rate < self.slowest_link_rate:
            yield (
                f"the link is too slow: it carries {self.link_rate:g} bits a clock, "
                f"and this input needs {self.slowest_link_rate:.6f} on average"
            )
