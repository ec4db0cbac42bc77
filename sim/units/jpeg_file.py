"""Coverage of the `jpeg` unit's file architecture."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product

import numpy as np

from ...model.jpeg.file_spec import JpegFileSpec
from ...model.jpeg.format import (
    BLOCK,
    LONGEST_CODE,
    MAX_COMPONENTS,
    MAX_DC_SIZE,
    MAX_MCU_BLOCKS,
    MAX_SAMPLING,
    OTHER_KINDS,
    RESTART_NUMBERS,
    TABLE_NUMBERS,
)
from ...model.jpeg.segments import FileError, Scan, SegmentReader, usual_tables
from ...model.jpeg.spec import JpegSpec
from ...model.spec import Role
from .contract import Bin, Checks, Packet
from .jpeg import JpegChecks

KINDS = ("DC", "AC")
FAULTS = (
    *(f"the file is {kind}," for kind in dict.fromkeys(OTHER_KINDS.values())),
    "12-bit samples",
    "height is not in its header",
    "width is 0",
    "the file has 0 components",
    "the file has 5 components",
    "a sampling is",
    "does not start with the marker SOI",
    "a second frame",
    "too short for its contents",
    "it is cut short",
    "ends before its first scan",
    "ends before a scan of each component",
    "a table is of kind",
    "a table has the number",
    "a table has 257 codes",
    "which is not defined",
    "a scan has 0 components",
    "a scan has 5 components",
    "which no frame header names",
    "is cut short at byte",
    "is damaged at byte",
)
"""Words from the model's message for each way in which a file can fail."""


def jpeg_checks(spec: JpegSpec | JpegFileSpec) -> Checks:
    return JpegFileChecks(spec) if isinstance(spec, JpegFileSpec) else JpegChecks(spec)


class JpegFileChecks(Checks):
    spec: JpegFileSpec  # pyright: ignore[reportIncompatibleVariableOverride]

    def goals(self, role: Role) -> Iterator[Bin]:
        groups = {
            "fault": FAULTS,
            "components": range(1, MAX_COMPONENTS + 1),
            "components in a scan": range(1, MAX_COMPONENTS + 1),
            "blocks across": range(1, MAX_SAMPLING + 1),
            "blocks down": range(1, MAX_SAMPLING + 1),
            "blocks in an MCU": (1, MAX_MCU_BLOCKS),
            "Huffman table": [f"{kind} {number}" for kind, number in product(KINDS, range(TABLE_NUMBERS))],
            "usual table": [f"{KINDS[kind]} {number}" for kind, number in usual_tables()],
            "code length": range(1, LONGEST_CODE + 1),
            "magnitude bits": range(MAX_DC_SIZE + 1),
            "quantization table": ("missing", "8-bit", "16-bit"),
            "later scan": ("new Huffman table", "new restart interval"),
            "restart number": range(RESTART_NUMBERS),
            "byte": ("stuffed",),
        }
        return ((group, name) for group, names in groups.items() for name in names)

    def hits(self, packet: Packet) -> Iterator[Bin]:
        problem = self.spec.read_file(packet.data)[1] or ""
        yield from (("fault", words) for words in FAULTS if words in problem)
        reader, values = SegmentReader(packet.data), packet.values
        earlier: list[tuple[dict[tuple[int, int], bytes], int]] = []
        with suppress(FileError):
            for scan in reader.picture_scans():
                if scan.count > len(values):  # only a scan that was decoded in full counts
                    return
                yield from _header_hits(reader, scan)
                yield from _code_hits(scan, values[: scan.count], packet.data[scan.offset : scan.stop])
                for tables, interval in earlier[-1:]:
                    if any(key in tables and tables[key] != reader.huffman[key] for key in scan.tables):
                        yield "later scan", "new Huffman table"
                    if interval != reader.restart_interval:
                        yield "later scan", "new restart interval"
                earlier.append((dict(reader.huffman), reader.restart_interval))
                values = values[scan.count :]

    def key_corners(self) -> Mapping[str, Sequence[object]]:
        """The port's width is all that there is to choose."""
        return {"coded_bits": (8, 24, 32, 64, 128)}


def _header_hits(reader: SegmentReader, scan: Scan) -> Iterator[Bin]:
    yield "components", len(reader.frame)
    yield "components in a scan", len(scan.components)
    yield "blocks in an MCU", len(scan.spec.mcu)
    for place, steps in zip(scan.components, scan.steps, strict=True):
        yield from zip(("blocks across", "blocks down"), reader.frame[place].sampling, strict=True)
        yield "quantization table", "16-bit" if max(steps) > 0xFF else "8-bit" if any(steps) else "missing"
    for kind, number in scan.tables:
        is_usual = reader.huffman[kind, number] is usual_tables().get((kind, number))
        yield "usual table" if is_usual else "Huffman table", f"{KINDS[kind]} {number}"


def _code_hits(scan: Scan, values: Sequence[int], data: bytes) -> Iterator[Bin]:
    spec = scan.spec
    for row, symbol in np.argwhere(spec.symbol_counts(np.array(values, np.int64))).tolist():
        table = spec.tables[row]
        lengths = np.repeat(np.arange(1, LONGEST_CODE + 1), table.counts)
        yield "code length", int(lengths[table.symbols.index(symbol)])
        yield "magnitude bits", symbol % 16
    if b"\xff\0" in data:
        yield "byte", "stuffed"
    if spec.restart_interval:
        markers = (len(values) - 1) // (spec.restart_interval * len(spec.mcu) * BLOCK)
        yield from (("restart number", number) for number in range(markers))
