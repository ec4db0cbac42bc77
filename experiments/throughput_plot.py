"""The plot of the hardware benchmark: symbols a second against LUTs."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Point = tuple[str, int, float]
"""A name, its LUTs, and its million symbols a second."""

STYLES = (("o", "tab:blue"), ("D", "tab:red"), ("s", "tab:green"), ("x", "dimgray"))
PLACES = (((6, 0), "left"), ((-6, 0), "right"), ((0, 9), "center"), ((0, -9), "center"))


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
    figure.draw_without_rendering()
    for axes, groups in zip(all_axes, panels.values(), strict=True):
        _name_points(axes, sorted((point for points in groups.values() for point in points), key=lambda p: p[1]))
    return figure


def _name_points(axes: "Axes", points: Sequence[Point]) -> None:
    """Each name goes to the first of `PLACES` where it covers the fewest markers and other names."""
    from matplotlib.transforms import Bbox

    taken = [Bbox.from_bounds(x - 4, y - 4, 8, 8) for x, y in axes.transData.transform([p[1:] for p in points])]
    for name, luts, rate in points:
        tried = [
            axes.annotate(name, (luts, rate), offset, textcoords="offset points", ha=side, va="center", fontsize=8)
            for offset, side in PLACES
        ]
        best = min(tried, key=lambda label: label.get_window_extent().count_overlaps(taken))
        taken.append(best.get_window_extent())
        for label in set(tried) - {best}:
            label.remove()
