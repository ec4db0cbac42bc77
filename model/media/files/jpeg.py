"""JPEG files: finds each scan, and the spec that codes it."""

import re
import struct
from contextlib import suppress
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from ...coding import blocks_for, decode, encode_packet
from ...jpeg.format import BLOCK, FILE_START, LONGEST_CODE
from ...jpeg.spec import JpegComponent, JpegSpec, JpegTable
from ...kernel.bits import Integers
from ...spec_file import load_preset
from ...support.errors import InputError
from ...support.files import PathLike, read_bytes
from .reading import Reading, counted

JPEG_SUFFIXES = (".jpg", ".jpeg")

_DHT, _SOI, _EOI, _SOS, _DNL, _DRI = 0xC4, 0xD8, 0xD9, 0xDA, 0xDC, 0xDD
_SEQUENTIAL = (0xC0, 0xC1)
_SKIPPED = (*range(0xE0, 0xF0), 0xFE)
"""APPn and COM, whose length libjpeg lets be less than its own two bytes."""
_REFUSED = {
    0xC2: "progressive",
    0xC3: "lossless",
    0xC9: "arithmetic-coded",
    0xCA: "progressive and arithmetic-coded",
    0xCB: "lossless and arithmetic-coded",
    0xF7: "lossless (JPEG-LS)",
    **dict.fromkeys((0xC5, 0xC6, 0xC7, 0xCD, 0xCE, 0xCF, 0xDE), "hierarchical"),
}
_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd7\xff]")
"""One that starts a segment or ends the image."""


@dataclass(frozen=True)
class JpegScan:
    """One scan of a file: its bytes `data`, which start at `offset`, hold `count` coefficients coded with `spec`."""

    spec: JpegSpec
    data: bytes
    count: int
    offset: int

    def coefficients(self) -> Integers:
        """Raises `InputError` if the scan is damaged. Spare bytes before a restart marker are skipped."""
        try:
            return decode(self.spec, self.data, self.count).values
        except InputError as error:
            size = self.spec.restart_interval * len(self.spec.mcu) * BLOCK or self.count
            counts = [min(size, self.count - start) for start in range(0, min(self.count, size * len(self.data)), size)]
            parts = re.split(rb"\xff([\xd0-\xd7])", self.data)[: 2 * len(counts) - 1]
            if sum(counts) == self.count and parts[1::2] == [bytes([0xD0 + n % 8]) for n in range(len(counts) - 1)]:
                with suppress(InputError):
                    intervals = zip(parts[::2], counts, strict=True)
                    return np.concatenate([decode(self.spec, part, count).values for part, count in intervals])
            raise error


def read_jpeg(path: PathLike) -> list[JpegScan]:
    """The scans of a sequential, Huffman-coded JPEG file of 8-bit samples. Any other kind is refused by name."""
    return _parse(path, read_bytes(path))[0]


def read_scan(path: PathLike, data: bytes, choice: str | None) -> tuple[JpegSpec, Reading]:
    """The spec and the coefficients of the file's only scan, or of the one that `choice` numbers from 1."""
    scans, remarks = _parse(path, data)
    numbers = [str(number + 1) for number in range(len(scans))]
    if choice is None and len(scans) > 1:
        raise InputError(f"{path} has {len(scans)} scans: pick one with --scan, from 1 to {len(scans)}")
    if choice is not None and choice not in numbers:
        raise InputError(f"{path} has no scan {choice!r:.40}: it has {counted(len(scans), 'scan')}, counted from 1")
    scan = scans[numbers.index(choice or "1")]
    name = f"the scan from byte {scan.offset} up to byte {scan.offset + len(scan.data)}"
    try:
        values = scan.coefficients()
    except InputError as error:
        raise InputError(f"{path}, in {name}: {error}") from None
    remarks.insert(0, f"the values are the quantized coefficients of {name}")
    if encode_packet(scan.spec, values, blocks_for(scan.spec, len(values), None)).data != scan.data:
        remarks.append("it has spare bytes, or unusual padding or codes, so coding them again gives other bytes")
    return scan.spec, Reading(values, remarks)


def _parse(path: PathLike, data: bytes) -> tuple[list[JpegScan], list[str]]:
    try:
        return (parser := _Parser(data)).scans(), parser.remarks
    except InputError as error:
        raise InputError(f"cannot read {path} as JPEG: {error}") from None


