"""The memories of the `rls` unit. They are laid out in the model so that a design can count their bits."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..kernel.bits import index_bits
from ..table import Table, total_bits
from .contexts import BIAS_BITS, NODE_OF_MASK, NODES, POWER_SHIFT, THRESHOLD_SHIFT
from .nlms import STEP_BITS, STEP_FRACTION, WEIGHT_INTEGER
from .predictor import ADVANTAGE_SHIFT, PredictorFormat, bank_count
from .solver import RECOVERY_UPDATES, reciprocals

SIGNED = frozenset({"sample", "value", "coefficient", "step", "weight", "input", "advantage", "drift", "bias"})
"""The fields that hold two's complement."""


@dataclass(frozen=True)
class Ram:
    """A memory that is written, with each field's width."""

    depth: int
    fields: Mapping[str, int]


def triangle(taps: int) -> int:
    """The coefficients of one bank."""
    return taps * (taps + 1) // 2


def tables(form: PredictorFormat) -> dict[str, Table]:
    found = [Table("reciprocals", {"reciprocal": reciprocals(form.solver)})]
    if form.ranking:
        found.append(Table("nodes", {"node": NODE_OF_MASK}))
    return {table.name: table for table in found}


def rams(form: PredictorFormat) -> dict[str, Ram]:
    solver, nlms, width, banks = form.solver, form.nlms, form.width, bank_count(form)
    coefficients = banks * triangle(solver.taps)
    root = (solver.energy_bits + solver.energy_dropped + 1) // 2
    longest_shift = root + solver.mantissa_bits - 2 + solver.step_padding - solver.coefficient_fraction
    address = max(index_bits(coefficients), 1)
    value, coefficient = {"value": solver.value_bits}, {"coefficient": solver.coefficient_bits}
    deferred = {"step": solver.mantissa_bits, "shift": longest_shift.bit_length(), "address": address}
    channel = {
        "magnitude": width if form.error_levels > 1 else 0,
        "threshold": width + POWER_SHIFT + THRESHOLD_SHIFT if form.skip_shift else 0,
        "mean": 0 if form.ranking else width + form.mean_shift,
        "advantage": solver.value_bits + ADVANTAGE_SHIFT + 1 if nlms.taps else 0,
    }
    found = {
        "history": Ram(form.history, {"sample": width}),
        "channels": Ram(form.channels, channel),
        "values": Ram(solver.taps, value),
        "energies": Ram(banks * solver.taps, {"energy": solver.energy_bits}),
        "recoveries": Ram(banks, {"updates": RECOVERY_UPDATES.bit_length()}),
        "coefficients": Ram(coefficients, coefficient),
        "deferred": Ram(solver.taps, value | coefficient | deferred),
    }
    if form.skip_shift or form.ranking:
        found["powers"] = Ram(banks, {"power": width + POWER_SHIFT})
    if form.ranking:
        sums = dict.fromkeys(("magnitude", "drift"), width + form.mean_shift)
        found["contexts"] = Ram(banks * NODES, {"count": form.mean_shift, **sums, "bias": BIAS_BITS})
    if nlms.taps:
        energy = 2 * width + nlms.energy_shift
        shift = energy // 2 + STEP_FRACTION + nlms.step_shift + nlms.step_padding - nlms.weight_fraction
        found["taps"] = Ram(
            form.channels * nlms.taps, {"weight": WEIGHT_INTEGER + nlms.weight_fraction, "input": width}
        )
        update = {"step": STEP_BITS, "shift": shift.bit_length()}
        found["filters"] = Ram(form.channels, {"input": width, "energy": energy, **update})
    return {name: Ram(ram.depth, {f: bits for f, bits in ram.fields.items() if bits}) for name, ram in found.items()}


def memory_bits(form: PredictorFormat) -> int:
    """Of either direction. A single word is a register, and is not counted."""
    written = sum(ram.depth * sum(ram.fields.values()) for ram in rams(form).values() if ram.depth > 1)
    return written + total_bits(tables(form).values())
