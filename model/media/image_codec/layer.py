"""Step 4 of Said and Pearlman's general scheme, for a whole layer of sets: each is divided, and its subsets coded.

The same code writes and reads, so the two cannot drift apart. A reader passes planes of zeros for their shapes, and
gets the real ones back.
"""

import numpy as np

from ...kernel.bits import Integers, Words
from ...kernel.jit import helper, kernel, wide
from ...support.errors import InputError
from .adaptive_huffman import code_symbol
from .contexts import (
    MASKED_EXTENSION,
    MAX_MEMBERS,
    MAX_ORDER,
    PLAIN_EXTENSION,
    initial_codes,
    mask_context,
    plain_context,
    rest_context,
)
from .magnitude_sets import SETS, TYPICAL, code_indexes

MARGIN = 2
UNKNOWN = SETS
# A magnitude above a count of one: a single sum then gives both the weighted total and the total weight.
_TERMS = np.append(TYPICAL << 8 | 1, 0)


class Coder:
    """A stream and its adaptive codes. With `end`, the number of bits in `words`, it reads.

    Without `uses_neighbours` a code depends on its set's maximum alone, as in the paper. No file is written so.
    """

    def __init__(self, words: Words, end: int | None = None, *, uses_neighbours: bool = True) -> None:
        self.uses_neighbours = uses_neighbours
        codes, self.records = initial_codes()
        self.codes, self.words, self.end, self.position = codes.copy(), words, end, 0

    def divide(
        self,
        maxima: Integers,
        subsets: Integers,
        *,
        of_sets: bool = False,
        unmasked_octaves: int = 0,
        fifth: Integers | None = None,
        guide: Integers | None = None,
    ) -> tuple[Integers, Integers]:
        """Codes the plane `subsets`, given the maximum of each 2 by 2 of it. Returns it and `fifth`.

        `of_sets` says that it holds maxima, not samples. With `unmasked_octaves`, each maximum covers a square of
        two to that power a side, which has no mask. `fifth` gives each set one more subset. `guide` is a known
        plane that resembles `subsets`.
        """
        rows, columns = subsets.shape
        truth = np.zeros((2, rows + 2 * MARGIN, columns + 2 * MARGIN), np.uint8)
        known = np.full_like(truth, UNKNOWN)
        main = np.s_[0, MARGIN : MARGIN + rows, MARGIN : MARGIN + columns]
        side = np.s_[1, MARGIN : MARGIN + len(maxima), MARGIN : MARGIN + maxima.shape[1]]
        truth[main] = subsets
        if not unmasked_octaves:
            known[main] = maxima.repeat(2, axis=0).repeat(2, axis=1)[:rows, :columns]
        if fifth is not None:
            truth[side], known[side] = fifth, maxima
        if guide is not None:
            known[1, MARGIN:-MARGIN, MARGIN:-MARGIN] = guide
        stream = self.codes, self.records, self.words, self.end is not None, self.uses_neighbours
        layout = rows, columns, unmasked_octaves, int(of_sets), fifth is not None, guide is not None
        planes, work = (maxima.flatten(), truth.ravel(), known.ravel()), np.zeros((2, MAX_MEMBERS), np.int64)
        self._advance(_code_layer(*stream, self.position, *layout, *planes, *work))
        return known[main], known[side]

    def indexes(self, numbers: Integers, values: Integers) -> Integers:
        """Codes what the set `numbers` leave open of `values`, and returns the values."""
        flat = values.ravel()
        self._advance(code_indexes(self.words, self.position, self.end is not None, numbers.ravel(), flat))
        return flat.reshape(values.shape)

    def _advance(self, position: int) -> None:
        if self.end is not None and position > self.end:
            raise InputError("it is damaged: its coded data ends too soon")
        self.position = position


