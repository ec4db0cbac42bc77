"""The lossless half of the codec: quantized spectra as vector and run-length symbols, and those as a stream.

Each row has low bands, whose magnitudes go two to a symbol; then high bands, as pairs of a run of zeros and the
magnitude after it; then silent bands, which are not sent. A stream is a series of parts, each padded to a byte.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...model import HuffmanSpec, InputError, RiceSpec, Spec, decode, encode
from ...model.kernel.bits import Integers, to_words
from ...model.packet import Blocks
from .masked_spectrum import HOP, Quantized, band_edges
from .switched_tables import Bands, SwitchedTables

RADIX = 16
"""A symbol is two digits. A magnitude above the largest digit sends its excess apart."""
END_OF_BAND, SKIP = 0, (RADIX - 1) * RADIX
"""Run-length symbols with no magnitude. `SKIP` stands for `RADIX` zeros."""
DENSE = 0.4
"""Vectors are used as far up as more than about this share of the levels is not zero."""

_HEADER = RiceSpec(width=32, signed=True, k=16, limit=16)
_SIDE = RiceSpec(width=16, signed=True, limit=16, initial_k=1)
_EXCESS = RiceSpec(width=16, limit=16, initial_k=2)
_SIGNS = HuffmanSpec(lengths=(1, 1))


@dataclass(frozen=True, eq=False)
class Layout:
    """For each row, how many bands are low and how many are sent at all."""

    edges: Integers
    low: Integers
    sent: Integers

    @classmethod
    def of(cls, quantized: Quantized) -> "Layout":
        edges = band_edges(quantized.rate)
        nonzero = np.add.reduceat(quantized.levels != 0, edges[:-1], axis=1, dtype=np.int64)
        surplus = np.cumsum(np.pad(nonzero - DENSE * np.diff(edges), ((0, 0), (1, 0))), axis=1)
        return cls(edges, surplus.argmax(axis=1), ((nonzero > 0) * np.arange(1, len(edges))).max(axis=1))

    def below(self, bands: Integers) -> NDArray[np.bool_]:
        """Rows by bands: whether a band is among its row's first `bands`."""
        return np.arange(len(self.edges) - 1) < bands[:, None]

    def regions(self) -> Iterator[tuple[Integers, NDArray[np.bool_]]]:
        """For the low bands and then the high ones: their widths, and which coefficients they hold."""
        widths = np.diff(self.edges)
        for chosen in (self.below(self.low), self.below(self.sent) & ~self.below(self.low)):
            yield widths[np.nonzero(chosen)[1]], np.repeat(chosen, widths, axis=1)


