"""The word lengths of the `rls` unit, and the widths and shifts that follow from them."""

from typing import Annotated

from ..kernel.bits import index_bits
from ..support.errors import InputError
from ..support.schema import Record, whole
from .nlms import STEP_FRACTION, WEIGHT_INTEGER, NlmsFormat
from .solver import RECOVERY_SHIFT, STALE_SHIFT, SolverFormat

MAX_VALUE_BITS = 31
MAX_PRODUCT_BITS = 63
"""The model's integers have 64 bits, and a sum needs one more than its terms."""


class RlsFormats(Record):
    """Bit counts. Those that are None by default grow with samples of more than 16 bits."""

    value_guard: Annotated[int, whole(0, 6)] = 3
    """The integer bits that a regressor or a prediction has beyond a sample's."""
    value_fraction: Annotated[int, whole(0, 12)] = 4
    coefficient_integer: Annotated[int, whole(2, 12)] = 8
    """The sign included."""
    coefficient_fraction: Annotated[int, whole(8, 34)] | None = None
    """22 by default."""
    coefficient_multiplier: Annotated[int, whole(8, 32)] | None = None
    """How many of a coefficient's top bits reach the multiplier: 24 by default."""
    gain_fraction: Annotated[int, whole(4, 28)] = 16
    energy_integer: Annotated[int, whole(16, 62)] | None = None
    """By default twice the sample's width, plus `forgetting_shift`."""
    energy_fraction: Annotated[int, whole(0, 24)] = 6
    """No more than twice `value_fraction` of them are used. The last one's weight is also the energy's floor."""
    reciprocal_index: Annotated[int, whole(1, 10)] = 6
    mantissa_bits: Annotated[int, whole(8, 24)] = 18
    weight_fraction: Annotated[int, whole(10, 28)] = 24
    """Of the NLMS stage."""
    weight_multiplier: Annotated[int, whole(8, 24)] = 18

    def solver(self, width: int, taps: int, forgetting_shift: int, fast_recovery: bool) -> SolverFormat:
        value_bits, deeper = width + self.value_guard + self.value_fraction, max(width - 16, 0)
        fraction = self.coefficient_fraction or 22 + deeper
        coefficient_bits = self.coefficient_integer + fraction
        multiplier = min(self.coefficient_multiplier or 24 + deeper, coefficient_bits)
        energy_fraction = min(self.energy_fraction, 2 * self.value_fraction)
        energy_dropped = 2 * self.value_fraction - energy_fraction
        energy_integer = self.energy_integer or min(2 * width + forgetting_shift, 62 - energy_fraction)
        least_root = (forgetting_shift + energy_dropped + 2) // 2
        padding = max(fraction - (self.mantissa_bits - 2) - least_root, 0)

        if value_bits > MAX_VALUE_BITS:
            raise InputError(f"width, value_guard and value_fraction add up to {value_bits}, above {MAX_VALUE_BITS}")
        if energy_integer + energy_fraction > 62:
            raise InputError("energy_integer and energy_fraction add up to more than 62")
        if multiplier < self.coefficient_integer:
            raise InputError("coefficient_multiplier must cover coefficient_integer")
        if self.gain_fraction > 2 * (self.mantissa_bits - 2):
            raise InputError(f"gain_fraction can be at most {2 * (self.mantissa_bits - 2)} with these mantissa_bits")
        if self.mantissa_bits + padding + value_bits > MAX_PRODUCT_BITS:
            raise InputError("coefficient_fraction is too large for these values: an update would pass 63 bits")
        return SolverFormat(
            taps=taps,
            forgetting_shift=forgetting_shift,
            recovery_shift=min(forgetting_shift, RECOVERY_SHIFT) if fast_recovery else forgetting_shift,
            stale_gain=(1 << self.gain_fraction) - (taps << self.gain_fraction >> forgetting_shift + STALE_SHIFT),
            value_bits=value_bits,
            value_fraction=self.value_fraction,
            coefficient_bits=coefficient_bits,
            coefficient_fraction=fraction,
            coefficient_dropped=coefficient_bits - multiplier,
            gain_fraction=self.gain_fraction,
            energy_bits=energy_integer + energy_fraction,
            energy_dropped=energy_dropped,
            reciprocal_index=self.reciprocal_index,
            mantissa_bits=self.mantissa_bits,
            step_padding=padding,
        )

    def nlms(self, width: int, taps: int, step_shift: int) -> NlmsFormat:
        dropped = max(WEIGHT_INTEGER + self.weight_fraction - self.weight_multiplier, 0)
        if taps and self.weight_fraction - dropped < self.value_fraction:
            raise InputError(f"weight_multiplier must be at least {WEIGHT_INTEGER} more than value_fraction")
        value_bits, energy_shift = width + self.value_guard + self.value_fraction, index_bits(taps)
        padding = max(self.weight_fraction - STEP_FRACTION - step_shift - (energy_shift + 1) // 2, 0)
        return NlmsFormat(
            taps=taps,
            step_shift=step_shift,
            input_bits=width,
            value_bits=value_bits,
            value_fraction=self.value_fraction,
            weight_fraction=self.weight_fraction,
            weight_dropped=dropped,
            energy_shift=energy_shift,
            step_padding=padding,
        )
