import itertools

import numba
import numpy as np
import pytest

from bitmill.model.codes import arithmetic
from bitmill.model.kernel.bits import pack_bits, to_words, unpack_bits, write_stream


@numba.njit
def write(words, position, symbols, edges):
    coder = arithmetic.start_encoding(position)
    for symbol in symbols:
        coder = arithmetic.encode_symbol(words, coder, edges[symbol], edges[symbol + 1] - edges[symbol], edges[-1])
    return arithmetic.finish_encoding(words, coder)


@numba.njit
def read(words, position, symbols, edges):
    coder = arithmetic.start_decoding(words, position)
    for index in range(len(symbols)):
        target, symbol = arithmetic.target(coder, edges[-1]), 0
        if not 0 <= target < edges[-1]:
            return -1
        while edges[symbol + 1] <= target:
            symbol += 1
        coder = arithmetic.decode_symbol(words, coder, edges[symbol], edges[symbol + 1] - edges[symbol], edges[-1])
        symbols[index] = symbol
    return arithmetic.code_end(coder)


def encode(symbols, frequencies):
    edges = np.cumsum([0, *frequencies])
    data, bits = write_stream(lambda words: write(words, 0, np.array(symbols, np.int64), edges), 0)
    return unpack_bits(data)[:bits]


def decode(bits, count, frequencies, start=0):
    symbols = np.zeros(count, np.int64)
    end = read(to_words(pack_bits(bits)), start, symbols, np.cumsum([0, *frequencies]))
    return symbols.tolist(), end


@pytest.mark.parametrize(
    ("symbols", "frequencies", "code"),
    [
        ([], [1, 1], ""),
        ([0, 0, 0], [7], ""),
        ([1, 0, 3, 2], [4, 2, 1, 1], "10" + "0" + "111" + "110"),  # powers of two give the Huffman code
        ([1], [1, 1, 1], "011"),  # [3/8, 4/8) is inside [1/3, 2/3), and no quarter is
        ([1] * 40, [1, 2, 1], "0" + "1" * 40),  # every bit waits for the carry
    ],
)
def test_known_codes(symbols, frequencies, code):
    assert encode(symbols, frequencies) == code
    assert decode(code, len(symbols), frequencies) == (symbols, len(code))


def test_codes_of_all_short_messages_are_prefix_free():
    codes = sorted(encode(message, [5, 1, 3]) for message in itertools.product(range(3), repeat=6))
    assert not any(second.startswith(first) for first, second in itertools.pairwise(codes))


@pytest.mark.parametrize("seed", range(40))
def test_a_code_is_within_two_bits_of_ideal_and_ignores_its_neighbours(seed):
    random = np.random.default_rng(seed)
    frequencies = random.integers(1, 1 << random.integers(1, 12), random.integers(1, 20))
    symbols = random.integers(0, len(frequencies), random.integers(0, 200)).tolist()
    code = encode(symbols, frequencies)
    ideal = -np.log2(frequencies[symbols] / frequencies.sum()).sum()
    assert ideal - 0.01 <= len(code) < ideal + 2.01
    for after in ("", "1" * 64, "01" * 32):
        assert decode("1" * seed + code + after, len(symbols), frequencies, seed) == (symbols, seed + len(code))


def test_the_largest_total():
    frequencies, symbols = [1, arithmetic.MAX_TOTAL - 2, 1], [0, 1, 2, 2, 1, 1, 0, 2] * 8
    code = encode(symbols, frequencies)
    assert decode(code, len(symbols), frequencies) == (symbols, len(code))


@pytest.mark.parametrize("bits", ["", "0" * 64, "1" * 64, "0" + "1" * 63, "0110" * 16])
def test_a_damaged_stream_gives_symbols_and_an_end_past_its_own(bits):
    symbols, end = decode(bits, 200, [2, 0, 3, 2])
    assert set(symbols) <= {0, 2, 3}
    assert end > len(bits)
