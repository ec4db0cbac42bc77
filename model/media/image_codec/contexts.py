"""Which adaptive code serves a mask or a run of set numbers, and the counts that each code starts with.

Each choice rests on the set's maximum, as in the paper, and on an `activity`: the mean magnitude nearby, in 64ths.
"""

from functools import cache
from itertools import product

from ...kernel.bits import Integers
from ...kernel.jit import bit_length, helper, wide
from .adaptive_huffman import INCREMENT, MAX_ALPHABET, new_codes
from .magnitude_sets import SETS, TYPICAL

MAX_MEMBERS = 5
MAX_ORDER = 4
# The largest alphabets of a source extension. After a mask, few samples are left to learn a large one from.
MASKED_EXTENSION = 27
PLAIN_EXTENSION = MAX_ALPHABET

_KINDS = 2
_TOPS = 3
_MASK_CLASSES = 3
_REST_CLASSES = 4
_RUN_CLASSES = 8
_RUN_LIMITS = 9
_SINGLE_CLASSES = 48

_RESTS = _KINDS * MAX_MEMBERS * _TOPS * _MASK_CLASSES
_RUNS = _RESTS + _KINDS * SETS * MAX_ORDER * _REST_CLASSES
_SINGLES = _RUNS + _RUN_LIMITS * MAX_ORDER * _RUN_CLASSES


@helper
def mask_context(kind: int, members: int, top: int, activity: int) -> int:
    """For the mask of a set whose maximum is `top`. `kind` is 0 if its members are samples, and 1 if they are sets."""
    band = _clipped((_logarithm(activity) - _logarithm(wide(TYPICAL[top])) + 10) >> 2, _MASK_CLASSES)
    return ((kind * MAX_MEMBERS + members - 1) * _TOPS + min(top, _TOPS) - 1) * _MASK_CLASSES + band


@helper
def rest_context(kind: int, top: int, order: int, activity: int) -> int:
    """For `order` of the members that a mask has shown to be below `top`."""
    band = _clipped((_logarithm(activity) - _logarithm(wide(TYPICAL[top])) + 12) // 3, _REST_CLASSES)
    return _RESTS + ((kind * SETS + top) * MAX_ORDER + order - 1) * _REST_CLASSES + band


@helper
def plain_context(top: int, order: int, activity: int) -> int:
    """For `order` members of a set that has no mask. A large maximum says little, and is left out."""
    band = (_logarithm(activity) - 16) >> 1
    if top >= _RUN_LIMITS:
        return _SINGLES + _clipped(band, _SINGLE_CLASSES)
    return _RUNS + (top * MAX_ORDER + order - 1) * _RUN_CLASSES + _clipped(band, _RUN_CLASSES)


@helper
def _logarithm(magnitude: int) -> int:
    """About four times the base-2 logarithm of a positive number."""
    octave = bit_length(magnitude) - 1
    return 4 * octave + ((magnitude << 2) >> octave & 3)


@helper
def _clipped(band: int, count: int) -> int:
    return min(max(band, 0), count - 1)


@cache
def initial_codes() -> tuple[Integers, Integers]:
    """The adaptive codes in the order of their contexts. Only the masks start uneven: one bit set is likeliest."""
    orders = range(1, MAX_ORDER + 1)
    masks = [
        [INCREMENT + (4 * INCREMENT >> 2 * (mask.bit_count() - 1)) for mask in range(1, 1 << members)]
        for _, members, _ in product(range(_KINDS), range(1, MAX_MEMBERS + 1), range(_TOPS * _MASK_CLASSES))
    ]
    rests = [
        [INCREMENT] * (top**order if order == 1 or top**order <= MASKED_EXTENSION else 0)
        for _, top, order, _ in product(range(_KINDS), range(SETS), orders, range(_REST_CLASSES))
    ]
    runs = [
        [INCREMENT // 4] * ((top + 1) ** order if (top + 1) ** order <= PLAIN_EXTENSION else 0)
        for top, order, _ in product(range(_RUN_LIMITS), orders, range(_RUN_CLASSES))
    ]
    return new_codes([*masks, *rests, *runs, *[[1] * SETS] * _SINGLE_CLASSES])
