"""Gives a design the smallest architecture that reaches a throughput. Each candidate is measured, never estimated."""

from collections.abc import Iterator
from dataclasses import replace
from math import isfinite

import numpy as np
from numpy.typing import ArrayLike

from ..model.coding import as_integers
from ..model.design import Design
from ..model.kernel.bits import Integers
from ..model.spec import LANES, Spec
from ..model.support.errors import InputError
from ..model.support.progress import Progress
from ..model.support.schema import require_choice
from ..rtl.export.netlist import module_name, netlist
from ..rtl.export.source import verilog
from ..rtl.sizing.counting import module_size
from ..rtl.sizing.synthesis import TARGETS, synthesize
from ..vectors.vector_set import user_cases
from .run.engine import play

SAMPLE = 1 << 16
"""The least symbols to measure on. Shorter data is repeated."""
CODED_WIDTHS = (32, 64, 128)
FASTEST_HZ = 250e6
"""No module routes faster on any target, so one that would need to is not tried."""


def for_throughput(
    design: Design,
    values: ArrayLike,
    *,
    states: ArrayLike | None = None,
    histogram: bool = False,
    symbols_per_clock: float | None = None,
    symbols_per_second: float | None = None,
    target: str = "ecp5",
    progress: Progress | None = None,
) -> Design:
    """The design with the smallest decoder that reaches the throughput on `values`, or on a `histogram`'s source.

    Clocks are simulated. For `symbols_per_second`, the decoder is also routed for `target`.
    Raises `InputError` if no architecture reaches it, or if the one that does is over the budget.
    """
    rates = [rate for rate in (symbols_per_clock, symbols_per_second) if rate is not None]
    if not rates or not all(rate > 0 and isfinite(rate) for rate in rates):
        raise InputError("a throughput must be a number above 0")
    require_choice("target", target, [name for name, chip in TARGETS.items() if chip.router])
    least = max(symbols_per_clock or 0, (symbols_per_second or 0) / FASTEST_HZ)
    symbols, states = _drawn(design.spec, values) if histogram else _repeated(values, states)
    tried = []
    for candidate in _smallest_first(design):
        spec = candidate.spec
        if min(spec.lanes, spec.coded_port_bits / candidate.bits_per_symbol if spec.lanes > 1 else 1) < least:
            continue
        if least * (timing := netlist(spec, "decoder").timing).best > 1:
            continue
        case = dict(user_cases(spec, symbols, states))["decoder"]
        clocks = int(play(spec, "decoder", (case,), progress=progress).clocks[-1])
        # A pipeline takes a few clocks more to fill on real data than on one symbol.
        pace = float(f"{len(symbols) / max(clocks - timing.latency, 1):.3g}")
        found, speed = {"symbols_per_clock": pace}, 0.0
        if symbols_per_second and pace >= least:
            fit = synthesize(verilog(spec, "decoder"), module_name(spec, "decoder"), target, progress=progress)
            speed = 1e6 * (fit.fmax_mhz or 0) * pace
            found |= {"luts": fit.luts, "fmax_mhz": fit.fmax_mhz or 0, "symbols_per_second": round(speed)}
        if pace >= least and speed >= (symbols_per_second or 0):
            _require_within_budget(spec)
            hardware = {"decoder": _kind(spec), "lanes": spec.lanes, "coded_bits": spec.coded_port_bits}
            return replace(candidate, details={**candidate.details, **hardware, **found})
        tried.append((speed, pace))
    speed, pace = max(tried, default=(0, 0))
    fastest = f"{speed:,.0f} symbols a second" if speed else f"{pace:g} symbols a clock"
    reason = f"the fastest that was tried gives {fastest}" if tried else _limit((design.fixed_code or design).spec)
    raise InputError(f"no {design.spec.unit} decoder reaches that throughput on this data: {reason}")


def _smallest_first(design: Design) -> Iterator[Design]:
    yield design
    design = design.fixed_code or design
    design = replace(design, details={key: value for key, value in design.details.items() if key != "architecture"})
    spec = design.spec
    if spec.pipelining_obstacle is None:
        yield replace(design, spec=spec.replace(pipelined=True))
    if spec.has_fixed_code and spec.pipelining_obstacle is None:
        # A lane takes about the logic of four bits of the word.
        shapes = sorted((4 * lanes + bits, lanes, bits) for lanes in LANES[1:] for bits in CODED_WIDTHS)
        yield from (replace(design, spec=spec.replace(lanes=lanes, coded_bits=bits)) for _, lanes, bits in shapes)


def _kind(spec: Spec) -> str:
    return "pipelined" if spec.is_pipelined else "plain"


def _limit(spec: Spec) -> str:
    if spec.has_fixed_code and spec.pipelining_obstacle is None:
        return f"the widest takes {LANES[-1]} symbols and {CODED_WIDTHS[-1]} coded bits a clock"
    return "it has one lane, and is too slow even on its quickest symbols"


def _require_within_budget(spec: Spec) -> None:
    if (limit := spec.budget.bits) is not None and (bits := module_size(spec, "decoder").memory_bits) > limit:
        raise InputError(
            f"a budget of {limit:,} bits is too small for that throughput: "
            f"the {_kind(spec)} decoder with lanes = {spec.lanes} needs {bits:,}, its queues included"
        )


def _repeated(values: ArrayLike, states: ArrayLike | None) -> tuple[Integers, Integers | None]:
    symbols = as_integers(values, "values")
    if not len(symbols):
        raise InputError("there are no values to measure clocks on")
    copies = -(-SAMPLE // len(symbols))
    return np.tile(symbols, copies), None if states is None else np.tile(as_integers(states, "states"), copies)


def _drawn(spec: Spec, histogram: ArrayLike) -> tuple[Integers, Integers | None]:
    """Symbols from a histogram, each state's in one block."""
    weights = np.atleast_2d(np.asarray(histogram, np.float64))
    places = np.random.default_rng(0).choice(weights.size, SAMPLE, p=weights.ravel() / weights.sum())
    states, symbols = np.divmod(places[np.argsort(places // weights.shape[1], kind="stable")], weights.shape[1])
    return symbols, states if spec.parameter_count > 1 else None
