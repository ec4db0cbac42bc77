"""The images that an experiment or a benchmark runs on."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..model.media.files.image import IMAGE_SUFFIXES, Picture, read_image


def pictures_in(inputs: Sequence[Path]) -> dict[str, Picture]:
    """The images among `inputs`, by name; by their whole path where two would share one."""
    paths = [path for path in inputs if path.suffix.lower() in IMAGE_SUFFIXES]
    stems = [path.stem for path in paths]
    return {path.stem if stems.count(path.stem) == 1 else str(path): read_image(path) for path in paths}


def synthetic_picture(rows: int, columns: int, largest: int = 255, channels: int = 1) -> Picture:
    """Shaded discs with sharp edges, a patch of stripes and a little noise. Integers only, so the same everywhere."""
    rng, side = np.random.RandomState(0), max(rows, columns)
    y, x = np.ogrid[:rows, :columns]
    scene = np.zeros((rows, columns, channels), np.int64) + (1000 + 1500 * (x + y) // side)[..., None]
    for radius, row, column, shade in rng.randint(0, 4096, (40, 4)).tolist():
        distance = ((y - row * rows // 4096) ** 2 + (x - column * columns // 4096) ** 2) * 40_000 // side**2
        disc = distance < 20 + radius**2 // 16_000
        scene[disc] = (shade - distance[disc])[:, None] + rng.randint(0, 300, channels)
    scene += (120 * abs((2 * x + y) % 14 - 7) * ((3 * x < columns) & (3 * y < rows)))[..., None]
    scene += rng.randint(-24, 25, scene.shape) + rng.randint(-24, 25, scene.shape)
    return Picture.of(scene.clip(0, 4095) * largest // 4095, largest)
