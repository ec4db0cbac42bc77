"""The `jpeg` unit, a coefficient at a time: annex C and sections F.1.2 and F.2.2 of ITU-T T.81.

A codeword and its magnitude belong to the first coefficient that they stand for, and are its step's `bits`. The stream
moves in whole bytes: a step's code is the bytes, stuffing included, that its bits are the first to reach.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, groupby, islice, repeat, tee
from typing import NamedTuple

from ..codes.reference import PrefixCode
from ..spec import Spec
from ..steps import Commands, Reader, Step, StreamError, Writer, binary, parameters, require
from .format import (
    AC_SYMBOLS,
    BLOCK,
    COEFFICIENTS,
    DC_SYMBOLS,
    END_OF_BLOCK,
    FIRST_RESTART,
    MARKER,
    MAX_AC_SIZE,
    MAX_DC_SIZE,
    RESTART_NUMBERS,
    SIXTEEN_ZEROS,
)
from .segments import FileError, SegmentReader
from .spec import JpegSpec, JpegTable


class Coefficient(NamedTuple):
    place: int
    """In the packet."""
    value: int
    bits: str


def encode(spec: JpegSpec, values: Iterable[int], commands: Commands, stream: Writer) -> Iterator[Step]:
    for number, interval in groupby(coded(spec, values), lambda coefficient: interval_of(spec, coefficient.place)):
        if number:
            stream.number(MARKER << 8 | restart_code(number), 16)
            stream.end_header()
        coefficients, ahead = tee(interval)  # a byte is filled by the coefficients that follow, and at last by ones
        padded = chain((bit for coefficient in ahead for bit in coefficient.bits), repeat("1"))
        reached, sent = 0, 0
        for index, value, bits in coefficients:
            reached += len(bits)
            while sent < reached:
                stream.bits(stuffed("".join(islice(padded, 8))))
                sent += 8
            yield step(spec, stream, index, value, bits)


def coded(spec: JpegSpec, values: Iterable[int]) -> Iterator[Coefficient]:
    """Up to the first that has no code."""
    tables = [make_code(table) for table in spec.tables]
    predictions = [0] * len(spec.components)
    rest, start = iter(values), 0
    while block := list(islice(rest, BLOCK)):
        if starts_interval(spec, start):
            predictions = [0] * len(spec.components)
        component, dc_row, ac_row = spec.mcu[start // BLOCK % len(spec.mcu)]
        dc = write_symbol(tables[dc_row], 0, block[0] - predictions[component], MAX_DC_SIZE)
        codes = [dc, *write_ac(tables[ac_row], block[1:])] if dc else []
        for place, bits in enumerate(codes):
            yield Coefficient(start + place, block[place], bits)
        if len(codes) < len(block):
            return
        predictions[component] = block[0]
        start += BLOCK


def decode(spec: Spec, commands: Commands, stream: Reader) -> Iterator[Step]:
    if not isinstance(spec, JpegSpec):
        return islice(decode_file(stream), sum(count for count, _ in commands))
    return decode_scan(spec, commands, stream, skips_spare=False)


def decode_file(stream: Reader) -> Iterator[Step]:
    """The segments before a scan are the header of its first step."""
    bits = stream.rest()
    data = int(bits or "0", 2).to_bytes(len(bits) // 8)
    try:
        for scan in SegmentReader(data).picture_scans():
            stream.bits(8 * scan.offset - stream.position)
            stream.end_header()
            for found in decode_scan(scan.spec, [(scan.count, 0)], stream, skips_spare=True):
                place = scan.components[int(found.state["component"])]
                yield replace(found, state={**found.state, "component": place})
    except FileError as error:
        raise StreamError(error.status) from None


def decode_scan(spec: JpegSpec, commands: Commands, stream: Reader, *, skips_spare: bool) -> Iterator[Step]:
    tables = [make_code(table) for table in spec.tables]
    predictions, data = [0] * len(spec.components), Unstuffer(stream)
    waiting: list[int] = []
    for index, _ in enumerate(parameters(commands)):
        if starts_interval(spec, index):
            read_restart(interval_of(spec, index), stream, skips_spare=skips_spare)
            predictions, data = [0] * len(spec.components), Unstuffer(stream)
        component, dc_row, ac_row = spec.mcu[index // BLOCK % len(spec.mcu)]
        if index % BLOCK == 0:
            symbol, difference = read_symbol(tables[dc_row], data)
            predictions[component] += difference
            require(symbol in DC_SYMBOLS and predictions[component] in COEFFICIENTS)
            waiting = [predictions[component]]
        elif not waiting:
            waiting = read_ac(tables[ac_row], BLOCK - index % BLOCK, data)
        yield step(spec, stream, index, waiting.pop(0), data.claim())


def read_restart(interval: int, stream: Reader, *, skips_spare: bool) -> None:
    if skips_spare:
        code = find_marker_code(stream)
    else:
        require(stream.number(8) == MARKER)
        code = read_marker_code(stream)
    require(code == restart_code(interval))
    stream.end_header()


def step(spec: JpegSpec, stream: Reader | Writer, index: int, value: int, bits: str) -> Step:
    component = spec.mcu[index // BLOCK % len(spec.mcu)].component
    return stream.step(value, component=component, zigzag=index % BLOCK, bits=bits)


def make_code(table: JpegTable) -> PrefixCode:
    """Figures C.1 to C.3."""
    words, code, symbols = [""] * 256, 0, iter(table.symbols)
    for length, count in enumerate(table.counts, 1):
        for _ in range(count):
            words[next(symbols)] = binary(code, length)
            code += 1
        code *= 2
    return PrefixCode(words)


def interval_of(spec: JpegSpec, index: int) -> int:
    """The number of the restart interval that a coefficient is in."""
    return index // (spec.restart_interval * len(spec.mcu) * BLOCK) if spec.restart_interval else 0


def starts_interval(spec: JpegSpec, index: int) -> bool:
    """Whether a restart marker comes before this coefficient."""
    return index > 0 and interval_of(spec, index) > interval_of(spec, index - 1)


def restart_code(interval: int) -> int:
    """Of the marker that comes before this interval."""
    return FIRST_RESTART + (interval - 1) % RESTART_NUMBERS


def stuffed(byte: str) -> str:
    return byte + "0" * 8 if int(byte, 2) == MARKER else byte


def write_symbol(table: PrefixCode, run: int, value: int, max_size: int) -> str:
    """Empty if there is no code."""
    size = abs(value).bit_length()
    if size > max_size or not table.words[run << 4 | size]:
        return ""
    return table.words[run << 4 | size] + binary(value if value >= 0 else value + (1 << size) - 1, size)


def write_ac(table: PrefixCode, values: Sequence[int]) -> list[str]:
    """The bits that belong to each of a block's AC coefficients, up to the first that has no code."""
    codes: list[str] = []
    zeros = 0
    for value in values:
        if value == 0:
            zeros += 1
            continue
        sixteens, run = divmod(zeros, 16)
        bits = write_symbol(table, run, value, MAX_AC_SIZE)
        if not bits or (sixteens and not table.words[SIXTEEN_ZEROS]):
            break
        codes += ([table.words[SIXTEEN_ZEROS]] + [""] * 15) * sixteens
        codes += [bits] + [""] * run
        zeros = 0
    if zeros and table.words[END_OF_BLOCK]:
        codes += [table.words[END_OF_BLOCK]] + [""] * (zeros - 1)
    return codes


