import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_refused, bitmill, yosys_memory_bits

from bitmill.experiments.papers.multi_model import laplacian_source
from bitmill.model import Budget, InputError, decode, encode, load_spec
from bitmill.model.design import design, make_source
from bitmill.model.design.multimodel import METHODS, Designer
from bitmill.model.design.problem import Options
from bitmill.model.table import total_bits


def samples(seed, states, alphabet, count=1500):
    """Runs of states, each with its own width; with odd seeds, the symbols are shuffled."""
    rng = np.random.default_rng(seed)
    state_of = np.repeat(np.resize(rng.permutation(states), count // 25), 25)
    values = np.minimum(rng.geometric(rng.uniform(0.05, 0.8, states)[state_of]) - 1, alphabet - 1)
    return (rng.permutation(alphabet)[values] if seed % 2 else values), state_of


def designer(values, states=None, **choices):
    return Designer(make_source(values, states, False, True), Options(**choices))


@pytest.mark.slow
@settings(max_examples=25)
@given(st.integers(0, 999), st.integers(1, 9), st.sampled_from([1, 2, 3, 5, 12, 17, 40]), st.booleans(), st.data())
def test_budgets_hold_more_is_never_worse_and_general_is_never_beaten(seed, states, alphabet, sent, data):
    values, given_states = samples(seed, states, alphabet)
    given_states, blocks = (None, {"models": states, "block": 20}) if sent else (given_states, {})
    cap, limit = data.draw(st.sampled_from([None, 1, 2])), data.draw(st.sampled_from([None, 1, 3, 7]))
    search = designer(values, given_states, alphabet=alphabet, max_escapes=cap, max_length=limit, **blocks)
    bit_budgets = [*sorted(data.draw(st.sets(st.integers(0, 2500), min_size=3, max_size=3))), None]
    element_budgets = [*sorted(data.draw(st.sets(st.integers(0, 100), min_size=2, max_size=2))), None]
    rates = {method: np.full((4, 3), np.inf) for method in METHODS}
    for method, table in rates.items():
        catalogue = search.catalogue(method)
        for row, column in np.ndindex(table.shape):
            budget = Budget(bits=bit_budgets[row], elements=element_budgets[column])
            if (best := catalogue.best(budget)) is None:
                continue
            result = search.finish(best, budget)
            spec, bits = result.spec, encode(result.spec, values, states=given_states).bits
            assert budget.bits is None or total_bits(spec.decoder_tables()) <= budget.bits
            assert budget.elements is None or spec.elements <= budget.elements
            assert result.details["most_escapes"] == spec.chain.depth - 1 <= (cap or 7)
            assert result.details["longest_code"] <= (limit or 16)
            assert result.bits_per_symbol == bits / len(values)
            table[row, column] = bits
        assert table[-1, -1] < np.inf
        assert (table[1:] <= table[:-1]).all()
        assert (table[:, 1:] <= table[:, :-1]).all()
    assert (rates["general"] <= np.minimum(rates["lee"], rates["simplified"])).all()


@pytest.mark.parametrize("method", METHODS)
def test_a_budget_too_small_is_refused_with_the_smallest_that_works(method):
    values, states = samples(1, 4, 40)

    def within(**budget):
        return design("multimodel", values, states=states, method=method, **budget).spec

    with pytest.raises(InputError, match="3 bits is too small") as refusal:
        within(budget_bits=3)
    least = int(re.findall(r"\d+", str(refusal.value))[-1])
    assert total_bits(within(budget_bits=least).decoder_tables()) == least
    with pytest.raises(InputError, match=f"is {least}$"):
        within(budget_bits=least - 1)
    with pytest.raises(InputError, match=r"1 elements .* is 2$"):
        within(budget_elements=1)
    assert within(budget_elements=2).elements == 2


@pytest.mark.slow_except("blocks1")
@pytest.mark.parametrize("blocks", [{"models": 5, "block": 25}, {"models": 1, "block": 25}, {}])
def test_the_memory_guide_is_low_but_close(blocks):
    """If a layout changes and this fails, budgets still hold but may be underused: update `least_memory`."""
    values, states = samples(3, 5, 300)
    candidates = designer(values, None if blocks else states, **blocks).catalogue("general").candidates
    for candidate in candidates[:: max(len(candidates) // 60, 1)]:
        spec = candidate.spec()
        real, rows = total_bits(spec.decoder_tables()), len(spec.chain.models) + 2
        assert real - 64 * rows <= candidate.least_memory <= real


def test_each_method_keeps_to_its_shape():
    search = designer(*samples(2, 5, 60))
    for candidate in search.catalogue("simplified").candidates[::7]:
        assert [len(level.models) for level in candidate.spec().chain.levels] in ([5], [1], [5, 1])
    lee = [candidate.spec().chain for candidate in search.catalogue("lee").candidates[::7]]
    assert {len(chain.levels) for chain in lee} == {1}
    assert any(len(chain.models) < 5 and len(set(chain.levels[0].sizes)) > 1 for chain in lee)


@pytest.mark.slow
def test_fewer_escapes_cost_rate_and_none_needs_a_whole_table():
    weights = laplacian_source(4, 64)
    capped = [design("multimodel", weights, histogram=True, budget_elements=70, max_escapes=n) for n in (0, 1, None)]
    assert [result.spec.chain.depth for result in capped[:2]] == [1, 2]
    assert capped[0].bits_per_symbol > capped[1].bits_per_symbol >= capped[2].bits_per_symbol
    with pytest.raises(InputError, match=r"is 64$"):
        design("multimodel", weights, histogram=True, budget_elements=63, max_escapes=0)
    with pytest.raises(InputError, match="--max-escapes below 1"):
        design("multimodel", weights, histogram=True, max_escapes=0, max_length=5)


def test_of_designs_with_one_rate_the_one_without_escapes_is_taken():
    result = design("multimodel", [[16, 8, 4, 2, 1, 1], [8, 16, 4, 2, 1, 1]], histogram=True, budget_elements=12)
    assert (result.details["most_escapes"], result.details["escapes_per_symbol"]) == (0, 0)


def test_escapes_are_counted():
    result = design("multimodel", [[12, 1, 1, 1, 1]], histogram=True, budget_elements=2)
    assert (result.details["partitions"], result.details["escapes_per_symbol"]) == ("1 symbols x 1, tail of 4", 0.25)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("value", "alphabet"), [(0, None), (6, None), (3, 70), (40_000, 1 << 16)])
def test_one_distinct_symbol_works_and_every_value_has_a_code_in_every_state(method, value, alphabet):
    result = design("multimodel", [value] * 4, states=[0, 0, 2, 2], alphabet=alphabet, method=method)
    assert result.bits_per_symbol == 1
    spec = result.spec
    states, values = np.divmod(np.arange(3 * spec.alphabet), spec.alphabet)
    assert (decode(spec, encode(spec, values, states=states).data, len(values), states=states).values == values).all()


@pytest.mark.slow
def test_samples_counts_and_probabilities_give_one_spec():
    values, states = samples(1, 9, 30, count=3200)
    counts = np.histogram2d(states, values, bins=(range(10), range(31)))[0]
    spec = design("multimodel", values, states=states, alphabet=30, budget_bits=900).spec
    for scale in (1, 2.0**-12):
        assert design("multimodel", counts * scale, histogram=True, budget_bits=900).spec == spec


@pytest.mark.parametrize("scale", [1e-320, 1e307])
def test_extreme_counts_are_only_shares(scale):
    assert design("multimodel", np.array([4, 2, 1, 1]) * scale, histogram=True).bits_per_symbol == 1.75


def test_progress_is_reported():
    reports = []
    design("multimodel", laplacian_source(2, 20), histogram=True, progress=lambda *report: reports.append(report))
    assert all(0 < done <= total for _, done, total in reports)
    assert len({name for name, done, total in reports if done == total}) >= 3


@pytest.fixture
def histogram(tmp_path):
    np.save(tmp_path / "counts.npy", laplacian_source(4, 40)[:, np.random.default_rng(0).permutation(40)])
    return tmp_path / "counts.npy"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("multimodel", "--method", "lea"), "did you mean 'lee'"),
        (("multimodel", "--max-escapes", -1), "--max-escapes"),
        (("multimodel", "--max-length", 0), "--max-length"),
        (("multimodel", "--max-length", 33), "--max-length"),
        (("multimodel", "--budget-bits", -1), "bits"),
        (("multimodel", "--budget-bits", 5), "the smallest that works"),
        (("multimodel", "--models", 2), "together"),
        (("multimodel", "--models", 0, "--block", 4), "1 to 256 states"),
        (("multimodel", "--models", 2, "--block", 0), "--block"),
        (("multimodel", "--models", 2, "--block", 4), "needs samples"),
        (("huffman", "--budget-bits", 5), "the smallest that works"),
        (("huffman", "--method", "lee"), "does not take --method"),
    ],
)
def test_bad_options_are_refused(options, words, histogram, tmp_path):
    run = bitmill("design", options[0], histogram, "--histogram", "-o", tmp_path / "out.toml", *options[1:])
    assert_refused(run, words, output=tmp_path / "out.toml")


