"""Image files as integer samples. A file whose samples cannot be had exactly is refused, by its cause."""

import io
import os
import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...kernel.bits import Integers
from ...support.errors import InputError
from ...support.files import PathLike, read_bytes, replacing, write_bytes
from ..signal import Signal

IMAGE_SUFFIXES = (".pgm", ".ppm", ".png", ".tif", ".tiff", ".bmp")
MAX_PIXELS = 1 << 27
MAX_SIDE = 1 << 20
MAX_CHANNELS = 4

_NETPBM = re.compile(rb"P([2356])" + rb"(?:\s|#[^\r\n]*[\r\n])++(\d{1,18})" * 3 + rb"(?:#[^\r\n]*)?\s")
_SIGNATURES = {b"\x89PNG": "PNG", b"II": "TIFF", b"MM": "TIFF", b"BM": "BMP", b"P": "PGM or PPM"}
_DEPTHS = {"1": (1,), "L": (8,), "LA": (8,), "RGB": (8,), "RGBA": (8,), "I;16": (12, 16), "I;16B": (16,)}
_BITS_PER_SAMPLE, _PHOTOMETRIC, _SAMPLES_PER_PIXEL, _EXTRA_SAMPLES, _SAMPLE_FORMAT = 258, 262, 277, 338, 339


@dataclass(frozen=True, eq=False)
class Picture(Signal):
    """An image whose channels are grey, grey and alpha, RGB, or RGB and alpha."""

    largest: int = field(kw_only=True)
    """The value of white: a PGM file's may be any."""

    @classmethod
    def of(cls, samples: Integers, largest: int) -> "Picture":
        return cls(np.atleast_3d(samples).astype(np.uint16, copy=False), largest.bit_length(), largest=largest)


def require_size(what: object, rows: int, columns: int) -> None:
    if not rows or not columns:
        raise InputError(f"{what} has no pixels: it is {columns:,} by {rows:,}")
    if max(rows, columns) > MAX_SIDE or rows * columns > MAX_PIXELS:
        raise _too_large(f"{what} is {columns:,} by {rows:,} pixels")


def _too_large(claim: str) -> InputError:
    return InputError(f"{claim}, and the limit is {MAX_PIXELS:,} pixels, with at most {MAX_SIDE:,} a side")


def read_image(path: PathLike) -> Picture:
    data = read_bytes(path)
    if header := _NETPBM.match(data):
        return _read_netpbm(path, data, header)
    from PIL import Image

    try:
        with _silence():
            return _read_with_pillow(path, data)
    except (InputError, MemoryError):
        raise
    except Image.DecompressionBombError:
        raise _too_large(f"{path} is too large") from None
    except Exception:  # Pillow's readers raise errors of many kinds
        kind = next((name for start, name in _SIGNATURES.items() if data.startswith(start)), None)
        cause = (
            f"it is damaged or cut short, or a rare kind of {kind}" if kind else "it is not PGM, PPM, PNG, TIFF or BMP"
        )
        raise InputError(f"cannot read {path} as an image: {cause}") from None


@contextmanager
def _silence() -> Iterator[None]:
    """Pillow warns, and libtiff writes straight to standard error. What matters is also raised."""
    with warnings.catch_warnings(action="ignore"), ExitStack() as undo:
        with suppress(OSError):  # there may be no standard error
            undo.callback(os.close, kept := os.dup(2))
            undo.callback(os.dup2, kept, 2)
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), 2)
        yield


