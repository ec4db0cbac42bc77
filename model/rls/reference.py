"""The `rls` unit, a sample at a time. docs/units/rls.md has each register's width.

The contexts are those of Giurcaneanu, Tabus and Astola, Adaptive Context Based Sequential Prediction for Lossless Audio
Compression: a primary one picks the predictor (section 2), and a secondary one its bias and Rice's k (section 3.2).
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ..rice.reference import read_code, write_code
from ..steps import Commands, Reader, Step, Writer, fold, parameters, require, unfold
from .spec import RlsSpec

RECOVERY_UPDATES = 640
"""How long a bank forgets quickly after a sample unlike any that it knows."""
RANKED = 10
"""The past samples whose ranking picks a secondary context."""
BIAS_BITS = 8
POWER_SHIFT = 4
"""A bank's power is the sum of about 2 ** POWER_SHIFT residuals' sizes."""
OUTDATED_SHIFT = 2
"""A secondary context is outdated when A is over 2 ** (mean_shift - OUTDATED_SHIFT) times its bank's power."""
THRESHOLD_SHIFT = 10
"""The fraction bits of the power below which a bank skips its update."""
STEP_BITS, STEP_FRACTION = 18, 20
"""Of the NLMS filter's normalised error."""
WEIGHT_INTEGER = 4
ADVANTAGE_SHIFT = 6
"""The NLMS filter is judged by about 2 ** ADVANTAGE_SHIFT samples."""


def encode(spec: RlsSpec, values: Iterable[int], commands: Commands, stream: Writer) -> Iterator[Step]:
    predictor = Predictor(spec)
    for sample in values:
        prediction, k = predictor.predict()
        residual = wrap(sample - prediction, spec.width)
        if spec.coder == "rice":
            write_code(spec.rice, fold(residual), k, stream)  # `fold` is the paper's equation 1
        else:
            for byte in residual.to_bytes(4, "little", signed=True):
                stream.number(byte, 8)
        predictor.learn(sample, residual)
        yield stream.step(sample, prediction=prediction, residual=residual, k=k)


def decode(spec: RlsSpec, commands: Commands, stream: Reader) -> Iterator[Step]:
    predictor = Predictor(spec)
    for _ in parameters(commands):
        prediction, k = predictor.predict()
        if spec.coder == "rice":
            residual = unfold(read_code(spec.rice, k, stream))
        else:
            residual = int.from_bytes([stream.number(8) for _ in range(4)], "little", signed=True)
            require(residual == wrap(residual, spec.width))
        sample = wrap(prediction + residual, spec.width)
        predictor.learn(sample, residual)
        yield stream.step(sample, prediction=prediction, residual=residual, k=k)


def rounded(x: int, shift: int) -> int:
    """x / 2 ** shift, to nearest with ties up."""
    return (x + (1 << (shift - 1))) >> shift if shift > 0 else x << -shift


def sat(x: int, bits: int) -> int:
    return max(min(x, 2 ** (bits - 1) - 1), -(2 ** (bits - 1)))


def wrap(x: int, bits: int) -> int:
    return (x + 2 ** (bits - 1)) % 2**bits - 2 ** (bits - 1)


@dataclass
class Context:
    """A secondary context: the paper's count N, sum of sizes A, sum of errors B and bias correction C."""

    N: int = 0
    A: int = 0
    B: int = 0
    C: int = 0

    def add(self, residual: int, full: int) -> None:
        self.N += 1
        self.A += abs(residual)
        self.B += residual
        if full == self.N:
            direction = (2 * self.B >= self.N) - (2 * self.B <= -self.N)
            self.C = sat(self.C + direction, BIAS_BITS)
            self.N //= 2
            self.A //= 2
            self.B = 0


class Gain(NamedTuple):
    """A row's step, a / D, as m / 2 ** shift."""

    m: int
    shift: int


