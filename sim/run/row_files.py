"""The files through which the bench gets its beats and gives back the module's, as rows of 32 bits."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...model.kernel.bits import Integers
from ...model.media.files.readmemh import parse_words
from ...model.ports import Port
from ...vectors.case import DATA, KEEP, LAST, USER, Beats, Case, joined
from ...vectors.folder import format_beats
from ..bench.plan import Pass, Spans

# As in sim/bench/hdl/main.h and main.cpp.
_ROW = np.dtype([("data", "=i8"), ("flags", "=u2")])
_RECORDED = np.dtype([("clock", "=i8"), ("data", "=u4"), ("flags", "=u2")])
_RECORDED_DIGITS = (1, 1, 1, 8, 10)


def lay_out(
    stimuli: Sequence[Sequence[Case]], passes: Sequence[Pass], ports: Sequence[Port]
) -> tuple[list[Case], list[Spans]]:
    """The packets that the passes play, end to end, and for each pass its rows in each stream."""
    cases: list[Case] = []
    spans: dict[int, Spans] = {}
    ends = {port.name: 0 for port in ports}
    for index in dict.fromkeys(step.stimulus for step in passes):
        cases += stimuli[index]
        starts = ends
        ends = {name: start + sum(len(case.beats[name]) for case in stimuli[index]) for name, start in starts.items()}
        spans[index] = {name: (starts[name], ends[name]) for name in ends}
    return cases, [spans[step.stimulus] for step in passes]


def write_rows(cases: Sequence[Case], ports: Sequence[Port], folder: Path, *, binary: bool) -> None:
    for number, port in enumerate(ports[:-1]):
        beats = joined(cases, port.name)
        if binary:
            rows = np.empty(len(beats), _ROW)
            rows["data"], rows["flags"] = beats[:, DATA], beats[:, LAST] << 4 | beats[:, KEEP]
            rows.tofile(folder / f"source{number}.bin")
        else:
            (folder / f"source{number}.hex").write_bytes(format_beats(beats, port.slot_bits // 4))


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
