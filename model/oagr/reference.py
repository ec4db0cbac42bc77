"""The `oagr` unit, a symbol at a time.

The names are those of Vasilache, Order Adaptive Golomb Rice Coding for High Variability Sources, section IV: each of
the N symbols has a count h[j], and a symbol v is sent as the Golomb-Rice code of its rank among them. `spec.tables`
holds her f(j) in integers, or its logarithm for a multiplicative model, so that every rule is a sum.
"""

from collections.abc import Iterable, Iterator

from ..steps import Commands, Reader, Step, Writer, framed, frames, require
from .spec import OagrSpec

GUARD_BITS = 8
GROWTH_BITS = 12


class Counts:
    """They start afresh in each frame."""

    def __init__(self, spec: OagrSpec) -> None:
        self.spec, self.f = spec, spec.fixed.kernel
        self.h = list(spec.fixed.initial)
        self.increment = self.f[0][0] << GUARD_BITS

    def ranking(self) -> list[int]:
        """The symbols, the largest count first. Of equal counts, the lower symbol comes first."""
        return sorted(range(len(self.h)), key=lambda j: (-self.h[j], j))

    def update(self, v: int) -> None:
        if self.spec.kernel == "linear":  # equation 5
            self.h = [count + self.f[v][j] for j, count in enumerate(self.h)]
        elif self.spec.kernel == "exponential":  # equation 6
            self.h = [count + self.f[0][abs(v - j)] for j, count in enumerate(self.h)]
        else:  # the worked example's decay: the counts stay, and what is added to them grows
            self.h[v] += self.increment >> GUARD_BITS
            self.increment += (self.increment * self.spec.fixed.growth) >> GROWTH_BITS
            if (self.increment >> GUARD_BITS).bit_length() > self.f[0][0].bit_length():
                self.increment >>= 1
                self.h = [count >> 1 for count in self.h]


def encode(spec: OagrSpec, values: Iterable[int], commands: Commands, stream: Writer) -> Iterator[Step]:
    for frame, _ in framed(values, commands, spec.frame):
        counts, ranks = Counts(spec), []
        for v in frame:
            ranks.append(counts.ranking().index(v))
            counts.update(v)
        k = min((0, 1), key=lambda k: sum((rank >> k) + 1 + k for rank in ranks))  # 0 on a tie
        stream.number(k, 1)
        stream.end_header()
        for v, rank in zip(frame, ranks, strict=True):
            stream.bits("0" * (rank >> k) + "1")
            stream.number(rank % (1 << k), k)
            yield stream.step(v, k=k, rank=rank)


def decode(spec: OagrSpec, commands: Commands, stream: Reader) -> Iterator[Step]:
    for size, _ in frames(commands, spec.frame):
        counts, k = Counts(spec), stream.number(1)
        stream.end_header()
        for _ in range(size):
            rank = 0
            while stream.bits(1) == "0":
                rank += 1 << k
                require(rank < spec.alphabet)
            rank += stream.number(k)
            require(rank < spec.alphabet)
            v = counts.ranking()[rank]
            counts.update(v)
            yield stream.step(v, k=k, rank=rank)
