import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bitmill.model import InputError, decode, encode
from bitmill.model.design import design
from bitmill.model.table import total_bits
from bitmill.rtl.sizing.counting import module_size

STEEP = 0.7 ** np.arange(40)


def within(bits, weights=STEEP, **choices):
    return design("huffman", weights, histogram=True, budget_bits=bits, **choices)


def smallest_budget(weights):
    with pytest.raises(InputError, match="too small") as refusal:
        within(0, weights)
    return int(re.findall(r"\d+", str(refusal.value))[-1])


def test_the_rate_is_the_real_coded_size_and_unseen_values_get_codes():
    values = np.random.default_rng(0).geometric(0.3, 2000)
    result = design("huffman", values, alphabet=100)
    assert result.bits_per_symbol == encode(result.spec, values).bits / len(values)
    assert decode(result.spec, encode(result.spec, range(100)).data, 100).values.tolist() == list(range(100))


@pytest.mark.parametrize("value", [0, 5])
def test_one_distinct_symbol_round_trips(value):
    result = design("huffman", [value] * 9)
    assert result.bits_per_symbol == 1
    assert decode(result.spec, encode(result.spec, [value] * 9).data, 9).values.tolist() == [value] * 9


def test_a_tight_budget_shortens_the_codes_and_the_decoder_fits():
    free = within(None)
    tight = within(module_size(free.spec, "decoder").memory_bits - 100)
    assert tight.spec.longest < free.spec.longest
    assert tight.bits_per_symbol > free.bits_per_symbol
    assert module_size(tight.spec, "decoder").memory_bits <= tight.spec.budget.bits
    assert within(10**6, max_length=7).spec.longest == 7


def test_the_budget_chooses_the_architecture():
    fast = within(10**6, STEEP[:7])
    small = within(total_bits(fast.spec.decoder_tables()) - 1, STEEP[:7])
    assert (fast.details["architecture"], small.details["architecture"]) == ("table", "canonical")
    assert small.bits_per_symbol == fast.bits_per_symbol


@settings(max_examples=25)
@given(st.lists(st.integers(0, 20).map(lambda n: 2**n), min_size=1, max_size=24), st.sets(st.integers(1, 400)))
def test_from_the_smallest_budget_that_works_more_is_never_worse(weights, extras):
    least = smallest_budget(weights)
    with pytest.raises(InputError, match=f"is {least}$"):
        within(least - 1, weights)
    results = [within(least + extra, weights) for extra in [0, *sorted(extras)]]
    assert all(total_bits(result.spec.decoder_tables()) <= result.spec.budget.bits for result in results)
    rates = [result.bits_per_symbol for result in results]
    assert rates == sorted(rates, reverse=True)


def test_too_few_elements_are_refused_with_the_alphabet():
    with pytest.raises(InputError, match=r"39 elements .* is 40\. For a large alphabet, .* `design multimodel`$"):
        within(None, budget_elements=39)
