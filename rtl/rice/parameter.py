"""Where a Rice core's k comes from."""

from collections.abc import Callable

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ...model.rice.reference import LAG
from ...model.rice.spec import RiceSpec
from ..lib.history import earlier
from ..lib.logic import Pipeline, first_set, fold, position_of, select, wire
from ..predictor.stages import Stages, joined, words_of


def current_k(m: Module, spec: RiceSpec, *, given: Value, step: Value, previous: Value) -> Value:
    """The k of the symbol that the next `step` takes. `previous` is the folded value that the last step took."""
    if isinstance(spec.k, int):
        return Const(spec.k, range(spec.k + 2))
    if spec.k == "block":
        return given
    if not spec.has_one_mean:
        return _channels_k(m, spec, step, previous)
    if spec.serial:
        return _serial_k(m, spec, step, previous)

    # The registers move with the symbols, not with the clock, so the lag is the model's whatever the stalls.
    pipe = Pipeline(m, step)
    shift = spec.mean_shift
    total = Signal(spec.width + shift, init=1 << (spec.start_k + shift))
    k = Signal(range(max(spec.width, 2)), init=spec.start_k)
    value = pipe.hold("mean_value", previous)
    with m.If(pipe.delay("valid", 1, ("previous", "mean"), reset=True) & step):
        m.d.sync += total.eq(total - (total >> shift) + value)
    with m.If(step):
        m.d.sync += k.eq(_k_of(m, "mean_top", total[shift:]))
    return k


def _serial_k(m: Module, spec: RiceSpec, step: Value, previous: Value) -> Value:
    """Steps are two clocks apart at least, so the sum leaks in a clock of its own. The lag holds k, not the values."""
    total = Signal(spec.width + spec.mean_shift, init=spec.form.initial_sum)
    leaked = Pipeline(m, 1).hold("leaked", total - (total >> spec.mean_shift), len(total))
    has_previous = Pipeline(m, step).flag("has_previous", 1)
    with m.If(step & has_previous):
        m.d.sync += total.eq(leaked + previous)
    k = _k_of(m, "mean_top", total[spec.mean_shift :])
    # At a step the sum has yet to take `previous`, which is one value of the lag.
    for age in range(1, LAG):
        older = Signal(range(max(spec.width, 2)), init=spec.start_k, name=f"k{age}")
        with m.If(step):
            m.d.sync += older.eq(k)
        k = older
    return k


def _k_of(m: Module, name: str, mean: Value) -> Value:
    return position_of(wire(m, name, first_set(mean[::-1])[::-1]))


def _channels_k(m: Module, spec: RiceSpec, step: Value, previous: Value) -> Value:
    """The pipeline of `current_k`, with each channel's sum, and then its k, waiting for that channel's next turn."""
    pipe = Pipeline(m, step)
    shift = spec.mean_shift
    channels = spec.channels
    initial = Const(spec.form.initial_sum, spec.width + shift)
    # A value is in `mean_value` two steps after its own, and its k is ready two steps after that.
    turn = channels * (LAG // channels + 1)
    first_frame = _in_first(m, "first_frame", channels + 2, step)
    unknown = _in_first(m, "k_unknown", turn, step)
    value = pipe.hold("mean_value", previous)
    updated = Signal.like(initial, name="updated_sum")
    total = earlier(m, "sums", updated, channels, step)
    if spec.unseen_frames:
        m.d.comb += updated.eq(Mux(first_frame, initial, total - (total >> shift) + value))
    else:
        total = Mux(first_frame, initial, total)
        m.d.comb += updated.eq(total - (total >> shift) + value)
    k = wire(m, "new_k", _k_of(m, "mean_top", pipe.hold("mean", updated[shift:])), range(max(spec.width, 2)))
    return wire(m, "k", Mux(unknown, spec.start_k, earlier(m, "ks", k, turn - LAG, step)), k.shape())


def _in_first(m: Module, name: str, steps: int, step: Value) -> Signal:
    """High until there have been so many steps."""
    count = Signal(range(steps), name=f"{name}_steps")
    flag = Signal(init=1, name=name)
    with m.If(step):
        m.d.sync += count.eq(count + 1)
        m.d.sync += flag.eq(flag & (count != steps - 1))
    return flag


class ChannelMeans:
    """The signal encoder's adaptive k. No k changes a later value, so a channel can have a value every clock."""

    stages = 2

    def __init__(self, spec: RiceSpec) -> None:
        self.spec = spec
        self.parameter_bits = spec.width.bit_length()
        self.lag = LAG // spec.channels
        """The channel's own values among those that its mean has yet to see."""
        self.marks = {"unadapted": self.lag + 1}

    def parameters(self, stages: Stages, lanes: int) -> Value:
        spec = self.spec
        m = stages.m
        shift = self.spec.mean_shift
        values = words_of(stages.carried["values"], spec.width)
        stages.next("folded")
        values = stages.hold("value", [fold(value) for value in values] if spec.signed else values)

        first = stages.carried["first"]
        bits = spec.width + shift
        initial = Const(spec.form.initial_sum, bits).replicate(lanes)
        updated = Signal(lanes * bits, name="updated_sums")
        before = stages.frame_before("sums", updated)
        totals = words_of(before if spec.unseen_frames else Mux(first, initial, before), bits)
        sums = joined([total - (total >> shift) + value for total, value in zip(totals, values, strict=True)], bits)
        m.d.comb += updated.eq(Mux(first, initial, sums) if spec.unseen_frames else sums)

        stages.next("averaged")
        means = stages.hold("mean", [total[shift:] for total in totals])
        ks = [_k_of(m, f"mean_top{lane}", mean) for lane, mean in enumerate(means)]
        ks = Cat(wire(m, f"k{lane}", k, self.parameter_bits) for lane, k in enumerate(ks))
        lagging = earlier(m, "ks", ks, self.lag * stages.beats_in_frame, stages.step)
        return Mux(stages.carried["unadapted"], Const(spec.start_k, self.parameter_bits).replicate(lanes), lagging)


def by_k(spec: RiceSpec, k: Value, constant: Callable[[int], int]) -> Value:
    """A constant that depends on k."""
    values = {index: int(constant(index)) for index in spec.k_range}
    if len(set(values.values())) == 1:
        return Const(values[spec.k_range.start])
    return select((k == index, value) for index, value in values.items())
