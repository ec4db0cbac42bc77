"""JPEG files: finds each scan, and the spec that codes it."""

from dataclasses import dataclass

from ...coding import blocks_for, encode_packet
from ...jpeg.format import EOI, FILE_START, MARKER
from ...jpeg.segments import FileError, SegmentReader
from ...jpeg.spec import JpegSpec
from ...kernel.bits import Integers, to_words
from ...packet import Status
from ...support.errors import InputError
from ...support.files import PathLike, read_bytes
from .reading import Reading, counted

JPEG_SUFFIXES = (".jpg", ".jpeg")
_END = bytes([MARKER, EOI])


@dataclass(frozen=True)
class JpegScan:
    """One scan of a file: its bytes `data`, which start at `offset`, hold `count` coefficients coded with `spec`."""

    spec: JpegSpec
    data: bytes
    count: int
    offset: int

    def coefficients(self) -> Integers:
        """Raises `InputError` if the scan is damaged. Spare bytes before a restart marker are skipped."""
        values, position, status, place = self.spec.read_scan(to_words(self.data), 0, 8 * len(self.data), self.count)
        if status != Status.OK:
            fault = "truncated: it ends in" if status == Status.TRUNCATED else "damaged: invalid code at"
            raise InputError(f"the stream is {fault} symbol {len(values)} of {self.count}, bit {position} ({place})")
        return values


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
    """The scans, and remarks on what follows the last."""
    reader, scans, stop = SegmentReader(data, late_height=True), [], 0
    try:
        for scan in reader.scans():
            stop = scan.stop
            scans.append(JpegScan(scan.spec, data[scan.offset : stop].rstrip(b"\xff"), scan.count, scan.offset))
    except FileError as error:
        if not reader.is_whole:
            raise InputError(f"cannot read {path} as JPEG: {error}") from None
    rest = data[max(reader.marker_offset, stop) :]
    remarks = [] if rest.startswith(_END) else ["no marker EOI ends it"]
    if rest := rest.removeprefix(_END):
        more = ", with another frame or picture" if FILE_START in rest else ""
        remarks.append(f"skipped the last {counted(len(rest), 'byte')}{more}")
    return scans, remarks
