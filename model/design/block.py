"""Chooses a block coder's method and frame length, by the size of what it really writes."""

from collections.abc import Iterator
from typing import get_args

import numpy as np

from ..block.spec import MAX_BLOCK, WIDTHS, BlockSpec, MethodName
from ..kernel.bits import Integers, index_bits, width_of
from ..support.errors import InputError
from ..support.schema import require_choice
from .problem import Design, Options, Source, entropy, overruns
from .request import Ladders, Request

OPTIONS = ("method", "block", "alphabet")
BLOCKS = [1 << power for power in range(4, MAX_BLOCK.bit_length())]
SEARCHED_BLOCKS = 128
"""Longer data is searched on this many of the longest blocks, evenly spread."""


def design(source: Source, options: Options) -> Design:
    if source.values is None:
        raise InputError("design block needs samples, not a histogram: the best frame length depends on their order")
    if source.states is not None:
        raise InputError("design block takes no --states: each frame describes itself")
    methods: list[str] = list(get_args(MethodName))
    if options.method is not None:
        require_choice("method", options.method, methods)
    values = source.values
    signed = source.signed or bool(values.min() < 0)
    base = BlockSpec(width=_width(source, values, signed, options.alphabet), signed=signed, budget=options.budget)
    candidates = [
        base.replace(method=method, block=block)
        for block in (BLOCKS if options.block is None else [options.block])
        for method in ([options.method] if options.method else methods)
    ]
    # If none fits the budget, the caller reports what the smallest needs.
    fitting = [spec for spec in candidates if not overruns(spec)] or [min(candidates, key=lambda s: s.memory_bits)]
    excerpt = _excerpt(values, options.block or MAX_BLOCK)
    best = min(fitting, key=lambda spec: spec.cost(excerpt).bits)
    cost, counts = best.cost(values), np.bincount(values.astype(np.int64) - best.value_range.start)
    details = {"method": best.method, "block": best.block, "width": best.width}
    rates = {"overhead_per_symbol": cost.overhead_bits / len(values), "entropy": entropy(counts.astype(np.float64))}
    return Design(best, cost.bits / len(values), details | rates)


def ladders(request: Request) -> Ladders:
    return {method: _shorter_blocks(request, method) for method in get_args(MethodName)}


def _shorter_blocks(request: Request, method: str) -> Iterator[Design]:
    """The encoder holds whole blocks."""
    yield (best := request.design(method=method))
    shorter = [block for block in reversed(BLOCKS) if block < best.spec.frame_length]
    yield from request.each(*({"method": method, "block": block} for block in shorter))


def _width(source: Source, values: Integers, signed: bool, alphabet: int | None) -> int:
    low, high = int(values.min()), int(values.max())
    needed = width_of(low, high, signed=signed)
    width = max(source.width or needed if alphabet is None else index_bits(alphabet), WIDTHS[0])
    if width < needed:
        raise InputError(f"the data has values from {low} to {high}, outside an alphabet of {alphabet}")
    if width > WIDTHS[-1]:
        hint = f"--alphabet {1 << needed} would cover this data" if needed in WIDTHS else "rice takes up to 32"
        raise InputError(f"the samples have {width} bits, and the block unit's limit is {WIDTHS[-1]}: {hint}")
    return width


def _excerpt(values: Integers, block: int) -> Integers:
    if len(values) <= SEARCHED_BLOCKS * MAX_BLOCK:
        return values
    pieces = values[: len(values) // block * block].reshape(-1, block)
    return pieces[np.linspace(0, len(pieces) - 1, SEARCHED_BLOCKS * (MAX_BLOCK // block)).astype(np.int64)].ravel()
