"""Vasilache's figures: the indexes' histograms, and one clip frame by frame."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ...model.kernel.bits import Integers
from ...model.media.stereo import FRAME_SECONDS, LEVELS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_LABELS = 10
PANELS = {
    "bits": ("AC2", "GR3"),
    "KL divergence, bits": ("KL",),
    "Bhattacharyya": ("Bhattacharyya",),
    "quartile dispersion": ("dispersion",),
}


def histogram_plot(clips: Mapping[str, Integers]) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 3.6), dpi=100, layout="constrained")
    axes = figure.subplots()
    lines = [axes.plot(np.bincount(f.ravel(), minlength=LEVELS) / f.size, marker=".")[0] for f in clips.values()]
    axes.set(xlabel="level index", ylabel="share of the indexes")
    axes.grid(alpha=0.3)
    if len(clips) <= MOST_LABELS:
        for label in axes.legend(lines, list(clips), fontsize="small").get_texts():
            label.set_parse_math(False)
    return figure


def frame_plot(name: str, measures: Mapping[str, NDArray[Any]]) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 6.4), dpi=100, layout="constrained")
    panels = figure.subplots(len(PANELS), sharex=True)
    for axes, (label, columns) in zip(panels, PANELS.items(), strict=True):
        for column in columns:
            axes.plot(np.arange(len(measures[column])) * FRAME_SECONDS, measures[column], linewidth=0.8, label=column)
        axes.set_ylabel(label, fontsize="small")
        axes.grid(alpha=0.3)
    panels[0].set_title(name, parse_math=False)
    panels[0].legend(ncols=2, fontsize="small")
    panels[-1].set_xlabel("seconds")
    return figure
