"""PNG, TIFF and BMP through Pillow, undoing whatever it would do to the samples."""

import io
import os
import sys
import warnings
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ....kernel.bits import Integers
from ....support.errors import InputError
from ....support.files import PathLike
from .metadata import extras_of, orientation_of, png_chunks, slices_of
from .picture import Picture, require_size

_FORMATS = ("PNG", "TIFF", "BMP")
_DEPTHS = {"1": (1,), "L": (8,), "LA": (8,), "RGB": (8, 16), "RGBA": (8, 16), "I;16": (12, 16), "I;16B": (16,)}
_DEPTHS |= {"P": (1, 2, 4, 8), "PA": (8,)}
_BITS_PER_SAMPLE, _PHOTOMETRIC, _SAMPLES_PER_PIXEL, _EXTRA_SAMPLES, _SAMPLE_FORMAT = 258, 262, 277, 338, 339
_PLANAR, _COLOUR_MAP = 284, 320
_PALETTE = 3
_TURNED_BACK = {2: (False, 1, -1), 3: (False, -1, -1), 4: (False, -1, 1), 5: (True, 1, 1), 6: (True, -1, 1)}
_TURNED_BACK |= {7: (True, -1, -1), 8: (True, 1, -1)}
"""For each orientation: whether to swap rows and columns, and then the step through each."""


@contextmanager
def silence() -> Iterator[None]:
    """Pillow warns, and libtiff writes straight to standard error. What matters is also raised."""
    with warnings.catch_warnings(action="ignore"), ExitStack() as undo:
        with suppress(OSError):  # there may be no standard error
            undo.callback(os.close, kept := os.dup(2))
            undo.callback(os.dup2, kept, 2)
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), 2)
        yield


