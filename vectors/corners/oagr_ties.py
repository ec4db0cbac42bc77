"""Frames that bring the `oagr` unit's counts close: only there does a wrong table bit or tie rule change a rank."""

from collections.abc import Iterator
from random import Random

import numpy as np

from ...model.kernel.bits import Integers
from ...model.oagr.kernels import MAX_ALPHABET
from ...model.oagr.spec import OagrSpec

LONGEST_FRAME = 16
TIE_SEARCHES = 2000


def tied_neighbours(spec: OagrSpec, rng: Random) -> Iterator[list[int]]:
    """For each two neighbours whose counts a short search makes equal, a frame that codes each of them in the tie."""
    untied = np.ones(spec.alphabet - 1, bool)
    for _ in range(TIE_SEARCHES):
        if not untied.any():
            return
        centre, spread = rng.choice(np.flatnonzero(untied).tolist()), rng.choice((2, spec.alphabet))
        near = range(max(centre - spread, 0), min(centre + 2 + spread, spec.alphabet))
        values = rng.choices(near, k=rng.randrange(min(spec.frame, LONGEST_FRAME)))
        for low in np.flatnonzero(untied & (np.diff(spec.adapted(values).counts) == 0)).tolist():
            untied[low] = False
            yield from ([*values, low], [*values, low + 1])


class TableFaults:
    """Every single wrong bit of the kernel's rows and, in the last row, of the initial counts."""

    def __init__(self, spec: OagrSpec) -> None:
        initial, kernel = (np.array(list(table.columns.values())).T for table in spec.decoder_tables())
        entries = np.vstack([kernel, initial])[..., None]
        bits = 1 << np.arange(int(entries.max()).bit_length())
        self.spec, self.errors = spec, (entries ^ bits) - entries
        self.unseen = bits <= np.vstack([kernel.max(axis=0, keepdims=True)] * len(kernel) + [initial])[..., None]
        """By row, symbol and bit. A field has no bits above those of its largest entry."""

    def frames(self, rng: Random, count: int) -> Iterator[list[int]]:
        """Each symbol is the one whose rank the most faults change, among those that no earlier symbol has shown."""
        for _ in range(count):
            values = [_best(rng, self.unseen[:-1].sum(axis=(1, 2)))]
            while len(values) < min(self.spec.frame, LONGEST_FRAME):
                values.append(self._most_telling(rng, values))
            yield values

    def _most_telling(self, rng: Random, values: list[int]) -> int:
        alphabet, (counts, ranks) = self.spec.alphabet, self.spec.adapted(values)
        rows, uses = np.unique([*values, alphabet], return_counts=True)
        keys = (np.arange(alphabet) - counts * MAX_ALPHABET)[:, None]  # the least ranks first
        errors = self.errors[rows] * uses[:, None, None]
        moved = np.searchsorted(np.sort(keys.ravel()), keys - errors * MAX_ALPHABET) - (errors < 0)
        # A symbol that moves changes every rank from its old one to its new one.
        first, last = np.minimum(moved, ranks[:, None]), np.maximum(moved, ranks[:, None])
        open_ = self.unseen[rows] & (first < last)
        starts, stops = (np.bincount(end[open_], minlength=alphabet + 1) for end in (first, last + 1))
        shown = np.cumsum(starts - stops)[ranks]
        # With nothing to show, repeating a symbol multiplies its row's errors.
        symbol = _best(rng, shown) if shown.any() else rng.choice((values[0], rng.randrange(alphabet)))
        self.unseen[rows] &= ~(open_ & (first <= ranks[symbol]) & (ranks[symbol] <= last))
        return symbol


def _best(rng: Random, scores: Integers) -> int:
    return rng.choice(np.flatnonzero(scores == scores.max()).tolist())
