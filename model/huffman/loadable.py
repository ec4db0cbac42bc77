"""The `huffman` unit's loadable architecture: each packet starts with the code lengths that the rest of it uses."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from ..codes.loaded_code import WHOLE_SPACE, choose_lengths, empty_codebook, load
from ..codes.loaded_layout import LoadedLayout, loaded_layout
from ..codes.prefix import MAX_CODE_BITS, MAX_SYMBOLS
from ..kernel.bits import Integers, Words, index_bits, pack_bits, to_bytes, unpack_bits
from ..packet import INVALID_CODE, OK, TRUNCATED
from ..support.errors import InputError
from ..support.schema import whole
from ..table import Table
from .alphabet import AlphabetSpec
from .kernels import decode_loaded, encode_after_table

HEAD_BYTES = 3
"""The number of lengths, low byte first, and then the number of bits between the last length and the first code."""
MAX_SKIP = 0xFF - 4
MAX_PACKET = 1 << 20


class LoadableHuffmanSpec(AlphabetSpec):
    """A decoder for any canonical code within these limits, and an encoder that sends the best for each packet."""

    unit = "huffman"

    architecture: Literal["loadable"] = "loadable"
    alphabet: Annotated[int, whole(2, MAX_SYMBOLS)] = 288
    """The most lengths that a table can have."""
    max_length: Annotated[int, whole(1, MAX_CODE_BITS)] = 15
    max_packet: Annotated[int, whole(1, MAX_PACKET)] = 4096
    """The most symbols that the RTL encoder holds. The model and the decoder take any number."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.max_length < (least := index_bits(self.alphabet)):
            raise InputError(f"max_length is {self.max_length}, and {self.alphabet} symbols need at least {least}")
        return self

    @property
    def serial_obstacle(self) -> str:
        return 'a serial module has a fixed code, and the architecture is "loadable"'

    @property
    def entries(self) -> int:
        return self.alphabet

    @property
    def takes_lanes(self) -> bool:
        return True

    @property
    def typical_bits(self) -> float:
        """The code is not known, so this supposes one that halves the data."""
        return self.symbol_bits / 2

    @property
    def encoder_limit(self) -> int:
        return self.max_packet

    @property
    def elements(self) -> int:
        return self.alphabet

    @property
    def length_bits(self) -> int:
        """The width of each length in the stream."""
        return 4 if self.max_length < 16 else 8

    @property
    def layout(self) -> LoadedLayout:
        return loaded_layout(self.alphabet, self.max_length)

    def decoder_tables(self) -> tuple[Table, ...]:
        return self.layout

    def table(self, lengths: Sequence[int], skip_bits: int = 0) -> bytes:
        """The bytes to put before coded bytes whose first code starts `skip_bits` bits in.

        The lengths are not checked against each other: the decoder refuses those that are over-subscribed.
        """
        if not 1 <= len(lengths) <= self.alphabet:
            raise InputError(f"a table of {self.title} has 1 to {self.alphabet} lengths, not {len(lengths)}")
        if bad := [length for length in lengths if not 0 <= length <= self.max_length]:
            raise InputError(f"length {bad[0]} is outside 0 to {self.max_length}")
        if not 0 <= skip_bits <= MAX_SKIP:
            raise InputError(f"a table can skip 0 to {MAX_SKIP} bits, not {skip_bits}")
        padding = -len(lengths) * self.length_bits % 8
        return pack_bits(self.table_bits(lengths, padding + skip_bits), self.bit_order)

    def table_bits(self, lengths: Sequence[int], gap: int) -> str:
        """A table as a string of 0 and 1. Each field follows the stream's bit order."""
        head = unpack_bits(len(lengths).to_bytes(2, "little") + bytes([gap]), self.bit_order)
        step = 1 if self.bit_order == "msb" else -1
        return head + "".join(f"{length:0{self.length_bits}b}"[::step] for length in lengths)

    def write_entries(self, words: Words, entries: Integers) -> int:
        if not len(entries):
            return 0
        book = empty_codebook(self.alphabet, self.max_length)
        size = int(entries.max()) + 1
        book.counts[:size] = np.bincount(entries)
        if choose_lengths(book, size, self.max_length) == 1:
            book.lengths[size - 1] = 1
        load(book, size)
        table = np.array(list(map(int, self.table_bits(book.lengths[:size].tolist(), 0))))
        return encode_after_table(words, table, entries, book.codes, book.lengths)

    def read_entries(self, words: Words, start: int, end: int, count: int, entries: Integers) -> tuple[int, int, int]:
        if not count:
            return 0, start, OK
        low, high, gap = self._fields(words, start, HEAD_BYTES, 8)
        size, position = high << 8 | low, start + 8 * HEAD_BYTES
        if 1 <= size <= self.alphabet:
            lengths = self._fields(words, position, size, self.length_bits)
            position += size * self.length_bits
            if max(lengths) <= self.max_length and sum(WHOLE_SPACE >> n for n in lengths if n) <= WHOLE_SPACE:
                book = empty_codebook(self.alphabet, self.max_length)
                book.lengths[:size] = lengths
                load(book, size)
                if position + gap <= end:
                    return decode_loaded(
                        words, position + gap, end, count, entries, book.limits, book.offsets, book.symbols
                    )
                position += gap
        return 0, start, TRUNCATED if position > end else INVALID_CODE

    def _fields(self, words: Words, position: int, count: int, width: int) -> list[int]:
        """Past the end of the stream they are zero."""
        first, size = position % 32, count * width
        bits = unpack_bits(to_bytes(words[position // 32 :], first + size))[first : first + size].ljust(size, "0")
        step = 1 if self.bit_order == "msb" else -1
        return [int(bits[start : start + width][::step], 2) for start in range(0, size, width)]
