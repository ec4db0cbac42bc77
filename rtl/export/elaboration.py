"""Runs Amaranth as far as its own netlist, and gathers what the source calls things.

This file and `lowering.py` use Amaranth's private netlist, so pyproject.toml pins its version.
"""

import inspect
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from itertools import groupby
from typing import Any

from amaranth import ClockDomain, Value
from amaranth.lib import wiring

# By name, since the stubs describe another version of them.
ir: Any = import_module("amaranth.hdl._ir")
nir: Any = import_module("amaranth.hdl._nir")


@dataclass(frozen=True, eq=False)
class Field:
    """A signal, or one field of it, as far as it has one driver."""

    name: str
    nets: tuple[int, ...]
    first: int
    """The source's index of its lowest bit."""
    home: int
    """The module that drives it."""
    owner: int | None
    """The module in whose signature it is."""
    is_plumbing: bool
    """A port of a component or a memory, which needs no wire of its own."""


@dataclass(frozen=True)
class Scope:
    """One module of the hierarchy."""

    path: tuple[str, ...]
    parent: int | None
    summary: str | None


class _Emitter(ir.NetlistEmitter):
    def emit_fragment(self, *arguments: Any, **options: Any) -> None:
        self.rhs_cache.clear()  # so that only named signals cross from one module to another
        super().emit_fragment(*arguments, **options)


class Elaboration:
    """A component's cells, whose operands are still the source's signals: the nets below zero."""

    def __init__(self, top: wiring.Component, name: str) -> None:
        # With an asynchronous reset, Amaranth keeps each reset value apart from the logic. Either kind can be written.
        domain: Any = ClockDomain("sync", async_reset=True)
        ports = {
            "__".join(map(str, path)): (Value.cast(value), ir.PortDirection(_direction(member)))
            for path, member, value in top.signature.flatten(top)
        }
        design = ir.Fragment.get(top, None).prepare(
            ports, hierarchy=(name,), missing_domain=lambda wanted: domain if wanted == "sync" else None
        )
        self.netlist = netlist = nir.Netlist()
        self._emitter = _Emitter(netlist, design)
        self._emitter.emit_fragment(design.fragment, None)
        netlist.check_comb_cycles()
        self.cells: list[Any] = netlist.cells
        self.clock, self.reset = (self._emitter.emit_signal(signal)[0] for signal in (domain.clk, domain.rst))
        self.ports = {port: (netlist.signals[signal], way.value) for port, (signal, way) in ports.items()}
        self._owners: dict[int, int] = {}
        self._memory_ports: dict[int, str] = {}
        summaries = {}
        for fragment, module in self._emitter.fragment_module_idx.items():
            if type(fragment) is ir.Fragment:
                summaries[module] = self._read_origins(fragment.origins or (), module)
            elif hasattr(fragment, "_read_ports"):
                self._name_ports(fragment, design.fragments[fragment].name[-1])
        self.scopes = [Scope(module.name, module.parent, summaries[n]) for n, module in enumerate(netlist.modules)]

    def cells_of(self, kind: type) -> list[Any]:
        return [cell for cell in self.cells if isinstance(cell, kind)]

    def fields(self) -> Iterator[Field]:
        for signal, nets in self.netlist.signals.items():
            yield from self._fields_of(signal, nets)

    def _fields_of(self, signal: Any, nets: tuple[int, ...]) -> Iterator[Field]:
        name = self._memory_ports.get(id(signal), str(signal.name))
        labels = dict.fromkeys(nets, (name, 0))
        for path, field in self.netlist.signal_fields.get(signal, {}).items():
            if path and not (isinstance(path[-1], int) and len(field.value) == 1):
                label = "_".join(map(str, (name, *path)))
                labels |= {net: (label, nets.index(field.value[0])) for net in field.value if net in labels}
        drivers = self._emitter.drivers.get(signal, {})
        homes = dict.fromkeys(nets, next((module for module, _ in drivers), 0))
        if len(drivers) > 1:
            for (module, _), driver in drivers.items():
                for assignment in driver.assignments:
                    homes |= dict.fromkeys(nets[assignment.start : assignment.start + len(assignment.value)], module)

        def identity(place: int) -> tuple[tuple[str, int], int, int | None]:
            net = nets[place]
            source = self.netlist.connections.get(net, 0)
            if source < 2:
                return labels[net], homes[net], None
            cell = self.cells[source.cell]
            return labels[net], cell.module_idx, source.cell if isinstance(cell, nir.FlipFlop) else None

        owner = self._owners.get(id(signal))
        is_plumbing = owner is not None or id(signal) in self._memory_ports or name[:1] in ("", "$")
        for ((label, start), home, _), group in groupby(range(len(nets)), identity):
            places = list(group)
            yield Field(label, nets[places[0] : places[-1] + 1], places[0] - start, home, owner, is_plumbing)

    def _read_origins(self, origins: tuple[object, ...], module: int) -> str | None:
        """Notes the signals of the module's signature, and gives the first paragraph of its docstring."""
        for origin in origins:
            if isinstance(origin, wiring.Component):
                for _, _, value in origin.signature.flatten(origin):
                    self._owners.setdefault(id(Value.cast(value)), module)
        classes = (kind for origin in origins for kind in type(origin).__mro__[:-1])
        texts = (kind.__doc__ for kind in classes if not kind.__module__.startswith(("amaranth", "typing", "abc")))
        return next((inspect.cleandoc(text).partition("\n\n")[0] for text in texts if text), None)

    def _name_ports(self, memory: Any, name: str) -> None:
        for way, ports in (("read", memory._read_ports), ("write", memory._write_ports)):
            for port in ports:
                for part, signal in (("address", port._addr), ("data", port._data), ("enable", port._en)):
                    self._memory_ports[id(signal)] = f"{name}_{way}_{part}"


def _direction(member: wiring.Member) -> str:
    return "input" if member.flow == wiring.In else "output"
