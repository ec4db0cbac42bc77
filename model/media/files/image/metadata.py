"""What an image file holds beside its samples."""

import json
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

_DESCRIPTION, _ORIENTATION, _SUB_IMAGES, _METAMORPH_PLANES, _IMAGE_DEPTH = 270, 274, 330, 33629, 32997
_PNG_STRUCTURE = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"IEND", b"acTL", b"fcTL")
_PNG_NAMES = {b"iCCP": "ICC colour profile", b"eXIf": "EXIF tags", b"pHYs": "resolution", b"gAMA": "gamma"}
_PNG_NAMES |= {b"tEXt": "text tags", b"zTXt": "text tags", b"iTXt": "text tags", b"sRGB": "sRGB colour profile"}
_TIFF_STRUCTURE = {254, 255, 256, 257, 258, 259, 262, 266, 273, _ORIENTATION, 277, 278, 279, 284, 292, 293, 296, 317}
_TIFF_STRUCTURE |= {320, 322, 323, 324, 325, 338, 339, 347}
_TIFF_NAMES = {282: "resolution", 283: "resolution", _SUB_IMAGES: "further images", 34675: "ICC colour profile"}
_BMP_PROFILE = slice(70, 74)


def png_chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    """Each chunk's name and bytes. What follows the last has an empty name."""
    place, name = 8, b""
    while place < len(data) and name != b"IEND":
        length, name = int.from_bytes(data[place : place + 4], "big"), data[place + 4 : place + 8]
        yield name, memoryview(data)[place + 8 : place + 8 + length]
        place += 12 + length
    if place < len(data):
        yield b"", memoryview(data)[place:]


def orientation_of(image: Any) -> int | None:
    if image.format == "PNG" and "exif" not in image.info:  # Pillow would load the pixels to look further
        return None
    with suppress(Exception):  # damaged tags do no harm to the samples
        return image.getexif().get(_ORIENTATION)


def slices_of(image: Any) -> int:
    """ImageJ, MetaMorph and tifffile may store a stack as one page, with the other slices' bytes after it."""
    if image.format != "TIFF":
        return 1
    tags = image.tag_v2
    description = str(tags.get(_DESCRIPTION, ""))
    if found := re.search(r"(?s)^ImageJ=.*\bimages=(\d{1,9})", description):
        return int(found[1])
    if _METAMORPH_PLANES in tags:
        return len(tags[_METAMORPH_PLANES]) if isinstance(tags[_METAMORPH_PLANES], tuple) else 1
    with suppress(ValueError, TypeError, KeyError):
        if (said := json.loads(description))["truncated"]:
            return math.prod(map(int, said["shape"])) // (image.width * image.height * len(image.getbands()))
    return tags.get(_IMAGE_DEPTH, 1)


def extras_of(image: Any, data: bytes) -> list[str]:
    from PIL import TiffTags

    extras = []
    if (orientation := orientation_of(image)) not in (None, 0, 1):
        extras.append(f"orientation ({orientation}: the pixels stay as they are stored, and are not turned)")
    if image.format == "PNG":
        for name, body in png_chunks(data):
            if not name:
                extras.append(f"{len(body):,} bytes after the image's end")
            elif name not in _PNG_STRUCTURE:
                extras.append(_PNG_NAMES.get(name, f"{name.decode('latin-1')} chunk"))
    elif image.format == "TIFF":
        tags = sorted(set(image.tag_v2) - _TIFF_STRUCTURE)
        extras += [_TIFF_NAMES.get(tag, f"{TiffTags.lookup(tag).name} tag") for tag in tags]
    elif data[_BMP_PROFILE] == b"DEBM":
        extras.append("ICC colour profile")
    return extras
