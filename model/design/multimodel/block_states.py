"""Finds states for data that has none: Lloyd clustering of its blocks, by the bits that each would take."""

import numpy as np

from ...kernel.bits import Integers, index_bits
from ..problem import Weights, entropy, joint_counts

MAX_ROUNDS = 40
BLOCKS = (8, 16, 32, 64, 128, 256)
EXCERPT = 1 << 16


def cluster_blocks(symbols: Integers, alphabet: int, states: int, block: int) -> Integers:
    """Each block's state. It starts from blocks sorted by their cost under one model, so it needs no seed."""
    cost = block_costs(_ideal_lengths(joint_counts(symbols, None, alphabet)), symbols, block)[0]
    assigned = np.argsort(np.argsort(cost, kind="stable")) * states // len(cost)
    for _ in range(MAX_ROUNDS):
        lengths = _ideal_lengths(state_counts(symbols, assigned, alphabet, states, block))
        previous, assigned = assigned, block_costs(lengths, symbols, block).argmin(axis=0)
        if np.count_nonzero(previous != assigned) <= len(assigned) // 1000:
            break
    return assigned


def best_block(symbols: Integers, alphabet: int, states: int) -> int:
    """The block length that takes the fewest bits with ideal codes, its state included. It looks at an excerpt."""
    longest = BLOCKS[-1]
    pieces = symbols[: len(symbols) // longest * longest].reshape(-1, longest)
    excerpt = pieces[:: -(-pieces.size // EXCERPT)].ravel() if len(pieces) else symbols

    def rate(block: int) -> float:
        assigned = cluster_blocks(excerpt, alphabet, states, block)
        return entropy(state_counts(excerpt, assigned, alphabet, states, block)) + index_bits(states) / block

    return min(BLOCKS, key=rate)


def state_counts(symbols: Integers, assigned: Integers, alphabet: int, states: int, block: int) -> Weights:
    """How often each symbol occurs in the blocks of each state."""
    return joint_counts(symbols, assigned[np.arange(len(symbols)) // block], alphabet, states)


def block_costs(lengths: Weights, symbols: Integers, block: int) -> Weights:
    """The bits of each block in each state, from the bits of each symbol in each state."""
    starts = np.arange(0, len(symbols), block)
    return np.array([np.add.reduceat(row[symbols], starts) for row in lengths])


def _ideal_lengths(counts: Weights) -> Weights:
    # A little of the overall histogram in each row keeps an unseen symbol's cost finite and sensible.
    smoothed = counts + 16 * (counts.sum(axis=0) + 1e-3) / counts.sum()
    # Whole 1/1024ths add exactly, so that the platform's last bit of log2 almost never changes a design.
    return np.round(1024 * np.log2(smoothed.sum(axis=1, keepdims=True) / smoothed))
