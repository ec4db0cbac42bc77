"""A stand-in for the arithmetic coder of the paper's Table 3, which only its reference 12 defines."""

import math
from collections.abc import Iterable

import numpy as np

from ...model.kernel.bits import Integers
from ...model.partitioned.spec import first_magnitudes, paper_index_bits

INDEX_BITS = np.array(paper_index_bits(26))
FIRSTS = np.array(first_magnitudes(tuple(INDEX_BITS.tolist())))
CLASSES_A_SET = 2


def conditional_bits(bands: Iterable[Integers]) -> float:
    """The ideal length of an adaptive code for the set numbers, given four earlier neighbours, and the raw bits."""
    sets = len(FIRSTS)
    counts, raw_bits = np.zeros(CLASSES_A_SET * sets * sets, np.int64), 0
    for band in bands:
        numbers = np.searchsorted(FIRSTS, np.abs(band), side="right") - 1
        around = np.pad(numbers, 1)
        nearby = 2 * (around[1:-1, :-2] + around[:-2, 1:-1]) + around[:-2, :-2] + around[:-2, 2:]
        contexts = -(-CLASSES_A_SET * nearby // 6)
        counts += np.bincount((contexts * sets + numbers).ravel(), minlength=len(counts))
        raw_bits += int(INDEX_BITS[numbers].sum() + np.count_nonzero(numbers))
    return raw_bits + sum(adaptive_bits(row) for row in counts.reshape(-1, sets).tolist())


def adaptive_bits(counts: list[int]) -> float:
    """What symbols with these counts cost, in any order, when each count starts at a half and grows as it is coded."""
    start = len(counts) / 2
    gained = sum(math.lgamma(count + 0.5) - math.lgamma(0.5) for count in counts)
    return (math.lgamma(sum(counts) + start) - math.lgamma(start) - gained) / math.log(2)
