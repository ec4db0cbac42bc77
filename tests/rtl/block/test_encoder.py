import numpy as np
import pytest

from bitmill.model import load_spec
from bitmill.model.media.signal import unfold_all
from bitmill.model.packet import Blocks
from bitmill.rtl import size
from bitmill.sim.run.engine import play
from bitmill.vectors.case import encoder_case

PRESETS = ["block-oh1", "block-oh2", "block-zgh", "block-bitwise", "block-auto", "block"]


def clocks(spec, values):
    case = encoder_case(spec, "timed", values, Blocks.of([(len(values), 0)]))
    return int(play(spec, "encoder", (case,)).clocks[-1])


def clocks_a_block(spec, block):
    """Once all three stages are busy."""
    return (clocks(spec, [*block] * 8) - clocks(spec, [*block] * 4)) / 4


@pytest.mark.slow_except("block")
@pytest.mark.parametrize("name", PRESETS)
def test_latency_and_best_rate_are_those_of_zeros_and_noise_is_within_the_worst(name):
    spec = load_spec(name)
    sized, noise = size(spec).encoder, np.random.default_rng(0).choice(spec.value_range, spec.block)
    assert clocks(spec, [0]) == sized.latency + 1
    assert clocks_a_block(spec, [0] * spec.block) == sized.best_clocks_per_symbol * spec.block
    assert 0.7 < clocks_a_block(spec, noise) / (sized.worst_clocks_per_symbol * spec.block) <= 1


@pytest.mark.slow
@pytest.mark.parametrize(("name", "expected"), [("block-oh2", 429), ("block-zgh", 385)])
def test_a_block_with_every_value_and_a_deep_code_takes_under_two_clocks_a_sample(name, expected):
    spec, counts = load_spec(name), [162, 1, 1, 1, 1, 1, 1, 1, 1, 2, 3, 5, 8, 13, 21, 34]
    assert clocks_a_block(spec, unfold_all(np.repeat(np.arange(16), counts))) == expected
    assert expected / 256 <= size(spec).encoder.worst_clocks_per_symbol < 2
