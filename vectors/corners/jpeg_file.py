"""Corner cases of the `jpeg` unit's file architecture: whole files, sound, irregular and damaged."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from random import Random

import numpy as np

from ...model.coding import encode_packet
from ...model.jpeg.file_spec import JpegFileSpec
from ...model.jpeg.format import (
    AC_SYMBOLS,
    BLOCK,
    DC_SYMBOLS,
    DHT,
    DQT,
    DRI,
    END_OF_BLOCK,
    LONGEST_CODE,
    MARKER,
    OTHER_KINDS,
    SOF0,
    SOF1,
    SOS,
)
from ...model.jpeg.segments import Scan, SegmentReader
from ...model.jpeg.spec import JpegSpec, JpegTable
from ...model.packet import Blocks
from ..jpeg_segments import END, START, frame, huffman, quantization, raw_huffman, restarts, scan_header, segment
from .contract import Corners, Stream
from .jpeg import JpegCorners

APP1, COMMENT = 0xE1, 0xFE
USUAL_420 = (2, 2), (1, 1), (1, 1)
GREY = scan_header({1: 0x00})
COLOUR = scan_header({1: 0x00, 2: 0x11, 3: 0x11})
RANDOM_FILES, DAMAGED_FILES = 24, 150


def jpeg_corners(spec: JpegSpec | JpegFileSpec) -> Corners:
    return JpegFileCorners(spec) if isinstance(spec, JpegFileSpec) else JpegCorners(spec)


def table_of(lengths: Sequence[int], symbols: Sequence[int]) -> JpegTable:
    return JpegTable(counts=tuple(map(list(lengths).count, range(1, LONGEST_CODE + 1))), symbols=tuple(symbols))


SMALL_TABLES = huffman({0x00: table_of([1, 2, 3], [2, 0, 5]), 0x10: table_of([1, 2, 9], [0x01, END_OF_BLOCK, 0x32])})
ONE_BLOCK = SMALL_TABLES, frame(8, 8), GREY


def random_table(rng: Random, usable: Sequence[int]) -> JpegTable:
    """A few symbols, with codes of any lengths. Any block can be ended."""
    symbols = sorted({END_OF_BLOCK, *rng.sample(usable, rng.randint(1, 11))})
    lengths = sorted(rng.randint(min(n + 1, 5), rng.choice((8, LONGEST_CODE))) for n in range(len(symbols)))
    lengths = [max(length, min(n + 1, 5) + (n > 3) * 2) for n, length in enumerate(lengths)]
    return table_of(lengths, rng.sample(symbols, len(symbols)))


def _nth_scan(data: bytes, number: int) -> Scan:
    return next(islice(SegmentReader(data).scans(), number, None))


def file_of(rng: Random, *parts: bytes, values: Sequence[int] | None = None) -> bytes:
    """The parts between SOI and EOI, with a scan behind each SOS: of `values`, or else of drawn ones."""
    data, scans = START, 0
    for part in parts:
        data += part
        if part.startswith(bytes([MARKER, SOS])):
            scan = _nth_scan(data, scans)
            drawn = JpegCorners(scan.spec).draw(rng, scan.count, 0) if values is None else values
            data += encode_packet(scan.spec, np.array(drawn, np.int64), Blocks.of([(scan.count, 0)])).data
            scans += 1
    return data + END


class JpegFileCorners(Corners):
    """Its packets are all there is: those that every other unit gets are made of symbols and commands."""

    def __init__(self, spec: JpegFileSpec) -> None:
        self.spec = spec

    def draw(self, rng: Random, count: int, parameter: int) -> list[int]:
        raise NotImplementedError(f"{self.spec.title} takes files, not values")

    def directed(self, rng: Random) -> Iterator[Stream]:
        kinds = self._sound, self._irregular, self._bad_headers, self._bad_tables, self._bad_scans
        return _streams(file for kind in kinds for file in kind(rng))

    def crossed(self, rng: Random) -> Iterator[Stream]:
        return _streams(self._random_files(rng))

    def long(self, rng: Random) -> Iterator[Stream]:
        """Each of the counters goes past 8 bits, and that of a segment's bytes past 15."""
        comment = segment(COMMENT, rng.randbytes(0xFFFD))
        wide = file_of(rng, comment, restarts(257), frame(8 * 300 + 1, 9), GREY)
        tall = file_of(rng, *ONE_BLOCK[:1], frame(1, 8 * 260, [(4, 4)]), GREY)
        return _streams([("a wide picture behind the longest comment", wide), ("a tall picture", tall)])

    def _sound(self, rng: Random) -> Iterator[tuple[str, bytes]]:
        steps = quantization(rng, 0, 1, 0x12, 3)
        yield "typical", file_of(rng, steps, frame(32, 32, USUAL_420), COLOUR)
        yield "one block", file_of(rng, *ONE_BLOCK)
        yield "no tables at all", file_of(rng, frame(1, 1), GREY, values=[0] * BLOCK)
        dc = table_of(range(5, LONGEST_CODE + 1), DC_SYMBOLS)
        ac = table_of([*range(1, LONGEST_CODE + 1)], [*range(1, 11), 0x11, 0x21, 0x31, 0xE1, 0xF0, END_OF_BLOCK])
        block = [*(-1 << size >> 1 for size in range(1, 11)), 0, 1, 0, 0, -1, 0, 0, 0, 1, *[0] * 30, 1, *[0] * 13]
        rising = [value for size in DC_SYMBOLS for value in ((1 << size) - 1 >> 1 << 1 | 1, *block)]
        yield (
            "codes of every length",
            file_of(rng, huffman({0x00: dc, 0x10: ac}), frame(8 * len(DC_SYMBOLS), 8), GREY, values=rising),
        )
        unusable = sorted(set(range(256)) - set(AC_SYMBOLS))
        full = huffman({0x10: table_of([8] * 2 + [9] * 254, [*unusable, *AC_SYMBOLS])})
        yield "a table of 256 symbols", file_of(rng, full, frame(9, 8), GREY)
        yield "ones to stuff", file_of(rng, frame(8, 8), GREY, values=[1023] * BLOCK)
        for numbers, samplings in (
            ((0x01, 0x12, 0x23, 0x30), [(1, 3), (4, 1), (1, 1), (2, 1)]),
            ((0x22, 0x33), [(3, 2), (1, 4)]),
        ):
            tables = {
                kind << 4 | n: random_table(rng, (DC_SYMBOLS, AC_SYMBOLS)[kind]) for kind in (0, 1) for n in range(4)
            }
            header = scan_header(dict(enumerate(numbers, 1)))
            parts = steps, huffman(tables), frame(7, 20, samplings, SOF1), header
            yield f"{len(samplings)} components in an MCU of ten blocks", file_of(rng, *parts)
        other = huffman({0x00: random_table(rng, DC_SYMBOLS), 0x10: random_table(rng, AC_SYMBOLS)})
        first = steps, SMALL_TABLES, frame(11, 17, [(3, 1), (1, 2), (2, 1), (1, 1)]), scan_header({4: 0x00, 2: 0x00})
        later = other, quantization(rng, 0), restarts(1), GREY, restarts(0), scan_header({3: 0x01})
        yield "three scans, with tables and restarts that change", file_of(rng, *first, *later)
        yield "each restart number", file_of(rng, SMALL_TABLES, restarts(1), frame(17, 25), GREY)
        yield "restarts inside rows", file_of(rng, SMALL_TABLES, restarts(3), frame(16, 25), GREY)

    def _irregular(self, rng: Random) -> Iterator[tuple[str, bytes]]:
        plain = file_of(rng, *ONE_BLOCK)
        for extra in range(4):
            yield f"{extra} bytes in place of EOI", plain[:-2] + rng.randbytes(extra)
        yield "another file behind it", plain + plain
        for name, part in {
            "a thumbnail": segment(APP1, plain),
            "a segment of length 0": bytes([MARKER, APP1, 0, 0]),
            "empty DHT and DQT": segment(DHT, []) + segment(DQT, []),
            "bytes between segments": bytes.fromhex("55 ff00 ff01 ffd3 ffff00 ffff"),
            "a DRI with more bytes": segment(DRI, [0, 0, 9]),
            "a bad table that is replaced": raw_huffman(0x00, [1, 1, 1], [0, 1, 1]),
            "a bad table that is not used": raw_huffman(0x13, [1] * 200, range(200)),
        }.items():
            yield name, plain[:2] + part + plain[2:]
        same = segment(SOF0, [8, 0, 8, 0, 8, 2, 7, 0x11, 0, 7, 0x21, 0]), segment(SOS, [2, 7, 0x00, 7, 0x11])
        yield "two components with one identifier", file_of(rng, SMALL_TABLES, *same)
        restarting = file_of(rng, SMALL_TABLES, restarts(1), frame(16, 8), GREY)
        for spare in ("ffff", "00", "ffff00", "12ff0034" * 4):
            yield f"[{spare}] before a restart", restarting.replace(b"\xff\xd0", bytes.fromhex(f"{spare}ffd0"))

    def _bad_headers(self, rng: Random) -> Iterator[tuple[str, bytes]]:
        plain = file_of(rng, *ONE_BLOCK)
        yield "no SOI", plain[2:]
        yield "not JPEG", b"GIF89a"
        for size in (0, 1, 2, 3, 4, 5, 6, 20, 25, 50, 52, 58, 63, 67):
            yield f"cut to {size} bytes", plain[:size]
        for code, kind in OTHER_KINDS.items():
            yield f"FF{code:02X}: {kind}", START + frame(8, 8, code=code) + GREY
        grey, colour = frame(8, 8), frame(8, 8, [(3, 3), (1, 1), (1, 1)])
        for name, parts in {
            "12-bit samples": segment(SOF1, [12, 0, 8, 0, 8, 1, 1, 0x11, 0]),
            "no height": frame(8, 0),
            "no width": frame(0, 8),
            "no components": frame(8, 8, []),
            "five components": frame(8, 8, [(1, 1)] * 5),
            **{f"a sampling of {a}x{b}": frame(8, 8, [(a, b)]) for a, b in ((0, 1), (1, 0), (5, 1), (1, 9))},
            "quantization table 4": segment(SOF0, [8, 0, 8, 0, 8, 1, 1, 0x11, 4]),
            "a short SOF": segment(SOF0, [8, 0, 8, 0, 8, 1, 1, 0x11]),
            "a short DRI": segment(DRI, [1]),
            "two frames": grey + grey,
            "a second SOI": grey + START,
            "no scan": grey + END,
            "a scan before the frame": GREY,
            "a scan of no components": grey + scan_header({}),
            "a scan of five components": grey + scan_header(dict.fromkeys(range(5), 0)),
            "a scan of an unknown component": grey + scan_header({2: 0}),
            "a component twice in a scan": SMALL_TABLES + grey + segment(SOS, [2, 1, 0, 1, 0]),
            "an MCU of eleven blocks": SMALL_TABLES + colour + scan_header({1: 0, 2: 0, 3: 0}),
        }.items():
            yield name, START + parts + bytes(5)
        first_scan = file_of(rng, SMALL_TABLES, frame(8, 8, [(1, 1)] * 2), GREY)
        yield "a component with no scan", first_scan
        yield "a progressive frame behind a scan", first_scan[:-2] + frame(8, 8, code=0xC2)

    def _bad_tables(self, rng: Random) -> Iterator[tuple[str, bytes]]:
        for name, table in {
            "an over-subscribed table": raw_huffman(0x00, [1, 1, 1], [0, 1, 2]),
            "a table over-subscribed by the least": raw_huffman(0x10, [1, 1, LONGEST_CODE], [0, 1, 2]),
            "a table with no codes": raw_huffman(0x00, [], []),
            "a symbol twice": raw_huffman(0x10, [2, 2, 3], [0, 0x21, 0x21]),
            "no usable DC symbol": raw_huffman(0x00, [1, 2], [12, 0x10]),
            "no usable AC symbol": raw_huffman(0x10, [1, 2], [0x0B, 0x10]),
            "257 codes": raw_huffman(0x10, [10] * 200 + [11] * 57, [0] * 9),
            "a table short of symbols": raw_huffman(0x00, [1, 2], [0]),
            "a table short of counts": segment(DHT, [0x00, 1, 0]),
            "Huffman table 4": raw_huffman(0x04, [1], [0]),
            "a table of class 2": raw_huffman(0x20, [1], [0]),
            "quantization table 4 defined": quantization(rng, 4),
            "a precision of 2": quantization(rng, 0x20),
            "a short quantization table": segment(DQT, [0, 1, 2, 3]),
        }.items():
            yield name, START + SMALL_TABLES + table + frame(8, 8) + GREY + bytes(40) + END
        for numbers in (0x20, 0x03, 0x40, 0x08):
            yield f"tables {numbers:02x}, not defined", START + SMALL_TABLES + frame(8, 8) + scan_header({1: numbers})

    def _bad_scans(self, rng: Random) -> Iterator[tuple[str, bytes]]:
        dc = raw_huffman(0x00, [2, 2, 2], [0, 11, 12])
        ac = raw_huffman(0x10, [2, 2, 2, LONGEST_CODE], [END_OF_BLOCK, 0xF1, 0x0F, 0x01])
        for name, scan in {
            "no DC code": "ff00ff00",
            "no AC code, by its last bit": "30004000",
            "a DC size of 12": "800000",
            "an AC size of 15": "200000",
            "a run past the block's end": "124900",
            "a DC value out of range": "7ff8ff00f000",
            "a marker where bits are needed": "12ffd9",
            "fill before a stuffed zero": "12ffff00",
            "no scan data": "",
            "cut in a code": "30",
            "cut in a magnitude": "7f",
            "cut behind FF": "7fff",
        }.items():
            yield name, START + dc + ac + frame(0xFFFF, 0xFFFF) + GREY + bytes.fromhex(scan)
        before, _, after = file_of(rng, SMALL_TABLES, restarts(1), frame(16, 8), GREY).partition(b"\xff\xd0")
        for between in ("ffd1", "ffd8", "ffff00ffd1", ""):
            yield f"[{between}] at a restart", before + bytes.fromhex(between) + after
        for ending in ("", "00", "ff", "ffd0"):
            yield f"ends with [{ending}] at a restart", before + bytes.fromhex(ending)

    def _random_files(self, rng: Random) -> Iterator[tuple[str, bytes]]:
        """Sound files of any shape; one of them cut at every byte; and others with a byte or two changed."""
        files = [self._random_file(rng) for _ in range(RANDOM_FILES)]
        yield from ((f"random file {number}", data) for number, data in enumerate(files))
        parts = quantization(rng, 0), SMALL_TABLES, restarts(1), frame(9, 8, [(1, 1)] * 2), GREY, scan_header({2: 0})
        whole = file_of(rng, *parts)
        yield from ((f"two scans cut to {size} bytes", whole[:size]) for size in range(len(whole)))
        for _ in range(DAMAGED_FILES):
            data = bytearray(rng.choice(files))
            places = sorted(rng.sample(range(len(data)), rng.randint(1, 2)))
            for place in places:
                data[place] = rng.choice((0, MARKER, data[place] ^ 1 << rng.randrange(8), rng.randrange(256)))
            yield f"a random file with bytes {places} changed", bytes(data)

    def _random_file(self, rng: Random) -> bytes:
        samplings = [(rng.choice((1, 1, 2, 3, 4)), rng.choice((1, 1, 2, 3, 4))) for _ in range(rng.randint(1, 4))]
        parts = [frame(rng.randint(1, 36), rng.randint(1, 26), samplings), quantization(rng, rng.choice((0, 1, 0x12)))]
        waiting = rng.sample(range(len(samplings)), len(samplings))
        while waiting:
            members = [waiting.pop()]
            while waiting and rng.random() < 0.7 and sum(np.prod(samplings[n]) for n in (*members, waiting[-1])) <= 10:
                members.append(waiting.pop())
            dc, ac = rng.randrange(4), rng.randrange(4)
            tables = huffman({dc: random_table(rng, DC_SYMBOLS), 0x10 | ac: random_table(rng, AC_SYMBOLS)})
            header = scan_header({n + 1: rng.choice((dc, dc, 1)) << 4 | rng.choice((ac, ac, ac, 0)) for n in members})
            parts += [tables, restarts(rng.choice((0, 0, 1, 2, 5))), header]
        return file_of(rng, *parts)


def _streams(files: Iterable[tuple[str, bytes]]) -> Iterator[Stream]:
    return (Stream(name, data, Blocks.of([(0, 0)])) for name, data in files)