def read_marker_code(stream: Reader) -> int:
    """Any number of fill bytes may come first."""
    while (code := stream.number(8)) == MARKER:
        pass
    return code


def find_marker_code(stream: Reader) -> int:
    """Of the next marker, behind any spare bytes. FF and a zero are two of those."""
    while True:
        if stream.number(8) == MARKER and (code := read_marker_code(stream)) != 0:
            return code


class Unstuffer(Reader):
    """The bits of one restart interval."""

    def __init__(self, scan: Reader) -> None:
        super().__init__("")
        self.scan, self.held, self.used = scan, "", ""

    def bits(self, count: int) -> str:
        while len(self.held) < count:
            byte = self.scan.number(8)
            if byte == MARKER and (following := self.scan.number(8)) != 0:
                if following == MARKER:
                    read_marker_code(self.scan)
                require(False)  # a marker, where the interval needs more bits
            self.held += binary(byte, 8)
        bits, self.held = self.held[:count], self.held[count:]
        self.used += bits
        return bits

    def claim(self) -> str:
        """The bits that were read since the last call."""
        used, self.used = self.used, ""
        return used


def read_symbol(table: PrefixCode, data: Reader) -> tuple[int, int]:
    """A symbol, and the value of the magnitude behind it: figure F.12."""
    symbol = table.read(data)
    size = symbol % 16
    bits = data.number(size)
    is_negative = size > 0 and bits < 1 << size - 1
    return symbol, bits - (1 << size) + 1 if is_negative else bits


def read_ac(table: PrefixCode, left: int, data: Reader) -> list[int]:
    """The coefficients that one code stands for, of the `left` that the block still needs."""
    symbol, value = read_symbol(table, data)
    if symbol == END_OF_BLOCK:
        return [0] * left
    require(symbol in AC_SYMBOLS and symbol // 16 < left)
    return [0] * (symbol // 16) + [value]
