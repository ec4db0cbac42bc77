import random

import pytest
from streams import pass_through

from bitmill.rtl.shell.gearbox import Gearbox, Splitter


def beats(packets, size):
    """Of `beat_layout`. Each packet's status is its number."""
    for number, packet in enumerate(packets):
        parts = [packet[start : start + size] for start in range(0, len(packet), size)] or [b""]
        for index, part in enumerate(parts, 1):
            last, keep = index == len(parts), (1 << len(part)) - 1
            yield {"data": int.from_bytes(part, "little"), "keep": keep, "last": last, "status": last * number % 16}


@pytest.mark.parametrize("pause", [0, 0.5])
@pytest.mark.parametrize(
    ("kind", "taken", "given"), [(Gearbox, 1, 4), (Gearbox, 3, 4), (Gearbox, 4, 3), (Gearbox, 4, 16), (Splitter, 8, 2)]
)
def test_packets_of_every_length_are_regrouped(kind, taken, given, pause):
    packets = [random.Random(size).randbytes(size) for size in range(2 * max(taken, given) + 2)]
    wanted = list(beats(packets, given))
    found = pass_through(kind(8 * taken, 8 * given), list(beats(packets, taken)), len(wanted), pause)[0]
    assert [{field: beat[field] for field in wanted[0]} for beat in found] == wanted


@pytest.mark.parametrize(
    ("kind", "taken", "given"), [(Gearbox, 1, 4), (Gearbox, 3, 4), (Gearbox, 4, 3), (Splitter, 4, 1)]
)
def test_the_narrower_side_moves_a_beat_every_clock(kind, taken, given):
    clocks = pass_through(kind(8 * taken, 8 * given), list(beats([bytes(240)], taken)), 240 // given)[1]
    assert clocks[-1] == 240 // min(taken, given)
