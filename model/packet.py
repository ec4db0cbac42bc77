"""What a packet is made of, and how it can end. The model, the vectors and the ports share these definitions."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from .kernel.bits import Integers

COUNT_BITS = 32
PARAMETER_BITS = 16
SKIP_BITS = 3
COMMAND_BITS = 64
STATUS_BITS = 4


class Status(IntEnum):
    """How a packet ended: `m_axis_tuser` on its last beat."""

    OK = 0
    EMPTY = 1
    """No error. A decoder's closing beat when the packet's last block has no symbol to carry `tlast`."""
    TRUNCATED = 2
    """The input ended before the commands' counts were met."""
    INVALID_CODE = 3
    """The stream holds bits that no encoder writes."""
    BAD_COMMAND = 4
    """A command's state or k is out of range."""
    BAD_SYMBOL = 5
    """An encoder was given a value that has no code."""
    EXCESS = 6
    """An encoder was given more symbols than the commands' counts, or than it can hold."""
    BAD_KEEP = 7
    """A generated decoder needed the bytes of a beat whose `tkeep` has a gap."""
    UNSUPPORTED = 8
    """A decoder of whole files was given one of a kind that it does not take, such as a progressive JPEG."""


# Kernels return plain integers.
OK, TRUNCATED, INVALID_CODE = int(Status.OK), int(Status.TRUNCATED), int(Status.INVALID_CODE)


@dataclass(frozen=True, eq=False)
class Blocks:
    """A packet's commands: for each block, how many symbols it has and its parameter (a state, or k)."""

    counts: NDArray[np.int64]
    parameters: NDArray[np.int64]

    @classmethod
    def of(cls, blocks: Iterable[tuple[int, int]]) -> "Blocks":
        """From pairs of count and parameter."""
        pairs = np.array(list(blocks), np.int64).reshape(-1, 2)
        return cls(pairs[:, 0].copy(), pairs[:, 1].copy())

    @classmethod
    def from_runs(cls, parameters: Integers) -> "Blocks":
        """From one parameter a symbol: each run of equal ones is a block."""
        if not len(parameters):
            return cls.of([(0, 0)])
        starts = np.flatnonzero(np.concatenate([[True], parameters[1:] != parameters[:-1]]))
        return cls(np.diff(starts, append=len(parameters)).astype(np.int64), parameters[starts].astype(np.int64))

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def symbols(self) -> int:
        return int(self.counts.sum())

    def head(self, blocks: int) -> "Blocks":
        """The first `blocks` blocks."""
        return Blocks(self.counts[:blocks], self.parameters[:blocks])

    def after(self, symbols: int) -> "Blocks":
        """What is left once `symbols` symbols are done."""
        ends = np.cumsum(self.counts)
        first = int(np.searchsorted(ends, symbols, side="right"))
        return Blocks(np.minimum(self.counts[first:], ends[first:] - symbols), self.parameters[first:])

    def whole_frames(self, symbols: int, frame: int) -> "Blocks":
        """Cut to the frames that lie wholly within the first `symbols` symbols."""
        room = np.maximum(symbols - (np.cumsum(self.counts) - self.counts), 0)
        return Blocks(np.where(room >= self.counts, self.counts, room - room % frame), self.parameters)


@dataclass(frozen=True, eq=False)
class Encoded:
    """A coded stream: `data` holds `bits` bits, padded with zeros, that code `symbols` symbols."""

    data: bytes
    bits: int
    symbols: int
    status: Status = Status.OK


@dataclass(frozen=True, eq=False)
class Decoded:
    """Decoded `values`, in the narrowest type that the spec allows, and the `bits` that they took."""

    values: Integers
    bits: int
    status: Status = Status.OK

    @property
    def symbols(self) -> int:
        return len(self.values)
