"""The fast loops of the `oagr` unit. `rows[v]` is what coding symbol `v` adds to the counts."""

from typing import NamedTuple

from ..kernel.bits import Integers, Words, put, read_field, read_run
from ..kernel.jit import helper, kernel, wide
from ..packet import INVALID_CODE, OK, TRUNCATED
from .tables import GROWTH_BITS

SYMBOL_BITS = 8
MAX_ALPHABET = 1 << SYMBOL_BITS
GUARD_BITS = 8
"""The decay rule's increment keeps this many bits below those that reach a count."""


class Format(NamedTuple):
    frame: int
    first_increment: int
    """This and the rest belong to the decay rule. With no increment, only `rows` change the counts."""
    growth: int
    increment_bits: int


@kernel
def next_increment(increment: int, form: Format) -> tuple[int, int]:
    """Counts do not decay: the increment grows. When it overflows, it and the counts are halved, and this gives a 1."""
    grown = increment + (increment * form.growth >> GROWTH_BITS)
    halving = grown >> form.increment_bits
    return grown >> halving, halving


@helper
def _restart(counts: Integers, initial: Integers, form: Format) -> int:
    for symbol in range(len(counts)):
        counts[symbol] = initial[symbol]
    return form.first_increment


@helper
def _update(counts: Integers, rows: Integers, coded: int, increment: int, form: Format) -> int:
    counts[coded] += increment >> GUARD_BITS
    increment, halving = next_increment(increment, form)
    for symbol in range(len(counts)):
        counts[symbol] = (counts[symbol] + rows[coded][symbol]) >> halving
    return increment


@helper
def _key(counts: Integers, symbol: int) -> int:
    """Larger keys rank first. No two are equal: of equal counts, the lower symbol has the larger key."""
    return counts[symbol] << SYMBOL_BITS | (MAX_ALPHABET - 1 - symbol)


@helper
def _rank_of(counts: Integers, symbol: int) -> int:
    own, rank = _key(counts, symbol), 0
    for other in range(len(counts)):
        rank += _key(counts, other) > own
    return rank


@helper
def _symbol_at(counts: Integers, rank: int) -> int:
    key = 1 << 62
    for _ in range(rank + 1):
        ceiling, key = key, 0
        for symbol in range(len(counts)):
            other = _key(counts, symbol)
            key = max(key, other if other < ceiling else 0)
    return MAX_ALPHABET - 1 - key % MAX_ALPHABET


@kernel
def adapt(values: Integers, initial: Integers, rows: Integers, counts: Integers, ranks: Integers, form: Format) -> None:
    """Leaves the counts that follow a frame's first `values`, and each symbol's rank."""
    increment = _restart(counts, initial, form)
    for value in values:
        increment = _update(counts, rows, wide(value), increment, form)
    for symbol in range(len(counts)):
        ranks[symbol] = _rank_of(counts, symbol)


@kernel
def encode_blocks(
    words: Words,
    values: Integers,
    blocks: Integers,
    initial: Integers,
    rows: Integers,
    counts: Integers,
    ranks: Integers,
    form: Format,
) -> int:
    """`counts` and `ranks` are room to work in, for the alphabet and for a frame."""
    position, index = 0, 0
    for block in blocks:
        for start in range(0, block, form.frame):
            length, increment, saving = min(form.frame, block - start), _restart(counts, initial, form), 0
            for place in range(length):
                value = wide(values[index + place])
                ranks[place] = _rank_of(counts, value)
                saving += ranks[place] - (ranks[place] >> 1) - 1
                increment = _update(counts, rows, value, increment, form)
            order = 1 if saving > 0 else 0
            position = put(words, position, order, 1)
            for place in range(length):
                position = put(words, position + (ranks[place] >> order), 1 << order | ranks[place] & order, 1 + order)
            index += length
    return position


@helper
def _read_rank(words: Words, position: int, end: int, order: int, alphabet: int) -> tuple[int, int]:
    """The rank and the position after it. A run too long for any rank ends there, with a rank of `alphabet`."""
    cap = ((alphabet - 1) >> order) + 1
    run = read_run(words, position, end, 0, cap)
    if run >= cap:
        return alphabet, position + cap
    position += run + 1
    return run << order | read_field(words, position, order), position + order


@kernel
def decode_blocks(
    words: Words,
    position: int,
    end: int,
    blocks: Integers,
    values: Integers,
    initial: Integers,
    rows: Integers,
    counts: Integers,
    form: Format,
) -> tuple[int, int, int]:
    index = 0
    for block in blocks:
        for start in range(0, block, form.frame):
            increment = _restart(counts, initial, form)
            order, after = read_field(words, position, 1), position + 1
            for _ in range(min(form.frame, block - start)):
                rank, after = _read_rank(words, after, end, order, len(counts))
                if after > end:
                    return index, position, TRUNCATED
                if rank >= len(counts):
                    return index, position, INVALID_CODE
                value = _symbol_at(counts, rank)
                increment = _update(counts, rows, value, increment, form)
                values[index] = value
                index, position = index + 1, after
    return index, position, OK
