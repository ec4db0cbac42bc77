import numpy as np
import pytest
from standards import official_streams
from support import assert_clocks, assert_rtl_matches_model, rtl_clocks

from bitmill.model import Ccsds121Spec, load_spec, trace_encode
from bitmill.model.packet import Blocks
from bitmill.rtl import size
from bitmill.sim.run.engine import play
from bitmill.vectors.case import bytes_of, decoder_case, encoder_case, symbols_of

PRESET = load_spec("ccsds121")
SPECS = {
    "2 bits, restricted and padded": Ccsds121Spec(
        width=2, restricted=True, signed=True, block=8, reference_interval=3, pad_intervals=True
    ),
    "32 bits, a reference a block": Ccsds121Spec(width=32, signed=True, block=8, reference_interval=1),
    "3 bits, no preprocessor": Ccsds121Spec(width=3, block=64, preprocess=False, reference_interval=65),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SPECS)
def test_rtl_matches_model(name):
    assert_rtl_matches_model(SPECS[name])
    assert size(SPECS[name]).decoder.memory_bits == SPECS[name].memory_bits


@pytest.mark.slow
@pytest.mark.parametrize(("identifier_bits", "width"), [(1, 2), (2, 4), (3, 8), (4, 14), (5, 30)])
def test_the_official_streams_with_every_option_of_each_identifier_width(identifier_bits, width):
    name, spec, samples, stream = next(
        case for case in official_streams() if (case[1].identifier_bits, case[1].width) == (identifier_bits, width)
    )
    options = {(step.state["option"], step.state["k"]) for step in trace_encode(spec, samples).steps}
    assert len(options) == 3 + len(spec.useful_k_range)
    blocks = Blocks.of([(len(samples), 0)])
    written = play(spec, "encoder", (encoder_case(spec, name, samples, blocks),))
    read = play(spec, "decoder", (decoder_case(spec, name, stream, blocks),))
    assert (bytes_of(written.beats), symbols_of(spec, read.beats).tolist()) == (stream, samples)


def clocks_a_block(mapped):
    """In a long run of blocks whose mapped values are these even numbers."""
    samples = np.cumsum(np.tile(mapped, 40) // 2).tolist()
    few, more = (rtl_clocks(PRESET, [(samples[: blocks * 16], 0)]) for blocks in (20, 40))
    return {role: (more[role] - few[role]) / 20 for role in PRESET.roles}


def test_the_latency_is_that_of_one_sample():
    assert_clocks(PRESET, [([0], 0)], 1)


def test_a_split_block_takes_17_clocks_and_a_zero_block_16():
    assert clocks_a_block([40, 6, 22, 70] * 4) == {"decoder": 17, "encoder": 17}
    assert clocks_a_block([0] * 16) == {"decoder": 16, "encoder": 16}


@pytest.mark.parametrize("mapped", [[32, 32] + [2] * 14, [16, 2, 2, 2] * 4, [60] + [2] * 15, [2, 2, 2, 30] + [2] * 12])
def test_long_codes_stay_within_the_worst_clocks(mapped):
    for role, clocks in clocks_a_block(mapped).items():
        assert 17 <= clocks <= 16 * getattr(size(PRESET), role).worst_clocks_per_symbol
