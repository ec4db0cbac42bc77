"""The plot of an exploration: bits a symbol against area and against speed."""

from typing import TYPE_CHECKING

from ..model.units import unit_names
from ..sim.explore.candidate import Limits
from ..sim.explore.search import Exploration

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MARKERS = "osD^vP*Xh"


def choice_plot(found: Exploration, limits: Limits) -> "Figure":
    """A chosen candidate has its rank beside it. The others are hollow."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

    figure = Figure(figsize=(11, 5), dpi=100, layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    speed_limit = limits.symbols_per_second and limits.symbols_per_second / 1e6
    quantities = [
        ("LUTs", lambda candidate: candidate.luts, limits.luts),
        ("million symbols a second", lambda candidate: candidate.symbols_per_second / 1e6, speed_limit),
    ]
    for axes, (label, value_of, limit) in zip(panels, quantities, strict=True):
        for index, unit in enumerate(unit_names()):
            style = {"marker": MARKERS[index % len(MARKERS)], "color": f"C{index}", "linestyle": "none"}
            groups = (found.others, {"fillstyle": "none", "alpha": 0.5}), (found.chosen, {})
            name = unit
            for group, look in reversed(groups):
                if points := [(value_of(each), each.bits_per_symbol) for each in group if each.spec.unit == unit]:
                    axes.plot(*zip(*points, strict=True), **style, **look, label=name)
                    name = None
        for rank, each in enumerate(found.chosen, 1):
            place = value_of(each), each.bits_per_symbol
            axes.annotate(str(rank), place, xytext=(4, 4), textcoords="offset points", fontsize=7)
        if limit:
            axes.axvline(limit, color="dimgray", linestyle="--", linewidth=1, label="limit")
        axes.set(xscale="log", xlabel=f"{label}, estimated unless routed")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.grid(alpha=0.3)
    # A unit that does not suit the data would flatten all that matters.
    lowest, top = panels[0].dataLim.ymin, found.chosen[-1].bits_per_symbol
    if (spread := top - lowest) > 0 and panels[0].dataLim.ymax > top + spread / 2:
        panels[0].set_ylim(lowest - spread / 20, top + spread / 2)
    panels[0].set_ylabel("bits per symbol")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right upper")
    return figure
