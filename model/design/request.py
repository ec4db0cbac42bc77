"""What a unit's designer is asked when units are compared, and how it answers."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ..support.errors import InputError
from .problem import Design, Options, Source

SHRINK = 0.75
"""Each design of a ladder may have this share of the memory of the one before."""

Ladders = Mapping[str, Iterator[Design]]
"""By name, each kind of design that a unit has. A ladder starts with the best rate, and goes on to cheaper hardware.

Nothing is designed until it is asked for, and the first step raises `InputError` if that kind cannot code the data.
"""


@dataclass(frozen=True)
class Request:
    source: Source
    """As `design` gives it to this unit when there are no channels."""
    options: Options
    channel_counts: tuple[int, ...]
    """The ways to take the data as a signal, its own first. An image's rows can be frames too."""
    design: Callable[..., Design]
    """`design` for this unit, this data and the user's budget. It takes further choices."""

    def each(self, *choices: Mapping[str, Any]) -> Iterator[Design]:
        return (self.design(**chosen) for chosen in choices)

    def shrinking(self, **choices: Any) -> Iterator[Design]:
        return shrinking(lambda bits: self.design(budget_bits=bits, **choices), self.options.budget.bits)


def shrinking(design: Callable[[int | None], Design], bits: int | None) -> Iterator[Design]:
    """The design for a budget of `bits`, and then for ever smaller ones, as far as there are any."""
    yield (found := design(bits))
    while used := found.spec.memory_bits:
        try:
            found = design(int(SHRINK * used))
        except InputError:
            return
        yield found
