"""Counts what a spec's modules hold, from the netlist that is exported, and checks it against the budget."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from ...model.rls.register_use import RegisterUse
from ...model.spec import Role, Spec
from ...model.support.errors import InputError
from ...model.support.files import PathLike
from ...model.support.progress import Progress
from ...model.worst_case import worst_packet_bytes
from ..export.elaboration import nir
from ..export.netlist import module_name, netlist
from ..export.source import verilog
from ..export.style import Reset
from .liberty import CellArea, Library
from .link import Link
from .synthesis import Fit, synthesize


@dataclass(frozen=True)
class MemorySize:
    """One memory of a module."""

    name: str
    width: int
    depth: int

    @property
    def bits(self) -> int:
        return self.width * self.depth


@dataclass(frozen=True)
class ModuleSize:
    """One direction of a unit. Clock counts are with no stalls."""

    memories: tuple[MemorySize, ...]
    register_bits: int
    """As generated, memories' output registers included. Synthesis removes those that are constant or unused."""
    latency: int
    best_clocks_per_symbol: float
    worst_clocks_per_symbol: float
    measured_clocks_per_symbol: float | None = None
    fit: Fit | None = None
    """Area and clock rate, if a target was asked for."""
    load_clocks: int | None = None
    """To read or choose the largest table and build it, for a module that does so at run time."""
    area: CellArea | None = None
    """In standard cells, if a liberty file was given."""
    worst_packet_bytes: int | None = None
    """Of an encoder: the most that any packet of `packet_symbols`, or else of the measured input's length, can take."""
    link: Link | None = None

    @property
    def memory_bits(self) -> int:
        return sum(memory.bits for memory in self.memories)

    @property
    def symbols_per_second(self) -> float | None:
        """At the routed clock rate: on the measured data if there is any, or else at worst."""
        if self.fit is None or self.fit.fmax_mhz is None:
            return None
        return 1e6 * self.fit.fmax_mhz / (self.measured_clocks_per_symbol or self.worst_clocks_per_symbol)


@dataclass(frozen=True)
class Size:
    """What a spec costs."""

    decoder: ModuleSize
    encoder: ModuleSize | None
    """None if the unit's encoder exists only in the model."""
    elements: int
    overruns: tuple[str, ...]
    """A message for each limit of the budget that is exceeded. Each names its side."""
    registers: tuple[RegisterUse, ...] = ()
    """What the measured data uses of each fixed-point register."""


def size(
    spec: Spec,
    *,
    target: str | None = None,
    seeds: int = 1,
    liberty: PathLike | None = None,
    reset: Reset = "sync",
    measured: Mapping[Role, float] | None = None,
    link: Link | None = None,
    registers: tuple[RegisterUse, ...] = (),
    progress: Progress | None = None,
) -> Size:
    """Memories, registers and clock counts of both directions, and what is over the budget.

    With a `target` it synthesizes both, and routes each `seeds` times for the median clock rate. A budget that limits
    LUTs, block RAMs or throughput is never left unchecked: that side is then synthesized for the budget's target.
    With a `liberty` file it maps the ASIC form of both to its cells. `reset` is that of whatever is synthesized.
    `measured` has the clocks a symbol on the user's data, from `bitmill.sim.measure_clocks`, and `link` the
    encoder's timing on it, from `bitmill.sim.measure_link`. `registers` is from `bitmill.model.measure_registers`.
    """
    if spec.budget.covers("encoder"):
        require_encoder(spec)
    library = None if liberty is None else Library(liberty)

    def sized(role: Role, chip: str | None) -> ModuleSize:
        module = replace(module_size(spec, role), measured_clocks_per_symbol=(measured or {}).get(role))
        if not chip:
            return module
        source, name = verilog(spec, role, reset=reset), module_name(spec, role)
        return replace(module, fit=synthesize(source, name, chip, range(1, seeds + 1), progress))

    modules: dict[Role, ModuleSize] = {}
    overruns: list[str] = []
    for role in spec.roles:
        budget_target = (spec.budget.target or target or "ecp5") if spec.budget.of(role).needs_synthesis else None
        module = sized(role, target or budget_target)
        overruns += _overruns(spec, role, module if budget_target in (None, target) else sized(role, budget_target))
        modules[role] = replace(module, area=library and library.area(spec, role, reset, progress))
    if "encoder" in modules:
        longest = spec.packet_symbols or (link and min(link.symbols, spec.encoder_limit or link.symbols))
        worst = worst_packet_bytes(spec, longest) if longest else None
        modules["encoder"] = replace(modules["encoder"], worst_packet_bytes=worst, link=link)
        overruns += link.overruns() if link else ()
    return Size(modules["decoder"], modules.get("encoder"), spec.elements, tuple(overruns), registers)


def require_encoder(spec: Spec) -> None:
    if "encoder" not in spec.roles:
        raise InputError(f"this limits the encoder of {spec.title}, which has none")


def module_size(spec: Spec, role: Role) -> ModuleSize:
    module = netlist(spec, role)
    design, timing, memories = module.design, module.timing, []
    for memory in sorted(design.cells_of(nir.Memory), key=lambda memory: memory.module_idx):
        path = [part for part in design.scopes[memory.module_idx].path[1:] if part != "core"]
        memories.append(MemorySize(".".join([*path, memory.name]), memory.width, memory.depth))
    registers = sum(len(cell.data) for cell in design.cells_of(nir.FlipFlop))
    registers += sum(port.width for port in design.cells_of(nir.SyncReadPort))
    return ModuleSize(tuple(memories), registers, timing.latency, timing.best, timing.worst, load_clocks=timing.load)


def budget_use(spec: Spec, role: Role, module: ModuleSize) -> list[tuple[str, int, int | None]]:
    """What one side uses of each resource, and the limit on it."""
    budget, fit = spec.budget.of(role), module.fit
    uses = [("memory bits", module.memory_bits, budget.bits)]
    if role == "decoder":
        uses.append(("elements", spec.elements, spec.budget.elements))
    return uses + ([("LUTs", fit.luts, budget.luts), ("block RAMs", fit.brams, budget.brams)] if fit else [])


def _overruns(spec: Spec, role: Role, module: ModuleSize) -> Iterator[str]:
    largest_first = sorted(module.memories, key=lambda memory: -memory.bits)
    tables = ", ".join(f"{table.name} ({table.depth} x {table.width} = {table.bits} bits)" for table in largest_first)
    subject = f"the {role} of {spec.title}"
    for what, used, limit in budget_use(spec, role, module):
        if limit is not None and used > limit:
            where = f". Its tables, largest first: {tables}" if tables and what != "LUTs" else ""
            yield f"{subject} is over its budget by {used - limit}: it needs {used} {what} and may have {limit}{where}"
    if (wanted := spec.budget.of(role).symbols_per_second) is not None and module.fit is not None:
        if (rate := module.symbols_per_second) is None:
            reason = module.fit.note or "it was not routed"
            yield f"{subject} cannot be shown to reach its budget's throughput: {reason}"
        elif rate < wanted:
            clocks = module.measured_clocks_per_symbol or module.worst_clocks_per_symbol
            yield (
                f"{subject} is too slow for its budget by {wanted - rate:,.0f}: it needs {wanted:,.0f} symbols a "
                f"second and reaches {rate:,.0f} ({module.fit.fmax_mhz} MHz, {clocks:.3f} clocks a symbol)"
            )
