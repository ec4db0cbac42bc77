"""Where a Rice core's k comes from."""

from collections.abc import Callable

from amaranth import Const, Module, Signal, Value

from ...model.rice.spec import RiceSpec
from ..lib.logic import Pipeline, first_set, position_of, select, wire


def current_k(m: Module, spec: RiceSpec, *, given: Value, step: Value, previous: Value) -> Value:
    """The k of the symbol that the next `step` takes. `previous` is the folded value that the last step took."""
    if isinstance(spec.k, int):
        return Const(spec.k, range(spec.k + 2))
    if spec.k == "block":
        return given

    # The registers move with the symbols, not with the clock, so the lag is the model's whatever the stalls.
    pipe, shift = Pipeline(m, step), spec.mean_shift
    total = Signal(spec.width + shift, init=1 << (spec.start_k + shift))
    k = Signal(range(max(spec.width, 2)), init=spec.start_k)
    value = pipe.hold("mean_value", previous)
    with m.If(pipe.delay("valid", 1, ("previous", "mean"), reset=True) & step):
        m.d.sync += total.eq(total - (total >> shift) + value)
    with m.If(step):
        m.d.sync += k.eq(position_of(wire(m, "mean_top", first_set(total[shift:][::-1])[::-1])))
    return k


def by_k(spec: RiceSpec, k: Value, constant: Callable[[int], int]) -> Value:
    """A constant that depends on k."""
    values = {index: int(constant(index)) for index in spec.k_range}
    if len(set(values.values())) == 1:
        return Const(values[spec.k_range.start])
    return select((k == index, value) for index, value in values.items())
