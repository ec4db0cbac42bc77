"""The design step against the figures of Mehrotra and Chen, and against others computed for their source."""

import numpy as np
import pytest
from support import bitmill, shared

from bitmill.experiments.papers.multi_model import ideal_simplified, laplacian_source
from bitmill.model import encode, load_spec
from bitmill.model.design import design, sweep
from bitmill.model.design.multimodel.plan import centroids, with_escape
from bitmill.model.design.problem import entropy
from bitmill.model.media import read_data

TABLE_I = np.array([[0.4, 0.4, 0.089, 0.039, 0.072], [0.7, 0.2, 0.055, 0.03, 0.015], [0.1, 0.6, 0.165, 0.09, 0.045]])
EXAMPLE = TABLE_I * np.array([[0.5], [0.2], [0.3]])
EIGHT_HUFFMAN_TABLES = 6.0877


def shares(rows):
    return rows / rows.sum(axis=1, keepdims=True)


def test_the_worked_example_gives_tables_ii_and_iii():
    first, second = shares(with_escape(EXAMPLE, 2)), shares(centroids(EXAMPLE[:, 2:], (0, 0, 0)))
    assert first == pytest.approx(np.array([[0.4, 0.4, 0.2], [0.7, 0.2, 0.1], [0.1, 0.6, 0.3]]))
    assert second == pytest.approx(np.array([[0.5, 0.25, 0.25]]))
    table_iii = [[0.1, 0.05, 0.05], [0.05, 0.025, 0.025], [0.15, 0.075, 0.075]]
    assert first[:, 2:] * second == pytest.approx(np.array(table_iii))


def test_the_worked_example_gives_the_lengths_of_tables_iv_and_v():
    spec = design("multimodel", EXAMPLE, histogram=True, budget_elements=12, method="simplified").spec
    assert (spec.elements, spec.tail, spec.order) == (12, False, ())
    assert [partition.lengths for partition in spec.partitions] == [((1, 2, 2), (1, 2, 2), (2, 1, 2)), ((1, 2, 2),)]
    table_iv = [[1, 2, 3, 4, 4], [1, 2, 3, 4, 4], [2, 1, 3, 4, 4]]
    assert [[encode(spec, [k], states=[m]).bits for k in range(5)] for m in range(3)] == table_iv


def test_the_general_method_sees_that_two_of_the_examples_models_are_one():
    simplified = design("multimodel", EXAMPLE, histogram=True, budget_elements=12, method="simplified")
    general = design("multimodel", EXAMPLE, histogram=True, budget_elements=9)
    assert general.bits_per_symbol <= simplified.bits_per_symbol + 1e-12


@pytest.mark.parametrize(
    ("elements", "excess", "own"), [(64, 7.77, 2), (128, 3.26, 6), (256, 1.25, 17), (500, 0.32, 45), (1024, 0.02, 113)]
)
def test_the_simplified_method_on_ideal_lengths_gives_the_reference_figures(elements, excess, own):
    rate, found = ideal_simplified(laplacian_source(), elements)
    assert (round(100 * (rate / entropy(laplacian_source()) - 1), 2), found) == (excess, own)


@pytest.mark.slow
@pytest.mark.parametrize("shuffled", [False, True])
def test_real_coded_size_on_the_source_of_equation_22(shuffled):
    weights, rng = laplacian_source(), np.random.default_rng(5)
    if shuffled:
        weights = weights[rng.permutation(8)][:, rng.permutation(256)]
    found = sweep(weights, histogram=True, memory="elements", budgets=[256, 500])
    assert (round(found.entropy, 4), round(found.full_tables, 4)) == (6.0518, EIGHT_HUFFMAN_TABLES)
    states, values = np.divmod(np.repeat(np.arange(weights.size), np.round(weights.ravel() * 2e6).astype(int)), 256)
    excess = {
        (p.method, p.budget): 100 * (encode(p.design.spec, values, states=states).bits / len(values) / 6.0877 - 1)
        for p in found.points
    }
    assert excess["general", 256] <= 0.8
    assert excess["general", 500] <= 0.25
    assert 1.25 < excess["simplified", 256] <= 3
    assert 0.32 < excess["simplified", 500] <= 1


@pytest.mark.slow
@pytest.mark.parametrize("method", [("--method", "simplified"), ()])
def test_a_photograph_in_512_elements(method, tmp_path):
    image, path = shared("images/kodim23.pgm"), tmp_path / "photo.toml"
    options = "--models", 8, "--block", 32, "--budget-elements", 512, *method
    figures = bitmill("design", "multimodel", image, "-o", path, *options, "--json").json
    spec = load_spec(path)
    stream = encode(spec, read_data(image).values(spec))
    assert figures["bits_per_symbol"] == stream.bits / stream.symbols < 4.10
    assert figures["elements"] == spec.elements <= 512
