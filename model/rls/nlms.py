"""A long normalised LMS filter, which predicts what the stage before it left."""

from typing import NamedTuple

import numpy as np

from ..kernel.fixed import Registers, registers, rounded
from ..kernel.jit import bit_length, hot_helper, wide
from .meter import NLMS_ENERGY, NLMS_INPUT, NLMS_STEP, VALUE, WEIGHT, Meter, limited, note

STEP_BITS = 18
WEIGHT_INTEGER = 4


class NlmsFormat(NamedTuple):
    """The filter's constants. Widths are in bits, the sign included."""

    taps: int
    step_shift: int
    input_bits: int
    value_bits: int
    value_fraction: int
    weight_fraction: int
    weight_dropped: int
    """The low bits of a weight that do not reach the multiplier."""
    energy_shift: int
    """The energy is the sum of the inputs' squares, and 2 to this power."""
    step_padding: int
    """Zeros put below a step, so that the shift after its product is always to the right."""


STEP_FRACTION = STEP_BITS + 2


class Nlms(NamedTuple):
    """A filter for each channel."""

    weights: Registers
    inputs: Registers
    """A ring of `taps + 1` inputs, stored twice, so that it reads as a line from the newest, at `starts`."""
    starts: Registers
    energies: Registers
    steps: Registers
    shifts: Registers
    meter: Meter


def new_nlms(form: NlmsFormat, channels: int, meter: Meter = None) -> Nlms:
    weights, inputs = (registers(channels, size, dtype=np.int32) for size in (form.taps, 2 * form.taps + 2))
    energies = registers(channels, fill=1 << form.energy_shift)
    return Nlms(weights, inputs, registers(channels), energies, registers(channels), registers(channels), meter)


@hot_helper
def filtered(nlms: Nlms, form: NlmsFormat, channel: int) -> int:
    """The prediction, with its fraction. The same sweep first makes the update that `adapt` set up."""
    weights, inputs, start = nlms.weights[channel], nlms.inputs[channel], max(wide(nlms.starts[channel]), 0)
    step, shift = wide(nlms.steps[channel]) << form.step_padding, wide(nlms.shifts[channel])
    total = 0
    for tap in range(form.taps):
        weight = wide(weights[tap]) + rounded(step * wide(inputs[start + tap + 1]), shift)
        weights[tap] = weight = limited(nlms.meter, WEIGHT, weight, WEIGHT_INTEGER + form.weight_fraction)
        total += (weight >> form.weight_dropped) * wide(inputs[start + tap])
    exact = rounded(total, form.weight_fraction - form.weight_dropped - form.value_fraction)
    return limited(nlms.meter, VALUE, exact, form.value_bits)


@hot_helper
def adapt(nlms: Nlms, form: NlmsFormat, channel: int, target: int, error: int) -> None:
    """Takes the value that `filtered` predicted and how far off it was, both with their fraction."""
    energy = wide(nlms.energies[channel])
    length = bit_length(energy)
    scaled = rounded(error << (STEP_FRACTION - form.value_fraction), (length + 1) >> 1)
    nlms.steps[channel] = limited(nlms.meter, NLMS_STEP, scaled, STEP_BITS)
    nlms.shifts[channel] = (length >> 1) + STEP_FRACTION + form.step_shift + form.step_padding - form.weight_fraction

    newest = limited(nlms.meter, NLMS_INPUT, rounded(target, form.value_fraction), form.input_bits)
    oldest = wide(nlms.inputs[channel][nlms.starts[channel] + form.taps - 1])
    nlms.energies[channel] = energy + newest * newest - oldest * oldest
    note(nlms.meter, NLMS_ENERGY, nlms.energies[channel])
    nlms.starts[channel] = start = wide(nlms.starts[channel]) - 1 if nlms.starts[channel] else form.taps
    nlms.inputs[channel][start] = nlms.inputs[channel][start + form.taps + 1] = newest
