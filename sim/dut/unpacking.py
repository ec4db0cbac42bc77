"""What the bench recorded of a module's own ports, as the rows that `fitting.py` expects."""

import numpy as np

from ...model.kernel.bits import Integers
from ...model.ports import ROW_BITS
from ...vectors.case import DATA, KEEP, LAST, Beats
from .interface import Interface


def unpacked(interface: Interface, rows: Beats, clocks: Integers, expected: int) -> tuple[Beats, Integers]:
    """The rows of one pass, and each one's clock. `expected` is how many there should be."""
    size = interface.bench_streams[-1].rows
    if not interface.gives_bits and size == interface.sink.rows:
        return rows, clocks
    whole = len(rows) // size * size
    beats, clocks = rows[:whole].reshape(-1, size, 4), clocks[:whole:size]
    if not interface.gives_bits:
        return _symbols(interface, beats), clocks
    # A word may run on past the stream, and so may the code of a frame. A symbol's own code may not.
    ends_exactly = interface.has("length") and interface.spec.frame_length == 1
    bits, owners = _bits(interface, beats, expected + ends_exactly)
    return bits, clocks[owners]


def _symbols(interface: Interface, beats: Beats) -> Beats:
    """A window's length goes where `tkeep` would. Bit 32 says that a wide port's upper bits are wrong."""
    rows = beats[:, 0].copy()
    if (upper_bits := interface.symbol_bits - ROW_BITS) > 0:
        negative = rows[:, DATA] >> (ROW_BITS - 1) & interface.spec.signed_symbols
        is_wrong = beats[:, 1, DATA] != negative * ((1 << upper_bits) - 1)
        rows[:, DATA] |= is_wrong.astype(np.int64) << ROW_BITS
    if interface.has("length"):
        rows[:, KEEP] = beats[:, -1, DATA]
    return rows


def _bits(interface: Interface, beats: Beats, most: int) -> tuple[Beats, Integers]:
    """A row for each bit in the stream's order, and the beat that it came in."""
    width = interface.coded.data_bits
    lengths = beats[:, -1, DATA] if interface.has("length") else np.full(len(beats), width)
    is_unknown = beats.min(axis=(1, 2)) < 0
    counts = np.where(is_unknown, 1, np.minimum(lengths, most))
    owners = np.repeat(np.arange(len(beats)), counts)[:most]
    sent = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    places = lengths[owners] - 1 - sent if interface.first_bit == "high" else sent
    if interface.map.code_align == "high":
        places = places + width - lengths[owners]
    on_port = np.clip(places, 0, width - 1)

    rows = beats[owners, 0]
    rows[:, DATA] = beats[owners, on_port // ROW_BITS, DATA] >> on_port % ROW_BITS & (places == on_port)
    rows[:, LAST] &= sent == counts[owners] - 1
    rows[is_unknown[owners]] = -1
    return rows, owners
