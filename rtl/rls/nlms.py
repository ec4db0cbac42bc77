"""The NLMS stage: model/rls/nlms.py at one tap a clock."""

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.kernel.bits import index_bits
from ...model.rls.layout import rams
from ...model.rls.nlms import STEP_BITS, STEP_FRACTION, WEIGHT_INTEGER
from ...model.rls.predictor import PredictorFormat
from ..lib.fixed import Store, bit_length, rounded, rounded_half, saturated, trace, with_half
from ..lib.logic import Pipeline


class Nlms(wiring.Component):
    """`prediction` is ready `clocks` after `start`. `target` and `error` must hold from two clocks before `commit`.

    A word holds a tap's weight and its input, and the sweep moves each input to the next word, so there is no ring.

    start       in, 1            one clock: sweep the taps
    channel     in, a channel    holds from before `start` to `commit`
    fresh       in, 1            it is the channel's first sample in this packet
    prediction  out, value_bits  of the first stage's error, with its fraction
    target      in, value_bits   that error
    error       in, value_bits   `target` less `prediction`
    commit      in, 1            one clock: store the step that the next sweep applies
    """

    start: Signal
    channel: Signal
    fresh: Signal
    prediction: Signal
    target: Signal
    error: Signal
    commit: Signal

    def __init__(self, form: PredictorFormat) -> None:
        self.form = form.nlms
        self.rams = rams(form)
        self.clocks = form.nlms.taps + 8
        value = signed(form.nlms.value_bits)
        inputs = {"start": 1, "fresh": 1, "commit": 1, "channel": range(form.channels + 1), "target": value}
        super().__init__(
            {name: In(shape) for name, shape in inputs.items()} | {"error": In(value), "prediction": Out(value)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        form = self.form
        pipe = Pipeline(m, 1)
        taps = Store(m, self.rams, "taps")
        filters = Store(m, self.rams, "filters")
        own = filters.read(self.channel, self.fresh, energy=1 << form.energy_shift)

        sweeping = Signal()
        left = Signal(range(form.taps + 1), reset_less=True)
        address = Signal.like(taps.address, reset_less=True)
        with m.If(self.start):
            m.d.sync += sweeping.eq(1)
            m.d.sync += left.eq(form.taps - 1)
            m.d.sync += address.eq(self.channel * form.taps)
        with m.Elif(sweeping):
            m.d.sync += sweeping.eq(left != 0)
            m.d.sync += left.eq(left - 1)
            m.d.sync += address.eq(address + 1)

        early = ("fetched", "read")
        late = ("stepped", "shifted", "updated")
        tap = taps.read(address, self.fresh)
        valid = pipe.delay("valid", sweeping, early, reset=True)
        newer = pipe.delay("input", pipe.hold("read_input", Mux(valid, tap.input, own.input)), late)
        change = pipe.hold("change", own.step * tap.input).shift_left(form.step_padding)
        halves = pipe.hold("change_halves", with_half(change, own.shift))
        weight = pipe.delay("weight", tap.weight, late[:2]) + rounded_half(halves)
        weight = pipe.hold("new_weight", saturated(m, "weight", weight, WEIGHT_INTEGER + form.weight_fraction))
        valid = pipe.delay("valid", valid, late, reset=True)
        taps.write(valid, pipe.delay("address", address, early + late), weight=weight, input=newer)
        trace(m, "weight", valid, weight)

        term = pipe.hold("term", weight.shift_right(form.weight_dropped) * newer)
        adding = pipe.flag("adding", valid)
        total = Signal(signed(len(term) + index_bits(form.taps)), reset_less=True)
        with m.If(self.start):
            m.d.sync += total.eq(0)
        with m.Elif(adding):
            m.d.sync += total.eq(total + term)
        exact = rounded(total, form.weight_fraction - form.weight_dropped - form.value_fraction)
        m.d.sync += self.prediction.eq(saturated(m, "prediction", exact, form.value_bits))

        length = pipe.hold("length", bit_length(own.energy))
        raised = self.error.shift_left(STEP_FRACTION - form.value_fraction)
        step_halves = pipe.hold("step_halves", with_half(raised, pipe.hold("root", (length + 1)[1:])))
        step = pipe.hold("new_step", saturated(m, "step", rounded_half(step_halves), STEP_BITS))
        shift = length[1:] + (STEP_FRACTION + form.step_shift + form.step_padding - form.weight_fraction)
        newest = pipe.hold("newest", saturated(m, "newest", rounded(self.target, form.value_fraction), form.input_bits))
        oldest = Pipeline(m, valid).hold("oldest", newer)
        kept = pipe.hold("kept", own.energy - pipe.hold("oldest_square", oldest * oldest))
        energy = kept + pipe.hold("square", newest * newest)
        filters.write(self.commit, self.channel, input=newest, energy=energy, step=step, shift=shift)
        trace(m, "nlms_step", self.commit, step)
        trace(m, "nlms_energy", self.commit, energy)
        return m
