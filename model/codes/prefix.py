"""Prefix codes: making and checking them, and reading them in a kernel."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import StrictStr

from ..kernel.bits import WORD_BITS, Integers
from ..kernel.jit import hot_helper, wide
from ..support.errors import InputError
from ..support.schema import whole

MAX_CODE_BITS = WORD_BITS
MAX_SYMBOLS = 4096
FAST_BITS = 12

Lengths = tuple[Annotated[int, whole(0, MAX_CODE_BITS)], ...]
CodeTexts = tuple[StrictStr, ...]


class Code(NamedTuple):
    """A codeword: the top bit of `value` is sent first. Length 0 means that there is none."""

    value: int
    length: int

    def __str__(self) -> str:
        return f"{self.value:0{self.length}b}" if self.length else ""

    def aligned(self, bits: int) -> int:
        """The code at the top of a window of `bits` bits."""
        return self.value << (bits - self.length)


def canonical_codes(lengths: Sequence[int]) -> tuple[Code, ...]:
    """Shorter codes first, then by symbol, counting up from zero: the rule of DEFLATE and HPACK."""
    if not any(lengths):
        raise InputError("there is no code: at least one length must be above 0")
    space = sum(1 << (MAX_CODE_BITS - length) for length in lengths if length)
    if space > 1 << MAX_CODE_BITS:
        raise InputError(f"the code lengths are over-subscribed: their Kraft sum is {space / 2**MAX_CODE_BITS:.12g}")
    codes, used = [Code(0, 0)] * len(lengths), 0
    for length, symbol in sorted((length, symbol) for symbol, length in enumerate(lengths) if length):
        codes[symbol] = Code(used >> (MAX_CODE_BITS - length), length)
        used += 1 << (MAX_CODE_BITS - length)
    return tuple(codes)


def parse_codes(texts: Sequence[str]) -> tuple[Code, ...]:
    """Any prefix code, from strings of 0 and 1. An empty string marks an unused symbol."""
    for symbol, text in enumerate(texts):
        if text.strip("01") or len(text) > MAX_CODE_BITS:
            raise InputError(f"code {symbol} is {text!r:.50}: a code is at most {MAX_CODE_BITS} digits, 0 or 1")
    if not any(texts):
        raise InputError("there is no code: at least one must not be empty")
    for (text, symbol), (longer, other) in pairwise(sorted((t, s) for s, t in enumerate(texts) if t)):
        if longer.startswith(text):
            raise InputError(f"not a prefix code: code {symbol} ({text}) is a prefix of code {other} ({longer})")
    return tuple(Code(int(text or "0", 2), len(text)) for text in texts)


def holes(codes: Sequence[Code]) -> list[str]:
    """The shortest bit strings that no code starts with."""
    texts = {str(code) for code in codes if code.length}
    nodes = {text[:length] for text in texts for length in range(len(text))}
    return sorted({node + bit for node in nodes for bit in "01"} - nodes - texts)


def has_canonical_shape(codes: Sequence[Code]) -> bool:
    """Whether these are the canonical codewords, given to the symbols in any order."""
    return sorted(codes) == sorted(canonical_codes([code.length for code in codes]))


def mean_length(codes: Sequence[Code]) -> float:
    """On the source whose probabilities halve with each bit of a code."""
    lengths = [code.length for code in codes if code.length]
    return sum(length / 2**length for length in lengths) / sum(1 / 2**length for length in lengths)


def decoding_arrays(tables: Sequence[Sequence[Code]]) -> tuple[Integers, Integers]:
    """The `fast` and `tree` arrays of `read_code`, for several codes at once."""
    fast = np.zeros((len(tables), 1 << FAST_BITS), np.int32)
    tree = [0, 0] * len(tables)  # a node's two children: 0 none, above 0 a node, below 0 a symbol's complement
    for table, codes in enumerate(tables):
        for symbol, code in enumerate(codes):
            if code.length:
                _insert(tree, table, code, symbol)
        symbols, lengths = first_codes(codes, FAST_BITS)
        fast[table] = symbols << 8 | lengths
    return fast.ravel(), np.array(tree, np.int32)


def first_codes(codes: Sequence[Code], bits: int) -> tuple[Integers, Integers]:
    """The symbol and length of the code that starts every `bits` bits. The length is 0 if none ends within them."""
    symbols, lengths = np.zeros((2, 1 << bits), np.int64)
    for symbol, code in enumerate(codes):
        if 0 < code.length <= bits:
            span = slice(code.aligned(bits), code.aligned(bits) + (1 << (bits - code.length)))
            symbols[span], lengths[span] = symbol, code.length
    return symbols, lengths


def _insert(tree: list[int], node: int, code: Code, symbol: int) -> None:
    for shift in range(code.length - 1, 0, -1):
        child = 2 * node + (code.value >> shift & 1)
        if not tree[child]:
            tree[child] = len(tree) // 2
            tree += [0, 0]
        node = tree[child]
    tree[2 * node + (code.value & 1)] = ~symbol


@hot_helper
def read_code(fast: Integers, tree: Integers, table: int, window: int) -> tuple[int, int]:
    """The symbol and length of the code that starts 32 bits; or -1, and the bits it took to rule out every code."""
    entry = wide(fast[(table << FAST_BITS) + (window >> (WORD_BITS - FAST_BITS))])
    if entry:
        return entry >> 8, entry & 0xFF
    node, length = table, 0
    while True:
        length += 1
        node = wide(tree[2 * node + (window >> (WORD_BITS - length) & 1)])
        if node <= 0:
            return ~node, length
