"""The `jpeg` unit: quantized coefficients on one side, and the bytes of a baseline scan on the other."""

from collections import Counter
from functools import cached_property
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from ..codes.prefix import Code, canonical_codes
from ..kernel.bits import Integers, Words, to_words
from ..packet import Blocks, Status
from ..spec import Spec
from ..support.errors import InputError
from ..support.schema import Record, whole
from ..table import Table
from .format import AC_SYMBOLS, BLOCK, COEFFICIENTS, DC_SYMBOLS, FILE_START, LONGEST_CODE, MAX_MCU_BLOCKS
from .kernels import CAUSES, ROW, code_entries, decode_scan, encode_scan, length_bounds
from .layout import DecoderLayout, decoder_layout

Byte = Annotated[int, whole(0, 255)]
Factor = Annotated[int, whole(1, 4)]
TableNumber = Annotated[int, whole(0, 3)]
DEFAULT_TABLE_BITS = 7


class JpegTable(Record):
    """A Huffman table, as a DHT segment holds it."""

    counts: Annotated[tuple[Byte, ...], Field(min_length=LONGEST_CODE, max_length=LONGEST_CODE)]
    """BITS: how many codes have each length from 1 to 16."""
    symbols: tuple[Byte, ...]
    """HUFFVAL: in the order of their codes."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(self.counts) != len(self.symbols):
            raise InputError(f"the counts add up to {sum(self.counts)}, and there are {len(self.symbols)} symbols")
        if repeated := [symbol for symbol, times in Counter(self.symbols).items() if times > 1]:
            raise InputError(f"symbol {repeated[0]} is listed twice")
        canonical_codes(self.lengths)
        return self

    @property
    def lengths(self) -> list[int]:
        return [length for length, count in enumerate(self.counts, 1) for _ in range(count)]

    @cached_property
    def codes(self) -> dict[int, Code]:
        """By symbol, in the order of the codes."""
        return dict(zip(self.symbols, canonical_codes(self.lengths), strict=True))


class JpegComponent(Record):
    """A component of the scan: its blocks across and down an MCU, and its tables."""

    sampling: Annotated[tuple[Factor, ...], Field(min_length=2, max_length=2)] = (1, 1)
    dc_table: TableNumber = 0
    ac_table: TableNumber = 0


class McuBlock(NamedTuple):
    """A block's component, and the places of its tables in `JpegSpec.tables`."""

    component: int
    dc_row: int
    ac_row: int


