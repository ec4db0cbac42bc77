"""The `rice` unit, a symbol at a time: `u >> k` in unary, and the low k bits of `u`."""

from collections.abc import Iterable, Iterator

from ..steps import Commands, Reader, Step, Writer, fold, parameters, require, unfold
from .spec import RiceSpec

LAG = 3
"""An adaptive k has not seen this many of the latest values, so that hardware can pipeline its update."""


def encode(spec: RiceSpec, values: Iterable[int], commands: Commands, stream: Writer) -> Iterator[Step]:
    mean = RunningMean(spec)
    for value, given in zip(values, parameters(commands), strict=True):
        k = choose_k(spec, mean, given)
        u = fold(value) if spec.signed else value
        write_code(spec, u, k, stream)
        mean.add(u)
        yield stream.step(value, k=k)


def decode(spec: RiceSpec, commands: Commands, stream: Reader) -> Iterator[Step]:
    mean = RunningMean(spec)
    for given in parameters(commands):
        k = choose_k(spec, mean, given)
        u = read_code(spec, k, stream)
        mean.add(u)
        yield stream.step(unfold(u) if spec.signed else u, k=k)


def write_code(spec: RiceSpec, u: int, k: int, stream: Writer) -> None:
    run_bit, closing_bit = ("1", "0") if spec.unary == "ones" else ("0", "1")
    run, remainder = divmod(u, 1 << k)
    if spec.remainder == "first":
        stream.number(remainder, k)
    if spec.limit != "none" and run >= spec.limit:
        stream.bits(run_bit * spec.limit)
        stream.number(u, spec.width)
        return
    stream.bits(run_bit * run + closing_bit)
    if spec.remainder == "last":
        stream.number(remainder, k)


def read_code(spec: RiceSpec, k: int, stream: Reader) -> int:
    run_bit = "1" if spec.unary == "ones" else "0"
    run, remainder = 0, 0
    if spec.remainder == "first":
        remainder = stream.number(k)
    while stream.bits(1) == run_bit:
        run += 1
        require(run << k < 1 << spec.width)
        if run == spec.limit:
            return stream.number(spec.width)
    if spec.remainder == "last":
        remainder = stream.number(k)
    return (run << k) + remainder


class RunningMean:
    """Keeps `2 ** mean_shift` times the mean of each channel. A value counts once `LAG` more have come."""

    def __init__(self, spec: RiceSpec) -> None:
        self.spec = spec
        self.sums = [1 << (spec.start_k + spec.mean_shift)] * spec.channels
        self.values: list[int] = []

    def add(self, u: int) -> None:
        self.values.append(u)
        n = len(self.values) - 1 - LAG
        frame, channel = divmod(n, self.spec.channels)
        if frame >= self.spec.unseen_frames:
            self.sums[channel] += self.values[n] - (self.sums[channel] >> self.spec.mean_shift)

    def k(self) -> int:
        """The place of the top bit of the next value's mean."""
        mean = self.sums[len(self.values) % self.spec.channels] >> self.spec.mean_shift
        return max(mean.bit_length() - 1, 0)


def choose_k(spec: RiceSpec, mean: RunningMean, given: int) -> int:
    if spec.k == "adaptive":
        return mean.k()
    return given if spec.k == "block" else spec.k
