"""The `rls` unit, a sample at a time. docs/units/rls.md has the same letters, and each register's width.

The contexts are those of Giurcaneanu, Tabus and Astola, Adaptive Context Based Sequential Prediction for Lossless Audio
Compression: a primary one picks the predictor (section 2), and a secondary one its bias and Rice's k (section 3.2).
"""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..rice.reference import read_code, write_code
from ..steps import Commands, Reader, Step, Writer, fold, parameters, require, unfold
from .spec import RlsSpec


def encode(spec: RlsSpec, values: Sequence[int], commands: Commands, stream: Writer) -> Iterator[Step]:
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
        self.N, self.A, self.B = self.N + 1, self.A + abs(residual), self.B + residual
        if full == self.N:
            self.C = sat(self.C + (2 * self.B >= self.N) - (2 * self.B <= -self.N), 8)
            self.N, self.A, self.B = self.N // 2, self.A // 2, 0


class Bank:
    """A primary context's least squares: a-priori modified Gram-Schmidt with error feedback."""

    def __init__(self, spec: RlsSpec) -> None:
        self.form = form = spec.form.solver
        self.D = [1 << form.forgetting_shift] * form.taps
        self.K = [[0] * (form.taps + 1) for _ in range(form.taps)]
        self.recovery, self.power = 0, 0
        self.contexts: dict[tuple[int, ...], Context] = defaultdict(Context)
        self.deferred: list[tuple[int, int, int]] = []

    def predict(self, v: list[int], adapts: bool) -> int:
        """Also makes the whole update but for the last column, which needs the sample."""
        form, D, K, N = self.form, self.D, self.K, len(v)
        S, V, De = form.forgetting_shift, form.value_bits, form.energy_dropped
        F, Fg, Fk, Dk = form.mantissa_bits - 2, form.gain_fraction, form.coefficient_fraction, form.coefficient_dropped
        L = form.recovery_shift if self.recovery else S
        g, p, self.deferred = 1 << Fg, 0, []
        for r in range(N):
            q = v[r]
            a = rounded(g * q, Fg)
            if adapts:
                D[r] = min(D[r] - (D[r] >> L) + (1 << (S - L)) + rounded(a * q, De), 2**form.energy_bits - 1)
            # The step a / D is m / 2 ** s, from D's leading bits and a small table of reciprocals.
            h, even = divmod(D[r].bit_length() + De + 1, 2)
            middle = 2 * ((D[r] << (form.reciprocal_index + 1)) >> D[r].bit_length()) + 1
            reciprocal = (2 ** (F + form.reciprocal_index + 2) + middle) // (2 * middle)
            n = sat(rounded(a << F, h), F + 2) if adapts else 0
            m, s = sat(rounded(n * (reciprocal << (1 - even)), F - 1), F + 2), h + F - Fk
            g = max(g - rounded(m * n, 2 * F - Fg), 1)
            for j in range(r + 1, N):
                v[j] = sat(v[j] - rounded((K[r][j] >> Dk) * q, Fk - Dk), V)
                K[r][j] = sat(K[r][j] + rounded(m * v[j], s), form.coefficient_bits)
            p = sat(p - rounded((K[r][N] >> Dk) * q, Fk - Dk), V)
            self.deferred.append((m, s, p))
        if adapts:
            self.recovery = 640 if g == 1 else max(self.recovery - 1, int(g > form.stale_gain))
        return -p

    def learn(self, d: int) -> None:
        for row, (m, s, p) in zip(self.K, self.deferred, strict=True):
            row[-1] = sat(row[-1] + rounded(m * sat(d + p, self.form.value_bits), s), self.form.coefficient_bits)


