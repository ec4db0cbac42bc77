from random import Random

import numpy as np

from bitmill.model import OagrSpec, load_spec
from bitmill.vectors.corners.oagr import TIE_FRAMES
from bitmill.vectors.corners.oagr_ties import TableFaults, tied_neighbours


def ranks(table, frames):
    """By sorting. The table's last row is the initial counts."""
    found = []
    for frame in frames:
        for place, value in enumerate(frame[1:], 1):
            counts = table[-1] + table[frame[:place]].sum(axis=0)
            found.append(np.argsort(-counts, kind="stable").tolist().index(value))
    return found


def test_a_fault_counts_as_shown_exactly_if_it_changes_a_rank():
    spec = OagrSpec(alphabet=6, frame=7)
    faults, table = TableFaults(spec), np.array([*spec.tables.kernel, spec.tables.initial])
    possible = faults.unseen.copy()
    frames = list(faults.frames(Random(0), 4))
    assert 0 < faults.unseen.sum() < possible.sum()
    for row, symbol, bit in np.argwhere(possible):
        wrong = table.copy()
        wrong[row, symbol] ^= 1 << bit
        assert faults.unseen[row, symbol, bit] == (ranks(wrong, frames) == ranks(table, frames))


def test_the_presets_frames_show_97_percent_of_its_table_bits():
    faults = TableFaults(load_spec("oagr"))
    possible = faults.unseen.sum()
    assert len(list(faults.frames(Random(0), TIE_FRAMES))) == TIE_FRAMES
    assert faults.unseen.sum() < 0.03 * possible


def test_the_presets_frames_code_both_sides_of_a_tie_between_each_two_neighbours():
    spec = load_spec("oagr")
    table, coded = np.array([*spec.tables.kernel, spec.tables.initial]), set()
    for *before, value in tied_neighbours(spec, Random(0)):
        counts = table[-1] + table[before].sum(axis=0)
        coded |= {(value, other) for other in np.flatnonzero(counts == counts[value]).tolist()}
    assert all({(low, low + 1), (low + 1, low)} <= coded for low in range(spec.alphabet - 1))
