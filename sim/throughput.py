"""Gives a design the smallest architecture that reaches a throughput. Each candidate is measured, never estimated."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from math import isfinite
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..model.coding import as_integers
from ..model.design import Design
from ..model.kernel.bits import Integers
from ..model.spec import LANES, ROLES, Role, Spec
from ..model.support.errors import InputError
from ..model.support.progress import Progress
from ..model.support.schema import require_choice
from ..rtl.export.netlist import module_name, netlist
from ..rtl.export.source import verilog
from ..rtl.sizing.counting import module_size, require_encoder
from ..rtl.sizing.synthesis import TARGETS, synthesize
from ..vectors.vector_set import user_cases
from .run.engine import play

SAMPLE = 1 << 16
"""The least symbols to measure on. Shorter data is repeated."""
CODED_WIDTHS = (32, 64, 128)
ROUTED_TARGETS = [name for name, chip in TARGETS.items() if chip.router]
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
    role: Literal["decoder", "encoder", "both"] = "decoder",
) -> Design:
    """The design with the smallest modules that reach the throughput on `values`, or on a `histogram`'s source.

    `role` says which must. Clocks are simulated, and for `symbols_per_second` the module is also routed for `target`.
    Raises `InputError` if no architecture reaches it, or if the one that does is over the budget.
    """
    rates = [rate for rate in (symbols_per_clock, symbols_per_second) if rate is not None]
    if not rates or not all(rate > 0 and isfinite(rate) for rate in rates):
        raise InputError("a throughput must be a number above 0")
    require_choice("target", target, ROUTED_TARGETS)
    roles = roles_of(role)
    if "encoder" in roles:
        require_encoder(design.spec)
    least = max(symbols_per_clock or 0, (symbols_per_second or 0) / FASTEST_HZ)
    symbols, states = _drawn(design.spec, values) if histogram else _repeated(values, states)
    tried = []
    for candidate in _smallest_first(design, roles):
        spec = candidate.spec
        if min(spec.lanes, spec.coded_port_bits / candidate.bits_per_symbol if spec.lanes > 1 else 1) < least:
            continue
        if any(least * netlist(spec, each).timing.best > 1 for each in roles):
            continue
        paces = [float(f"{1 / simulated_clocks(spec, each, symbols, states, progress):.3g}") for each in roles]
        pace, speed = min(paces), 0.0
        found = {"symbols_per_clock": pace}
        if symbols_per_second and pace >= least:
            fits = [synthesize(verilog(spec, each), module_name(spec, each), target, (1,), progress) for each in roles]
            rates_mhz = [fit.fmax_mhz or 0 for fit in fits]
            speed = 1e6 * min(mhz * its_pace for mhz, its_pace in zip(rates_mhz, paces, strict=True))
            found["luts"] = sum(fit.luts for fit in fits)
            found |= {"fmax_mhz": min(rates_mhz), "symbols_per_second": round(speed)}
        if pace >= least and speed >= (symbols_per_second or 0):
            _require_within_budget(spec)
            hardware = {"decoder": _kind(spec), "lanes": spec.lanes, "coded_bits": spec.coded_port_bits}
            return replace(candidate, details={**candidate.details, **hardware, **found})
        tried.append((speed, pace))
    speed, pace = max(tried, default=(0, 0))
    fastest = f"{speed:,.0f} symbols a second" if speed else f"{pace:g} symbols a clock"
    reason = f"the fastest that was tried gives {fastest}" if tried else _limit(design, roles)
    subject = role if len(roles) == 1 else "pair of modules"
    raise InputError(f"no {design.spec.unit} {subject} reaches that throughput on this data: {reason}")


def roles_of(role: str) -> tuple[Role, ...]:
    require_choice("role", role, (*ROLES, "both"))
    return tuple(each for each in ROLES if role in (each, "both"))


def simulated_clocks(
    spec: Spec, role: Role, symbols: Integers, states: Integers | None = None, progress: Progress | None = None
) -> float:
    """Clocks a symbol over all the packets that the symbols make, without the first one's latency."""
    cases = tuple(case for its_role, case in user_cases(spec, symbols, states) if its_role == role)
    clocks = int(play(spec, role, cases, progress=progress).clocks[-1])
    return max(clocks - netlist(spec, role).timing.latency, 1) / len(symbols)


def faster_forms(spec: Spec, roles: Sequence[Role]) -> Iterator[Spec]:
    """The architectures that have the same stream and may be faster in all of `roles`, smallest first."""
    changes: list[dict[str, int]] = [{"pipelined": True}] if "decoder" in roles else []
    if not spec.is_signal:
        # A lane takes about the logic of four bits of the word.
        shapes = sorted((4 * lanes + bits, lanes, bits) for lanes in LANES[1:] for bits in CODED_WIDTHS)
        changes += [{"lanes": lanes, "coded_bits": bits} for _, lanes, bits in shapes]
    elif "decoder" not in roles:  # which keeps one lane
        changes += [{"lanes": lanes} for lanes in LANES[1:]]
    for change in changes:
        with suppress(InputError):  # the spec knows which it has
            yield spec.replace(**change)


def _smallest_first(design: Design, roles: Sequence[Role] = ("decoder",)) -> Iterator[Design]:
    yield design
    design = design.fixed_code or design
    details = {key: value for key, value in design.details.items() if key != "architecture"}
    yield from (replace(design, spec=spec, details=details) for spec in faster_forms(design.spec, roles))


def _kind(spec: Spec) -> str:
    return "pipelined" if spec.is_pipelined else "plain"


def _limit(design: Design, roles: Sequence[Role]) -> str:
    *_, widest = (candidate.spec for candidate in _smallest_first(design, roles))
    if widest.lanes > 1:
        return f"the widest takes {widest.lanes} symbols and {widest.coded_port_bits} coded bits a clock"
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
