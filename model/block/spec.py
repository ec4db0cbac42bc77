"""The `block` unit: the block-adaptive coders of Kiely, Comparison of Huffman and Bit-Wise Arithmetic Coding."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import StrictBool

from ..codes.loaded_code import Codebook, empty_codebook
from ..codes.loaded_layout import LoadedLayout, loaded_layout
from ..kernel.bits import Integers, Words, values_of
from ..packet import Blocks
from ..spec import Spec
from ..support.schema import whole
from ..table import Table
from .format import AUTO, Format, Method, block_format
from .kernels import decode_symbols, encode_symbols
from .layout import group_table, level_table, run_table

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
        return decode_symbols(words, start, end, blocks.counts, values, *self._workspace())

    def cost(self, values: Integers) -> Cost:
        """What the stream of `values`, all in range, would take."""
        return self._write(np.zeros(0, np.uint32), values, Blocks.of([(len(values), 0)]))

    def _write(self, words: Words, values: Integers, blocks: Blocks) -> Cost:
        uses = np.zeros(len(Method), np.int64)
        overhead, bits = encode_symbols(words, values, blocks.counts, uses, *self._workspace())
        return Cost(overhead, bits - overhead, dict(zip(Method, uses.tolist(), strict=True)))

    def _workspace(self) -> tuple[Integers, Codebook, Format]:
        return np.zeros(self.block, np.int64), empty_codebook(1 << self.width, self.form.longest), self.form
