"""Designs a spec for the user's data. Floating point is allowed here, and only integers reach the spec."""

from collections.abc import Sequence
from dataclasses import fields
from functools import partial
from types import ModuleType
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..coding import as_integers, columns_of, require_channels
from ..media import Data
from ..spec import Budget
from ..support.errors import InputError
from ..support.progress import Progress, unreported
from ..support.schema import require_choice
from ..units import spec_class
from . import block, ccsds121, huffman, jpeg, multimodel, oagr, partitioned, rice, rls
from .multimodel.trade_off import Point, Sweep, sweep_source
from .problem import Design, Options, Source, overruns
from .request import Ladders, Request

__all__ = ["Design", "Point", "Sweep", "design", "sweep"]

DESIGNERS: dict[str, ModuleType] = {
    "block": block,
    "ccsds121": ccsds121,
    "huffman": huffman,
    "jpeg": jpeg,
    "multimodel": multimodel,
    "oagr": oagr,
    "partitioned": partitioned,
    "rice": rice,
    "rls": rls,
}
"""The table of units. Each module has `design(source, options)`, its `OPTIONS`, and `ladders(request)`."""


def design(
    unit: str,
    data: ArrayLike | Data,
    *,
    states: ArrayLike | None = None,
    histogram: bool = False,
    differences: bool = True,
    budget_elements: int | None = None,
    budget_bits: int | None = None,
    progress: Progress | None = None,
    **choices: Any,
) -> Design:
    """Designs a spec of `unit` for samples, samples with `states`, or a `histogram` with a row for each state.

    `choices` are the command's other options, with underscores: `models`, `block`, `max_length` and so on.
    `progress` is told a task's name, how much of it is done, and the total.
    Raises `InputError` if no design fits the budget.

    >>> design("huffman", [8, 4, 2, 2], histogram=True).spec.lengths
    (1, 2, 3, 3)
    """
    options = _options(unit, Budget(bits=budget_bits, elements=budget_elements), progress, choices)
    differences = differences and options.channels is None and bool(spec_class(unit).codes_differences)
    source = make_source(data, states, histogram, differences)
    if options.channels is not None and source.values is not None:
        require_channels(len(source.values), source.channels, options.channels, "--channels")
    result: Design = DESIGNERS[unit].design(source, options)
    for what, used, limit in overruns(result.spec):
        raise InputError(f"a budget of {limit:,} {what} is too small: the smallest design needs {used:,}")
    return result


def sweep(
    data: ArrayLike | Data,
    *,
    states: ArrayLike | None = None,
    histogram: bool = False,
    differences: bool = True,
    memory: Literal["bits", "elements"] = "bits",
    budgets: Sequence[int] = (),
    methods: Sequence[str] = (),
    progress: Progress | None = None,
    **choices: Any,
) -> Sweep:
    """What `design("multimodel", ...)` gives with each method at each budget of `memory`, from one search.

    By default: every method, and two budgets an octave from the smallest that works until more buys nothing.

    >>> found = sweep([[8, 4, 2, 2], [2, 2, 4, 8]], histogram=True, memory="elements", budgets=[4, 8])
    >>> [(point.budget, point.design.bits_per_symbol) for point in found.points if point.method == "general"]
    [(4, 2.0), (8, 1.75)]
    """
    if "method" in choices:
        raise InputError("a sweep takes `methods`, not `method`")
    options = _options("multimodel", Budget(), progress, choices)
    return sweep_source(make_source(data, states, histogram, differences), options, memory, budgets, methods)


def ladders(
    unit: str, data: Data, *, differences: bool, budget_bits: int | None, width: int | None, progress: Progress
) -> Ladders:
    """Every kind of design that `unit` has for the data. It may raise `InputError` if there is none."""
    source = make_source(data, None, False, differences and bool(spec_class(unit).codes_differences))
    options = Options(Budget(bits=budget_bits), width=width, progress=progress)
    channel_counts = (data.channels or 1,)
    if data.signal and not data.signal.is_audio:
        _, columns, planes = data.signal.samples.shape
        channel_counts = data.channels or planes, columns * planes
    designing = partial(design, unit, data, differences=differences, budget_bits=budget_bits, progress=progress)
    return DESIGNERS[unit].ladders(Request(source, options, channel_counts, designing))


def _options(unit: str, budget: Budget, progress: Progress | None, choices: dict[str, Any]) -> Options:
    require_choice("unit", unit, DESIGNERS)
    known, taken = [option.name for option in fields(Options)], DESIGNERS[unit].OPTIONS
    for name, value in choices.items():
        if name not in known or (value is not None and name not in taken):
            raise InputError(f"design {unit} does not take --{name.replace('_', '-')}")
    return Options(budget, **choices, progress=progress or unreported)


def make_source(data: ArrayLike | Data, states: ArrayLike | None, histogram: bool, differences: bool) -> Source:
    if histogram:
        weights = np.atleast_2d(np.asarray(data.numbers if isinstance(data, Data) else data, np.float64))
        if states is not None:
            raise InputError("a histogram has a row for each state: leave out --states")
        if weights.ndim != 2 or not np.isfinite(weights.sum()) or (weights < 0).any() or not weights.any():
            raise InputError("a histogram needs rows of finite counts, none negative and not all zero")
        # Sums of products must neither overflow nor vanish.
        return Source(histogram=weights if 1e-100 < weights.sum() < 1e100 else weights / weights.max())
    signal = data.signal if isinstance(data, Data) else None
    values = as_integers(data.numbers if isinstance(data, Data) else data, "values")
    if not len(values):
        raise InputError("there are no values to design for")
    if states is not None:
        states = as_integers(states, "states")
        if len(states) != len(values) or states.min() < 0:
            raise InputError(f"give a state of 0 or more for each of the {len(values):,} values")
    channels = data.channels if isinstance(data, Data) else columns_of(np.shape(data))
    if signal is None:
        return Source(values, states, spec=data.spec if isinstance(data, Data) else None, channels=channels)
    if differences:
        return Source(signal.differences(), states, width=signal.width, signed=True)
    return Source(values, states, width=signal.width, channels=channels, is_audio=signal.is_audio)
