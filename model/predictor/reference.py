"""The predictor, a sample at a time. A frame is one sample of each channel, and `n` counts a packet's samples.

Each sample is predicted as its channel's last one, plus a guess at the difference between the two. What the coder gets
is the residual: the sample minus its prediction, wrapped to the width, so that any sample is restored exactly.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import tee
from types import ModuleType

from ..steps import Commands, Reader, Step, Writer
from .format import WARM_UP_FRAMES, WEIGHT_LIMIT, learning_lag
from .spec import ChannelSpec


def encode(
    coder: ModuleType, spec: ChannelSpec, samples: Iterable[int], commands: Commands, stream: Writer
) -> Iterator[Step]:
    """`coder` is the reference of the spec's unit."""
    samples, ahead = tee(samples)
    steps = coder.encode(spec.residual_spec, residuals_of(spec, ahead), commands, stream)
    for sample, step in zip(samples, steps, strict=True):
        yield replace(step, value=sample, state={"residual": step.value, **step.state})


def residuals_of(spec: ChannelSpec, samples: Iterable[int]) -> Iterator[int]:
    predictor = Predictor(spec)
    for sample in samples:
        residual = wrap(sample - predictor.predict(), spec.width, signed=True)
        predictor.learn(sample, residual)
        yield residual


def decode(coder: ModuleType, spec: ChannelSpec, commands: Commands, stream: Reader) -> Iterator[Step]:
    predictor = Predictor(spec)
    for step in coder.decode(spec.residual_spec, commands, stream):
        sample = wrap(predictor.predict() + step.value, spec.width, signed=spec.signed)
        predictor.learn(sample, step.value)
        yield replace(step, value=sample, state={"residual": step.value, **step.state})


class Predictor:
    """For one packet. Call `predict` and then `learn` for each sample."""

    def __init__(self, spec: ChannelSpec) -> None:
        self.spec = spec
        self.samples: list[int] = []
        self.differences: list[int] = []
        self.residuals: list[int] = []
        self.weights = [[0] * len(spec.lms_distances) for _ in range(spec.channels)]

    def predict(self) -> int:
        spec, n = self.spec, len(self.samples)
        last = at(self.samples, n - spec.channels)
        if spec.predictor == "delta":
            return last
        if spec.predictor == "delta2":
            return last + at(self.differences, n - spec.channels)
        return last + self._lms_guess(n)

    def learn(self, sample: int, residual: int) -> None:
        spec, n = self.spec, len(self.samples)
        # A channel's first sample is its baseline, which says nothing of its slope.
        difference = sample - self.samples[n - spec.channels] if n >= spec.channels else 0
        self.samples.append(sample)
        self.differences.append(wrap(difference, spec.width, signed=True))
        self.residuals.append(residual)

    def _lms_guess(self, n: int) -> int:
        """A weighted sum of earlier differences. First each weight takes a step, by the signs of an earlier error."""
        spec = self.spec
        frame, channel = divmod(n, spec.channels)
        weights = self.weights[channel]
        one = 1 << spec.lms_step_shift
        step = 1 << sum(frame < end for end in WARM_UP_FRAMES)
        earlier = n - learning_lag(spec.channels) * spec.channels
        total = one // 2
        for tap, distance in enumerate(spec.lms_distances):
            agreement = at(self.residuals, earlier) * at(self.differences, earlier - distance)
            if agreement > 0 and weights[tap] < WEIGHT_LIMIT * one:
                weights[tap] += step
            elif agreement < 0 and weights[tap] >= -WEIGHT_LIMIT * one:
                weights[tap] -= step
            total += weights[tap] * at(self.differences, n - distance)
        return total >> spec.lms_step_shift


def at(history: list[int], n: int) -> int:
    """Before the packet, all is zero."""
    return history[n] if n >= 0 else 0


def wrap(number: int, width: int, *, signed: bool) -> int:
    """The low `width` bits, as two's complement or not."""
    lowest = -(1 << width - 1) if signed else 0
    return (number - lowest) % (1 << width) + lowest