def _read_with_pillow(path: PathLike, data: bytes) -> Picture:
    from PIL import Image

    formats = ("PNG", "TIFF", "BMP")
    with Image.open(io.BytesIO(data), formats=formats) as image:
        require_size(path, image.height, image.width)
        image.verify()  # only this looks at a PNG's checksums, and it spends the image
    with Image.open(io.BytesIO(data), formats=formats) as image:
        depth = _stored_depth(image, data)
        if obstacle := _obstacle(image, depth):
            raise InputError(f"{path} cannot be read exactly: it has {obstacle}")
        if image.format == "PNG":
            _require_png_rows(data, image.height * (1 + -(-image.width * len(image.getbands()) * depth // 8)))
        return Picture.of(np.asarray(image), (1 << depth) - 1)


def _require_png_rows(data: bytes, size: int) -> None:
    """Pillow makes the missing rows black when the compressed pixels end early."""
    place, inflater = 8, zlib.decompressobj()
    while size > 0 and place < len(data):
        length = int.from_bytes(data[place : place + 4], "big")
        if data[place + 4 : place + 8] == b"IDAT":
            size -= len(inflater.decompress(data[place + 8 : place + 8 + length], size))
        place += 12 + length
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
    if image.mode in ("P", "PA"):
        return "a palette: convert it to grey, RGB or RGBA"
    if "transparency" in image.info:
        return "a transparent colour: convert it to RGBA"
    if (sample_format := max(tags.get(_SAMPLE_FORMAT, (1,)))) != 1:
        return f"{'signed' if sample_format == 2 else 'floating-point'} samples, and only unsigned integers are taken"
    if depth > 16:
        return f"{depth}-bit samples, and the limit is 16"
    if image.mode not in _DEPTHS or tags.get(_PHOTOMETRIC, 1) > 2:
        return f"{image.mode if image.mode not in _DEPTHS else 'YCbCr'} pixels: convert it to grey or RGB"
    if depth > 1 and tags.get(_PHOTOMETRIC) == 0:
        return "inverted grey, with 0 for white: save it with 0 for black"
    if tags.get(_SAMPLES_PER_PIXEL, 1) > len(image.getbands()) or set(tags.get(_EXTRA_SAMPLES, ())) - {2}:
        return "premultiplied alpha or an extra channel"
    if depth > 8 and depth not in _DEPTHS[image.mode]:
        return f"{depth}-bit colour or alpha, which only a PPM file can bring in"
    if depth not in _DEPTHS[image.mode]:
        return f"{depth}-bit samples, which only a PGM or PPM file can bring in"
    return None


def _read_netpbm(path: PathLike, data: bytes, header: re.Match[bytes]) -> Picture:
    """Pillow would rescale a 12-bit file to 16 bits."""
    kind, columns, rows, largest = map(int, header.groups())
    require_size(path, rows, columns)
    if not 0 < largest < 1 << 16:
        raise InputError(f"{path} has a maximum value of {largest:,}, and it must be 1 to 65,535")
    count = rows * columns * (1 if kind in (2, 5) else 3)
    if kind < 5:
        text = re.sub(rb"#[^\r\n]*", b"", data[header.end() :])
        if stray := re.search(rb"[^\d\s]\S*|\d{10}", text):
            raise InputError(f"{path} has {stray[0][:20].decode('latin-1')!r} among its pixels")
        samples = np.array(text.split(), np.uint32)
        extra = len(samples) > count
    else:
        sample = _netpbm_sample(largest)
        samples = np.frombuffer(data, sample, min(count, (len(data) - header.end()) // sample.itemsize), header.end())
        extra = bool(data[header.end() + count * sample.itemsize :].strip())
    if len(samples) < count:
        raise InputError(f"{path} is cut short: it has {len(samples):,} of {count:,} samples")
    if extra:
        raise InputError(f"{path} has more after its {columns:,} by {rows:,} pixels: a second image, or a wrong header")
    if samples.max() > largest:
        raise InputError(f"{path} has a pixel above its stated maximum, {largest}")
    return Picture.of(samples.reshape(rows, columns, -1), largest)


def _netpbm_sample(largest: int) -> np.dtype[Any]:
    return np.dtype("u1" if largest < 256 else ">u2")


def write_image(path: PathLike, signal: Signal) -> None:
    """The samples keep their values, in the narrowest form of the file's kind that holds them."""
    suffix, (rows, columns, channels) = Path(path).suffix.lower(), signal.samples.shape
    largest = signal.largest if isinstance(signal, Picture) else (1 << signal.width) - 1
    if suffix not in IMAGE_SUFFIXES:
        raise InputError(f"cannot write an image to {path}: it should end in {', '.join(IMAGE_SUFFIXES)}")
    if signal.samples.max() > largest:
        raise InputError(f"cannot write {path}: a pixel is above the image's maximum, {largest}")
    if channels in (2, 4) and suffix not in (".png", ".tif", ".tiff"):
        raise InputError(f"cannot write {path} with alpha: use .png or .tif")
    if suffix in (".pgm", ".ppm"):
        header = f"P{5 if channels == 1 else 6}\n{columns} {rows}\n{largest}\n"
        write_bytes(path, header.encode() + signal.samples.astype(_netpbm_sample(largest)).tobytes())
        return
    if signal.width > 8 and (channels > 1 or suffix == ".bmp"):
        kind, others = ("colour", ".ppm") if channels > 1 else ("grey", ".pgm, .png or .tif")
        raise InputError(f"cannot write {path} with {signal.width}-bit {kind}: use {others}")
    from PIL import Image

    depth = np.uint8 if largest < 256 else np.uint16
    pixels = signal.samples.astype(bool if signal.width == channels == 1 else depth)
    with replacing(path) as temporary:
        Image.fromarray(pixels[:, :, 0] if channels == 1 else pixels).save(temporary)