@kernel
def _code_layer(
    codes: Integers,
    records: Integers,
    words: Words,
    decoding: bool,
    uses_neighbours: bool,
    position: int,
    rows: int,
    columns: int,
    unmasked_octaves: int,
    kind: int,
    has_fifth: bool,
    has_guide: bool,
    maxima: Integers,
    truth: Integers,
    known: Integers,
    members: Integers,
    activities: Integers,
) -> int:
    """Goes over the subsets in cells of 2 by 2. `members` holds the places of those that are still to be coded."""
    stride, second, octaves = columns + 2 * MARGIN, len(known) // 2, max(unmasked_octaves, 1)
    guide = second if has_guide else 0
    for y in range(0, rows, 2):
        for x in range(0, columns, 2):
            top = wide(maxima[(y >> octaves) * (((columns - 1) >> octaves) + 1) + (x >> octaves)])
            count = 0
            for row in range(y, min(y + 2, rows)):
                for column in range(x, min(x + 2, columns)):
                    members[count] = (row + MARGIN) * stride + column + MARGIN
                    known[members[count]] = UNKNOWN if top else 0
                    count += 1
            if not top:
                continue

            limit, extension = top + 1, PLAIN_EXTENSION
            if not unmasked_octaves:
                activity = wide(TYPICAL[top])
                if uses_neighbours:
                    activity = _sort_by_activity(members, count, activities, known, stride, guide)
                if has_fifth:
                    members[count] = second + ((y >> 1) + MARGIN) * stride + (x >> 1) + MARGIN
                    count += 1
                symbol = -1
                for member in range(count):
                    symbol += int(truth[members[member]] == top) << member
                if count > 1:
                    record = wide(records[mask_context(kind, count, top, activity)])
                    symbol, position = code_symbol(codes, record, symbol, words, position, decoding)
                count = _take_masked(members, count, symbol + 1 if count > 1 else 1, top, known)
                limit, extension = top, MASKED_EXTENSION

            done = 0
            while done < count:
                order, alphabet, symbol, activity = 1, limit, 0, 0
                while done + order < count and order < MAX_ORDER and alphabet * limit <= extension:
                    order, alphabet = order + 1, alphabet * limit
                if limit > 1:
                    for member in range(done, done + order):
                        symbol = symbol * limit + wide(truth[members[member]])
                        if uses_neighbours:
                            activity += _activity(known, members[member], stride, guide)
                        else:
                            activity += wide(TYPICAL[top])
                    if unmasked_octaves:
                        record = wide(records[plain_context(top, order, activity // order)])
                    else:
                        record = wide(records[rest_context(kind, top, order, activity // order)])
                    symbol, position = code_symbol(codes, record, symbol, words, position, decoding)
                for member in range(done + order - 1, done, -1):
                    known[members[member]] = symbol % limit
                    symbol //= limit
                known[members[done]] = symbol
                done += order
    return position


@helper
def _activity(known: Integers, place: int, stride: int, guide: int) -> int:
    """The weighted mean magnitude of the neighbours that are known, at least 1."""
    total = 8 * _pair(known, place, 1) + 4 * _pair(known, place, stride)
    total += 2 * (_pair(known, place, stride - 1) + _pair(known, place, stride + 1))
    total += 2 * wide(_TERMS[known[place - 2]]) + wide(_TERMS[known[place - 2 * stride]])
    if guide:
        total += 4 * wide(_TERMS[known[place + guide]])
        total += 2 * (_pair(known, place + guide, 1) + _pair(known, place + guide, stride))
    return (total >> 8) // (total & 0xFF) if total else 1


@helper
def _pair(known: Integers, place: int, distance: int) -> int:
    return wide(_TERMS[known[place - distance]]) + wide(_TERMS[known[place + distance]])


@helper
def _sort_by_activity(
    members: Integers, count: int, activities: Integers, known: Integers, stride: int, guide: int
) -> int:
    """Puts the likeliest holder of the maximum first, which makes some masks common. Returns the mean activity."""
    total = 0
    for member in range(count):
        place, rank = members[member], member
        activity = _activity(known, place, stride, guide)
        while rank and activities[rank - 1] < activity:
            members[rank], activities[rank] = members[rank - 1], activities[rank - 1]
            rank -= 1
        members[rank], activities[rank] = place, activity
        total += activity
    return total // count


@helper
def _take_masked(members: Integers, count: int, mask: int, top: int, known: Integers) -> int:
    """Sets the members that hold the maximum, and keeps the others. Returns how many those are."""
    left = 0
    for member in range(count):
        known[members[member]] = top if mask >> member & 1 else UNKNOWN
        if not mask >> member & 1:
            members[left] = members[member]
            left += 1
    return left