class JpegSpec(Spec):
    """Blocks come in the scan's order, each as 64 coefficients in zigzag order, with the DC value itself."""

    unit = "jpeg"
    codes_differences = False

    restart_interval: Annotated[int, whole(0, 0xFFFF)] = 0
    """The MCUs between restart markers. With 0 there are none."""
    table_bits: Annotated[int, whole(0, 10)] = DEFAULT_TABLE_BITS
    """The decoder finds codes of up to this length with one lookup. The stream does not depend on it."""
    components: Annotated[tuple[JpegComponent, ...], Field(min_length=1, max_length=4)]
    dc_tables: Annotated[tuple[JpegTable, ...], Field(min_length=1, max_length=4)]
    ac_tables: Annotated[tuple[JpegTable, ...], Field(min_length=1, max_length=4)]

    def __new__(cls, /, **keys: Any) -> Any:
        """The file architecture has no tables of its own, and so has other keys and another class."""
        from .file_spec import JpegFileSpec  # which makes a `JpegSpec` for each scan

        return JpegFileSpec(**keys) if "architecture" in keys else super().__new__(cls)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for kind, tables, symbols in (("dc", self.dc_tables, DC_SYMBOLS), ("ac", self.ac_tables, AC_SYMBOLS)):
            for index, component in enumerate(self.components):
                if (number := getattr(component, f"{kind}_table")) >= len(tables):
                    raise InputError(
                        f"components[{index}] uses {kind}_table {number}, and the last is {len(tables) - 1}"
                    )
            for number, table in enumerate(tables):
                if not set(table.symbols) & set(symbols):
                    raise InputError(f"{kind}_tables[{number}] has no symbol that a scan of 8-bit samples can use")
        if len(self.mcu) > MAX_MCU_BLOCKS:
            raise InputError(f"an MCU would have {len(self.mcu)} blocks, and JPEG allows {MAX_MCU_BLOCKS}")
        return self

    @property
    def value_range(self) -> range:
        return COEFFICIENTS

    @property
    def tables(self) -> tuple[JpegTable, ...]:
        return *self.dc_tables, *self.ac_tables

    @cached_property
    def mcu(self) -> tuple[McuBlock, ...]:
        """A scan of one component has one block in each MCU, whatever its sampling."""
        blocks: list[McuBlock] = []
        for index, component in enumerate(self.components):
            count = component.sampling[0] * component.sampling[1] if len(self.components) > 1 else 1
            blocks += [McuBlock(index, component.dc_table, len(self.dc_tables) + component.ac_table)] * count
        return tuple(blocks)

    def differs_from(self, other: "JpegSpec") -> str | None:
        """The first thing that makes the two code the same coefficients to other scans."""
        if [block.component for block in self.mcu] != [block.component for block in other.mcu]:
            return "sampling"
        if self.restart_interval != other.restart_interval:
            return "restart interval"
        ours, theirs = ([s.tables[row].codes for block in s.mcu for row in block[1:]] for s in (self, other))
        return None if ours == theirs else "tables"

    @property
    def elements(self) -> int:
        return sum(len(table.symbols) for table in self.tables)

    @property
    def caveat(self) -> str | None:
        for kind, tables in (("dc", self.dc_tables), ("ac", self.ac_tables)):
            for number, table in enumerate(tables):
                if any(code.value + 1 == 1 << code.length for code in table.codes.values()):
                    return (
                        f"{kind}_tables[{number}] uses the code of all ones, which T.81 reserves: libjpeg refuses a "
                        "file with this table. `design jpeg --method complete` makes tables that it takes"
                    )
        return None

    @cached_property
    def layout(self) -> DecoderLayout:
        return decoder_layout([table.codes for table in self.tables], self.table_bits)

    def decoder_tables(self) -> tuple[Table, ...]:
        return self.layout.tables

    def code_length_curves(self) -> dict[str, Integers]:
        names = [f"DC {n}" for n in range(len(self.dc_tables))] + [f"AC {n}" for n in range(len(self.ac_tables))]
        return {name: np.array(table.lengths) for name, table in zip(names, self.tables, strict=True)}

    def most_symbols(self, bits: int) -> int:
        return bits * BLOCK

    def codable_prefix(self, values: Integers) -> int:
        """`values` start a packet: whether one has a code depends on its place, and on those before it."""
        return self._encode(np.zeros(0, np.uint32), values[: super().codable_prefix(values)])[1]

    def symbol_counts(self, values: Integers) -> Integers:
        """How often coding `values` uses each symbol, with a row for each of `tables`."""
        return self._encode(np.zeros(0, np.uint32), values)[2].reshape(-1, ROW)

    def write(self, words: Words, values: Integers, blocks: Blocks) -> int:
        return self._encode(words, values[: blocks.symbols])[0]

    def read(self, words: Words, start: int, end: int, blocks: Blocks, values: Integers) -> tuple[int, int, int]:
        count, position, status = self._decode(words, start, end, blocks.symbols, values)
        return count, position, Status.INVALID_CODE if status in CAUSES else status

    def explain_error(self, data: bytes, skip_bits: int, symbol: int) -> str:
        if skip_bits == 0 and data.startswith(FILE_START):
            return "this is a whole JPEG file: give its scan alone, or --skip-bits up to it"
        words, values = to_words(data, self.bit_order), np.empty(symbol + 1, np.int16)
        status = self._decode(words, skip_bits, 8 * len(data), len(values), values)[2]
        return self._place(symbol, status)

    def read_scan(self, words: Words, start: int, end: int, count: int) -> tuple[Integers, int, Status, str]:
        """A scan in its file, where spare bytes may stand before a restart marker, as libjpeg allows.

        Returns the coefficients, the position behind them, a status, and where and why it stopped.
        """
        values = np.empty(min(count, self.most_symbols(end - start)), np.int16)
        done, position, status = self._decode(words, start, end, count, values, skips_spare=True)
        ending = Status.INVALID_CODE if status in CAUSES else Status(status)
        return values[:done], position, ending, self._place(done, status)

    def _place(self, symbol: int, status: int) -> str:
        mcu, block = divmod(symbol // BLOCK, len(self.mcu))
        place = f"MCU {mcu}, block {block}, coefficient {symbol % BLOCK}"
        return f"{place}: {CAUSES[status]}" if status in CAUSES else place

    def _decode(
        self, words: Words, start: int, end: int, count: int, values: Integers, *, skips_spare: bool = False
    ) -> tuple[int, int, int]:
        mcu, predictions = np.array(self.mcu, np.int64), np.zeros(len(self.components), np.int64)
        interval = self.restart_interval
        return decode_scan(words, start, end, count, values, mcu, interval, skips_spare, predictions, *self._bounds)

    def _encode(self, words: Words, values: Integers) -> tuple[int, int, Integers]:
        mcu, predictions = np.array(self.mcu, np.int64), np.zeros(len(self.components), np.int64)
        counts, coefficients = np.zeros(len(self._entries), np.int64), values.astype(np.int16)
        bits, coded = encode_scan(words, coefficients, mcu, self.restart_interval, predictions, self._entries, counts)
        return bits, coded, counts

    @cached_property
    def _entries(self) -> Integers:
        return code_entries([table.codes for table in self.tables])

    @cached_property
    def _bounds(self) -> tuple[Integers, Integers]:
        return length_bounds([table.codes for table in self.tables])