def band_symbols(quantized: Quantized) -> tuple[Bands, Bands]:
    """The vectors of the low bands, and the run-length pairs of the high ones."""
    digits = np.minimum(np.abs(quantized.levels), RADIX - 1)
    (low_widths, low), (high_widths, high) = Layout.of(quantized).regions()
    return Bands(digits[low][::2] * RADIX + digits[low][1::2], low_widths // 2), _run_lengths(digits[high], high_widths)


def _run_lengths(digits: Integers, widths: Integers) -> Bands:
    marked = np.insert(digits, np.cumsum(widths), -1)  # -1 ends a band
    places = np.flatnonzero(marked)
    runs, ends = np.diff(places, prepend=-1) - 1, marked[places] < 0
    stops = np.cumsum(np.where(ends, 0, runs // RADIX) + 1)
    symbols = np.full(stops[-1] if len(stops) else 0, SKIP)
    symbols[stops - 1] = np.where(ends, END_OF_BAND, runs % RADIX * RADIX + marked[places])
    return Bands(symbols, np.diff(stops[ends], prepend=0))


def write_stream(quantized: Quantized, coders: tuple[SwitchedTables, SwitchedTables]) -> dict[str, bytes]:
    """The stream's parts by name, in order. `coders` are for the vectors and for the run-length pairs."""
    layout, levels = Layout.of(quantized), quantized.levels
    parts = {
        "header": encode(_HEADER, [quantized.rate, quantized.channels, quantized.gain, len(levels)]),
        "layout": encode(_SIDE, np.diff([layout.low, layout.sent], prepend=0)),
        "masks": encode(_SIDE, np.diff(quantized.masks[layout.below(layout.sent)], prepend=0)),
    }
    for name, coder, bands in zip(("vector", "run"), coders, band_symbols(quantized), strict=True):
        states = coder.choose_states(bands)
        parts[f"{name} states"] = encode(coder.switch, coder.switches(states))
        parts[f"{name} symbols"] = encode(coder.tables, bands.symbols, states=np.repeat(states, bands.counts))
    excess = np.abs(levels) - (RADIX - 1)
    parts["excess"] = encode(_EXCESS, excess[excess >= 0])
    parts["signs"] = encode(_SIGNS, (levels[levels != 0] < 0).astype(np.int64))
    return {name: part.data for name, part in parts.items()}


def read_stream(data: bytes, coders: tuple[SwitchedTables, SwitchedTables]) -> Quantized:
    """For streams of `write_stream` only. The masks of silent bands, which nothing uses, come back as 0."""
    reader, (vectors, runs) = _Reader(data), coders
    rate, channels, gain, rows = reader.take(_HEADER, 4).tolist()
    layout = Layout(band_edges(rate), *reader.take(_SIDE, 2 * rows).reshape(2, rows).cumsum(axis=1))
    sent = layout.below(layout.sent)
    masks, levels = np.zeros(sent.shape, np.int64), np.zeros((rows, HOP), np.int64)
    masks[sent] = reader.take(_SIDE, int(sent.sum())).cumsum()
    (low_widths, low), (high_widths, high) = layout.regions()
    states = np.repeat(vectors.states(reader.take(vectors.switch, len(low_widths))), low_widths // 2)
    levels[low] = np.column_stack(np.divmod(reader.take(vectors.tables, len(states), states), RADIX)).ravel()
    levels[high] = reader.take_runs(runs.tables, runs.states(reader.take(runs.switch, len(high_widths))), high_widths)
    large = levels == RADIX - 1
    levels[large] += reader.take(_EXCESS, int(large.sum()))
    levels[levels != 0] *= 1 - 2 * reader.take(_SIGNS, int(np.count_nonzero(levels)))
    if reader.data:
        raise InputError(f"{len(reader.data):,} bytes follow the end of the stream")
    return Quantized(rate, channels, gain, masks, levels)


class _Reader:
    def __init__(self, data: bytes) -> None:
        self.data = data

    def take(self, spec: Spec, count: int, states: ArrayLike | None = None) -> Integers:
        decoded = decode(spec, self.data, count, states=states)
        self._drop(decoded.bits)
        return decoded.values.astype(np.int64)

    def take_runs(self, tables: Spec, states: Integers, widths: Integers) -> Integers:
        """A band's symbol count is not sent: read as many as it could have, then again up to its end."""
        words, end, position, start = to_words(self.data), 8 * len(self.data), 0, 0
        digits, symbols = np.zeros(widths.sum(), np.int64), np.zeros(HOP + 1, np.uint8)
        for state, width in zip(states.tolist(), widths.tolist(), strict=True):
            tables.read(words, position, end, Blocks.of([(width + 1, state)]), symbols)
            count = int((symbols == END_OF_BAND).argmax())
            position = tables.read(words, position, end, Blocks.of([(count + 1, state)]), symbols)[1]
            runs, magnitudes = np.divmod(symbols[:count].astype(np.int64), RADIX)
            digits[start + np.cumsum(runs + 1) - 1] = magnitudes
            start += width
        self._drop(position)
        return digits

    def _drop(self, bits: int) -> None:
        self.data = self.data[-(-bits // 8) :]