@pytest.mark.slow
@pytest.mark.parametrize("method", ["general", "simplified", "lee"])
def test_designs_pass_verify(method, histogram, tmp_path):
    path, options = tmp_path / "chain.toml", ("--histogram", "--method", method, "--budget-bits", 800, "--json")
    figures = bitmill("design", "multimodel", histogram, "-o", path, *options).json
    (unit,) = bitmill("verify", path, "--jobs", 1, "--json").json["units"]
    assert unit["passed"]
    assert 600 < unit["memory_bits"] == figures["memory_bits"] <= load_spec(path).budget.bits == 800


@pytest.mark.slow
@pytest.mark.parametrize("budget", [330, 900, 1500])
@pytest.mark.parametrize("options", [("huffman",), *(("multimodel", "--method", method) for method in METHODS)])
def test_yosys_counts_no_more_than_the_budget(options, budget, histogram, tmp_path):
    path = tmp_path / "coder.toml"
    run = bitmill(
        "design", options[0], histogram, "--histogram", "-o", path, "--budget-bits", budget, *options[1:], "--json"
    )
    assert bitmill("rtl", path, "-o", tmp_path).status == 0
    assert yosys_memory_bits((tmp_path / "coder_decoder.v").read_text(), tmp_path) == run.json["memory_bits"] <= budget