class Bank:
    """A primary context's least squares: a-priori modified Gram-Schmidt with error feedback.

    Row r has the energy D[r], and K[r][j] says how much of its value to take from value j. The last column predicts.
    """

    def __init__(self, spec: RlsSpec) -> None:
        self.form = form = spec.form.solver
        self.D = [1 << form.forgetting_shift] * form.taps
        self.K = [[0] * (form.taps + 1) for _ in range(form.taps)]
        self.recovery = 0
        self.power = 0
        self.contexts: dict[tuple[int, ...], Context] = defaultdict(Context)
        self.deferred: list[tuple[Gain, int]] = []

    def predict(self, v: list[int], adapts: bool) -> int:
        """Also makes the whole update but for the last column, which needs the sample."""
        form, N = self.form, len(v)
        g = 1 << form.gain_fraction  # the conversion factor, which each row lessens
        p = 0  # minus the prediction
        self.deferred = []
        for r, row in enumerate(self.K):
            q = v[r]
            a = rounded(g * q, form.gain_fraction)
            if adapts:
                self.D[r] = self.next_energy(self.D[r], a * q)
            gain, used = self.divide(a if adapts else 0, self.D[r])
            g = max(g - used, 1)
            for j in range(r + 1, N):
                v[j] = self.less_part(v[j], row[j], q)
                row[j] = self.moved(row[j], gain, v[j])
            p = self.less_part(p, row[N], q)
            self.deferred.append((gain, p))
        if adapts and g == 1:
            self.recovery = RECOVERY_UPDATES
        elif adapts:
            self.recovery = max(self.recovery - 1, int(g > form.stale_gain))
        return -p

    def learn(self, d: int) -> None:
        for row, (gain, p) in zip(self.K, self.deferred, strict=True):
            row[-1] = self.moved(row[-1], gain, sat(d + p, self.form.value_bits))

    def next_energy(self, D: int, square: int) -> int:
        """It forgets, but never falls below its first value."""
        form = self.form
        L = form.recovery_shift if self.recovery else form.forgetting_shift
        kept = D - (D >> L) + (1 << (form.forgetting_shift - L))
        return min(kept + rounded(square, form.energy_dropped), 2**form.energy_bits - 1)

    def divide(self, a: int, D: int) -> tuple[Gain, int]:
        """a / D and a * a / D, from D's leading bits and a small table of reciprocals."""
        form = self.form
        F = form.mantissa_bits - 2  # a mantissa's fraction bits
        h, even = divmod(D.bit_length() + form.energy_dropped + 1, 2)  # 2 ** h is about the root of D
        leading = (D << (form.reciprocal_index + 1)) >> D.bit_length()
        middle = 2 * leading + 1
        reciprocal = (2 ** (F + form.reciprocal_index + 2) + middle) // (2 * middle)
        n = sat(rounded(a << F, h), form.mantissa_bits)
        m = sat(rounded(n * (reciprocal << (1 - even)), F - 1), form.mantissa_bits)
        return Gain(m, h + F - form.coefficient_fraction), rounded(m * n, 2 * F - form.gain_fraction)

    def less_part(self, value: int, coefficient: int, q: int) -> int:
        form = self.form
        product = (coefficient >> form.coefficient_dropped) * q
        return sat(value - rounded(product, form.coefficient_fraction - form.coefficient_dropped), form.value_bits)

    def moved(self, coefficient: int, gain: Gain, error: int) -> int:
        return sat(coefficient + rounded(gain.m * error, gain.shift), self.form.coefficient_bits)


