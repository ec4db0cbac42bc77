"""A module's area and speed on an ECP5, in a fraction of a second and without synthesis."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from math import sqrt
from pathlib import Path

from ...model.spec import Role, Spec
from ...model.support.files import read_text
from ..export.netlist import netlist, pruned_of
from .features import features

WEIGHTS = Path(__file__).with_name("estimate.toml")
"""`make estimator` writes it."""
Terms = Mapping[str, float]


@dataclass(frozen=True)
class Estimate:
    luts: int
    multipliers: int
    fmax_mhz: float


def estimate(spec: Spec, role: Role) -> Estimate:
    return estimate_from(counted(spec, role), _weights())


def estimate_from(counts: Terms, weights: Mapping[str, Terms]) -> Estimate:
    luts = weighted(counts, weights["luts"])
    period_ns = weighted(delay_terms(counts, luts), weights["nanoseconds"])
    return Estimate(round(luts), round(counts.get("multipliers", 0)), round(1000 / period_ns, 1))


def counted(spec: Spec, role: Role) -> Terms:
    return features(pruned_of(netlist(spec, role).design))


def delay_terms(counts: Terms, luts: float) -> Terms:
    """A register's own delay, the longest path's logic, and its wires, which grow with the path and with the module."""
    return {"register": 1, "levels": counts["levels"], "levels_squared": counts["levels"] ** 2, "span": sqrt(luts)}


def weighted(terms: Terms, weights: Terms) -> float:
    return sum(weight * terms.get(name, 0) for name, weight in weights.items())


def clocks_per_symbol(spec: Spec, role: Role, bits_per_symbol: float) -> tuple[float, float]:
    """The least and the most that a module may average on data of that rate. They are equal if the rate decides."""
    timing = netlist(spec, role).timing
    least, most = timing.best, timing.worst
    if timing.bits_a_clock:
        least = most = max(timing.best, bits_per_symbol / timing.bits_a_clock + timing.symbol_clocks)
    # An encoder that holds its packet has the pause between packets in its timing already.
    if spec.packet_symbols and not (role == "encoder" and spec.encoder_limit):
        pause = (timing.latency + (timing.load or 0)) / spec.packet_symbols
        return least + pause, most + pause
    return least, most


@cache
def _weights() -> Mapping[str, Terms]:
    return tomllib.loads(read_text(WEIGHTS))
