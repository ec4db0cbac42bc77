"""Notes the values that the kernels give each register. With no meter the compiler leaves all of this out."""

from ..kernel.fixed import Registers, saturated
from ..kernel.jit import hot_helper

Meter = Registers
"""None, or a row for each kind of register, with these columns:"""
LOWEST, HIGHEST, SATURATIONS = range(3)

KINDS = 17
VALUE, COEFFICIENT, GAIN, ENERGY, STEP, PREDICTION = range(6)
WEIGHT, NLMS_INPUT, NLMS_STEP, NLMS_ENERGY, ADVANTAGE_SUM = range(6, 11)
MEAN_SUM, POWER_SUM, SKIP_THRESHOLD, CONTEXT_SIZE, CONTEXT_DRIFT, CONTEXT_BIAS = range(11, KINDS)


@hot_helper
def noted(meter: Meter, kind: int, held: int, exact: int) -> int:
    """Returns `held`, which a register takes in place of `exact`."""
    if meter is not None:
        meter[kind][LOWEST] = min(meter[kind][LOWEST], held)
        meter[kind][HIGHEST] = max(meter[kind][HIGHEST], held)
        meter[kind][SATURATIONS] += held != exact
    return held


@hot_helper
def note(meter: Meter, kind: int, value: int) -> None:
    """For a register that is wide enough for any value."""
    noted(meter, kind, value, value)


@hot_helper
def limited(meter: Meter, kind: int, value: int, bits: int) -> int:
    """`saturated`, and noted."""
    return noted(meter, kind, saturated(value, bits), value)
