"""The `jpeg` unit's file architecture: a decoder whose packet is a whole file, with its size and its tables."""

from typing import Literal

import numpy as np

from ..kernel.bits import Integers, to_words
from ..packet import Decoded, Status
from ..spec import FileSpec
from .format import BLOCK, COEFFICIENTS, MAX_COMPONENTS
from .segments import FileError, SegmentReader

FACTOR_BITS = 3
SIDE_PORTS = {
    "step": 16,
    "width": 16,
    "height": 16,
    "sampling": 2 * FACTOR_BITS * MAX_COMPONENTS,
    "scan": MAX_COMPONENTS,
    "component": 2,
}


class JpegFileSpec(FileSpec):
    """A decoder for any baseline file. It gives each scan's coefficients in turn, as that scan's `JpegSpec` would."""

    unit = "jpeg"

    architecture: Literal["file"] = "file"

    @property
    def value_range(self) -> range:
        return COEFFICIENTS

    @property
    def side_ports(self) -> dict[str, int]:
        return SIDE_PORTS

    def read_file(self, data: bytes, most: int | None = None) -> tuple[Decoded, str | None]:
        words = to_words(data, self.bit_order)
        pieces: list[Integers] = [np.zeros(0, np.int16)]
        scans = SegmentReader(data).picture_scans()
        done = position = 0
        try:
            while done != most and (scan := next(scans, None)):
                count = scan.count if most is None else min(scan.count, most - done)
                values, reached, status, place = scan.spec.read_scan(words, 8 * scan.offset, 8 * len(data), count)
                pieces.append(values)
                done += len(values)
                position = reached if len(values) else position
                if status != Status.OK:
                    fault = "is cut short" if status == Status.TRUNCATED else "is damaged"
                    raise FileError(f"the scan at byte {scan.offset} {fault} at byte {reached // 8} ({place})", status)
        except FileError as error:
            return Decoded(np.concatenate(pieces), position, error.status), str(error)
        return Decoded(np.concatenate(pieces), position), None

    def side_values(self, data: bytes, count: int) -> dict[str, Integers]:
        columns: dict[str, Integers] = {name: np.zeros(count, np.int64) for name in SIDE_PORTS}
        reader = SegmentReader(data)
        scans = reader.scans()
        start = 0
        while start < count:
            scan = next(scans)
            part = slice(start, min(start + scan.count, count))
            members = [block.component for block in scan.spec.mcu]
            of_an_mcu = {
                "step": [step for member in members for step in scan.steps[member]],
                "width": reader.width,
                "height": reader.height,
                "sampling": sampling_port(reader),
                "scan": sum(1 << place for place in scan.components),
                "component": np.repeat([scan.components[member] for member in members], BLOCK),
            }
            for name, values in of_an_mcu.items():
                columns[name][part] = np.resize(values, part.stop - start) if np.ndim(values) else values
            start = part.stop
        return columns


def sampling_port(reader: SegmentReader) -> int:
    """Two octal digits for each component, the first lowest: its blocks across an MCU, and down."""
    factors = (across << FACTOR_BITS | down for across, down in (component.sampling for component in reader.frame))
    return sum(pair << 2 * FACTOR_BITS * place for place, pair in enumerate(factors))
