"""A datasheet as one self-contained HTML page."""

import base64
import io
from collections.abc import Sequence
from dataclasses import astuple
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...model.ports import signals_of, stream_ports
from ...model.rls.register_use import RegisterUse
from ...model.spec import Spec
from ...model.spec_file import spec_keys, spec_text
from ..export.netlist import module_name
from .counting import Size, budget_use
from .figures import REGISTER_COLUMNS, area_note, budget_scope, device, figure_rows, figures
from .link import Link

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_CURVES = 8
MOST_POINTS = 2000


def datasheet(spec: Spec, size: Size, *, bits_per_symbol: float | None = None, command: str | None = None) -> str:
    """The page for `size`, which `size(spec)` gave. `command` is shown as how to make it again."""
    from jinja2 import Environment, StrictUndefined

    modules = {role: figures(getattr(size, role), bits_per_symbol) for role in spec.roles}
    keys = spec_keys(spec)
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters["figure"] = _figure_text
    return environment.from_string(Path(__file__).with_name("datasheet.html.j2").read_text("utf-8")).render(
        spec=spec,
        size=size,
        modules=modules,
        rows=figure_rows({str(role): module for role, module in modules.items()}),
        names={role: module_name(spec, role) for role in spec.roles},
        ports={role: signals_of(stream_ports(spec, role)) for role in spec.roles},
        parameters={key: value for key, value in keys.items() if not isinstance(value, list | dict)},
        toml=spec_text(spec),
        lengths_plot=_lengths_plot(spec),
        budget_plot=_budget_plot(spec, size),
        link_plot=_link_plot(size.encoder.link) if size.encoder and size.encoder.link else None,
        register_columns=REGISTER_COLUMNS,
        register_rows=[astuple(register) for register in size.registers],
        registers_plot=_registers_plot(size.registers) if size.registers else None,
        budget_scope=budget_scope(spec),
        area_note=size.decoder.area and area_note(size.decoder.area),
        device=device(modules.values()),
        command=command,
    )


def _figure_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.3f}".rstrip("0").rstrip(".")
    if value is None:
        return "-"
    return f"{value:,}" if type(value) is int else str(value)


def _lengths_plot(spec: Spec) -> str | None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    curves = list(spec.code_length_curves().items())[:MOST_CURVES]
    if not curves:
        return None
    figure = Figure(figsize=(8, 3), layout="constrained")
    axes = figure.subplots()
    for label, lengths in curves:
        axes.step(
            range(len(lengths)), [length or float("nan") for length in lengths.tolist()], where="mid", label=label
        )
    axes.set(xlabel="symbol, folded" if spec.signed_symbols else "symbol", ylabel="bits", ylim=(0, None))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    if len(curves) > 1:
        figure.legend(loc="outside right upper", frameon=False)
    return _embedded(figure)


def _budget_plot(spec: Spec, size: Size) -> str | None:
    from matplotlib.figure import Figure

    uses = ((role, *use) for role in spec.roles for use in budget_use(spec, role, getattr(size, role)))
    limited = [(f"{role}'s {what}", used, limit) for role, what, used, limit in uses if limit is not None]
    if not limited:
        return None
    shares = [100 * used / limit if limit else 200 * (used > 0) for _, used, limit in limited]
    figure = Figure(figsize=(8, 0.8 + 0.45 * len(limited)), layout="constrained")
    axes = figure.subplots()
    labels = [f"{what}: {used:,} of {limit:,}" for what, used, limit in limited]
    axes.barh(labels, shares, height=0.6, color=["#c0392b" if share > 100 else "#2a6f97" for share in shares])
    axes.axvline(100, color="black", linestyle="--", linewidth=1)
    axes.set(xlabel="percent of the budget", xlim=(0, 1.05 * max(100, *shares)))
    axes.invert_yaxis()
    return _embedded(figure)


def _link_plot(link: Link) -> str:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4.4), layout="constrained")
    axes = figure.subplot_mosaic([["input", "depth"], ["output", "depth"]], width_ratios=(3, 2))
    least = link.slowest_link_rate
    rate = link.link_rate or least
    fills = {
        "input": (link.input_clocks, link.input_fill, "symbols", f"at {link.source_rate:g} symbols a clock"),
        "output": (link.output_clocks, link.output_fill(rate), "bits", f"at {rate:g} bits a clock"),
    }
    for name, (clocks, fill, unit, remark) in fills.items():
        # Each point is the highest of its stretch, so that thinning hides no peak.
        starts = np.arange(0, len(fill), -(-len(fill) // MOST_POINTS))
        axes[name].plot(clocks[starts], np.maximum.reduceat(fill, starts), linewidth=0.8, color="#2a6f97")
        axes[name].set(xlabel="clock", ylabel=unit, ylim=(0, 1.1 * max(int(fill.max()), 1)))
        axes[name].set_title(f"{name} FIFO {remark}", loc="left", fontsize=10)
    rates = np.linspace(min(least, rate), max(2 * least, 1.1 * rate), 60)
    axes["depth"].semilogy(rates, [max(link.output_fill(each).max(), 1) for each in rates], color="#2a6f97")
    axes["depth"].plot(rate, max(link.output_fill(rate).max(), 1), "o", color="#c0392b")
    axes["depth"].set(xlabel="link, bits a clock", ylabel="bits")
    axes["depth"].set_title("output FIFO's least depth", loc="left", fontsize=10)
    return _embedded(figure)


def _registers_plot(registers: Sequence[RegisterUse]) -> str:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 1.2 + 0.28 * len(registers)), layout="constrained")
    axes = figure.subplots()
    names = [register.name for register in registers]
    used = [register.bits - register.spare_bits for register in registers]
    axes.barh(names, used, height=0.6, color="#2a6f97", label="used")
    spare = axes.barh(
        names, [register.spare_bits for register in registers], height=0.6, left=used, color="#c9d6df", label="spare"
    )
    remarks = [f"saturations: {register.saturations:,}" if register.saturations else "" for register in registers]
    axes.bar_label(spare, remarks, padding=4, color="#c0392b", fontsize=9)
    axes.set(xlabel="bits", xlim=(0, 1.3 * max(register.bits for register in registers)))
    axes.invert_yaxis()
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    return _embedded(figure)


def _embedded(figure: "Figure") -> str:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(picture := io.BytesIO(), format="png", dpi=150, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
