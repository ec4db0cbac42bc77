"""The contexts of Giurcaneanu, Tabus and Astola, Adaptive Context Based Sequential Prediction for Lossless Audio
Compression: a primary one that picks the predictor, and a secondary one that corrects its bias and gives Rice's k."""

from itertools import accumulate

from ..kernel.fixed import Registers
from ..kernel.jit import helper, hot_helper, wide
from .meter import CONTEXT_BIAS, CONTEXT_DRIFT, CONTEXT_SIZE, Meter, limited, note

RANKED = 10
"""How many past samples the secondary context ranks."""
NODE_OF_MASK = tuple(accumulate((mask.bit_count() == RANKED // 2 for mask in range((1 << RANKED) - 1)), initial=0))
"""Numbers the masks that have half of their bits set, in rising order: the middle layer of the Hasse cube."""
NODES = NODE_OF_MASK[-1]

COUNT, MAGNITUDE, DRIFT, BIAS = range(4)
"""A secondary context's fields: the paper's N, A, B and C."""
BIAS_BITS = 8
POWER_SHIFT = 4
OUTDATED_SHIFT = 2
THRESHOLD_SHIFT = 10


@hot_helper
def level(value: int, thresholds: Registers, count: int) -> int:
    """How many of the thresholds `value` reaches."""
    reached = 0
    for index in range(count):
        reached += value >= thresholds[index]
    return reached


@hot_helper
def spread(window: Registers, count: int) -> int:
    """The largest of the first `count` values minus the smallest."""
    low = high = wide(window[0])
    for index in range(count):
        low, high = min(low, wide(window[index])), max(high, wide(window[index]))
    return high - low


@hot_helper
def upper_half(window: Registers) -> int:
    """Bit n says that the nth newest sample is among the larger half. Of equal samples, the newer is the larger."""
    mask = 0
    for age in range(RANKED):
        smaller = 0
        for other in range(RANKED):
            smaller += window[other] < window[age] + (other > age)
        mask |= (smaller >= RANKED // 2) << age
    return mask


@hot_helper
def context_k(context: Registers, power: int, width: int, count_shift: int) -> int:
    """Rice's k. A context that is new, or far louder than its primary context is now, starts from that one's mean."""
    if context[COUNT] == 0 or context[MAGNITUDE] > power << (count_shift - OUTDATED_SHIFT):
        context[COUNT], context[MAGNITUDE], context[DRIFT] = 1, power >> POWER_SHIFT, 0
    k = 0
    while k < width - 1 and context[COUNT] << k < context[MAGNITUDE]:
        k += 1
    return k


@hot_helper
def record(context: Registers, residual: int, count_shift: int, meter: Meter) -> None:
    """Adds a residual to a secondary context. When its count is full the bias moves, and the sums are halved."""
    context[COUNT] += 1
    context[MAGNITUDE] += abs(residual)
    context[DRIFT] += residual
    if context[COUNT] == 1 << count_shift:
        half = wide(context[COUNT]) >> 1
        direction = wide(context[DRIFT] >= half) - wide(context[DRIFT] <= -half)
        context[BIAS] = limited(meter, CONTEXT_BIAS, wide(context[BIAS]) + direction, BIAS_BITS)
        context[COUNT], context[MAGNITUDE], context[DRIFT] = half, context[MAGNITUDE] >> 1, 0
    note(meter, CONTEXT_SIZE, context[MAGNITUDE])
    note(meter, CONTEXT_DRIFT, context[DRIFT])
    note(meter, CONTEXT_BIAS, context[BIAS])


@helper
def next_threshold(threshold: int, adapted: bool, skip_shift: int) -> int:
    """Rises a little after an update and falls further after a skip, to settle at one skip in `2 ** skip_shift`."""
    step = (threshold >> THRESHOLD_SHIFT) + 1
    return threshold + step if adapted else max(threshold + step - (step << skip_shift), 0)
