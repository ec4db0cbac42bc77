"""Recursive least squares in integers: a-priori modified Gram-Schmidt with error feedback.

It holds energies where the textbook holds an inverse, so nothing winds up in silence, and it corrects its own rounding.
"""

from typing import NamedTuple

from ..kernel.fixed import Registers, registers, rounded
from ..kernel.jit import bit_length, hot_helper, unsigned, wide
from .meter import COEFFICIENT, ENERGY, GAIN, STEP, VALUE, Meter, limited, note, noted

RECOVERY_SHIFT = 5
RECOVERY_UPDATES = 640
"""How long a bank forgets quickly after a sample that used up all the gain: one unlike any that it knows."""
STALE_SHIFT = 3
"""A sample takes about `taps / 2 ** forgetting_shift` off the gain. This many halvings less, and the past is stale."""


class SolverFormat(NamedTuple):
    """The solver's constants. Widths are in bits, the sign included."""

    taps: int
    forgetting_shift: int
    recovery_shift: int
    """Stands in for `forgetting_shift` while a bank recovers."""
    stale_gain: int
    value_bits: int
    value_fraction: int
    coefficient_bits: int
    coefficient_fraction: int
    coefficient_dropped: int
    """The low bits of a coefficient that do not reach the multiplier."""
    gain_fraction: int
    energy_bits: int
    energy_dropped: int
    """The low bits of a squared value that an energy does not keep."""
    reciprocal_index: int
    mantissa_bits: int
    step_padding: int
    """Zeros put below a step, so that the shift after its product is always to the right."""


def reciprocals(form: SolverFormat) -> list[int]:
    """2 / x, with `mantissa_bits - 3` fraction bits, at the middle of each interval of x from 1 to 2."""
    size = 1 << form.reciprocal_index
    middles = range(2 * size + 1, 4 * size, 2)
    return [((size << form.mantissa_bits) + middle) // (2 * middle) for middle in middles]


class Solver(NamedTuple):
    """Several predictors, the banks, and what the latest prediction left for its update."""

    energies: Registers
    recoveries: Registers
    """For each bank, how many more updates forget quickly."""
    coefficients: Registers
    """By bank, row and column. Only columns after the row's own are used; the last gives the prediction."""
    values: Registers
    """The regressors going in, and afterwards each row's pivot."""
    gains: Registers
    steps: Registers
    shifts: Registers
    partials: Registers
    """Minus the prediction, as each row left it."""
    reciprocals: Registers
    meter: Meter


def new_solver(form: SolverFormat, banks: int, meter: Meter = None) -> Solver:
    taps, table = form.taps, registers(1 << form.reciprocal_index)
    table[:] = reciprocals(form)
    energies = registers(banks, taps, fill=1 << form.forgetting_shift)
    values, gains, steps, shifts, partials = (registers(taps) for _ in range(5))
    coefficients = registers(banks, taps, taps + 1)
    return Solver(energies, registers(banks), coefficients, values, gains, steps, shifts, partials, table, meter)


@hot_helper
def _eliminated(meter: Meter, value: int, coefficient: int, pivot: int, form: SolverFormat) -> int:
    product = (coefficient >> form.coefficient_dropped) * pivot
    exact = value - rounded(product, form.coefficient_fraction - form.coefficient_dropped)
    return limited(meter, VALUE, exact, form.value_bits)


@hot_helper
def _corrected(meter: Meter, coefficient: int, step: int, shift: int, value: int, form: SolverFormat) -> int:
    exact = coefficient + rounded((step << form.step_padding) * value, shift)
    return limited(meter, COEFFICIENT, exact, form.coefficient_bits)


@hot_helper
def solve(solver: Solver, form: SolverFormat, bank: int, adapts: bool) -> int:
    """The prediction from `solver.values`, with its fraction. If `adapts`, updates all but the last column."""
    energies, recoveries, coefficients, values, gains, steps, shifts, partials, table, meter = solver
    taps, fraction, index_bits = form.taps, form.mantissa_bits - 2, form.reciprocal_index
    gain, last = 1 << form.gain_fraction, 0
    leak = form.recovery_shift if recoveries[bank] else form.forgetting_shift
    floor = 1 << (form.forgetting_shift - leak)
    note(meter, GAIN, gain)
    for row in range(taps):
        pivot, energy = wide(values[row]), wide(energies[bank][row])
        weighted = rounded(gain * pivot, form.gain_fraction)
        if adapts:
            energy += floor - (energy >> leak) + rounded(weighted * pivot, form.energy_dropped)
            energies[bank][row] = energy = noted(meter, ENERGY, min(energy, (1 << form.energy_bits) - 1), energy)

        # The step is weighted / energy. As weighted is below the energy's root, that root sets the exponent.
        length = bit_length(energy)
        root, odd = (length + form.energy_dropped + 1) >> 1, (length + form.energy_dropped) & 1
        leading = (energy << max(index_bits + 1 - length, 0)) >> max(length - index_bits - 1, 0)
        scaled = limited(meter, STEP, rounded(weighted << fraction, root), form.mantissa_bits) if adapts else 0
        reciprocal = wide(table[leading - (1 << index_bits)]) << odd
        step = limited(meter, STEP, rounded(scaled * reciprocal, fraction - 1), form.mantissa_bits)
        shift = root + fraction + form.step_padding - form.coefficient_fraction
        gain -= rounded(step * scaled, 2 * fraction - form.gain_fraction)
        gain = noted(meter, GAIN, max(gain, 1), gain)

        for column in range(unsigned(row + 1), unsigned(taps)):
            coefficient = wide(coefficients[bank][row][column])
            values[column] = value = _eliminated(meter, wide(values[column]), coefficient, pivot, form)
            coefficients[bank][row][column] = _corrected(meter, coefficient, step, shift, value, form)
        last = _eliminated(meter, last, wide(coefficients[bank][row][taps]), pivot, form)
        gains[row], steps[row], shifts[row], partials[row] = gain, step, shift, last
    if adapts:
        remaining = max(wide(recoveries[bank]) - 1, wide(gain > form.stale_gain))
        recoveries[bank] = RECOVERY_UPDATES if gain == 1 else remaining
    return -last


@hot_helper
def correct(solver: Solver, form: SolverFormat, bank: int, target: int) -> None:
    """Finishes the update, now that the value that `solve` predicted is known."""
    for row in range(form.taps):
        error = limited(solver.meter, VALUE, target + wide(solver.partials[row]), form.value_bits)
        coefficient = wide(solver.coefficients[bank][row][form.taps])
        step, shift = wide(solver.steps[row]), wide(solver.shifts[row])
        solver.coefficients[bank][row][form.taps] = _corrected(solver.meter, coefficient, step, shift, error, form)
