"""Designs for a limit on the encoder's memory, which only its RTL can count."""

from collections.abc import Callable
from dataclasses import replace

from ...model.design import Design
from ...model.spec import EncoderBudget
from ...model.support.errors import InputError
from .counting import module_size, require_encoder


def within_encoder_budget(first: Design, redesign: Callable[[int], Design] | None, bits: int) -> Design:
    """`first` if its encoder has at most `bits` of memory, or else the best smaller design whose encoder does.

    The designers work to the decoder's memory, and the encoder's tables shrink with the decoder's. So this bisects on
    the decoder's budget, which `redesign` takes. The result has the budget of `first`, and the encoder's limit.
    """
    require_encoder(first.spec)
    best, smallest = None, module_size(first.spec, "encoder").memory_bits
    low, high = 0, first.spec.memory_bits - 1
    if smallest <= bits:
        best, high = first, -1
    while redesign and low <= high:
        middle = (low + high) // 2
        try:
            found = redesign(middle)
        except InputError:  # no decoder is that small
            low = middle + 1
            continue
        used = module_size(found.spec, "encoder").memory_bits if "encoder" in found.spec.roles else smallest
        if used <= bits:
            best = found if best is None or found.bits_per_symbol <= best.bits_per_symbol else best
            low = middle + 1
        else:
            smallest, high = min(smallest, used), min(middle, found.spec.memory_bits) - 1
    if best is None:
        raise InputError(
            f"an encoder budget of {bits:,} bits is too small: the smallest that was found needs {smallest:,}"
        )
    budget = first.spec.budget.model_copy(update={"encoder": EncoderBudget(bits=bits)})
    return replace(best, spec=best.spec.replace(budget=budget))
