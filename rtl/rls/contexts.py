"""The secondary contexts: model/rls/contexts.py in hardware."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.rls.contexts import BIAS_BITS, NODES, OUTDATED_SHIFT, POWER_SHIFT, RANKED
from ...model.rls.layout import rams, tables
from ...model.rls.predictor import PredictorFormat, bank_count
from ..lib.fixed import Store, saturated, trace
from ..lib.logic import Pipeline, wire
from ..lib.rom import Rom


class Ranking(wiring.Component):
    """Takes the last 10 samples, the newest first, while `loading`. `bias` and `k` are ready `clocks` after `start`.

    Those clocks clear a fresh bank's contexts. `residual` must hold from two clocks before `commit`.

    loading   in, 1                high for 10 clocks before `start`
    sample    in, width            a past sample in each of them
    start     in, 1                one clock: find the context
    bank      in, a bank           the primary context; holds to `commit`, as do `fresh` and `power`
    fresh     in, 1                the bank has not been used in this packet
    power     in, width + 4        the bank's running sum of its residuals' sizes
    bias      out, 8               signed: what to add to the prediction
    k         out, 0 to width - 1  Rice's parameter
    residual  in, width            signed
    commit    in, 1                one clock: add `residual` to the context
    """

    loading: Signal
    sample: Signal
    start: Signal
    bank: Signal
    fresh: Signal
    power: Signal
    bias: Signal
    k: Signal
    residual: Signal
    commit: Signal
    clocks = NODES

    def __init__(self, form: PredictorFormat) -> None:
        self.form = form
        inputs = dict.fromkeys(("loading", "start", "fresh", "commit"), 1)
        inputs |= {"sample": signed(form.width), "residual": signed(form.width), "bank": range(bank_count(form) + 1)}
        ports = {"power": In(form.width + POWER_SHIFT), "bias": Out(signed(BIAS_BITS)), "k": Out(range(form.width))}
        super().__init__({name: In(shape) for name, shape in inputs.items()} | ports)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        form = self.form
        pipe = Pipeline(m, 1)
        contexts = Store(m, rams(self.form), "contexts")
        node = pipe.hold("node", Rom(m, tables(form)["nodes"]).read(self._upper_half(m), 1)["node"])
        base = pipe.hold("base", self.bank * NODES, contexts.address.shape())
        address = pipe.hold("address", base + node, contexts.address.shape())
        stored = contexts.read(address, self.fresh)
        outdated = stored.magnitude > self.power.shift_left(form.mean_shift - OUTDATED_SHIFT)
        new = pipe.hold("new", (stored.count == 0) | outdated)
        count = pipe.hold("count", Mux(new, 1, stored.count))
        magnitude = pipe.hold("magnitude", Mux(new, self.power >> POWER_SHIFT, stored.magnitude))
        short = pipe.hold("short", Cat(count.shift_left(k) < magnitude for k in range(form.width - 1)))
        m.d.sync += self.k.eq(sum(short))
        m.d.comb += self.bias.eq(stored.bias)
        trace(m, "context", self.commit, address)
        trace(m, "bias", self.commit, self.bias)

        half = 1 << (form.mean_shift - 1)
        full = pipe.hold("full", count.all())
        magnitude = pipe.hold("new_magnitude", magnitude + abs(self.residual))
        drift = pipe.hold("new_drift", Mux(new, 0, stored.drift) + self.residual)
        direction = pipe.hold("direction", Mux(full, (drift >= half) - (drift <= -half), 0))
        fields = {
            "count": Mux(full, half, count + 1),
            "magnitude": Mux(full, magnitude >> 1, magnitude),
            "drift": Mux(full, 0, drift),
            "bias": saturated(m, "bias", stored.bias + direction, BIAS_BITS),
        }

        clearing = Signal()
        cleared = Signal(range(NODES), reset_less=True)
        m.d.sync += [
            clearing.eq((self.start & self.fresh) | (clearing & (cleared != NODES - 1))),
            cleared.eq(Mux(clearing, cleared + 1, 0)),
        ]
        place = Mux(clearing, base + cleared, address)
        contexts.write(clearing | self.commit, place, **{name: Mux(clearing, 0, v) for name, v in fields.items()})
        return m

    def _upper_half(self, m: Module) -> Value:
        """Each sample is compared, as it shifts in, with the newer ones before it. An empty place holds the maximum."""
        largest = (1 << (self.form.width - 1)) - 1
        samples = [Signal(self.sample.shape(), name=f"sample_{n}", init=largest) for n in range(RANKED - 1)]
        ranks = [Signal(range(RANKED), name=f"rank_{n}", reset_less=True) for n in range(RANKED)]
        above = wire(m, "above", Cat(sample < self.sample for sample in samples))
        for sample, before in zip(samples, [self.sample, *samples], strict=False):
            m.d.sync += sample.eq(Mux(self.loading, before, largest))
        # The counting is a clock behind the comparing.
        above = Pipeline(m, 1).hold("was_above", above)
        counting = Pipeline(m, 1).flag("counting", self.loading)
        with m.If(counting):
            m.d.sync += ranks[0].eq(sum(above))
            m.d.sync += [ranks[n + 1].eq(ranks[n] + ~above[n]) for n in range(RANKED - 1)]
        return Cat(rank >= RANKED // 2 for rank in reversed(ranks))
