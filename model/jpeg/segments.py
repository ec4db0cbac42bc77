"""The segments of a JPEG file: annex B of ITU-T T.81, with libjpeg's tolerance for irregular files.

`design`, the reference and the fast model all read a file with this. It checks each byte as it comes, as the RTL does,
so a file that is both damaged and cut ends with the same status in both.
"""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

from ..packet import Status
from ..support.errors import InputError
from .format import (
    BLOCK,
    DHT,
    DNL,
    DQT,
    DRI,
    EOI,
    LONGEST_CODE,
    MARKER,
    MAX_COMPONENTS,
    MAX_SAMPLING,
    MAX_TABLE_SYMBOLS,
    OTHER_KINDS,
    SOF0,
    SOF1,
    SOI,
    SOS,
    TABLE_NUMBERS,
)
from .spec import JpegComponent, JpegSpec, JpegTable

_SEGMENT_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd7\xff]")
"""One that starts a segment, or ends the picture. Whatever stands between a segment and the next is skipped."""


class FileError(InputError):
    """Why a file cannot be decoded, with the `status` that ends its packet."""

    def __init__(self, message: str, status: Status = Status.INVALID_CODE) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class FrameComponent:
    identifier: int
    sampling: tuple[int, int]
    quantization: int
    """The number of its table."""


@dataclass(frozen=True)
class Scan:
    """`spec` codes its `count` coefficients, in the file's bytes from `offset` up to `stop`."""

    spec: JpegSpec
    count: int
    offset: int
    stop: int
    components: tuple[int, ...]
    """Their places in the frame, in the scan's order."""
    tables: frozenset[tuple[int, int]]
    """The Huffman tables that it uses, by class (0 for DC) and number."""
    steps: tuple[tuple[int, ...], ...]
    """Each one's quantization table in zigzag order, or zeros if the file has given none."""


@cache
def usual_tables() -> dict[tuple[int, int], bytes]:
    """Those of annex K.3, which Motion JPEG leaves out: counts and symbols, by class (0 for DC) and number."""
    preset = tomllib.loads((Path(__file__).parents[1] / "presets" / "jpeg.toml").read_text("utf-8"))
    return {
        (kind, number): bytes(table["counts"] + table["symbols"])
        for kind, key in enumerate(("dc_tables", "ac_tables"))
        for number, table in enumerate(preset[key])
    }


