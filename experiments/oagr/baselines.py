"""What OAGR is compared with: its own rules in floating point, and adaptive arithmetic coding.

Both take a row of indexes for each frame, start afresh in each, and give each frame's bits.
"""

import numpy as np
from numpy.typing import NDArray

from ...model import OagrSpec
from ...model.codes import arithmetic
from ...model.kernel.bits import Integers, Words, to_words, write_stream
from ...model.kernel.jit import helper, kernel, wide
from ...model.oagr.tables import artificial_counts
from ...model.support.errors import CheckError

Floats = NDArray[np.float64]

ONE_COUNT = 1024
"""The arithmetic coder's frequency for a count of 1, so that initial counts can be fractions."""


def floating_point_bits(spec: OagrSpec, frames: Integers) -> Integers:
    """The paper's rule in doubles, from the spec's parameters alone."""
    symbols, rows = np.arange(spec.alphabet), np.arange(len(frames))
    named = {"flat": np.ones(spec.alphabet), "artificial": artificial_counts(spec.alphabet)}
    initial = named[spec.initial] if isinstance(spec.initial, str) else spec.initial
    counts, updates = np.tile(np.array(initial, np.float64), (len(frames), 1)), _updates(spec)
    sizes = np.ones((2, len(frames)), np.int64)
    for coded in frames.T:
        own = counts[rows, coded][:, None]
        ranks = ((counts > own) | ((counts == own) & (symbols < coded[:, None]))).sum(axis=1)
        sizes += [ranks + 1, ranks // 2 + 2]
        if spec.rule == "multiplicative":
            counts = counts * updates[coded]
            counts = np.ldexp(counts, -np.frexp(counts.max(axis=1, keepdims=True))[1])  # exact, and stops underflow
        else:
            counts = counts * (spec.decay or 1) + updates[coded]
    return sizes.min(axis=0)


def _updates(spec: OagrSpec) -> Floats:
    """f(j) for each coded symbol v: equations 5 and 6, or the worked example."""
    j, last = np.arange(spec.alphabet), spec.alphabet - 1
    v, sigma, gain = j[:, None], spec.sigma or 1, spec.gain or 1
    if spec.kernel == "linear":
        shape = sigma * np.where(j < v, j / np.maximum(v, 1), np.where(j > v, (last - j) / np.maximum(last - v, 1), 1))
    elif spec.kernel == "exponential":
        shape = gain / np.sqrt(2 * np.pi * sigma**2) * np.exp(-((v - j) ** 2) / (2 * sigma**2))
    else:
        shape = gain * np.eye(spec.alphabet)
    return shape + (spec.delta or 0)


def arithmetic_bits(initial_counts: Floats, frames: Integers) -> Integers:
    """Real codes, each ended so that its frame decodes alone. A coded symbol's count goes up by 1."""
    initial = np.maximum(np.rint(initial_counts * ONE_COUNT), 1).astype(np.int64)
    frames = np.ascontiguousarray(frames, np.int64)
    ends, counts, decoded = np.zeros(len(frames), np.int64), initial.copy(), np.zeros_like(frames)
    data, bits = write_stream(lambda words: _encode(words, frames, initial, counts, ends), 8 * frames.size)
    if _decode(to_words(data), decoded, initial, counts) != bits or not np.array_equal(decoded, frames):
        raise CheckError("the arithmetic code does not decode to the frames that it was made from")
    return np.diff(ends, prepend=0)


@helper
def _restart(counts: Integers, initial: Integers) -> int:
    total = 0
    for symbol in range(len(counts)):
        counts[symbol] = initial[symbol]
        total += initial[symbol]
    return total


@kernel
def _encode(words: Words, frames: Integers, initial: Integers, counts: Integers, ends: Integers) -> int:
    position = 0
    for index in range(len(frames)):
        coder, total = arithmetic.start_encoding(position), _restart(counts, initial)
        for symbol in frames[index]:
            below = 0
            for lower in range(symbol):
                below += counts[lower]
            coder = arithmetic.encode_symbol(words, coder, below, wide(counts[symbol]), total)
            counts[symbol] += ONE_COUNT
            total += ONE_COUNT
        position = ends[index] = arithmetic.finish_encoding(words, coder)
    return position


@kernel
def _decode(words: Words, frames: Integers, initial: Integers, counts: Integers) -> int:
    position = 0
    for index in range(len(frames)):
        coder, total = arithmetic.start_decoding(words, position), _restart(counts, initial)
        for place in range(len(frames[index])):
            target, symbol, below = arithmetic.target(coder, total), 0, 0
            while below + counts[symbol] <= target:
                below += counts[symbol]
                symbol += 1
            coder = arithmetic.decode_symbol(words, coder, below, wide(counts[symbol]), total)
            frames[index][place] = symbol
            counts[symbol] += ONE_COUNT
            total += ONE_COUNT
        position = arithmetic.code_end(coder)
    return position
