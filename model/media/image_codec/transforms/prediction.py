"""Linear prediction of a plane from its own earlier samples and from planes that are known."""

from collections.abc import Sequence

import numpy as np

from ....kernel.bits import Integers
from ....kernel.jit import kernel, wide

Tap = tuple[int, int, int]
"""A plane, and how many rows down and columns right of the predicted sample. Plane 0 is the predicted one."""

WEIGHT_BITS = 7
MARGIN = 2
# Far above any true sample, so that no weights and no damaged stream can overflow.
LIMIT = 1 << 24


class Predictor:
    """Samples outside a plane count as zero."""

    def __init__(self, plane: Integers, known: Sequence[Integers], taps: Sequence[Tap]) -> None:
        self.rows, self.columns = plane.shape
        self.stack = np.zeros((1 + len(known), self.rows + 2 * MARGIN, self.columns + 2 * MARGIN), np.int32)
        for layer, source in zip(self.stack, (plane, *known), strict=True):
            part = source[: self.rows + MARGIN, : self.columns + MARGIN]
            layer[MARGIN : MARGIN + part.shape[0], MARGIN : MARGIN + part.shape[1]] = part
        self.offsets = np.array(taps, np.int64) @ (np.array(self.stack.strides) // self.stack.itemsize)

    def residuals(self, weights: Sequence[int]) -> Integers:
        """The plane less its prediction."""
        return self._run(weights, undo=False)

    def restored(self, weights: Sequence[int]) -> Integers:
        """The plane whose residuals this one holds."""
        return self._run(weights, undo=True)

    def samples(self, places: Integers) -> tuple[Integers, Integers]:
        """For these places in raster order: the plane's sample, and a row of what the taps see."""
        rows, columns = np.divmod(places, self.columns)
        flat, centres = self.stack.ravel(), (rows + MARGIN) * self.stack.shape[2] + columns + MARGIN
        return flat[centres], flat[centres[:, None] + self.offsets]

    def _run(self, weights: Sequence[int], *, undo: bool) -> Integers:
        factors = np.array(weights, np.int64)
        used, flat = factors != 0, self.stack.ravel()
        _predict(flat, self.rows, self.columns, self.offsets[used], factors[used], undo)
        return self.stack[0, MARGIN:-MARGIN, MARGIN:-MARGIN].copy()


@kernel
def _predict(stack: Integers, rows: int, columns: int, offsets: Integers, weights: Integers, undo: bool) -> None:
    """In place: backwards to take the prediction away, so that the taps still see true samples."""
    direction = 1 if undo else -1
    for row in range(rows):
        start = (MARGIN + (row if undo else rows - 1 - row)) * (columns + 2 * MARGIN) + MARGIN
        for column in range(columns):
            place = start + (column if undo else columns - 1 - column)
            total = 1 << (WEIGHT_BITS - 1)
            for tap in range(len(offsets)):
                total += weights[tap] * wide(stack[place + offsets[tap]])
            prediction = min(max(total >> WEIGHT_BITS, -LIMIT), LIMIT)
            stack[place] = min(max(wide(stack[place]) + direction * prediction, -2 * LIMIT), 2 * LIMIT)
