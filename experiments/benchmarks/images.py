"""Lossless image coding beside Pillow's JPEG 2000, and how its time and memory grow with the image."""

import io
import tracemalloc
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ...model.media.container import container_size
from ...model.media.files.image import Picture
from ...model.media.image_codec.codec import decode_image, encode_image
from ...model.media.image_codec.profiles import find_profile
from ..pictures import pictures_in, synthetic_picture
from ..report import Cell, Report, ResultTable
from . import best_seconds

SIDES = (512, 4096)


def measure(inputs: Sequence[Path]) -> Report:
    grey = {name: picture for name, picture in pictures_in(inputs).items() if picture.samples.shape[2] == 1}
    grey = grey or {"synthetic": synthetic_picture(SIDES[0], SIDES[0])}
    beside = ResultTable(
        "LSS beside JPEG 2000, in memory",
        ("image", "bits a pixel", "JPEG 2000", "coding, s", "of JPEG 2000's", "decoding, s", "of JPEG 2000's"),
        [(name, *_beside_jpeg_2000(picture)) for name, picture in grey.items()],
    )
    name, picture = next(iter(grey.items()))
    growth = ResultTable(
        f"LSS on {name}, mirrored to fill a square",
        ("side", "coding, ns a pixel", "peak bytes a pixel", "decoding, ns a pixel", "peak bytes a pixel"),
        [(side, *_costs_a_pixel(picture, side)) for side in SIDES],
    )
    return Report([beside, growth])


def _actions(picture: Picture) -> tuple[int, list[Callable[[], object]]]:
    """The file's size, and its coding and decoding."""
    profile = find_profile(None, lossy=False)
    chunk = encode_image(picture, profile)
    return container_size([len(chunk)]), [lambda: encode_image(picture, profile), lambda: decode_image(chunk)]


def _beside_jpeg_2000(picture: Picture) -> list[Cell]:
    from PIL import Image

    image = Image.fromarray(picture.samples[..., 0].astype(np.uint8 if picture.width <= 8 else np.uint16))

    def save() -> io.BytesIO:
        image.save(file := io.BytesIO(), "JPEG2000", no_jp2=True)
        return file

    (size, actions), saved = _actions(picture), save()
    cells: list[Cell] = [8 * count / picture.samples.size for count in (size, len(saved.getvalue()))]
    for ours, theirs in zip(actions, (save, lambda: Image.open(saved).load()), strict=True):
        seconds = best_seconds(ours, repeats=3)
        cells += [seconds, seconds / best_seconds(theirs, repeats=3)]
    return cells


def _costs_a_pixel(picture: Picture, side: int) -> list[Cell]:
    corner = picture.samples[:side, :side]
    square = np.pad(corner, ((0, side - len(corner)), (0, side - corner.shape[1]), (0, 0)), mode="symmetric")
    cells: list[Cell] = []
    for action in _actions(Picture.of(square, picture.largest))[1]:
        seconds = best_seconds(action, repeats=1)
        tracemalloc.start()
        action()
        cells += [round(1e9 * seconds / side**2), round(tracemalloc.get_traced_memory()[1] / side**2)]
        tracemalloc.stop()
    return cells
