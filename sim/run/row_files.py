"""The files through which the bench gets its beats and gives back the module's, as rows of 32 bits."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...model.kernel.bits import Integers
from ...model.media.files.readmemh import parse_words
from ...vectors.case import DATA, KEEP, LAST, USER, Beats, Case
from ...vectors.folder import STREAMS, format_beats, joined
from ..bench.plan import Pass, Span

# As in sim/bench/hdl/main.h and main.cpp.
_ROW = np.dtype([("data", "=i8"), ("flags", "=u2")])
_RECORDED = np.dtype([("clock", "=i8"), ("data", "=u4"), ("flags", "=u2")])
_RECORDED_DIGITS = (1, 1, 1, 8, 10)


def lay_out(stimuli: Sequence[Sequence[Case]], passes: Sequence[Pass]) -> tuple[tuple[Case, ...], list[list[Span]]]:
    """The packets that the passes play, end to end, and for each pass its rows in each stream."""
    cases: list[Case] = []
    spans: dict[int, list[Span]] = {}
    ends = [0] * len(STREAMS)
    for index in dict.fromkeys(step.stimulus for step in passes):
        cases += stimuli[index]
        sizes = [sum(len(getattr(case, stream)) for case in stimuli[index]) for stream in STREAMS]
        spans[index] = [(end, end + size) for end, size in zip(ends, sizes, strict=True)]
        ends = [stop for _, stop in spans[index]]
    return tuple(cases), [spans[step.stimulus] for step in passes]


def write_rows(cases: tuple[Case, ...], folder: Path, *, binary: bool) -> None:
    for stream, digits in (("commands", 16), ("input", 8)):
        beats = joined(cases, stream)
        if binary:
            rows = np.empty(len(beats), _ROW)
            rows["data"], rows["flags"] = beats[:, DATA], beats[:, LAST] << 4 | beats[:, KEEP]
            rows.tofile(folder / f"{stream}.bin")
        else:
            (folder / f"{stream}.hex").write_bytes(format_beats(beats, digits))


def read_output(folder: Path, *, binary: bool) -> tuple[Beats, Integers]:
    """The rows that came out, and each one's clock. A simulator that was stopped may have left only some, or none."""
    path = folder / ("output.bin" if binary else "output.hex")
    data = path.read_bytes() if path.is_file() else b""
    if not binary:
        *fields, clocks = parse_words(data[: data.rfind(b"\n") + 1], *_RECORDED_DIGITS)
        return np.column_stack(fields), clocks
    rows = np.frombuffer(data, _RECORDED, len(data) // _RECORDED.itemsize)
    beats, flags = np.empty((len(rows), 4), np.int64, order="F"), rows["flags"].copy()
    beats[:, USER], beats[:, LAST], beats[:, KEEP], beats[:, DATA] = (
        flags >> 8,
        flags >> 4 & 1,
        flags & 15,
        rows["data"],
    )
    return beats, rows["clock"].copy()
