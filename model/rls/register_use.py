"""How much of each of the `rls` unit's registers some data uses."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..coding import as_integers
from ..kernel.bits import width_of
from ..kernel.fixed import registers
from ..spec import Spec
from ..support.errors import InputError
from . import meter as kinds
from .layout import SIGNED, rams
from .predictor import PredictorFormat, analyse, new_predictor
from .spec import RlsSpec

_STORED = (
    ("value", kinds.VALUE, "values", "value"),
    ("coefficient", kinds.COEFFICIENT, "coefficients", "coefficient"),
    ("energy", kinds.ENERGY, "energies", "energy"),
    ("step", kinds.STEP, "deferred", "step"),
    ("NLMS weight", kinds.WEIGHT, "taps", "weight"),
    ("NLMS input", kinds.NLMS_INPUT, "taps", "input"),
    ("NLMS step", kinds.NLMS_STEP, "filters", "step"),
    ("NLMS energy", kinds.NLMS_ENERGY, "filters", "energy"),
    ("advantage", kinds.ADVANTAGE_SUM, "channels", "advantage"),
    ("mean", kinds.MEAN_SUM, "channels", "mean"),
    ("power", kinds.POWER_SUM, "powers", "power"),
    ("threshold", kinds.SKIP_THRESHOLD, "channels", "threshold"),
    ("context size", kinds.CONTEXT_SIZE, "contexts", "magnitude"),
    ("context drift", kinds.CONTEXT_DRIFT, "contexts", "drift"),
    ("context bias", kinds.CONTEXT_BIAS, "contexts", "bias"),
)
"""Each register's name and kind, and the memory and field that hold it if the spec has it."""
_FAR = 1 << 62


@dataclass(frozen=True)
class RegisterUse:
    """One kind of register, over all its copies. Its values are counted in units of its lowest bit."""

    name: str
    bits: int
    lowest: int
    highest: int
    spare_bits: int
    """The top bits that no value needed."""
    saturations: int
    """How often it took its limit in place of the true value."""


def measure_registers(spec: Spec, values: ArrayLike) -> tuple[RegisterUse, ...]:
    """Each fixed-point register's use on `values`, the same in both directions. Only an `rls` spec has any."""
    if not isinstance(spec, RlsSpec):
        return ()
    samples = as_integers(values, "values")
    if not len(samples):
        raise InputError("there are no values to measure registers on")
    if (index := spec.codable_prefix(samples)) < len(samples):
        raise InputError(f"value {samples[index]} at index {index} does not fit {spec.width} signed bits")

    meter = registers(kinds.KINDS, 3)
    for row in meter:
        row[kinds.LOWEST] = _FAR
        row[kinds.HIGHEST] = -_FAR
    length = spec.packet_symbols or len(samples)
    for start in range(0, len(samples), length):
        packet = samples[start : start + length].astype(np.int32)
        state = new_predictor(spec.form, spec.error_thresholds, spec.range_thresholds, meter)
        analyse(state, spec.form, packet, np.empty_like(packet), np.empty(len(packet), np.int64))

    uses = []
    for name, kind, bits, signed in _registers_of(spec.form):
        lowest, highest, saturations = map(int, meter[kind])
        spare = bits - width_of(lowest, highest, signed=signed)
        uses.append(RegisterUse(name, bits, lowest, highest, spare, saturations))
    return tuple(uses)


def _registers_of(form: PredictorFormat) -> list[tuple[str, int, int, bool]]:
    """The name, kind, width and signedness of each that the hardware has."""
    memories = rams(form)
    stored = [
        (name, kind, memories[memory].fields[field], field in SIGNED)
        for name, kind, memory, field in _STORED
        if memory in memories and field in memories[memory].fields
    ]
    gain = "gain", kinds.GAIN, form.solver.gain_fraction + 1, False
    return [*stored, gain, ("prediction", kinds.PREDICTION, form.width, True)]
