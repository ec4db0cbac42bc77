"""The whole predictor: model/rls/predictor.py on a fixed schedule, so that every sample takes the same clocks."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.rls.contexts import POWER_SHIFT, RANKED, THRESHOLD_SHIFT
from ...model.rls.layout import rams
from ...model.rls.predictor import ADVANTAGE_SHIFT, bank_count, initial_mean
from ...model.rls.spec import RlsSpec
from ..lib.fixed import Store, bit_length, rounded, saturated, trace
from ..lib.logic import Pipeline, fold, wire
from .contexts import Ranking
from .nlms import Nlms
from .solver import Solver

FETCH_CLOCKS = 2
CHOICE_CLOCKS = 6
"""From the last regressor to the primary context, its power, and whether it adapts."""
LEARNING_CLOCKS = 5


class Predictor(wiring.Component):
    """`latency` clocks after `request`, `prediction` and `k` are `offered`. They hold until `sample` is `given`.

    The next request is taken `LEARNING_CLOCKS + 1` after that. The least-squares and NLMS stages run side by side.

    request     in, 1                a sample is to be coded
    offered     out, 1               `prediction` and `k` are ready
    prediction  out, width           signed
    k           out, 0 to width - 1  Rice's parameter for the residual
    given       in, 1                one clock, while `offered`
    sample      in, width            with `given`, the true sample
    """

    request: Signal
    offered: Signal
    prediction: Signal
    k: Signal
    given: Signal
    sample: Signal

    def __init__(self, spec: RlsSpec) -> None:
        self.spec = spec
        self.form = spec.form
        self.rams = rams(spec.form)
        self.solver = Solver(self.form)
        self.nlms = Nlms(self.form) if spec.nlms_taps else None
        self.ranking = Ranking(self.form) if spec.ranking else None
        # The regressors are fetched one a clock, and only then is the bank known.
        self.solving_from = self.form.solver.taps + FETCH_CLOCKS + CHOICE_CLOCKS
        slowest = max(self.solver.clocks, self.ranking.clocks if self.ranking else 0)
        # The slower of the two predictions, and 2 clocks to add them and to round the sum.
        self.offer_tick = max(self.solving_from + slowest, self.nlms.clocks if self.nlms else 0) + 2
        self.latency = self.offer_tick + 1
        sample = signed(spec.width)
        ports = {"request": In(1), "offered": Out(1), "prediction": Out(sample), "k": Out(range(spec.width))}
        super().__init__(ports | {"given": In(1), "sample": In(sample)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        form = self.form
        pipe = Pipeline(m, 1)
        fraction = self.form.solver.value_fraction
        m.submodules.solver = solver = self.solver

        # `tick` rests at `idle` between samples and at `offer_tick` until the sample comes.
        idle = self.offer_tick + LEARNING_CLOCKS + 1
        tick = Signal(range(idle + 1), init=idle)
        begins = wire(m, "begins", (tick == idle) & self.request)
        with m.If(begins):
            m.d.sync += tick.eq(0)
        with m.Elif((tick != idle) & (~self.offered | self.given)):
            m.d.sync += tick.eq(tick + 1)
        m.d.sync += self.offered.eq((tick == self.offer_tick - 1) | (self.offered & ~self.given))
        solving = pipe.flag("solving", tick == self.solving_from - 1)
        commit = pipe.flag("commit", tick == idle - 2)

        channel = Signal(range(form.channels + 1))
        first_frame = Signal(init=1)
        with m.If(commit):
            wraps = channel == form.channels - 1
            m.d.sync += channel.eq(Mux(wraps, 0, channel + 1))
            m.d.sync += first_frame.eq(first_frame & ~wraps)
        sample = Pipeline(m, self.given).hold("known_sample", self.sample)
        residual = pipe.hold("residual", sample - self.prediction, sample.shape())
        magnitude = pipe.hold("magnitude", abs(residual))
        channels = Store(m, self.rams, "channels")
        own = channels.read(channel, first_frame, mean=initial_mean(form))
        learned = {}

        regressor = self._gather(m, tick, commit, sample)
        bank, fresh = self._primary_context(m, tick, commit, regressor, channel, own)
        m.d.comb += [
            solver.loading.eq(_during(m, tick, "loading", form.solver.taps)),
            solver.value.eq(regressor.shift_left(fraction)),
            solver.start.eq(solving),
            solver.bank.eq(bank),
            solver.fresh.eq(fresh),
            solver.correct.eq(self.given),
            solver.target.eq(sample.shift_left(fraction)),
        ]
        if form.error_levels > 1:
            learned["magnitude"] = magnitude
        power = self._power(m, commit, bank, fresh, magnitude) if "powers" in self.rams else Const(0)
        if form.skip_shift:
            m.d.sync += solver.adapts.eq(power.shift_left(THRESHOLD_SHIFT) >= own.threshold)
            learned["threshold"] = _next_threshold(m, own.threshold, solver.adapts, form.skip_shift)
        else:
            m.d.comb += solver.adapts.eq(1)

        total = solver.prediction
        bias = Const(0)
        if self.nlms:
            m.submodules.nlms = nlms = self.nlms
            m.d.comb += nlms.start.eq(pipe.flag("begun", begins))
            m.d.comb += nlms.commit.eq(commit)
            m.d.comb += nlms.channel.eq(channel)
            m.d.comb += nlms.fresh.eq(first_frame)
            m.d.sync += nlms.target.eq(saturated(m, "before", solver.target - total, len(nlms.target)))
            m.d.sync += nlms.error.eq(saturated(m, "after", nlms.target - nlms.prediction, len(nlms.error)))
            saving = pipe.hold("saving", abs(nlms.target) - abs(nlms.error))
            learned["advantage"] = own.advantage + saving - (own.advantage >> ADVANTAGE_SHIFT)
            total += Mux(own.advantage >= 0, nlms.prediction, 0)
            trace(m, "nlms_prediction", self.given, nlms.prediction)
        if self.ranking:
            m.submodules.ranking = ranking = self.ranking
            m.d.comb += ranking.loading.eq(_during(m, tick, "ranked", RANKED))
            m.d.comb += ranking.sample.eq(regressor)
            m.d.comb += ranking.start.eq(solving)
            m.d.comb += ranking.bank.eq(bank)
            m.d.comb += ranking.fresh.eq(fresh)
            m.d.comb += ranking.power.eq(power)
            m.d.comb += ranking.residual.eq(residual)
            m.d.comb += ranking.commit.eq(commit)
            m.d.comb += self.k.eq(ranking.k)
            bias = ranking.bias
        else:
            m.d.sync += self.k.eq(bit_length(own.mean[form.mean_shift + 1 :]))
            learned["mean"] = own.mean + fold(residual) - (own.mean >> form.mean_shift)
        whole = pipe.hold("whole", rounded(total, fraction))
        m.d.sync += self.prediction.eq(saturated(m, "prediction", whole + bias, form.width))
        channels.write(commit, channel, **learned)
        trace(m, "bank", solving, bank)
        trace(m, "adapts", solving, solver.adapts)
        trace(m, "prediction", self.given, self.prediction)
        trace(m, "k", self.given, self.k)
        return m

    def _gather(self, m: Module, tick: Value, commit: Value, sample: Value) -> Value:
        """Regressor n, in tick `n + FETCH_CLOCKS`. Samples from before the packet read as zero."""
        form = self.form
        history = Store(m, self.rams, "history")
        position = Signal.like(history.address)
        known = Signal(range(form.history + 1))
        age = Signal(range(form.history + 1), init=form.channels)
        m.d.sync += age.eq(
            Mux(tick >= form.solver.taps, form.channels, Mux(tick == form.order - 1, 1, age + form.channels))
        )
        with m.If(commit):
            m.d.sync += position.eq(position + 1)
            m.d.sync += known.eq(known + (known != form.history))
        history.write(commit, position, sample=sample)
        return history.read(position - age, Pipeline(m, 1).hold("unknown", age > known)).sample

    def _primary_context(
        self, m: Module, tick: Value, commit: Value, regressor: Value, channel: Value, own: data.View
    ) -> tuple[Value, Value]:
        """The bank, and whether this packet has yet to use it."""
        spec = self.spec
        form = self.form
        pipe = Pipeline(m, 1)
        error_level = sum(own.magnitude >= threshold for threshold in spec.error_thresholds)
        bank = pipe.hold("error_bank", channel * form.error_levels + error_level)
        if spec.range_thresholds:
            low, high = (Signal.like(regressor, name=name, reset_less=True) for name in ("low", "high"))
            within = _during(m, tick, "within", form.order)
            first = _during(m, tick, "newest", 1)
            with m.If(first | (within & (regressor < low))):
                m.d.sync += low.eq(regressor)
            with m.If(first | (within & (regressor > high))):
                m.d.sync += high.eq(regressor)
            span = pipe.hold("span", high - low, form.width)
            bank = bank * form.range_levels + pipe.hold("range_level", sum(span >= t for t in spec.range_thresholds))
        bank = pipe.hold("bank", bank, self.solver.bank.shape())
        seen = Signal(bank_count(form))
        with m.If(commit):
            m.d.sync += seen.eq(seen | Cat(bank == n for n in range(len(seen))))
        return bank, pipe.hold("fresh", ~seen.bit_select(bank, 1))

    def _power(self, m: Module, commit: Value, bank: Value, fresh: Value, magnitude: Value) -> Value:
        powers = Store(m, self.rams, "powers")
        power = powers.read(bank, fresh).power
        powers.write(commit, bank, power=power + magnitude - (power >> POWER_SHIFT))
        return power


def _during(m: Module, tick: Value, name: str, count: int) -> Value:
    """High while the first `count` regressors come."""
    return Pipeline(m, 1).flag(name, (tick >= FETCH_CLOCKS - 1) & (tick < FETCH_CLOCKS - 1 + count))


def _next_threshold(m: Module, threshold: Value, adapted: Value, skip_shift: int) -> Value:
    pipe = Pipeline(m, 1)
    step = pipe.hold("threshold_step", (threshold >> THRESHOLD_SHIFT) + 1)
    moved = pipe.hold("threshold_moved", threshold + step - Mux(adapted, 0, step.shift_left(skip_shift)))
    return Mux(moved < 0, 0, moved)