@dataclass
class _Parser:
    data: bytes
    width: int = 0
    height: int = 0
    restart_interval: int = 0
    components: list[tuple[int, tuple[int, int]]] = field(default_factory=list)
    """Each one's identifier and sampling."""
    remarks: list[str] = field(default_factory=list)
    tables: dict[tuple[int, int], bytes] = field(default_factory=dict)
    """Counts and symbols, by class (0 for DC) and number."""

    def scans(self) -> list[JpegScan]:
        if not self.data.startswith(FILE_START):
            raise InputError("it does not start with the marker SOI")
        found: list[tuple[JpegSpec, bytes, int]] = []
        position = 2
        while (marker := _MARKER.search(self.data, position)) and marker[0][1] not in (_SOI, _EOI):
            code, start = marker[0][1], marker.end()
            position = start + int.from_bytes(self.data[start : start + 2], "big")
            position = max(position, start + 2) if code in _SKIPPED else position
            try:
                if not start + 2 <= position <= len(self.data):
                    raise InputError("its segment is cut short")
                segment = self.data[start + 2 : position]
                if code != _SOS:
                    self._read_segment(code, segment)
                    continue
                spec = self._spec(segment)
            except (InputError, struct.error, IndexError) as error:
                if found and sum(len(spec.components) for spec, _, _ in found) >= len(self.components):
                    break  # the picture is whole, and what follows is not JPEG
                cause = error if isinstance(error, InputError) else "its segment is too short for its contents"
                raise InputError(f"at the marker FF{code:02X} at byte {marker.start()}: {cause}") from None
            following = _MARKER.search(self.data, position)
            scan = self.data[position : following.start() if following else None].rstrip(b"\xff")
            found.append((spec, scan, position))
            position += len(scan)
        if not found:
            raise InputError("it has no scan")
        if not marker or marker[0][1] != _EOI:
            self.remarks.append("no marker EOI ends it")
        if marker and (rest := self.data[marker.start() :].removeprefix(b"\xff\xd9")):
            more = ", with another frame or picture" if FILE_START in rest else ""
            self.remarks.append(f"skipped the last {counted(len(rest), 'byte')}{more}")
        if not self.width or not self.height:
            raise InputError(f"its picture is {self.width} by {self.height}")
        return [JpegScan(spec, scan, self._count(spec), offset) for spec, scan, offset in found]

    def _read_segment(self, code: int, segment: bytes) -> None:
        if self.components and code in (*_SEQUENTIAL, *_REFUSED):
            raise InputError("it starts a second frame")
        if code in _REFUSED:
            raise InputError(f"the file is {_REFUSED[code]}, and only sequential Huffman-coded scans are taken")
        if code in _SEQUENTIAL:
            self._read_frame(segment)
        elif code == _DRI:
            (self.restart_interval,) = struct.unpack_from(">H", segment)
        elif code == _DNL and not self.height:
            (self.height,) = struct.unpack_from(">H", segment)
        elif code == _DHT:
            while segment:
                stop = 1 + LONGEST_CODE + sum(segment[1 : 1 + LONGEST_CODE])
                self.tables[divmod(segment[0], 16)], segment = segment[1:stop], segment[stop:]

    def _read_frame(self, segment: bytes) -> None:
        precision, self.height, self.width, components = struct.unpack_from(">BHHB", segment)
        if precision != 8:
            raise InputError(f"the file has {precision}-bit samples, and only 8-bit ones are taken")
        self.components = [(segment[6 + 3 * n], divmod(segment[7 + 3 * n], 16)) for n in range(components)]

    def _spec(self, header: bytes) -> JpegSpec:
        """Its tables are those that the scan uses, in the order of their numbers."""
        listed, unused = [], list(self.components)
        for n in range(header[0]):
            # Where components share an identifier, libjpeg takes them in order.
            component = next((each for each in unused if each[0] == header[1 + 2 * n]), None)
            if component is None:
                raise InputError(f"a scan has component {header[1 + 2 * n]}, which no frame header names")
            unused.remove(component)
            listed.append((component[1], divmod(header[2 + 2 * n], 16)))
        dc_numbers, ac_numbers = (sorted({numbers[kind] for _, numbers in listed}) for kind in range(2))
        return JpegSpec(
            restart_interval=self.restart_interval,
            components=tuple(
                JpegComponent(sampling=sampling, dc_table=dc_numbers.index(dc), ac_table=ac_numbers.index(ac))
                for sampling, (dc, ac) in listed
            ),
            dc_tables=tuple(self._table(0, number) for number in dc_numbers),
            ac_tables=tuple(self._table(1, number) for number in ac_numbers),
        )

    def _table(self, kind: int, number: int) -> JpegTable:
        if (kind, number) not in self.tables and number < 2:  # Motion JPEG leaves out the usual tables
            usual = cast(JpegSpec, load_preset("jpeg"))
            return (usual.dc_tables, usual.ac_tables)[kind][number]
        if (kind, number) not in self.tables:
            raise InputError(f"a scan uses {('DC', 'AC')[kind]} table {number}, which is not defined")
        table = self.tables[kind, number]
        return JpegTable(counts=tuple(table[:LONGEST_CODE]), symbols=tuple(table[LONGEST_CODE:]))

    def _count(self, spec: JpegSpec) -> int:
        """An interleaved scan covers whole MCUs, and a scan of one component that component's own blocks."""
        mcus = 1
        for axis, pixels in enumerate((self.width, self.height)):
            most = max(sampling[axis] for _, sampling in self.components)
            own = spec.components[0].sampling[axis] if len(spec.components) == 1 else 1
            mcus *= -(-pixels * own // (8 * most))
        return mcus * len(spec.mcu) * BLOCK
