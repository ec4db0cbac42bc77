"""Makes a JPEG file of a scan from the simulated `jpeg` encoder, and has Pillow open it.

    python jpeg_file.py PICTURE OUT.jpg

The colour transform, the DCT, the quantizer and the header are plain Python here: a camera has its own.
"""

import struct
import sys
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from bitmill.model import JpegSpec, load_spec
from bitmill.sim import encode_in_rtl

SOF, DHT, SOS, DQT = 0xC0, 0xC4, 0xDA, 0xDB
MCU_SIDE = 16
ZIGZAG = sorted(range(64), key=lambda at: (diagonal := at // 8 + at % 8, at // 8 if diagonal % 2 else at % 8))
STEPS = 4 + np.arange(64) // 3  # of the quantizer, in zigzag order
DCT = np.array([[np.cos((2 * x + 1) * u * np.pi / 16) / (2 if u else 8**0.5) for x in range(8)] for u in range(8)])


def coefficients(picture: Image.Image) -> NDArray[Any]:
    """In the order of a 4:2:0 scan: each MCU has four blocks of Y, then one each of Cb and Cr."""
    margins = (0, -picture.height % MCU_SIDE), (0, -picture.width % MCU_SIDE), (0, 0)
    pixels = np.pad(np.asarray(picture.convert("RGB").convert("YCbCr")), margins, "edge") - 128.0
    blocks = []
    for top in range(0, pixels.shape[0], MCU_SIDE):
        for left in range(0, pixels.shape[1], MCU_SIDE):
            mcu = pixels[top : top + MCU_SIDE, left : left + MCU_SIDE]
            blocks += [mcu[y : y + 8, x : x + 8, 0] for y in (0, 8) for x in (0, 8)]
            blocks += [mcu[..., channel].reshape(8, 2, 8, 2).mean(axis=(1, 3)) for channel in (1, 2)]
    transformed = (DCT @ np.array(blocks) @ DCT.T).reshape(-1, 64)
    return np.rint(transformed[:, ZIGZAG] / STEPS).astype(int).ravel()


def segment(marker: int, contents: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(contents) + 2) + contents


def header(spec: JpegSpec, width: int, height: int) -> bytes:
    """All that comes before the scan. Every component has the same quantizer."""
    frame = struct.pack(">BHHB", 8, height, width, len(spec.components))
    scan, tables = bytes([len(spec.components)]), b""
    for identifier, component in enumerate(spec.components, 1):
        frame += bytes([identifier, component.sampling[0] << 4 | component.sampling[1], 0])
        scan += bytes([identifier, component.dc_table << 4 | component.ac_table])
    for kind, of_kind in enumerate((spec.dc_tables, spec.ac_tables)):
        for number, table in enumerate(of_kind):
            tables += bytes([kind << 4 | number, *table.counts, *table.symbols])
    segments = {DQT: bytes([0, *STEPS]), SOF: frame, DHT: tables, SOS: scan + bytes([0, 63, 0])}
    return b"\xff\xd8" + b"".join(segment(*item) for item in segments.items())


def main(source: str, target: str) -> None:
    spec, picture = cast(JpegSpec, load_spec("jpeg")), Image.open(source).convert("RGB")
    scan = encode_in_rtl(spec, coefficients(picture))
    with open(target, "wb") as file:
        file.write(header(spec, *picture.size) + scan.data + b"\xff\xd9")

    error = np.abs(np.asarray(Image.open(target), float) - np.asarray(picture)).mean()
    print(f"{scan.symbols} coefficients became {len(scan.data)} bytes in {scan.clocks} clocks")
    print(f"Pillow reads {target} with a mean error of {error:.1f} in 255")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2])
