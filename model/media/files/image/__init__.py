"""Image files as integer samples. A file whose samples cannot be had exactly is refused, by its cause."""

import struct
from pathlib import Path

import numpy as np

from ....support.errors import InputError
from ....support.files import PathLike, is_stream, read_bytes, replacing, write_bytes
from ...signal import Signal
from .netpbm import NETPBM, format_netpbm, read_netpbm
from .picture import Picture, too_large
from .pillow_reader import read_with_pillow, silence

IMAGE_SUFFIXES = (".pgm", ".ppm", ".pnm", ".png", ".tif", ".tiff", ".bmp")

_SIGNATURES = {b"\x89PNG": "PNG", b"II": "TIFF", b"MM": "TIFF", b"BM": "BMP", b"P": "PGM or PPM"}


def read_image(path: PathLike) -> Picture:
    return parse_image(path, read_bytes(path))


def parse_image(path: PathLike, data: bytes) -> Picture:
    if header := NETPBM.match(data):
        return read_netpbm(path, data, header)
    from PIL import Image

    try:
        with silence():
            return read_with_pillow(path, data)
    except (InputError, MemoryError):
        raise
    except Image.DecompressionBombError:
        raise too_large(f"{path} is too large") from None
    except Exception:  # Pillow's readers raise errors of many kinds
        kind = next((name for start, name in _SIGNATURES.items() if data.startswith(start)), None)
        cause = (
            f"it is damaged or cut short, or a rare kind of {kind}" if kind else "it is not PGM, PPM, PNG, TIFF or BMP"
        )
        raise InputError(f"cannot read {path} as an image: {cause}") from None


def write_image(path: PathLike, signal: Signal) -> None:
    """The samples keep their values, in the narrowest form of the file's kind that holds them."""
    suffix, channels = Path(path).suffix.lower(), signal.samples.shape[2]
    largest = signal.largest if isinstance(signal, Picture) else (1 << signal.width) - 1
    if not suffix and is_stream(path):
        suffix = ".png"
    if suffix not in IMAGE_SUFFIXES:
        raise InputError(f"cannot write an image to {path}: it should end in {', '.join(IMAGE_SUFFIXES)}")
    if signal.samples.max() > largest:
        raise InputError(f"cannot write {path}: a pixel is above the image's maximum, {largest}")
    if channels in (2, 4) and suffix not in (".png", ".tif", ".tiff") and (suffix, channels) != (".bmp", 4):
        raise InputError(f"cannot write {path} with alpha: use .png or .tif")
    if signal.width > 8 and suffix == ".bmp":
        raise InputError(
            f"cannot write {path} with {signal.width}-bit {'colour' if channels > 1 else 'grey'}: use .png"
        )
    if signal.width > 8 and channels == 2 and suffix != ".png":
        raise InputError(f"cannot write {path} with {signal.width}-bit grey and alpha: use .png")
    if suffix in (".pgm", ".ppm", ".pnm"):
        write_bytes(path, format_netpbm(signal.samples, largest))
    elif suffix == ".bmp" and channels == 4:
        write_bytes(path, _bmp_with_alpha(signal))
    else:
        with replacing(path) as temporary:
            if signal.width > 8 and channels > 1:
                _save_deep_colour(temporary, suffix, signal)
            else:
                _save_with_pillow(temporary, suffix, signal)


def _save_with_pillow(path: Path, suffix: str, signal: Signal) -> None:
    from PIL import Image

    channels, depth = signal.samples.shape[2], np.uint8 if signal.width <= 8 else np.uint16
    pixels = signal.samples.astype(bool if signal.width == channels == 1 else depth)
    form = {".png": "PNG", ".bmp": "BMP"}.get(suffix, "TIFF")
    Image.fromarray(pixels[:, :, 0] if channels == 1 else pixels).save(path, form)


def _save_deep_colour(path: Path, suffix: str, signal: Signal) -> None:
    """Pillow has no 16-bit colour."""
    import png
    import tifffile

    rows, columns, channels = signal.samples.shape
    if suffix == ".png":
        writer = png.Writer(columns, rows, greyscale=channels == 2, alpha=channels != 3, bitdepth=16)  # pyright: ignore[reportArgumentType]
        with path.open("wb") as file:
            writer.write_packed(file, (row.astype(">u2").tobytes() for row in signal.samples))
    else:
        alpha = ["unassalpha"] if channels == 4 else None
        tifffile.imwrite(path, signal.samples.astype(np.uint16), photometric="rgb", extrasamples=alpha, metadata=None)


def _bmp_with_alpha(signal: Signal) -> bytes:
    """With a version 4 header, whose masks say that the fourth byte is alpha. Pillow's header leaves that open."""
    rows, columns, _ = signal.samples.shape
    pixels = signal.samples[::-1, :, [2, 1, 0, 3]].astype(np.uint8).tobytes()
    bit_fields, masks = 3, (0xFF << 16, 0xFF << 8, 0xFF, 0xFF << 24)
    info = struct.pack("<IiiHHII16x4I4s48x", 108, columns, rows, 1, 32, bit_fields, len(pixels), *masks, b"BGRs")
    start = 14 + len(info)
    return struct.pack("<2sI4xI", b"BM", start + len(pixels), start) + info + pixels
