"""A size as named figures, for the command's table and JSON and for the datasheet."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any

from ...model.spec import Spec
from .counting import ModuleSize
from .liberty import CellArea

LABELS = {
    "memory_bits": "memory bits",
    "register_bits": "register bits",
    "latency": "latency at best, clocks",
    "load_clocks": "table load, clocks",
    "best_clocks_per_symbol": "clocks per symbol, best",
    "worst_clocks_per_symbol": "clocks per symbol, worst",
    "measured_clocks_per_symbol": "clocks per symbol, measured",
    "worst_symbols_per_clock": "symbols per clock, worst",
    "measured_symbols_per_clock": "symbols per clock, measured",
    "worst_packet_bytes": "bytes in a packet, worst",
    "input_fifo_symbols": "input FIFO, symbols",
    "output_fifo_bits": "output FIFO, bits",
    "slowest_link_rate": "slowest link, bits a clock",
    "luts": "LUTs",
    "ffs": "flip-flops",
    "brams": "block RAMs",
    "dsps": "multipliers",
    "fmax_mhz": "clock rate, MHz",
    "symbols_per_second": "symbols per second",
    "bits_per_second": "coded bits per second",
    "cell_area": "cell area, without RAMs",
    "gate_equivalents": "gate equivalents",
    "cells": "cells",
    "ram_bits": "RAM bits",
}
REGISTER_COLUMNS = ("register", "bits", "lowest", "highest", "spare bits", "saturations")
"""The fields of a `RegisterUse`."""
_LINK_KEYS = ("source_rate", "link_rate", "input_fifo_symbols", "output_fifo_bits", "slowest_link_rate")


def figures(module: ModuleSize, bits_per_symbol: float | None = None) -> dict[str, Any]:
    """What was not measured is absent."""
    keys = {"memory_bits": module.memory_bits, **asdict(replace(module, link=None))}
    if module.link:
        keys |= {key: getattr(module.link, key) for key in _LINK_KEYS}
    keys |= (keys.pop("fit") or {}) | (keys.pop("area") or {})
    for case in ("worst", "measured"):
        clocks = keys[f"{case}_clocks_per_symbol"]
        keys[f"{case}_symbols_per_clock"] = clocks and 1 / clocks
    if (rate := module.symbols_per_second) is not None:
        keys |= {
            "symbols_per_second": round(rate),
            "bits_per_second": bits_per_symbol and round(rate * bits_per_symbol),
        }
    return {key: value for key, value in keys.items() if value is not None}


def device(modules: Iterable[dict[str, Any]]) -> str:
    """The FPGA of whichever side was synthesized."""
    return next((module["device"] for module in modules if "device" in module), "")


def area_note(area: CellArea) -> str:
    return f"Cell area is in the unit of {area.library}, from synthesis alone: no wires, clock tree or timing limit."


def budget_scope(spec: Spec) -> str:
    """Which sides the budget covers."""
    covered = [role for role in spec.roles if spec.budget.covers(role)]
    free = [role for role in spec.roles if role not in covered]
    if not covered:
        return "The spec sets no budget."
    return f"The budget covers the {' and the '.join(covered)}{f' alone, not the {free[0]}' if free else ''}."


def figure_rows(modules: dict[str, dict[str, Any]]) -> list[tuple[Any, ...]]:
    """A row for each figure, with a column for each module."""
    present = [key for key in LABELS if any(key in module for module in modules.values())]
    return [(LABELS[key], *(module.get(key) for module in modules.values())) for key in present]
