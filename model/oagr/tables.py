"""Turns an OAGR rule's real parameters into the integer tables that the model and the RTL add up.

The arithmetic is decimal, where `exp`, `ln` and `sqrt` are correctly rounded, so every platform finds the same tables.
Stored specs are checked against this module: what it computes is part of the spec format.
"""

from collections.abc import Sequence
from decimal import ROUND_DOWN, Context, Decimal, localcontext
from functools import cache, lru_cache
from itertools import chain
from typing import Annotated, Literal, NamedTuple

from ..support.schema import Record, whole

Rule = Literal["additive", "multiplicative", "decay"]
Kernel = Literal["linear", "exponential"]
Initial = Literal["flat", "artificial"] | tuple[float, ...]

GROWTH_BITS = 12
KERNEL_BITS, COUNT_BITS, SHORT_FRAME = 8, 12, 16
"""The default scale keeps the kernel, and the counts of a short frame, within these widths."""
MAX_SCALE = 10**6
TAIL_SIGMAS = 8
"""About as far out as the exponential kernel still orders counts that are doubles."""

_CONTEXT = Context(prec=20)
_TWO_PI = Decimal("6.2831853071795864769")


class Tables(Record):
    """A rule in integers."""

    initial: tuple[Annotated[int, whole(0)], ...]
    kernel: tuple[tuple[Annotated[int, whole(0)], ...], ...]
    """Linear: a row for each coded symbol. Exponential: one row, by distance. Decay: only the first increment."""
    growth: Annotated[int, whole(0)] = 0
    """By how much the decay rule's increment grows with each symbol, in units of `2 ** -GROWTH_BITS`."""


class Parameters(NamedTuple):
    """The spec's keys that the tables follow from."""

    alphabet: int
    rule: Rule
    kernel: Kernel | None
    sigma: float | None
    delta: float | None
    gain: float | None
    decay: float | None
    initial: Initial


def artificial_counts(alphabet: int) -> tuple[int, ...]:
    """The odd numbers up to the centre, then the even numbers down."""
    return tuple(min(2 * symbol + 1, 2 * (alphabet - symbol)) for symbol in range(alphabet))


def default_scale(given: Parameters, frame: int) -> float:
    """The largest whole number that fits, or if that is coarse, the largest of two digits."""
    initial, kernel = _real_tables(given)
    with localcontext(_CONTEXT):
        peak, steps = max(chain(*kernel)), min(frame, SHORT_FRAME) - 1
        count = max(initial) + steps * peak * (2 if given.rule == "decay" else 1)  # its increment can double
        limits = (peak, 2**KERNEL_BITS - 1), (count, 2**COUNT_BITS - SHORT_FRAME)  # with room for rounding up
        scale = min([Decimal(MAX_SCALE), *(room / largest for largest, room in limits if largest)])
        return float(int(scale) if scale >= 4 else Context(prec=2, rounding=ROUND_DOWN).plus(scale))


def make_tables(given: Parameters, scale: float) -> Tables:
    initial, kernel = _real_tables(given)
    with localcontext(_CONTEXT):
        one = _exact(scale)
        start, *rows = ([round(value * one) for value in row] for row in [initial, *kernel])
        if given.kernel == "exponential" and not any(start):
            _keep_falling(rows[0], int(TAIL_SIGMAS * _exact(given.sigma)))
        growth = round((1 / _exact(given.decay) - 1) * 2**GROWTH_BITS) if given.rule == "decay" else 0
        return Tables(initial=tuple(start), kernel=tuple(map(tuple, rows)), growth=growth)


@lru_cache(maxsize=1)
def _real_tables(given: Parameters) -> tuple[list[Decimal], list[list[Decimal]]]:
    named = {"flat": (1,) * given.alphabet, "artificial": artificial_counts(given.alphabet)}
    initial = [_exact(count) for count in (named[given.initial] if isinstance(given.initial, str) else given.initial)]
    with localcontext(_CONTEXT):
        if given.rule == "decay":
            return initial, [[_exact(given.gain) / _exact(given.decay)]]
        return _excess([initial], given.rule)[0], _kernel(given._replace(initial="flat"))


def _exact(number: float | None) -> Decimal:
    """The number as it was written. A key that the rule does not have counts as 0."""
    return Decimal(repr(number or 0))


@lru_cache(maxsize=16)
def _kernel(given: Parameters) -> list[list[Decimal]]:
    """Equations 5 and 6. A design tries each kernel with several initial counts, hence the cache."""
    sigma, delta, last = _exact(given.sigma), _exact(given.delta), given.alphabet - 1
    symbols = range(given.alphabet)
    if given.kernel == "exponential":
        peak = _exact(given.gain) / (_TWO_PI.sqrt() * sigma)
        return _excess([[peak * (-(apart**2) / (2 * sigma**2)).exp() + delta for apart in symbols]], given.rule)

    def triangle(coded: int, symbol: int) -> Decimal:
        if symbol == coded:
            return Decimal(1)
        return Decimal(symbol) / coded if symbol < coded else Decimal(last - symbol) / (last - coded)

    return _excess([[sigma * triangle(coded, symbol) + delta for symbol in symbols] for coded in symbols], given.rule)


def _excess(rows: Sequence[Sequence[Decimal]], rule: Rule) -> list[list[Decimal]]:
    """Each value's excess over the least, or that of its logarithm. What all counts share does not order them."""
    least, octave = min(chain(*rows)), Decimal(2).ln()
    excess = cache(lambda value: (value / least).ln() / octave if rule == "multiplicative" else value - least)
    return [[excess(value) for value in row] for row in rows]


def _keep_falling(by_distance: list[int], reach: int) -> None:
    """From flat counts, the kernel's tail alone orders the far symbols. Rounded to zero, it would leave them tied."""
    for distance in reversed(range(min(reach, len(by_distance) - 1))):
        by_distance[distance] = max(by_distance[distance], by_distance[distance + 1] + 1)
