import math

import numpy as np
import pytest
from support import bitmill

from bitmill.experiments.block_estimates import DENSITIES, Quantized, estimates, huffman_rate, zgh_rate
from bitmill.model import BlockSpec, encode, load_spec
from bitmill.model.design.problem import entropy


def test_the_quantizer_agrees_with_closed_forms():
    assert Quantized("Gaussian", 1).probabilities[0] == pytest.approx(math.erf(0.5 / math.sqrt(2)), 1e-5)
    assert Quantized("Laplacian", 2).probabilities[0] == pytest.approx(1 - math.exp(-math.sqrt(2)), 1e-5)
    assert Quantized("Gaussian", 0.6).distortion == pytest.approx(0.6**2 / 12, 1e-3)
    assert Quantized("Laplacian", 40).distortion == pytest.approx(1, 1e-3)


def test_the_memos_example_1_has_a_quarter_bit_of_redundancy():
    rare = 1e-6
    weights = np.array([0, rare, 1 / 4 - rare, 1 / 2, 1 / 4 - rare, rare, 0, 0])
    assert huffman_rate(weights) == pytest.approx(1.75 + 3 * rare, 1e-9)
    assert entropy(weights) == pytest.approx(1.5, 1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("step", [1, 2, 3.5])
def test_the_memos_estimates_are_near_real_streams(step):
    source = Quantized("Laplacian", step)
    values = source.draw(np.random.default_rng(0), 1 << 16)
    for method, estimate in estimates(source, 256).items():
        assert encode(BlockSpec(method=method), values).bits / len(values) == pytest.approx(sum(estimate), abs=0.04)
    counts = np.bincount(2 * np.abs(values) - (values < 0)).astype(float)
    spec = BlockSpec(method="zgh", block=4096)
    assert spec.cost(values).code_bits / len(values) == pytest.approx(zgh_rate(counts), abs=0.01)


@pytest.mark.parametrize("density", DENSITIES)
def test_auto_is_near_the_entropy_with_all_overhead(density):
    rng = np.random.default_rng(1)
    for step in np.geomspace(0.48, 12, 16):
        source = Quantized(density, step)
        least, rate = (
            entropy(source.probabilities),
            encode(load_spec("block-auto"), source.draw(rng, 25600)).bits / 25600,
        )
        assert rate - least <= (0.11 if least < 1 else 0.25)


@pytest.mark.slow
def test_the_command_draws_the_four_figures(tmp_path):
    result = bitmill("reproduce", "block-adaptive", "-o", tmp_path, "--json").json["experiments"]["block-adaptive"]
    assert sorted(path.name for path in tmp_path.iterdir()) == [f"block-adaptive-figure-{n}.png" for n in range(1, 5)]
    held = {claim: verdict for claim, verdict, _ in result["tables"][-1]["rows"]}
    assert held["ZGH is best from 0.02 to 0.5 bit"] == held["bit-wise overhead is constant"] == "yes"
