"""Tables 2, 3, 6 and 7 and Figures 2 and 3 of Said and Pearlman: alphabet partitioning, and their image coders."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...model.design.partitioned import Magnitudes, Partitioning
from ...model.design.problem import Source
from ...model.kernel.bits import Integers
from ...model.media.container import container_size
from ...model.media.files.image import Picture
from ...model.media.image_codec import sample_sets
from ...model.media.image_codec.codec import decode_image, encode_image, psnr
from ...model.media.image_codec.profiles import find_profile
from ...model.media.image_codec.stream import count_bits
from ...model.media.image_codec.transforms import s_plus_p
from ...model.media.image_codec.transforms.pyramid import Pyramid
from ...model.support.errors import CheckError, InputError
from ...model.support.progress import Progress
from ..partitioning import published
from ..partitioning.conditional import conditional_bits
from ..pictures import pictures_in, synthetic_picture
from ..report import Cell, Report, ResultTable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SET_COUNTS = (13, 23)
MOST_SETS_DRAWN = 32
RATES = (0.25, 0.5, 0.75, 1.0)
LOSSY = ("DCT-8", "DCT-16", "QT-10/18", "WV-9/7", "WV-10/18")
LOSSLESS = ("WV-S+P", "QT-S+P", "LSS")
EXAMPLES = {
    "1: 4 by 4 groups": sample_sets.band_by_band(sample_sets.groups_of_16),
    "2: 2 by 2 groups": sample_sets.band_by_band(sample_sets.groups_of_4),
    "3: quadtrees": sample_sets.band_by_band(sample_sets.quadtree),
    "4: orientation trees": sample_sets.orientation_trees,
}

TABLE_2 = {"image 1": (3.59, 2.29, 1.35, 3.63, 2.60, 1.00, 3.60), "image 2": (5.94, 2.85, 3.16, 6.01, 3.56, 2.42, 5.98)}
TABLE_3 = {"image 1": (2.80, 2.89), "image 2": (5.26, 5.30)}
TABLE_6 = {
    "lena": (
        (32.51, 33.46, 34.16, 34.10, 34.25),
        (36.18, 36.82, 37.23, 37.21, 37.30),
        (38.27, 38.70, 39.01, 39.00, 39.04),
        (39.81, 40.13, 40.38, 40.38, 40.45),
    ),
    "barbara": (
        (27.36, 28.93, 28.73, 28.45, 28.67),
        (31.58, 32.98, 32.87, 32.25, 32.74),
        (34.67, 35.89, 35.86, 35.20, 35.77),
        (37.09, 38.13, 38.16, 37.54, 38.09),
    ),
    "goldhill": (
        (29.89, 30.41, 30.50, 30.53, 30.60),
        (32.69, 33.11, 33.17, 33.13, 33.17),
        (34.64, 34.98, 35.08, 34.94, 35.13),
        (36.28, 36.56, 36.67, 36.53, 36.67),
    ),
}
TABLE_7 = {"lena": (4.28, 4.27, 4.25), "barbara": (4.65, 4.63, 4.61), "goldhill": (4.83, 4.82, 4.81)}


def reproduce(inputs: Sequence[Path], progress: Progress) -> Report:
    pictures = pictures_in(inputs)
    notes = [
        "The paper's figures stand beside images named lena, barbara or goldhill. Several versions of each exist.",
        "Its two medical images are not public. Tables 6 and 7 come from the sizes of whole files, each one decoded.",
        "Tables 6 and 7 include our additions to the method. The tables marked 'as published' leave them out.",
    ]
    if not pictures:
        pictures = {"synthetic": synthetic_picture(256, 256)}
        notes.append("No image was given, so these figures are for a synthetic one.")
    deep = {name: picture for name, picture in pictures.items() if picture.width > 8} or pictures
    details = {name: values for name, picture in deep.items() if len(values := detail_coefficients(picture))}
    tables = [_table_6(pictures, progress), _table_7(pictures), _examples(pictures)]
    tables += [_published_lossy(pictures, progress), _published_lossless(pictures)]
    if not details:
        return Report(tables, [*notes, "These images are too small to have detail coefficients to partition."])
    merges = {name: list(_magnitudes(values).merges())[-MOST_SETS_DRAWN:] for name, values in details.items()}
    figures = {"partitioning-figure-2": _figure_2(merges), "partitioning-figure-3": _figure_3(merges)}
    return Report([_table_2(details), _fewest_sets(merges), *tables, _table_3(deep, details)], notes, figures)


def detail_coefficients(picture: Picture) -> Integers:
    """All of the S+P pyramid but its low band."""
    bands = [band.ravel() for pyramid in _pyramids(picture) for band in pyramid.details]
    return np.concatenate([np.zeros(0, np.int32), *bands])


def _pyramids(picture: Picture) -> list[Pyramid]:
    return [Pyramid.of(plane, s_plus_p.split) for plane in picture.samples.transpose(2, 0, 1).astype(np.int32)]


def _magnitudes(values: Integers, width: int | None = None) -> Magnitudes:
    return Magnitudes.of(Source(values, width=width, signed=True))


def _table_2(details: Mapping[str, Integers]) -> ResultTable:
    together = _magnitudes(np.concatenate(list(details.values())))
    merges = list(together.merges())
    chosen = [next(sets.index_bits for sets in merges if len(sets.index_bits) <= count) for count in SET_COUNTS]
    rows: list[Sequence[Cell]] = []
    for name, values in details.items():
        magnitudes = _magnitudes(values, together.width)
        rates = [(sets.set_entropy, sets.index_rate, sets.rate) for sets in map(magnitudes.partitioning, chosen)]
        rows.append((name, magnitudes.entropy, *(rate for three in rates for rate in three)))
    rows += [(f"paper, {name}", *row) for name, row in TABLE_2.items()]
    header = [f"{count} sets: {part}" for count in SET_COUNTS for part in ("numbers", "indexes", "total")]
    title = "Table 2, bits an S+P detail coefficient, with the same sets for every image"
    return ResultTable(title, ("image", "entropy", *header), rows)


def _table_3(pictures: Mapping[str, Picture], details: Mapping[str, Integers]) -> ResultTable:
    rates = {}
    for name, values in details.items():
        picture = pictures[name]
        arithmetic = conditional_bits(band for pyramid in _pyramids(picture) for band in pyramid) / picture.samples.size
        huffman = _lossless_rate(picture, "QT-S+P") / picture.samples.shape[2]
        rates[name] = _magnitudes(values).entropy, arithmetic, huffman
    rates |= {f"paper, {name}": (TABLE_2[name][0], *row) for name, row in TABLE_3.items()}
    rows = [(name, entropy, *coded, *(rate - entropy for rate in coded)) for name, (entropy, *coded) in rates.items()]
    header = ("image", "entropy", "arithmetic", "Huffman", "arithmetic - entropy", "Huffman - entropy")
    return ResultTable("Table 3, bits a sample with conditional codes: an ideal adaptive one, and QT-S+P", header, rows)


def _percent(sets: Partitioning) -> float:
    return 100 * sets.loss / sets.source_entropy if sets.source_entropy else 0.0


def _fewest_sets(merges: Mapping[str, Sequence[Partitioning]]) -> ResultTable:
    rows: list[Sequence[Cell]] = []
    for name, steps in merges.items():
        fewest = next((sets for sets in reversed(steps) if _percent(sets) < 2), None)
        rows.append((name, None, None) if fewest is None else (name, len(fewest.index_bits), _percent(fewest)))
    title = "the fewest sets that lose under 2%"
    return ResultTable(title, ("image", "sets", "loss, %"), [*rows, ("paper, a CT image", 11, None)])


def _table_6(pictures: Mapping[str, Picture], progress: Progress) -> ResultTable:
    rows = []
    for name, picture in pictures.items():
        figures = TABLE_6.get(_paper_name(name), [[None] * len(LOSSY)] * len(RATES))
        for rate, paper in zip(RATES, figures, strict=True):
            progress("lossy coding", len(rows), len(pictures) * len(RATES))
            rows.append((name, rate, *_beside([_quality(picture, method, rate) for method in LOSSY], paper)))
    progress("lossy coding", len(rows), len(rows))
    header = ("image", "bits a pixel", *_beside(LOSSY, ["paper"] * len(LOSSY)))
    return ResultTable("Table 6, PSNR in dB", [str(cell) for cell in header], rows)


def _quality(picture: Picture, method: str, rate: float) -> Cell:
    try:
        chunk = encode_image(picture, find_profile(method, lossy=True), rate)
    except InputError:  # a tiny image's header alone is above the rate
        return None
    return _decibels(psnr(picture, decode_image(chunk)[0]))


def _decibels(value: float | None) -> Cell:
    if value is None:
        return None
    return round(value, 2) if value < math.inf else "exact"


def _published_lossy(pictures: Mapping[str, Picture], progress: Progress) -> ResultTable:
    """For the images that the paper has, if there are any."""
    chosen = {name: picture for name, picture in pictures.items() if _paper_name(name) in TABLE_6} or pictures
    rows: list[Sequence[Cell]] = []
    for (name, picture), (column, method), (row, rate) in product(chosen.items(), enumerate(LOSSY), enumerate(RATES)):
        progress("lossy coding as published", len(rows), len(chosen) * len(LOSSY) * len(RATES))
        profile, paper = find_profile(method, lossy=True), TABLE_6.get(_paper_name(name))
        if transform := profile.transform:
            ours = [published.lossy_psnr(picture, profile, transform, rate, dead_zone=zone) for zone in (False, True)]
            rows.append((name, method, rate, *map(_decibels, ours), paper and paper[row][column]))
    header = ("image", "method", "bits a pixel", "as published", "with a dead zone", "paper")
    return ResultTable("the lossy methods as published, PSNR in dB", header, rows)


def _published_lossless(pictures: Mapping[str, Picture]) -> ResultTable:
    rows = []
    for name, picture in pictures.items():
        rates = [published.lossless_rate(picture, find_profile(method, lossy=False)) for method in LOSSLESS]
        rows.append((name, *_beside(rates, TABLE_7.get(_paper_name(name), [None] * len(LOSSLESS)))))
    header = ("image", *_beside(LOSSLESS, ["paper"] * len(LOSSLESS)))
    return ResultTable("the lossless methods as published, bits a pixel", [str(cell) for cell in header], rows)


def _table_7(pictures: Mapping[str, Picture]) -> ResultTable:
    rows = []
    for name, picture in pictures.items():
        rates = [_lossless_rate(picture, method) for method in LOSSLESS]
        rows.append((name, *_beside(rates, TABLE_7.get(_paper_name(name), [None] * len(LOSSLESS)))))
    header = ("image", *_beside(LOSSLESS, ["paper"] * len(LOSSLESS)))
    return ResultTable("Table 7, lossless bits a pixel", [str(cell) for cell in header], rows)


def _lossless_rate(picture: Picture, method: str) -> float:
    chunk = encode_image(picture, find_profile(method, lossy=False))
    if not np.array_equal(decode_image(chunk)[0].samples, picture.samples):
        raise CheckError(f"{method} did not restore an image")
    return 8 * container_size([len(chunk)]) / picture.samples[..., 0].size


def _examples(pictures: Mapping[str, Picture]) -> ResultTable:
    rows = []
    for name, picture in pictures.items():
        pyramids = _pyramids(picture)
        rows.append((name, *(count_bits(pyramids, scheme) / picture.samples.size for scheme in EXAMPLES.values())))
    return ResultTable("the four examples on the S+P pyramid, bits a sample", ("image", *EXAMPLES), rows)


def _paper_name(name: str) -> str:
    return name.lower().replace("lenna", "lena")


def _beside(ours: Sequence[Cell], paper: Sequence[Cell]) -> list[Cell]:
    return [cell for pair in zip(ours, paper, strict=True) for cell in pair]


def _figure_2(merges: Mapping[str, Sequence[Partitioning]]) -> "Figure":
    figure, axes = _plot("bits a coefficient")
    parts = (("total", "-", "rate"), ("set numbers", "--", "set_entropy"), ("set indexes", ":", "index_rate"))
    for index, (name, steps) in enumerate(merges.items()):
        for label, style, part in parts:
            points = [(len(sets.index_bits), getattr(sets, part)) for sets in steps]
            axes.plot(*zip(*points, strict=True), style, color=f"C{index}", label=f"{_literal(name)}: {label}")
    axes.set_ylim(bottom=0)
    axes.legend(ncols=2, fontsize="small")
    return figure


def _figure_3(merges: Mapping[str, Sequence[Partitioning]]) -> "Figure":
    figure, axes = _plot("loss against the entropy, %")
    for name, steps in merges.items():
        points = [(len(sets.index_bits), _percent(sets)) for sets in steps]
        axes.plot(*zip(*points, strict=True), marker="o", markersize=3, label=_literal(name))
    axes.plot(11, 2, "kv", label="paper: under 2% with 11 sets")
    axes.set_ylim(0, 10)
    axes.legend()
    return figure


def _plot(quantity: str) -> tuple["Figure", "Axes"]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.2), dpi=100, layout="constrained")
    axes = figure.subplots()
    axes.set(xlabel="number of sets", ylabel=quantity)
    axes.grid(alpha=0.3)
    return figure, axes


def _literal(name: str) -> str:
    """Matplotlib reads text between dollar signs as a formula."""
    return name.replace("$", r"\$")