def read_with_pillow(path: PathLike, data: bytes) -> Picture:
    from PIL import Image

    with Image.open(io.BytesIO(data), formats=_FORMATS) as image:
        require_size(path, image.height, image.width)
        image.verify()  # only this looks at a PNG's checksums, and it spends the image
    with Image.open(io.BytesIO(data), formats=_FORMATS) as image:
        depth = _stored_depth(image, data)
        if obstacle := _obstacle(image, depth):
            raise InputError(f"{path} cannot be read exactly: it has {obstacle}")
        if image.format == "PNG":
            channels = 2 if _raw_mode(image.tile[0]) == "LA;16B" else len(image.getbands())
            _require_png_rows(data, image.height * (1 + -(-image.width * channels * depth // 8)))
        extras, turned = extras_of(image, data), orientation_of(image) if image.format == "TIFF" else None
        picture = _pixels(image, data, depth)
    if turned in _TURNED_BACK:  # Pillow turns a TIFF as it loads it, and no other
        swap, down, across = _TURNED_BACK[turned]
        picture = replace(
            picture, samples=(picture.samples.swapaxes(0, 1) if swap else picture.samples)[::down, ::across]
        )
    return replace(picture, extras=tuple(extras))


def _pixels(image: Any, data: bytes, depth: int) -> Picture:
    if image.mode in ("P", "PA"):
        return _through_palette(image)
    stored_as, largest = _raw_mode(image.tile[0]), (1 << depth) - 1
    if stored_as == "LA;16B":
        samples = _unpacked(data, "RGBA").view(">u2")
    elif depth == 16 and image.mode in ("RGB", "RGBA"):
        # Pillow keeps a sample's high byte. Told the other byte order, it keeps the low one.
        other = "L" if stored_as.endswith("B") or (stored_as.endswith("N") and sys.byteorder == "big") else "B"
        samples = np.asarray(image).astype(np.uint16) << 8 | _unpacked(data, stored_as[:-1] + other)
    elif image.format == "BMP" and stored_as == "BGRX":
        # The fourth byte is spare by the header, but many writers put alpha in it.
        samples = _unpacked(data, "BGRA", "RGBA")
        if not samples[..., 3].any() or samples[..., 3].min() == largest:
            samples = samples[..., :3]
    else:
        samples = np.atleast_3d(image)
    if (key := image.info.get("transparency")) is None:
        return Picture.of(samples, largest)
    alpha = np.where((samples == (bool(key) if depth == 1 else key)).all(axis=2), 0, largest).astype(np.uint16)
    return replace(
        Picture.of(np.dstack([samples, alpha]), largest), remarks=("its transparent colour is read as alpha",)
    )


def _raw_mode(tile: Any) -> str:
    return tile.args if isinstance(tile.args, str) else tile.args[0]


def _unpacked(data: bytes, raw_mode: str, mode: str | None = None) -> Integers:
    """The pixels, with Pillow told that their bytes are laid out otherwise than the header says."""
    from PIL import Image

    with Image.open(io.BytesIO(data), formats=_FORMATS) as opened:
        image: Any = opened
        image._mode = mode or image.mode
        image.tile = [
            t._replace(args=raw_mode if isinstance(t.args, str) else (raw_mode, *t.args[1:])) for t in image.tile
        ]
        return np.asarray(image)


def _through_palette(image: Any) -> Picture:
    """In the fewest channels that hold the colours used."""
    pixels, largest = np.atleast_3d(image), 255
    if image.format == "TIFF":
        colours = np.reshape(image.tag_v2[_COLOUR_MAP], (3, -1)).T
        if (colours % 257).any() and (colours % 256).any():
            largest = 65535 if colours.max() > 255 else 255
        else:
            colours = colours >> 8
    else:
        colours = np.reshape(image.getpalette("RGB"), (-1, 3))
    indexes, alphas = pixels[..., 0], np.full(len(colours), largest, np.uint16)
    clear = image.info.get("transparency", b"")
    if isinstance(clear, int):
        alphas[clear] = 0
    else:
        alphas[: len(clear)] = list(clear)
    used = colours[np.unique(indexes)]
    planes = [colours[:, : 1 if (used == used[:, :1]).all() else 3].astype(np.uint16)[indexes]]
    alpha = pixels[..., 1].astype(np.uint16) * (largest // 255) if image.mode == "PA" else alphas[indexes]
    if alpha.min() < largest:
        planes.append(alpha)
    return replace(
        Picture.of(np.dstack(planes), largest), remarks=("its palette's colours are read, not their indexes",)
    )


def _require_png_rows(data: bytes, size: int) -> None:
    """Pillow makes the missing rows black when the compressed pixels end early."""
    inflater = zlib.decompressobj()
    for name, body in png_chunks(data):
        if name == b"IDAT" and size > 0:
            size -= len(inflater.decompress(body, size))
    if size > 0:
        raise EOFError


def _stored_depth(image: Any, data: bytes) -> int:
    """The bits of a sample in the file, which Pillow may widen or narrow."""
    if image.format == "PNG":
        return data[data.index(b"IHDR") + 12]
    if image.format == "TIFF":
        return max(image.tag_v2.get(_BITS_PER_SAMPLE, (1,)))
    return {"1": 1, "L;4": 4, "BGR;15": 5, "BGR;16": 6}.get(image.tile[0].args[0], 8)


def _obstacle(image: Any, depth: int) -> str | None:
    tags = image.tag_v2 if image.format == "TIFF" else {}
    if (frames := getattr(image, "n_frames", 1)) > 1:
        return f"{frames} pages or frames: save each as a file of its own"
    if (slices := slices_of(image)) > 1:
        return f"{slices} slices: save each as a file of its own"
    if (sample_format := max(tags.get(_SAMPLE_FORMAT, (1,)))) != 1:
        return f"{'signed' if sample_format == 2 else 'floating-point'} samples, and only unsigned integers are taken"
    if depth > 16:
        return f"{depth}-bit samples, and the limit is 16"
    if image.mode not in _DEPTHS or tags.get(_PHOTOMETRIC, 1) > _PALETTE:
        return f"{image.mode if image.mode not in _DEPTHS else 'YCbCr'} pixels: convert it to grey or RGB"
    if depth > 1 and tags.get(_PHOTOMETRIC) == 0:
        return "inverted grey, with 0 for white: save it with 0 for black"
    if tags.get(_SAMPLES_PER_PIXEL, 1) > len(image.getbands()) or set(tags.get(_EXTRA_SAMPLES, ())) - {2}:
        return "premultiplied alpha or an extra channel"
    if depth > 8 and len(image.getbands()) > 1 and tags.get(_PLANAR, 1) != 1:
        return f"{depth}-bit colour in separate planes: save it interleaved"
    if depth not in _DEPTHS[image.mode]:
        return f"{depth}-bit samples, which only a PGM or PPM file can bring in"
    return None
