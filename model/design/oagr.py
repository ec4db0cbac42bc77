"""Chooses an OAGR rule, its parameters and its initial counts, by the size of what each really writes."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..kernel.bits import Integers
from ..oagr.kernels import MAX_ALPHABET
from ..oagr.spec import PARAMETER_RANGE, RULE_KEYS, OagrSpec
from ..spec import Budget
from ..support.errors import InputError
from ..support.schema import require_choice
from .problem import Design, Options, Source, coded_bits, overruns, too_small
from .request import Ladders, Request

OPTIONS = ("alphabet", "block", "method")

METHODS = {"-".join(filter(None, rule)): rule for rule in RULE_KEYS}
EXCERPT_WORK = 1 << 20
"""The search runs on about this many symbols, divided by the alphabet's size."""
STEPS = (4, 2, 1.4)
LARGEST_COUNT = 100
MOST_COMPARED, MOST_FOR_EVERY_RULE = 64, 16
"""The alphabets up to which `ladders` gives any design, and tries more than the default rule."""
LONG_FRAME = 256


def design(source: Source, options: Options) -> Design:
    if source.states is not None:
        raise InputError("design oagr takes no --states: it adapts within each frame")
    if options.method is not None:
        require_choice("method", options.method, METHODS)
    symbols, alphabet = source.symbols(), source.alphabet(options.alphabet, MAX_ALPHABET)
    base = OagrSpec(alphabet=options.alphabet or max(alphabet, 2), rule="decay", budget=options.budget)
    if options.block is not None:
        base = base.replace(frame=options.block, scale=None)
    excerpt, initials = _excerpt(symbols, base), list(_initial_counts(symbols, base.alphabet))

    found: list[OagrSpec] = []
    methods = [options.method] if options.method else list(METHODS)
    for done, method in enumerate(methods):
        options.progress(f"trying the {method} rule", done, len(methods))
        rule, kernel = METHODS[method]
        starts = [base.replace(rule=rule, kernel=kernel, initial=initial) for initial in initials]
        found += [_descend(start, lambda spec: _cost(spec, excerpt)) for start in starts]
    best = min(found, key=lambda spec: _cost(spec, symbols))
    overrun, bits, _ = _cost(best, symbols)
    if overrun:
        raise _smallest_that_works(found, options.budget)
    initial = best.initial if isinstance(best.initial, str) else "from the data"
    parameters = {key: getattr(best, key) for key in RULE_KEYS[best.rule, best.kernel]}
    return Design(best, bits / len(symbols), {"method": best.method, **parameters, "initial_counts": initial})


def ladders(request: Request) -> Ladders:
    if (alphabet := request.source.alphabet(None, MAX_ALPHABET)) > MOST_COMPARED:
        raise InputError(
            f"it is meant for up to about {MOST_COMPARED} symbols, and its modules for {alphabet} are too slow to "
            "build here: `design oagr` gives its rate"
        )
    method = "decay" if alphabet > MOST_FOR_EVERY_RULE else None
    return {"": request.each({"method": method, "block": LONG_FRAME}, {"method": method})}


def _excerpt(symbols: Integers, spec: OagrSpec) -> Integers:
    """Whole frames from all over the data."""
    frames, wanted = len(symbols) // spec.frame, max(EXCERPT_WORK // (spec.alphabet * spec.frame), 1)
    if frames <= wanted:
        return symbols
    chosen = np.linspace(0, frames - 1, wanted).astype(np.int64)
    return symbols[: frames * spec.frame].reshape(frames, spec.frame)[chosen].ravel()


def _initial_counts(symbols: Integers, alphabet: int) -> Iterator[str | tuple[int, ...]]:
    """The paper's two; the data's order, evenly spaced as the artificial counts are; and the data's histogram."""
    yield from ("flat", "artificial")
    histogram = np.bincount(symbols, minlength=alphabet)
    yield tuple((alphabet - np.argsort(np.argsort(-histogram, kind="stable"))).tolist())
    yield tuple((1 + (LARGEST_COUNT - 1) * histogram // histogram.max()).tolist())


def _cost(spec: OagrSpec, symbols: Integers) -> tuple[int, int, int]:
    """What to minimize, in order: the excess over the budget, the coded bits, the memory."""
    return sum(used - limit for _, used, limit in overruns(spec)), coded_bits(spec, symbols), spec.memory_bits


def _descend(spec: OagrSpec, cost: Callable[[OagrSpec], tuple[int, int, int]]) -> OagrSpec:
    """Scales one parameter at a time, by smaller and smaller steps, for as long as that helps."""
    # A multiplicative kernel matters only as a ratio to its floor, so the floor stays.
    keys = [key for key in RULE_KEYS[spec.rule, spec.kernel] if key != "delta"]
    least = cost(spec)
    for step in STEPS:
        before = None
        while least != before:
            before = least
            for key, factor in ((key, factor) for key in keys for factor in (step, 1 / step)):
                if (tried := cost(neighbour := spec.replace(**_scaled(spec, key, factor))))[:2] < least[:2]:
                    spec, least = neighbour, tried
    return spec


def _scaled(spec: OagrSpec, key: str, factor: float) -> dict[str, Any]:
    if key == "decay":
        return {key: round(float(np.clip(1 - (1 - getattr(spec, key)) * factor, 0.5, 0.999)), 3)}
    return {key: float(f"{np.clip(getattr(spec, key) * factor, *PARAMETER_RANGE):.2g}")}


def _smallest_that_works(found: list[OagrSpec], budget: Budget) -> InputError:
    elements = min(spec.elements for spec in found)
    if budget.elements is not None and budget.elements < elements:
        return too_small(budget.elements, "elements", elements)
    return too_small(budget.bits or 0, "bits", min(spec.memory_bits for spec in found))
