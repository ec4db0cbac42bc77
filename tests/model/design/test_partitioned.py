import math
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from support import assert_refused, bitmill, shared

from bitmill.experiments.papers.partitioning import detail_coefficients
from bitmill.model import InputError, decode, encode, load_spec
from bitmill.model.design import design
from bitmill.model.design.partitioned import Magnitudes
from bitmill.model.design.problem import Source
from bitmill.model.media.files.image import read_image
from bitmill.rtl import size

VALUES = np.rint(np.random.default_rng(0).standard_t(3, 50_000) * 6).astype(np.int64)


def equation_5(spec, values):
    counts, loss = Counter(values.tolist()), 0
    for members in spec.sets:
        inside = [count for value, count in counts.items() if members.first <= abs(value) <= members.last]
        loss += sum(count * math.log2(2**members.raw_bits * count / sum(inside)) for count in inside)
    return loss / len(values)


@pytest.mark.parametrize("values", [VALUES, abs(VALUES), VALUES * 300], ids=["signed", "unsigned", "wide"])
def test_the_loss_is_equation_5_and_the_rate_is_the_real_one(values):
    result = design("partitioned", values, budget_elements=9)
    assert result.spec.elements <= 9
    assert result.details["loss_bits"] == pytest.approx(equation_5(result.spec, values))
    assert result.bits_per_symbol == pytest.approx(encode(result.spec, values).bits / len(values))


@pytest.mark.parametrize("max_loss", [0.005, 0.02, 0.1])
def test_merging_goes_on_until_one_more_would_pass_the_loss(max_loss):
    result = design("partitioned", VALUES, max_loss=max_loss)
    fewer = design("partitioned", VALUES, budget_elements=result.spec.elements - 1)
    assert result.details["relative_loss"] <= max_loss < fewer.details["relative_loss"]


def test_each_merge_is_the_best_of_those_allowed():
    magnitudes = Magnitudes.of(Source(VALUES))
    steps = list(magnitudes.merges())[-20:]
    for before, after in pairwise(steps):
        bits = before.index_bits
        for n in range(len(bits) - 2):
            if bits[n] == bits[n + 1] and sum(1 << b for b in bits[:n]) % (2 << bits[n]) == 0:
                assert after.loss <= magnitudes.partitioning((*bits[:n], bits[n] + 1, *bits[n + 2 :])).loss + 1e-9


def test_a_histogram_that_is_flat_within_sets_is_partitioned_with_no_loss():
    result = design("partitioned", [16, 8, 2, 2, 1, 1, 1, 1], histogram=True, max_loss=0)
    assert (result.spec.index_bits, result.spec.signed) == ((0, 0, 1, 2), False)
    assert result.bits_per_symbol == pytest.approx(result.details["entropy"])


def test_a_budget_of_bits_holds_in_the_rtl():
    spec = design("partitioned", VALUES, budget_bits=100).spec
    assert 70 < size(spec).decoder.memory_bits <= 100


@pytest.mark.parametrize("values", [[0] * 9, [1000] * 9, [-1], [-(2**23), 2**23 - 1, 0], [2**24 - 1, 3]])
def test_one_symbol_and_the_widest_values_get_a_working_code(values):
    spec = design("partitioned", values).spec
    assert decode(spec, encode(spec, values).data, len(values)).values.tolist() == values


def test_an_alphabet_gives_codes_to_values_not_seen():
    assert design("partitioned", [0, -1, 2], alphabet=1000).spec.value_range == range(-1024, 1024)


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        (VALUES, {"max_loss": 0.001, "budget_elements": 3}, "the best loses"),
        (VALUES, {"max_loss": -1.0}, "--max-loss must be"),
        (VALUES, {"max_loss": math.nan}, "--max-loss must be"),
        (VALUES, {"budget_elements": 0}, "too small"),
        (VALUES, {"max_length": 0}, "length limit"),
        (VALUES, {"alphabet": 5}, "outside an alphabet of 5"),
        ([1, 2], {"states": [0, 1]}, "no --states"),
        ([2**24], {}, "limit is 24"),
    ],
)
def test_what_cannot_be_designed_is_refused(values, options, words):
    with pytest.raises(InputError, match=words):
        design("partitioned", values, **options)


def test_the_command_reports_the_loss_and_writes_a_spec(tmp_path):
    np.save(data := tmp_path / "values.npy", VALUES)
    figures = bitmill("design", "partitioned", data, "--max-loss", 0.02, "-o", tmp_path / "a.toml", "--json").json
    assert figures["relative_loss"] <= 0.02
    assert figures["sets"] == load_spec(tmp_path / "a.toml").elements
    run = bitmill("design", "partitioned", data, "--max-loss", 0, "-o", tmp_path / "b.toml")
    assert_refused(run, "--max-loss", output=tmp_path / "b.toml")


@pytest.mark.parametrize("name", ["ct-16bit", "mr-12bit"])
def test_16_sets_lose_under_2_percent_on_medical_images(name):
    details = detail_coefficients(read_image(shared(f"images/{name}.pgm")))
    result = design("partitioned", details, max_loss=0.02)
    assert result.spec.elements <= 16
    assert equation_5(result.spec, details) < 0.02 * result.details["entropy"]
