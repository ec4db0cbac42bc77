"""No packet takes longer than `size` says."""

import numpy as np
import pytest

from bitmill.model import Status, load_spec, presets
from bitmill.model.serial import is_serial
from bitmill.rtl.oagr.interleaved import InterleavedSelector
from bitmill.rtl.serial.sequencer import BLOCK_CLOCKS
from bitmill.rtl.sizing.counting import module_size
from bitmill.sim import measure_clocks
from bitmill.sim.run.engine import play
from bitmill.vectors.case import bytes_of
from bitmill.vectors.folder import golden_vectors

BETWEEN_PACKETS = 8
"""Clocks to close a packet and start the next."""


def paid_together(spec):
    """How many symbols take their clocks even if only the first is there."""
    if spec.unit == "oagr" and spec.is_pipelined:
        return spec.frame * InterleavedSelector(spec).slots
    return spec.block if spec.unit == "ccsds121" else spec.frame_length


@pytest.mark.slow_except("huffman", "huffman-loadable", "rice")
@pytest.mark.parametrize("name", presets())
def test_no_vector_beats_the_worst_case(name):
    spec = load_spec(name)
    cases = golden_vectors(spec).cases
    written = {bytes_of(case.expected) for case in cases.get("encoder", ())}
    frame = paid_together(spec)
    for role in spec.roles:
        sized, whole = module_size(spec, role), [case for case in cases[role] if case.status == Status.OK]
        if spec.packet_symbols and role == "decoder":  # which ends a short packet as truncated
            whole = [case for case in cases[role] if bytes_of(case.input) in written]
        if (spec.unit, role) == ("ccsds121", "decoder"):  # its bound is for the options that the standard chooses
            whole = [case for case in whole if bytes_of(case.input) in written]
        assert whole
        ends = np.cumsum([len(case.expected) for case in whole]) - 1
        for case, clocks in zip(whole, np.diff(play(spec, role, tuple(whole)).clocks[ends], prepend=0), strict=True):
            if role == "encoder" and spec.encoder_limit:
                allowed = sized.worst_clocks_per_symbol * spec.encoder_limit
            elif name == "jpeg-file":  # a file has any number of headers, and may use all four usual tables
                data = bytes_of(case.input)
                tables = 4 + data.count(b"\xff\xc4")
                allowed = len(data) + tables * sized.load_clocks + sized.worst_clocks_per_symbol * case.symbols
            else:
                symbols = (-(-case.blocks.counts // frame) * frame).sum() if spec.has_commands else case.symbols + 1
                once = sized.latency + (sized.load_clocks or 0) + len(case.blocks) + BETWEEN_PACKETS
                if is_serial(spec):  # it also drops the bytes behind the codes at two clocks each
                    spare = len(case.input) - case.symbols * spec.longest // 8 if role == "decoder" else 0
                    once += BLOCK_CLOCKS * len(case.blocks) + 2 * max(spare, 0)
                allowed = once + sized.worst_clocks_per_symbol * symbols
            assert clocks <= allowed, (role, case.name)


@pytest.mark.slow_except("4096")
@pytest.mark.parametrize("limit", [1, 16, 300, 4096])
def test_the_loadable_encoders_worst_case_holds_over_its_fullest_packets(limit):
    spec = load_spec("huffman-loadable").replace(max_packet=limit)
    sized = module_size(spec, "encoder")
    slowest = measure_clocks(spec, np.tile(287 - np.arange(limit) % 288, 3))["encoder"]
    assert 0.8 * sized.worst_clocks_per_symbol < slowest <= sized.worst_clocks_per_symbol
    assert measure_clocks(spec, np.zeros(3 * limit, int))["encoder"] >= sized.best_clocks_per_symbol
