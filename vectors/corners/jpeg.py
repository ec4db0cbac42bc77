"""Corner cases of the `jpeg` unit."""

from collections.abc import Iterator, Sequence
from random import Random

import numpy as np

from ...model.coding import encode_packet
from ...model.jpeg import reference
from ...model.jpeg.format import (
    AC_SYMBOLS,
    BLOCK,
    COEFFICIENTS,
    DC_SYMBOLS,
    END_OF_BLOCK,
    LONGEST_CODE,
    MAX_AC_SIZE,
    MAX_DC_SIZE,
    RESTART_NUMBERS,
    SIXTEEN_ZEROS,
)
from ...model.jpeg.spec import JpegSpec, JpegTable
from ...model.kernel.bits import pack_bits, unpack_bits
from ...model.packet import Blocks
from .contract import Corners, Stream, Symbols

LARGEST_AC = (1 << MAX_AC_SIZE) - 1
LONGEST_PACKET = 20_000
MOST_MCUS = 40


def _value(rng: Random, size: int) -> int:
    """Of that size, and often its least or its greatest."""
    low, high = (1 << size) >> 1, (1 << size) - 1
    return rng.choice((1, -1)) * rng.choice((low, high, rng.randint(low, high)))


class _AcMaker:
    """Makes AC coefficients from the symbols that a table has: an optimized one lacks most."""

    def __init__(self, table: JpegTable) -> None:
        self.can_end, sixteens = END_OF_BLOCK in table.codes, 4 if SIXTEEN_ZEROS in table.codes else 1
        self.unsent = [symbol for symbol in table.symbols if symbol in AC_SYMBOLS and symbol % 16]
        self.runs = [(16 * n + symbol // 16, symbol % 16) for n in range(sixteens) for symbol in self.unsent]
        self.can_fill = [True]
        """Whether the table can code exactly so many coefficients."""
        self.fitting: list[list[tuple[int, int]]] = [[]]
        """With so many coefficients left: the runs and sizes that can come next."""
        for left in range(1, BLOCK):
            self.fitting.append([(run, size) for run, size in self.runs if self._fits(run, left)])
            self.can_fill.append(self.can_end or bool(self.fitting[left]))

    def _fits(self, run: int, left: int) -> bool:
        return run < left and self.can_fill[left - run - 1]

    def make(self, rng: Random, count: int, *, in_turn: bool) -> list[int]:
        """With `in_turn`, the symbols that were not yet sent come first."""
        values: list[int] = []
        while left := count - len(values):
            wanted = [symbol for symbol in self.unsent if self._fits(symbol // 16, left)] if in_turn else []
            fitting = self.fitting[left]
            if wanted:
                self.unsent.remove(symbol := max(wanted))
                run, size = divmod(symbol, 16)
            elif not fitting or (self.can_end and (in_turn or rng.randrange(6) == 0)):
                return values + [0] * left
            else:
                run, size = min(rng.choices(fitting, k=4))
            values += [0] * run + [_value(rng, size)]
        return values


class JpegCorners(Corners):
    typical_symbols = 24 * BLOCK

    def __init__(self, spec: JpegSpec) -> None:
        self.spec, self.mcu_size = spec, len(spec.mcu) * BLOCK
        self.makers = self._makers()

    def draw(self, rng: Random, count: int, parameter: int) -> list[int]:
        """Like a photograph's: they fall off along the zigzag, and blocks differ in how busy they are."""
        values, busy = [], 0
        for index in range(count):
            if index % BLOCK == 0:
                busy = rng.choice((4, 12, 30, 90))
                values.append(rng.randint(-200, 200))
            else:
                reach = 4 * busy // (index % BLOCK + 3)
                values.append(rng.choice((1, -1)) * (rng.randint(0, reach + 1) * rng.randint(0, 8) // 16))
        return list(self.codable(rng, Symbols.of("", [(values, 0)])).values)

    def codable(self, rng: Random, packet: Symbols) -> Symbols:
        if self.spec.codable_prefix(np.array(packet.values, np.int64)) == len(packet.values):
            return packet
        return Symbols(packet.name, self._made(rng, len(packet.values), self.makers), packet.blocks)

    def directed(self, rng: Random) -> Iterator[Symbols | Stream]:
        makers, values = self._makers(), []
        while len(values) < MOST_MCUS * self.mcu_size and self._has_unsent(makers, len(values)):
            values += self._made(rng, self.mcu_size, makers, values, in_turn=True)
        yield Symbols.of("every symbol", [(values, 0)])
        yield from self._blocks()
        yield from self._values_with_no_code(rng)
        yield from self._invalid_codes()
        yield from self._markers_in_the_data(rng)
        if 0 < self.spec.restart_interval * self.mcu_size <= LONGEST_PACKET:
            yield from self._restarts(rng)

    def _makers(self) -> dict[int, _AcMaker]:
        return {row: _AcMaker(self.spec.tables[row]) for row in {block.ac_row for block in self.spec.mcu}}

    def _has_unsent(self, makers: dict[int, _AcMaker], made: int) -> bool:
        return made < len(DC_SYMBOLS) * self.mcu_size or any(maker.unsent for maker in makers.values())

    def _made(
        self, rng: Random, count: int, makers: dict[int, _AcMaker], before: Sequence[int] = (), *, in_turn: bool = False
    ) -> list[int]:
        """`count` values that the tables can code, if any can. `before` holds whole MCUs."""
        spec, values = self.spec, list(before)
        interval = spec.restart_interval * self.mcu_size
        for start in range(len(before), len(before) + count, BLOCK):
            component, dc_row, ac_row = spec.mcu[start // BLOCK % len(spec.mcu)]
            earlier = range(start - BLOCK, start - start % interval - 1 if interval else -1, -BLOCK)
            same = (at for at in earlier if spec.mcu[at // BLOCK % len(spec.mcu)].component == component)
            prediction = next((values[at] for at in same), 0)
            sizes = [size for size in spec.tables[dc_row].symbols if size in DC_SYMBOLS]
            step = _value(rng, sizes[start // self.mcu_size % len(sizes)] if in_turn else rng.choice(sizes))
            values.append(prediction + step if prediction + step in COEFFICIENTS else prediction - step)
            values += makers[ac_row].make(rng, min(BLOCK, len(before) + count - start) - 1, in_turn=in_turn)
        return values[len(before) :]

    def _blocks(self) -> Iterator[Symbols]:
        """A table that lacks their symbols makes them tests of `BAD_SYMBOL`."""
        for run in (15, 16, 17, 31, 32, 47, 48, 62):
            block = [0, *[0] * run, 1, *[0] * BLOCK][:BLOCK]
            yield Symbols.of(f"a run of {run}", [(block * (len(self.spec.mcu) if run == 62 else 1) + [0], 0)])
        yield Symbols.of("only zeros", [([0] * (self.mcu_size + BLOCK), 0)])
        yield Symbols.of("full blocks of the shortest values", [([1, -1] * 2 * BLOCK, 0)])
        yield Symbols.of("full blocks of ones to stuff", [([LARGEST_AC] * 2 * BLOCK, 0)])
        for count in range(1, 10):
            yield Symbols.of(f"{count} values of ones, then padding", [([LARGEST_AC >> count % 3] * count, 0)])
        rise = (1 << MAX_DC_SIZE) - 1
        for name, dcs in (("greatest", (rise, rise, 0)), ("least", (-rise, COEFFICIENTS[0], -1))):
            values = [value for dc in dcs for _ in self.spec.mcu for value in (dc, *[0] * (BLOCK - 1))]
            yield Symbols.of(f"the {name} DC value", [(values, 0)])

    def _values_with_no_code(self, rng: Random) -> Iterator[Symbols]:
        for value in (LARGEST_AC + 1, -LARGEST_AC - 1, COEFFICIENTS[0], COEFFICIENTS[-1]):
            for zeros in (0, 3, 40):
                yield Symbols.of(f"AC value {value} after {zeros} zeros", [([0, *[0] * zeros, value, 1], 0)])
        yield Symbols.of("a DC difference too large", [([COEFFICIENTS[0], 0], 0)])
        for row in self.makers:
            block = next(index for index, block in enumerate(self.spec.mcu) if block.ac_row == row)
            absent = [symbol for symbol in AC_SYMBOLS if symbol % 16 and symbol not in self.spec.tables[row].codes]
            for symbol in rng.sample(absent, min(len(absent), 3)):
                values = self._made(rng, block * BLOCK + 1, self.makers) + [0] * (symbol // 16)
                yield Symbols.of(f"table {row} lacks {symbol:02x}", [([*values, _value(rng, symbol % 16), 1], 0)])

    def _stream(self, name: str, bits: str, count: int) -> Stream:
        """From a scan's bits before padding and stuffing."""
        padded = bits + "1" * (-len(bits) % 8)
        stuffed = "".join(reference.stuffed(padded[start : start + 8]) for start in range(0, len(padded), 8))
        return self._bytes(name, pack_bits(stuffed), count)

    def _bytes(self, name: str, scan: bytes, count: int) -> Stream:
        return Stream(name, pack_bits(unpack_bits(scan), self.spec.bit_order), Blocks.of([(count, 0)]))

    def _scan(self, values: list[int]) -> bytes:
        coded = encode_packet(self.spec, np.array(values, np.int64), Blocks.of([(len(values), 0)]))
        return pack_bits(unpack_bits(coded.data, self.spec.bit_order))

    def _code(self, row: int, symbol: int) -> str:
        """With a magnitude of ones."""
        return str(self.spec.tables[row].codes[symbol]) + "1" * (symbol % 16)

    def _invalid_codes(self) -> Iterator[Stream]:
        spec, before = self.spec, ""
        for index, (_, dc_row, ac_row) in enumerate(spec.mcu):
            dc, ac, count = spec.tables[dc_row], spec.tables[ac_row], (index + 2) * BLOCK
            start = before + self._code(dc_row, min(dc.symbols))
            if index == 0 or spec.mcu[index - 1][1:] != (dc_row, ac_row):
                for name, bits in (("DC", before), ("AC", start)):
                    yield self._stream(f"block {index}: no {name} code", bits + "1" * LONGEST_CODE, count)
                    yield self._stream(f"block {index}: no {name} code, cut", bits + "1" * 7, count)
                for row, bits, usable in ((dc_row, before, DC_SYMBOLS), (ac_row, start, AC_SYMBOLS)):
                    for symbol in [symbol for symbol in spec.tables[row].symbols if symbol not in usable][:8]:
                        yield self._stream(f"table {row}: symbol {symbol:02x}", bits + self._code(row, symbol), count)
                for run in (15, 12, 6, 4, 1):
                    for symbol in [symbol for symbol in ac.symbols if symbol // 16 == run][:2]:
                        bits = start + self._code(ac_row, symbol) * (BLOCK // (run + 1) + 1)
                        yield self._stream(f"block {index}: {symbol:02x} to the block's end", bits, count)
            if END_OF_BLOCK not in ac.codes:
                return
            before = start + self._code(ac_row, END_OF_BLOCK)
        for name, bit in (("above", "1"), ("below", "0")):
            sizes = [max(set(spec.tables[row].symbols) & set(DC_SYMBOLS)) for _, row, _ in spec.mcu]
            mcu = "".join(
                str(spec.tables[dc_row].codes[size]) + bit * size + self._code(ac_row, END_OF_BLOCK)
                for (_, dc_row, ac_row), size in zip(spec.mcu, sizes, strict=True)
            )
            yield self._stream(f"DC value {name} its range", mcu * 2, 2 * self.mcu_size)

    def _markers_in_the_data(self, rng: Random) -> Iterator[Stream]:
        scan = self._scan(self._made(rng, 2 * BLOCK, self.makers))
        for place in sorted({0, 1, 2, len(scan) // 2, len(scan)}):
            for marker in ("ffd0", "ffd9", "ffffff01", "ffff00"):
                data = scan[:place] + bytes.fromhex(marker) + scan[place:]
                yield self._bytes(f"{marker} at byte {place}", data, 2 * BLOCK)
            yield self._bytes(f"ends in a marker at byte {place}", scan[:place] + b"\xff\xff", 2 * BLOCK)

    def _restarts(self, rng: Random) -> Iterator[Symbols | Stream]:
        interval = self.spec.restart_interval * self.mcu_size
        count = min(RESTART_NUMBERS + 1, LONGEST_PACKET // interval) * interval + BLOCK
        values = self.draw(rng, count, 0)
        yield Symbols.of("each restart number", [(values, 0)])
        yield Symbols.of("one interval", [(values[:interval], 0)])
        yield Symbols.of("one interval and a value", [(values[:interval], 0), (values[interval : interval + 1], 0)])
        yield Symbols.of("no code behind a restart", [([*values[:interval], COEFFICIENTS[0]], 0)])

        first = self._scan(values[:interval])
        rest = self._scan(values[: interval + BLOCK])[len(first) + 2 :]
        for between in ("ffffffd0", "ffd1", "ffd4", "ffd8", "ff50", "", "d0", "00ffd0", "ff00ffd0", "ffd0ffd1"):
            yield self._bytes(f"[{between}] at a restart", first + bytes.fromhex(between) + rest, interval + BLOCK)
        yield self._bytes("a restart too early", first[:-1] + b"\xff\xd0" + rest, interval + BLOCK)
        for ending in ("", "ff", "ffff", "ffd0", "00"):
            yield self._bytes(f"ends with [{ending}] at a restart", first + bytes.fromhex(ending), interval + BLOCK)
