"""Figures 1 to 4 of Kiely, Comparison of Huffman and Bit-Wise Arithmetic Coding, with real streams beside them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from ...model.block.spec import BlockSpec, MethodName
from ...model.design.problem import entropy
from ...model.support.progress import Progress
from ..block_estimates import DENSITIES, Quantized, estimates, huffman_rate, zgh_rate
from ..report import Cell, Report, ResultTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

METHODS: tuple[MethodName, ...] = get_args(MethodName)
NAMES = {"oh1": "OH1", "oh2": "OH2", "zgh": "ZGH", "bitwise": "bit-wise", "auto": "auto"}
COLOURS = {"oh1": "C0", "oh2": "C1", "zgh": "C2", "bitwise": "C3", "auto": "C4"}
BLOCKS = (512, 256)
STEPS = np.geomspace(0.48, 12, 25).tolist()
"""From about the step of least distortion to one that leaves almost only zeros."""
SAMPLES = 1 << 16
TABLED_EVERY = 3


@dataclass(frozen=True)
class Point:
    """One source and block length. Each rate is in bits a sample, as code and overhead."""

    source: Quantized
    block: int
    estimated: dict[str, tuple[float, float]]
    real: dict[str, tuple[float, float]]
    sample_entropy: float
    """Of the samples that were coded, so that an excess does not hang on the luck of the draw."""

    @property
    def entropy(self) -> float:
        return entropy(self.source.probabilities)

    def excess(self, method: str) -> float:
        return sum(self.real[method]) - self.sample_entropy


def measure(source: Quantized, block: int, rng: np.random.Generator, samples: int = SAMPLES) -> Point:
    values = source.draw(rng, samples)
    costs = {method: BlockSpec(method=method, width=source.width, block=block).cost(values) for method in METHODS}
    real = {method: (cost.code_bits / samples, cost.overhead_bits / samples) for method, cost in costs.items()}
    counts = np.unique(values, return_counts=True)[1].astype(np.float64)
    return Point(source, block, estimates(source, block), real, entropy(counts))


def reproduce(inputs: Sequence[Path], progress: Progress) -> Report:
    rng, panels = np.random.default_rng(0), dict[tuple[str, int], list[Point]]()
    for density in DENSITIES:
        for block in BLOCKS:
            progress("block-adaptive", len(panels), len(DENSITIES) * len(BLOCKS))
            panels[density, block] = [measure(Quantized(density, step), block, rng) for step in STEPS]
    tables = [_rates(density, panels[density, BLOCKS[-1]]) for density in DENSITIES]
    conclusions = ResultTable("the paper's conclusions", ("conclusion", "held", "found"), list(_conclusions(panels)))
    figures = [_fixed_codes(density, panels[density, BLOCKS[-1]]) for density in DENSITIES]
    figures += [_panels(panels, METHODS[:3], estimated=True), _panels(panels, METHODS[1:], estimated=False)]
    return Report(
        [*tables, _worst_excess(panels), conclusions],
        ["The sources are synthetic, so the files given were not used."] if inputs else [],
        {f"block-adaptive-figure-{number}": figure for number, figure in enumerate(figures, 1)},
    )


def _rates(density: str, points: list[Point]) -> ResultTable:
    header = ("step", "distortion", "entropy", *(NAMES[method] for method in METHODS))
    rows = [
        (p.source.step, p.source.distortion, p.entropy, *("{:.3f} + {:.3f}".format(*p.real[m]) for m in METHODS))
        for p in points[::TABLED_EVERY]
    ]
    return ResultTable(f"{density}, N = {points[0].block}: bits a sample of code + overhead", header, rows)


def _worst_excess(panels: dict[tuple[str, int], list[Point]]) -> ResultTable:
    rows = [
        (
            density,
            block,
            name,
            *(max(p.excess(method) for p in points if low <= p.entropy < high) for method in METHODS),
        )
        for (density, block), points in panels.items()
        for name, low, high in (("below 1", 0, 1), ("1 and above", 1, np.inf))
    ]
    header = ("source", "N", "entropy", *(NAMES[method] for method in METHODS))
    return ResultTable("the most bits a sample above the entropy, overhead included", header, rows)


def _conclusions(panels: dict[tuple[str, int], list[Point]]) -> Iterator[tuple[Cell, ...]]:
    points = [point for panel in panels.values() for point in panel]
    low, high = [p for p in points if 0.02 <= p.entropy < 0.5], [p for p in points if p.entropy > 2.5]

    def row(claim: str, cases: list[bool], found: str) -> tuple[Cell, ...]:
        return claim, "yes" if all(cases) else f"at {sum(cases)} of {len(cases)} points", found

    def span(values: list[float]) -> str:
        return f"{min(values):.3f} to {max(values):.3f} bit"

    def fixed_gain(point: Point) -> float:
        return max(huffman_rate(point.source.probabilities), 1) - zgh_rate(point.source.probabilities)

    gains = [fixed_gain(p) for p in points if p.entropy < 1]
    yield row("a fixed ZGH code beats Huffman below 1 bit", [gain > 0 for gain in gains], f"by {span(gains)}")
    losses = [-fixed_gain(p) for p in high]
    yield row("it is worse above 2.5 bits", [loss > 0 for loss in losses], f"by {span(losses)}")
    errors = [abs(sum(p.estimated[m]) - sum(p.real[m])) for p in points for m in p.estimated]
    yield row("typical sequences come within 0.05 bit", [e < 0.05 for e in errors], f"off by {span(errors)}")
    rates = [sum(panel[-1].real["oh2"]) for panel in panels.values()]
    yield row("adaptive Huffman gets below 1 bit at high distortion", [r < 1 for r in rates], f"OH2: {span(rates)}")
    savings = [p.excess("oh1") - p.excess("oh2") for p in points]
    yield row("OH2 beats OH1", [saving > 0 for saving in savings], f"by {span(savings)}")
    leads = [min(p.excess(m) for m in ("oh1", "oh2", "bitwise")) - p.excess("zgh") for p in low]
    yield row("ZGH is best from 0.02 to 0.5 bit", [lead > 0 for lead in leads], f"by {span(leads)}")
    lags = [p.excess("zgh") - p.excess("oh2") for p in high]
    yield row("ZGH is worse than OH2 above 2.5 bits", [lag > 0 for lag in lags], f"by {span(lags)}")
    headers = [p.real["zgh"][1] - p.real["oh2"][1] for p in high]
    blamed = [2 * header > lag for header, lag in zip(headers, lags, strict=True)]
    yield row("overhead is most of that loss", blamed, f"it adds {span(headers)}")
    overheads = [[p.real["bitwise"][1] * p.block for p in panel] for panel in panels.values()]
    found = " or ".join(f"{bits:g} bits a block" for bits in sorted({bits for panel in overheads for bits in panel}))
    yield row("bit-wise overhead is constant", [min(panel) == max(panel) for panel in overheads], found)
    excesses = [p.excess("bitwise") for p in points]
    yield row("bit-wise is within 0.15 bit of the entropy", [e < 0.15 for e in excesses], f"by {span(excesses)}")


def _figure(width: float, height: float) -> "Figure":
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=80, layout="constrained")


def _start_plot(axes: Any, title: str, points: list[Point]) -> list[float]:
    """Draws the entropy, and returns the distortions."""
    distortions = [p.source.distortion for p in points]
    axes.plot(distortions, [p.entropy for p in points], "k", linewidth=1, label="entropy")
    axes.set(title=title, xscale="log", xlabel="distortion: mean squared error / variance", ylabel="bits a sample")
    axes.set_ylim(0, 3.7)
    axes.grid(alpha=0.3)
    return distortions


def _fixed_codes(density: str, points: list[Point]) -> "Figure":
    figure = _figure(6.4, 4.4)
    axes, sources = figure.subplots(), [point.source.probabilities for point in points]
    distortions = _start_plot(axes, f"{density} source, b = 4: codes with no overhead", points)
    axes.plot(distortions, [max(huffman_rate(p), 1) for p in sources], COLOURS["oh2"], label="fixed Huffman code")
    axes.plot(distortions, [zgh_rate(p) for p in sources], COLOURS["zgh"], label="ZGH formula")
    for method in ("oh2", "zgh"):
        label = f"{NAMES[method]} streams, N = {points[0].block}, code alone"
        axes.plot(distortions, [p.real[method][0] for p in points], ".", color=COLOURS[method], label=label)
    axes.legend()
    return figure


def _panels(panels: dict[tuple[str, int], list[Point]], methods: Sequence[str], *, estimated: bool) -> "Figure":
    figure = _figure(11, 8.4)
    grid = figure.subplots(len(DENSITIES), len(BLOCKS)).ravel()
    for axes, letter, ((density, block), points) in zip(grid, "abcd", panels.items(), strict=True):
        distortions = _start_plot(axes, f"{letter}) {density} source, b = 4, N = {block}", points)
        for method in methods:
            name, style = NAMES[method], {"color": COLOURS[method], "linewidth": 1, "markersize": 4}
            totals = [sum(p.real[method]) for p in points]
            axes.plot(distortions, totals, "." if estimated else ".-", label=f"{name} streams", **style)
            if estimated:
                axes.plot(distortions, [sum(p.estimated[method]) for p in points], label=f"{name} estimate", **style)
            axes.plot(distortions, [p.real[method][1] for p in points], ":", label=f"{name} overhead", **style)
    grid[0].legend(fontsize="small")
    return figure