class Channel:
    """What a channel keeps: its banks, its running sums, and a normalised LMS filter on their errors."""

    def __init__(self, spec: RlsSpec) -> None:
        self.form = spec.form.nlms
        self.banks: dict[tuple[int, int], Bank] = defaultdict(lambda: Bank(spec))
        self.last_size, self.threshold, self.advantage = 0, 0, 0
        self.mean = 1 << (spec.width // 2 + spec.mean_shift)
        self.w, self.u = [0] * spec.nlms_taps, [0] * spec.nlms_taps

    def filtered(self) -> int:
        form, Dw = self.form, self.form.weight_dropped
        total = sum((w >> Dw) * u for w, u in zip(self.w, self.u, strict=True))
        return sat(rounded(total, form.weight_fraction - Dw - form.value_fraction), form.value_bits)

    def adapt(self, before: int, after: int) -> None:
        """Takes the error that the filter was to predict, and what it left of that."""
        form, Fv, Fw = self.form, self.form.value_fraction, self.form.weight_fraction
        E = (1 << form.energy_shift) + sum(u * u for u in self.u)
        t = sat(rounded(after << (20 - Fv), (E.bit_length() + 1) // 2), 18)
        shift = E.bit_length() // 2 + 20 + form.step_shift - Fw
        self.w = [sat(w + rounded(t * u, shift), 4 + Fw) for w, u in zip(self.w, self.u, strict=True)]
        self.u = [sat(rounded(before, Fv), form.input_bits), *self.u[:-1]]
        self.advantage += abs(before) - abs(after) - (self.advantage >> 6)


class Predictor:
    """For each sample a coder calls `predict`, and then `learn`."""

    def __init__(self, spec: RlsSpec) -> None:
        self.spec, self.Fv, self.V = spec, spec.form.solver.value_fraction, spec.form.solver.value_bits
        self.channels = deque(Channel(spec) for _ in range(spec.channels))  # the current one first
        kept = spec.channels * max(spec.order, spec.cross_taps)
        self.past = deque([0] * kept, maxlen=kept)  # of all channels, the newest first

    def predict(self) -> tuple[int, int]:
        """The prediction, and Rice's k for its residual."""
        spec, channel, C, R = self.spec, self.channels[0], self.spec.channels, self.spec.mean_shift
        own = [self.past[C * (j + 1) - 1] for j in range(spec.order)]
        cross = [self.past[C * j] for j in range(spec.cross_taps)]
        error_class = sum(channel.last_size >= limit for limit in spec.error_thresholds)
        range_class = sum(max(own) - min(own) >= limit for limit in spec.range_thresholds)
        self.bank = bank = channel.banks[error_class, range_class]
        self.adapts = bank.power << 10 >= channel.threshold
        self.first = bank.predict([x << self.Fv for x in own + cross], self.adapts)
        self.second = channel.filtered()

        bias, k = 0, (channel.mean >> (R + 1)).bit_length()
        if spec.ranking:
            larger_five = sorted(range(10), key=lambda age: (-own[age], age))[:5]
            self.context = context = bank.contexts[tuple(sorted(larger_five))]
            if context.N == 0 or bank.power << (R - 2) < context.A:  # new, or out of date
                context.N, context.A, context.B = 1, bank.power >> 4, 0
            bias = context.C
            k = next((k for k in range(spec.width) if context.N << k >= context.A), spec.width - 1)
        total = self.first + self.second if channel.advantage >= 0 else self.first
        return sat(rounded(total, self.Fv) + bias, spec.width), k

    def learn(self, sample: int, residual: int) -> None:
        spec, channel, d = self.spec, self.channels[0], sample << self.Fv
        self.bank.learn(d)
        if spec.nlms_taps:
            before = sat(d - self.first, self.V)
            channel.adapt(before, sat(before - self.second, self.V))
        channel.last_size = abs(residual)
        channel.mean += fold(residual) - (channel.mean >> spec.mean_shift)
        self.bank.power += abs(residual) - (self.bank.power >> 4)
        if spec.skip_shift != "none":
            z = (channel.threshold >> 10) + 1
            channel.threshold = max(channel.threshold + z - (0 if self.adapts else z << spec.skip_shift), 0)
        if spec.ranking:
            self.context.add(residual, 1 << spec.mean_shift)
        self.past.appendleft(sample)
        self.channels.rotate(-1)
