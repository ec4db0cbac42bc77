"""A design in one architecture, with its figures, and the limits that it is held to."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...model.kernel.bits import Integers
from ...model.spec import Role, Spec
from ...model.support.progress import Progress
from ...rtl.export.netlist import module_name
from ...rtl.export.source import verilog
from ...rtl.sizing.counting import module_size
from ...rtl.sizing.estimate import clocks_per_symbol, estimate
from ...rtl.sizing.synthesis import synthesize
from ..throughput import simulated_clocks

CLOSE = 1.02
"""Clock counts that differ by less are as good as one."""


@dataclass(frozen=True)
class Module:
    luts: int
    memory_bits: int
    multipliers: int
    fmax_mhz: float
    """0 if it was to be routed, and does not fit the device."""
    least_clocks: float
    most_clocks: float
    """A symbol, on this data."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """With both modules, areas add up and the slower sets the speed."""

    spec: Spec
    bits_per_symbol: float
    modules: Mapping[Role, Module]
    is_estimated: bool = True

    @classmethod
    def estimated(cls, spec: Spec, bits_per_symbol: float, roles: Iterable[Role]) -> "Candidate":
        modules: dict[Role, Module] = {}
        for role in roles:
            area, clocks = estimate(spec, role), clocks_per_symbol(spec, role, bits_per_symbol)
            modules[role] = Module(
                area.luts, module_size(spec, role).memory_bits, area.multipliers, area.fmax_mhz, *clocks
            )
        return cls(spec, bits_per_symbol, modules)

    def simulated(self, symbols: Integers, progress: Progress) -> "Candidate":
        modules = dict(self.modules)
        for role, module in self.modules.items():
            clocks = simulated_clocks(self.spec, role, symbols, progress=progress)
            modules[role] = replace(module, least_clocks=clocks, most_clocks=clocks)
        return replace(self, modules=modules)

    def routed(self, target: str, progress: Progress) -> "Candidate":
        modules = dict(self.modules)
        for role, module in self.modules.items():
            fit = synthesize(verilog(self.spec, role), module_name(self.spec, role), target, progress=progress)
            modules[role] = replace(module, luts=fit.luts, multipliers=fit.dsps, fmax_mhz=fit.fmax_mhz or 0)
        return replace(self, modules=modules, is_estimated=False)

    @property
    def luts(self) -> int:
        return sum(module.luts for module in self.modules.values())

    @property
    def memory_bits(self) -> int:
        return sum(module.memory_bits for module in self.modules.values())

    @property
    def multipliers(self) -> int:
        return sum(module.multipliers for module in self.modules.values())

    @property
    def symbols_per_second(self) -> int:
        return self._rounded(min(module.fmax_mhz / module.most_clocks for module in self.modules.values()))

    @property
    def most_symbols_per_second(self) -> int:
        return self._rounded(min(module.fmax_mhz / module.least_clocks for module in self.modules.values()))

    def _rounded(self, millions: float) -> int:
        return round(1e6 * (float(f"{millions:.3g}") if self.is_estimated else millions))

    @property
    def may_be_faster(self) -> bool:
        """Whether its speed is that of its worst case, since only a simulation could tell more."""
        return self.most_symbols_per_second > CLOSE * self.symbols_per_second

    @property
    def costs(self) -> tuple[float, ...]:
        """Less is better in each. Candidates are ranked in this order."""
        return self.bits_per_symbol, self.luts, self.memory_bits, -self.symbols_per_second

    def beats(self, other: "Candidate") -> bool:
        return all(mine <= theirs for mine, theirs in zip(self.costs, other.costs, strict=True))


class Breach(NamedTuple):
    factor: float
    """By which the limit is missed."""
    text: str


@dataclass(frozen=True)
class Limits:
    luts: int | None = None
    memory_bits: int | None = None
    symbols_per_second: float | None = None

    def breaches(self, candidate: Candidate) -> list[Breach]:
        found, about = [], "about " if candidate.is_estimated else ""
        luts, bits, speed = candidate.luts, candidate.memory_bits, candidate.symbols_per_second
        if self.luts is not None and luts > self.luts:
            found.append(
                Breach(luts / max(self.luts, 1), f"needs {about}{luts:,} LUTs, and the limit is {self.luts:,}")
            )
        if self.memory_bits is not None and bits > self.memory_bits:
            text = f"needs {bits:,} memory bits, and the limit is {self.memory_bits:,}"
            found.append(Breach((bits + 1) / (self.memory_bits + 1), text))
        if not speed:
            found.append(Breach(float("inf"), "does not fit the device"))
        elif (wanted := self.symbols_per_second) and speed < wanted:
            found.append(
                Breach(wanted / speed, f"reaches {about}{speed:,} symbols a second, and must reach {wanted:,.0f}")
            )
        return found

    def miss(self, candidate: Candidate) -> float:
        """The factor by which it misses a limit most; 1 if it is within them all."""
        return max((breach.factor for breach in self.breaches(candidate)), default=1)

    def eased(self, luts: float, speed: float) -> "Limits":
        """With so many times the LUTs, and that fraction of the speed."""
        most_luts = None if self.luts is None else round(self.luts * luts)
        return Limits(most_luts, self.memory_bits, (self.symbols_per_second or 0) * speed or None)

    def allow(self, candidate: Candidate) -> bool:
        return not self.breaches(candidate)

    def explain(self, candidate: Candidate) -> str:
        return "; it also ".join(breach.text for breach in self.breaches(candidate))


def unbeaten(candidates: Iterable[Candidate]) -> list[Candidate]:
    """Those that nothing matches or beats on all counts, best rate first."""
    front: list[Candidate] = []
    for candidate in sorted(candidates, key=lambda candidate: candidate.costs):
        if not any(earlier.beats(candidate) for earlier in front):
            front.append(candidate)
    return front
