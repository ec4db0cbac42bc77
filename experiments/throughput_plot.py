"""The plot of the hardware benchmark: symbols a second against LUTs."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Point = tuple[str, int, float]
"""A name, its LUTs, and its million symbols a second."""

STYLES = (("o", "tab:blue"), ("D", "tab:red"), ("x", "dimgray"))


def throughput_plot(panels: Mapping[str, Mapping[str, Sequence[Point]]]) -> "Figure":
    """A panel for each direction, with a group of points in each of `STYLES`."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import StrMethodFormatter

    figure = Figure(figsize=(11, 5.5), dpi=100, layout="constrained")
    all_axes = figure.subplots(1, len(panels), sharey=True, width_ratios=(3, 2))
    for axes, (title, groups) in zip(all_axes, panels.items(), strict=True):
        for (label, points), (marker, colour) in zip(groups.items(), STYLES, strict=True):
            axes.scatter([p[1] for p in points], [p[2] for p in points], marker=marker, color=colour, label=label)
        axes.set(title=title, xlabel="LUT4", xscale="log", yscale="log")
        axes.set_xlim(right=3 * axes.get_xlim()[1])  # room for the names
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(StrMethodFormatter("{x:,g}"))
        axes.grid(alpha=0.3, which="both")
    all_axes[0].set_ylabel("million symbols a second")
    all_axes[0].legend(loc="upper left")
    for axes, groups in zip(all_axes, panels.values(), strict=True):
        for name, luts, rate in (point for points in groups.values() for point in points):
            axes.annotate(name, (luts, rate), xytext=(6, 0), textcoords="offset points", va="center", fontsize=8)
    return figure
