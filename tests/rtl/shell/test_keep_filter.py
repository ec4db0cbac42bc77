"""A generated decoder never turns an irregular `tkeep` into wrong symbols."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from bitmill.model import Status, encode, load_spec
from bitmill.model.packet import Blocks
from bitmill.sim import cosimulate
from bitmill.vectors import VectorSet
from bitmill.vectors.case import KEEP, LAST, USER, decoder_case


@pytest.mark.parametrize("name", ["huffman", "rice"])
def test_a_beat_with_no_bytes_is_ignored_and_a_gap_ends_the_packet(name):
    spec, values, cases = load_spec(name), [7 * n % 40 for n in range(30)], []
    blocks = Blocks.of([(len(values), 0)])
    data = encode(spec, values).data
    data += bytes(-len(data) % 4)
    whole = decoder_case(spec, "whole", data, blocks)
    for keep, place, last in product(range(15), (0, 1, 3, len(whole.input)), (0, 1)):
        before, after = whole.input[:place].copy(), whole.input[:0] if last else whole.input[place:]
        before[:, LAST] = 0
        if (last and keep in (1, 3, 7)) or (not last and not len(after)):
            continue
        beats = np.vstack([before, [0, last, 0, 0x5A5A5A5A], after])
        beats[place, KEEP] = keep
        model = whole if keep == 0 and not last else decoder_case(spec, "", data[: 4 * place], blocks)
        expected = model.expected.copy()
        if keep and model.status == Status.TRUNCATED:
            expected[-1, USER] = Status.BAD_KEEP
        cases.append(replace(model, name=f"tkeep {keep} in beat {place}").with_beats(input=beats, expected=expected))
    assert {case.status for case in cases} == {Status.OK, Status.TRUNCATED, Status.BAD_KEEP}
    result = cosimulate(spec, "decoder", VectorSet(spec, 0, {"decoder": tuple(cases)}), mode="bulk", quick=True)
    assert result.passed, result.failure
