"""The `block` unit: the block-adaptive coders of Kiely, Comparison of Huffman and Bit-Wise Arithmetic Coding."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import StrictBool

from .bits import Integers, Words, fold, put, read_field, unfold, values_of
from .block_bitwise import read_bitwise, write_bitwise
from .block_format import AUTO, BITWISE, METHOD_BITS, Format, Method, block_format
from .block_huffman import read_huffman, write_huffman
from .block_layout import group_table, level_table, run_table
from .jit import helper, kernel, wide
from .loaded_code import Codebook, empty_codebook
from .loaded_layout import LoadedLayout, loaded_layout
from .packet import OK, Blocks
from .schema import whole
from .spec import Spec
from .table import Table

WIDTHS = range(2, 9)
MAX_BLOCK = 4096

MethodName = Literal["oh1", "oh2", "zgh", "bitwise", "auto"]


@dataclass(frozen=True)
class Cost:
    """Where a stream's bits go."""

    overhead_bits: int
    code_bits: int
    blocks: dict[Method, int]
    """How many blocks use each method."""

    @property
    def bits(self) -> int:
        return self.overhead_bits + self.code_bits


class BlockSpec(Spec):
    """Each block of samples is sent with a code of its own, which its header describes. Nothing is trained."""

    unit = "block"
    roles = ("decoder",)

    method: MethodName = "auto"
    """`auto` takes the cheapest of the others for each block."""
    width: Annotated[int, whole(WIDTHS[0], WIDTHS[-1])] = 4
    signed: StrictBool = True
    """Whether values are two's complement, and ranked 0, -1, 1, -2, ... An unsigned value is its own rank."""
    block: Annotated[int, whole(1, MAX_BLOCK)] = 256
    """Samples under one header. The last block of a command may be shorter."""

    @property
    def value_range(self) -> range:
        return values_of(self.width, signed=self.signed)

    @property
    def frame_length(self) -> int:
        return self.block

    @property
    def methods(self) -> tuple[Method, ...]:
        """Those that a stream can hold."""
        return tuple(Method) if self.method == "auto" else (Method[self.method.upper()],)

    @property
    def form(self) -> Format:
        return block_format(
            AUTO if self.method == "auto" else int(self.methods[0]), self.width, self.signed, self.block
        )

    @property
    def elements(self) -> int:
        return 0 if self.method == "bitwise" else 1 << self.width

    @property
    def code_layout(self) -> LoadedLayout:
        return loaded_layout(1 << self.width, self.form.longest)

    def decoder_tables(self) -> tuple[Table, ...]:
        tables = () if self.method == "bitwise" else (*self.code_layout, group_table(self.form))
        others = {Method.ZGH: run_table, Method.BITWISE: level_table}
        return *tables, *(table(self.form) for method, table in others.items() if method in self.methods)

    def most_symbols(self, bits: int) -> int:
        return bits * self.block  # a block may be all header, but no header is empty

    def write(self, words: Words, values: Integers, blocks: Blocks) -> int:
        return self._write(words, values, blocks).bits

    def read(self, words: Words, start: int, end: int, blocks: Blocks, values: Integers) -> tuple[int, int, int]:
        return _decode(words, start, end, blocks.counts, values, *self._workspace())

    def cost(self, values: Integers) -> Cost:
        """What the stream of `values`, all in range, would take."""
        return self._write(np.zeros(0, np.uint32), values, Blocks.of([(len(values), 0)]))

    def _write(self, words: Words, values: Integers, blocks: Blocks) -> Cost:
        uses = np.zeros(len(Method), np.int64)
        overhead, bits = _encode(words, values, blocks.counts, uses, *self._workspace())
        return Cost(overhead, bits - overhead, dict(zip(Method, uses.tolist(), strict=True)))

    def _workspace(self) -> tuple[Integers, Codebook, Format]:
        return np.zeros(self.block, np.int64), empty_codebook(1 << self.width, self.form.longest), self.form


@helper
def _write_block(
    words: Words, position: int, ranks: Integers, count: int, method: int, book: Codebook, form: Format
) -> tuple[int, int]:
    if method == BITWISE:
        return write_bitwise(words, position, ranks, count, book.counts, form)
    return write_huffman(words, position, ranks, count, method, book, form)


@helper
def _cheapest(nowhere: Words, ranks: Integers, count: int, book: Codebook, form: Format) -> int:
    """Of equals the first, since the last is the slowest to decode."""
    best, least = 0, 0
    for method in range(AUTO):
        bits = _write_block(nowhere, wide(0), ranks, count, method, book, form)[1]
        if not method or bits < least:
            best, least = method, bits
    return best


@kernel
def _encode(
    words: Words, values: Integers, counts: Integers, uses: Integers, ranks: Integers, book: Codebook, form: Format
) -> tuple[int, int]:
    """Returns the bits of the headers, and all the bits."""
    position, overhead, done = wide(0), 0, 0  # numba would compile each callee again for a literal
    for command in range(len(counts)):
        stop = done + wide(counts[command])
        while done < stop:
            count, start, method = min(stop - done, form.block), position, form.method
            for index in range(count):
                ranks[index] = fold(wide(values[done + index])) if form.signed else wide(values[done + index])
            if method == AUTO:
                method = _cheapest(words[:0], ranks, count, book, form)
                position = put(words, position, method, METHOD_BITS)
            header_end, position = _write_block(words, position, ranks, count, method, book, form)
            uses[method] += 1
            overhead, done = overhead + header_end - start, done + count
    return overhead, position


@kernel
def _decode(
    words: Words,
    position: int,
    end: int,
    counts: Integers,
    values: Integers,
    ranks: Integers,
    book: Codebook,
    form: Format,
) -> tuple[int, int, int]:
    done = 0
    for command in range(len(counts)):
        stop = done + wide(counts[command])
        while done < stop:
            count, start, method = min(stop - done, form.block), position, form.method
            if method == AUTO:
                method, position = read_field(words, position, METHOD_BITS), position + METHOD_BITS
            if method == BITWISE:
                count, position, status = read_bitwise(words, position, end, ranks, count, book.counts, form)
            else:
                count, position, status = read_huffman(words, position, end, ranks, count, method, book, form)
            for index in range(count):
                values[done + index] = unfold(wide(ranks[index])) if form.signed else ranks[index]
            done += count
            if status != OK:
                return done, position if count else start, status
    return done, position, OK
