"""The sources that the presets were designed for."""

import numpy as np

from ..model.kernel.bits import Integers

_CHUNK = 1 << 20


def geometric_symbols(count: int) -> Integers:
    """The source of the `huffman` and `rice` presets: probabilities proportional to 0.9585^i over 256 values."""
    rng, symbols = np.random.default_rng(0), np.empty(count, np.uint8)
    for start in range(0, count, _CHUNK):
        # A geometric variable modulo 256 is the same variable cut off there.
        symbols[start : start + _CHUNK] = (rng.geometric(1 - 0.9585, min(_CHUNK, count - start)) - 1) % 256
    return symbols


def switching_symbols(count: int, block: int = 32) -> tuple[Integers, Integers]:
    """Symbols and their states, from equation 22 of Mehrotra and Chen with a random state for each block."""
    rng = np.random.default_rng(0)
    states = rng.integers(8, size=-(-count // block)).repeat(block)[:count]
    return (rng.geometric(1 - np.exp(-1 / (2 + 10 * states))) - 1) % 256, states


def drifting_channels(frames: int) -> Integers:
    """16 channels of 14 bits, each with its own baseline."""
    rng = np.random.default_rng(0)
    wander = 200 * np.sin(np.arange(frames)[:, None] / rng.uniform(20, 400, 16))
    return (rng.integers(2000, 14000, 16) + wander + rng.normal(0, 6, (frames, 16))).astype(np.uint16)