class SegmentReader:
    """Reads a file's segments in order. A height that follows the first scan, in DNL, needs `late_height`."""

    def __init__(self, data: bytes, *, late_height: bool = False) -> None:
        self.data = data
        self.late_height = late_height
        self.position = 0
        self.marker_offset = 0
        """Where the latest segment starts."""
        self.left = 0
        """The bytes of this segment that are still to come."""
        self.width = self.height = self.restart_interval = 0
        self.frame: list[FrameComponent] = []
        self.scanned: set[int] = set()
        self.huffman = dict(usual_tables())
        self.quantization = [(0,) * BLOCK] * TABLE_NUMBERS

    @property
    def is_whole(self) -> bool:
        """Whether every component has had a scan."""
        return 0 < len(self.scanned) == len(self.frame)

    def scans(self) -> Iterator[Scan]:
        """Goes on until a `FileError`, which after a whole picture need not be a fault: EOI raises one too."""
        self.left = 2
        if self._byte() != MARKER or self._byte() != SOI:
            raise FileError("it does not start with the marker SOI")
        while marker := _SEGMENT_MARKER.search(self.data, self.position):
            code = marker[0][1]
            self.marker_offset, self.position = marker.span()
            try:
                scan = self._segment(code)
            except InputError as error:
                status = error.status if isinstance(error, FileError) else Status.INVALID_CODE
                raise FileError(f"at the marker FF{code:02X} at byte {marker.start()}: {error}", status) from None
            if scan:
                yield scan
        raise self._early_end()

    def picture_scans(self) -> Iterator[Scan]:
        """Up to the one that makes the picture whole. What follows it is not read, not even EOI."""
        for scan in self.scans():
            yield scan
            if self.is_whole:
                return

    def _early_end(self) -> FileError:
        lacking = "a scan of each component" if self.scanned else "its first scan"
        return FileError(f"it ends before {lacking}", Status.TRUNCATED)

    def _byte(self) -> int:
        if not self.left:
            raise FileError("its segment is too short for its contents")
        if self.position == len(self.data):
            raise FileError("it is cut short", Status.TRUNCATED)
        self.position += 1
        self.left -= 1
        return self.data[self.position - 1]

    def _word(self) -> int:
        return self._byte() << 8 | self._byte()

    def _skip_rest(self) -> None:
        if self.position + self.left > len(self.data):
            raise FileError("it is cut short", Status.TRUNCATED)
        self.position += self.left

    def _segment(self, code: int) -> Scan | None:
        if code in OTHER_KINDS:
            problem = f"the file is {OTHER_KINDS[code]}, and only sequential Huffman-coded scans are taken"
            raise FileError(problem, Status.UNSUPPORTED)
        if code == EOI:
            raise self._early_end()
        if code == SOI or (code in (SOF0, SOF1) and self.frame):
            raise FileError("it starts a second frame")
        self.left = 2
        self.left = max(self._word() - 2, 0)  # a length counts its own two bytes, but some writers give 0
        if code == SOS:
            return self._read_scan_header()
        if code in (SOF0, SOF1):
            self._read_frame()
        elif code == DRI:
            self.restart_interval = self._word()
        while code == DHT and self.left:
            self._read_huffman_table()
        while code == DQT and self.left:
            self._read_quantization_table()
        self._skip_rest()
        return None

    def _read_frame(self) -> None:
        if (precision := self._byte()) != 8:
            raise FileError(f"the file has {precision}-bit samples, and only 8-bit ones are taken", Status.UNSUPPORTED)
        self.height = self._word()
        if not self.height and not self.late_height:
            raise FileError("the picture's height is not in its header: `design jpeg` reads it", Status.UNSUPPORTED)
        self.width = self._word()
        if not self.width:
            raise FileError("the picture's width is 0")
        if not 1 <= (count := self._byte()) <= MAX_COMPONENTS:
            status = Status.UNSUPPORTED if count else Status.INVALID_CODE
            raise FileError(f"the file has {count} components, and 1 to {MAX_COMPONENTS} are taken", status)
        for _ in range(count):
            identifier = self._byte()
            sampling = divmod(self._byte(), 16)
            if not all(1 <= factor <= MAX_SAMPLING for factor in sampling):
                raise FileError(f"a sampling is {sampling[0]}x{sampling[1]}, and factors are 1 to {MAX_SAMPLING}")
            self.frame.append(FrameComponent(identifier, sampling, _table_number(self._byte())))

    def _table_heading(self) -> tuple[int, int]:
        """A Huffman table's class or a quantization table's precision, and its number."""
        kind, number = divmod(self._byte(), 16)
        if kind > 1:
            raise FileError(f"a table is of kind {kind}, and the kinds are 0 and 1")
        return kind, _table_number(number)

    def _read_huffman_table(self) -> None:
        """As in libjpeg, its codes are judged only if a scan uses it."""
        heading = self._table_heading()
        counts = bytes(self._byte() for _ in range(LONGEST_CODE))
        if sum(counts) > MAX_TABLE_SYMBOLS:
            raise FileError(f"a table has {sum(counts)} codes, and there are {MAX_TABLE_SYMBOLS} symbols")
        self.huffman[heading] = counts + bytes(self._byte() for _ in range(sum(counts)))

    def _read_quantization_table(self) -> None:
        is_wide, number = self._table_heading()
        self.quantization[number] = tuple(self._word() if is_wide else self._byte() for _ in range(BLOCK))

    def _read_scan_header(self) -> Scan:
        if not 1 <= (count := self._byte()) <= MAX_COMPONENTS:
            raise FileError(f"a scan has {count} components, and may have 1 to {MAX_COMPONENTS}")
        listed: dict[int, tuple[int, int]] = {}
        for _ in range(count):
            identifier = self._byte()
            # Where components share an identifier, libjpeg takes them in order.
            places = [n for n, each in enumerate(self.frame) if each.identifier == identifier and n not in listed]
            if not places:
                raise FileError(f"a scan has component {identifier}, which no frame header names")
            listed[places[0]] = divmod(self._byte(), 16)
            self._spec(listed)  # which refuses bad tables and large MCUs, as soon as they are named
        self._skip_rest()
        spec = self._spec(listed)
        following = _SEGMENT_MARKER.search(self.data, self.position)
        if not self.height:
            self._read_late_height(following)
        self.scanned |= set(listed)
        steps = tuple(self.quantization[self.frame[place].quantization] for place in listed)
        stop = following.start() if following else len(self.data)
        tables = frozenset(table for numbers in listed.values() for table in enumerate(numbers))
        return Scan(spec, self._count(spec), self.position, stop, tuple(listed), tables, steps)

    def _read_late_height(self, marker: re.Match[bytes] | None) -> None:
        if marker and marker[0][1] == DNL:
            self.height = int.from_bytes(self.data[marker.end() + 2 : marker.end() + 4], "big")
        if not self.height:
            raise FileError("the picture's height is 0")

    def _spec(self, listed: dict[int, tuple[int, int]]) -> JpegSpec:
        """Its tables are those that the scan uses, in the order of their numbers."""
        dc_numbers, ac_numbers = (sorted({numbers[kind] for numbers in listed.values()}) for kind in range(2))
        return JpegSpec(
            restart_interval=self.restart_interval,
            components=tuple(
                JpegComponent(
                    sampling=self.frame[place].sampling, dc_table=dc_numbers.index(dc), ac_table=ac_numbers.index(ac)
                )
                for place, (dc, ac) in listed.items()
            ),
            dc_tables=tuple(self._table(0, number) for number in dc_numbers),
            ac_tables=tuple(self._table(1, number) for number in ac_numbers),
        )

    def _table(self, kind: int, number: int) -> JpegTable:
        if (table := self.huffman.get((kind, number))) is None:
            raise FileError(f"a scan uses {('DC', 'AC')[kind]} table {number}, which is not defined")
        return _checked_table(table)

    def _count(self, spec: JpegSpec) -> int:
        """An interleaved scan covers whole MCUs, and a scan of one component that component's own blocks."""
        mcus = 1
        for axis, pixels in enumerate((self.width, self.height)):
            most = max(component.sampling[axis] for component in self.frame)
            own = spec.components[0].sampling[axis] if len(spec.components) == 1 else 1
            mcus *= -(-pixels * own // (8 * most))
        return mcus * len(spec.mcu) * BLOCK


def _table_number(number: int) -> int:
    if number >= TABLE_NUMBERS:
        raise FileError(f"a table has the number {number}, and the last is {TABLE_NUMBERS - 1}")
    return number


@lru_cache(maxsize=32)
def _checked_table(table: bytes) -> JpegTable:
    return JpegTable(counts=tuple(table[:LONGEST_CODE]), symbols=tuple(table[LONGEST_CODE:]))
