"""The fast loops of the `multimodel` unit. reference.py says plainly what they do."""

from ..codes.prefix import read_code
from ..kernel.bits import Integers, Words, peek, put, read_field
from ..kernel.jit import kernel, wide
from ..packet import INVALID_CODE, OK, TRUNCATED


@kernel
def _cheapest_state(values: Integers, start: int, stop: int, ranks: Integers, costs: Integers) -> int:
    """Ties go to the lowest state."""
    best_state, best_bits = 0, 0
    for state in range(len(costs)):
        bits = 0
        for index in range(start, stop):
            bits += wide(costs[state][min(wide(ranks[values[index]]), len(costs[state]) - 1)])
        if state == 0 or bits < best_bits:
            best_state, best_bits = state, bits
    return best_state


@kernel
def encode_symbols(
    words: Words,
    values: Integers,
    counts: Integers,
    states: Integers,
    frame: int,
    header_bits: int,
    tail_bits: int,
    steps: Integers,
    firsts: Integers,
    codes: Integers,
    ranks: Integers,
    costs: Integers,
) -> int:
    position, stop = 0, 0
    for block in range(len(counts)):
        start, stop, state = stop, stop + wide(counts[block]), wide(states[block])
        for index in range(start, stop):
            if header_bits and (index - start) % frame == 0:
                state = _cheapest_state(values, index, min(index + frame, stop), ranks, costs)
                position = put(words, position, state, header_bits)
            rank = wide(ranks[values[index]])
            for level in range(len(steps[state])):
                table, first_rank, escape_rank = steps[state][level]
                if table < 0:
                    position = put(words, position, rank - first_rank, tail_bits)
                    break
                code = codes[firsts[table] + min(rank, escape_rank) - first_rank]
                position = put(words, position, code[0], code[1])
                if rank < escape_rank:
                    break
    return position


@kernel
def decode_symbols(
    words: Words,
    position: int,
    end: int,
    counts: Integers,
    states: Integers,
    values: Integers,
    frame: int,
    header_bits: int,
    tail_bits: int,
    steps: Integers,
    symbols: Integers,
    fast: Integers,
    tree: Integers,
) -> tuple[int, int, int]:
    stop = 0
    for block in range(len(counts)):
        start, stop, state = stop, stop + wide(counts[block]), wide(states[block])
        for index in range(start, stop):
            symbol_start = position
            if header_bits and (index - start) % frame == 0:
                state = read_field(words, position, header_bits)
                position += header_bits
                if state >= len(steps):
                    return index, symbol_start, INVALID_CODE
            for level in range(len(steps[state])):
                table, first_rank, escape_rank = steps[state][level]
                if table < 0:
                    place, length = read_field(words, position, tail_bits), tail_bits
                    if first_rank + place >= escape_rank:
                        return index, symbol_start, INVALID_CODE
                else:
                    place, length = read_code(fast, tree, table, peek(words, position))
                position += length
                if position > end:
                    return index, symbol_start, TRUNCATED
                if place < 0:
                    return index, symbol_start, INVALID_CODE
                if first_rank + place < escape_rank:
                    values[index] = symbols[first_rank + place]
                    break
    return stop, position, OK