class Channel:
    """What a channel keeps: its banks, its running sums, and a normalised LMS filter on their errors."""

    def __init__(self, spec: RlsSpec) -> None:
        self.form = spec.form.nlms
        self.banks: dict[tuple[int, int], Bank] = defaultdict(lambda: Bank(spec))
        self.last_size = 0
        self.threshold = 0
        self.advantage = 0
        self.mean = 1 << (spec.width // 2 + spec.mean_shift)
        self.w = [0] * spec.nlms_taps
        self.u = [0] * spec.nlms_taps

    def filtered(self) -> int:
        form = self.form
        total = sum((w >> form.weight_dropped) * u for w, u in zip(self.w, self.u, strict=True))
        return sat(rounded(total, form.weight_fraction - form.weight_dropped - form.value_fraction), form.value_bits)

    def adapt(self, before: int, after: int) -> None:
        """Takes the error that the filter was to predict, and what it left of that."""
        form = self.form
        E = (1 << form.energy_shift) + sum(u * u for u in self.u)
        t = sat(rounded(after << (STEP_FRACTION - form.value_fraction), (E.bit_length() + 1) // 2), STEP_BITS)
        shift = E.bit_length() // 2 + STEP_FRACTION + form.step_shift - form.weight_fraction
        weight_bits = WEIGHT_INTEGER + form.weight_fraction
        self.w = [sat(w + rounded(t * u, shift), weight_bits) for w, u in zip(self.w, self.u, strict=True)]
        self.u = [sat(rounded(before, form.value_fraction), form.input_bits), *self.u[:-1]]
        self.advantage += abs(before) - abs(after) - (self.advantage >> ADVANTAGE_SHIFT)


class Predictor:
    """For each sample a coder calls `predict`, and then `learn`."""

    def __init__(self, spec: RlsSpec) -> None:
        self.spec = spec
        self.form = spec.form.solver
        self.channels = deque(Channel(spec) for _ in range(spec.channels))  # the current one first
        kept = spec.channels * max(spec.order, spec.cross_taps)
        self.past = deque([0] * kept, maxlen=kept)  # of all channels, the newest first

    def predict(self) -> tuple[int, int]:
        """The prediction, and Rice's k for its residual."""
        spec, channel = self.spec, self.channels[0]
        own = [self.past[spec.channels * (j + 1) - 1] for j in range(spec.order)]
        cross = [self.past[spec.channels * j] for j in range(spec.cross_taps)]
        error_class = sum(channel.last_size >= limit for limit in spec.error_thresholds)
        range_class = sum(max(own) - min(own) >= limit for limit in spec.range_thresholds)
        self.bank = channel.banks[error_class, range_class]
        self.adapts = self.bank.power << THRESHOLD_SHIFT >= channel.threshold
        self.first = self.bank.predict([x << self.form.value_fraction for x in own + cross], self.adapts)
        self.second = channel.filtered()

        bias, k = 0, (channel.mean >> (spec.mean_shift + 1)).bit_length()
        if spec.ranking:
            self.context = context = self.secondary_context(own)
            bias = context.C
            k = next((k for k in range(spec.width) if context.N << k >= context.A), spec.width - 1)
        total = self.first + self.second if channel.advantage >= 0 else self.first
        return sat(rounded(total, self.form.value_fraction) + bias, spec.width), k

    def secondary_context(self, own: list[int]) -> Context:
        """It is named by the ages of the larger half of the last samples. Of equals, the newer is the larger."""
        larger_half = sorted(range(RANKED), key=lambda age: (-own[age], age))[: RANKED // 2]
        context = self.bank.contexts[tuple(sorted(larger_half))]
        if context.N == 0 or self.bank.power << (self.spec.mean_shift - OUTDATED_SHIFT) < context.A:
            context.N = 1
            context.A = self.bank.power >> POWER_SHIFT
            context.B = 0
        return context

    def learn(self, sample: int, residual: int) -> None:
        spec, channel = self.spec, self.channels[0]
        d = sample << self.form.value_fraction
        self.bank.learn(d)
        if spec.nlms_taps:
            before = sat(d - self.first, self.form.value_bits)
            channel.adapt(before, sat(before - self.second, self.form.value_bits))
        channel.last_size = abs(residual)
        channel.mean += fold(residual) - (channel.mean >> spec.mean_shift)
        self.bank.power += abs(residual) - (self.bank.power >> POWER_SHIFT)
        if spec.skip_shift != "none":
            rise = (channel.threshold >> THRESHOLD_SHIFT) + 1
            fall = 0 if self.adapts else rise << spec.skip_shift
            channel.threshold = max(channel.threshold + rise - fall, 0)
        if spec.ranking:
            self.context.add(residual, 1 << spec.mean_shift)
        self.past.appendleft(sample)
        self.channels.rotate(-1)
