import math
import os
import random
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from agreement import assert_codes_as_the_reference, assert_decodes_as_the_reference
from bit_strings import bytes_of
from hypothesis import given
from hypothesis import strategies as st

from bitmill.model import InputError, OagrSpec, Status, decode, encode, load_spec, save_spec, trace_encode
from bitmill.model.oagr.reference import Counts
from bitmill.model.oagr.spec import RULE_KEYS
from bitmill.model.packet import Blocks

EXAMPLE = OagrSpec(alphabet=9, frame=7, rule="decay")


def frame_bits(ranks):
    zero = "0" + "".join("0" * rank + "1" for rank in ranks)
    one = "1" + "".join("0" * (rank // 2) + "1" + str(rank % 2) for rank in ranks)
    return min(zero, one, key=len)


def assert_counts_fit(spec, values):
    for start in range(0, len(values), spec.frame):
        counts = Counts(spec)
        for value in values[start : start + spec.frame]:
            assert max(counts.h) < 1 << spec.count_bits
            counts.update(value)


@st.composite
def specs(draw):
    alphabet, (rule, kernel) = draw(st.sampled_from([2, 3, 4, 9, 31, 32, 33, 70])), draw(st.sampled_from([*RULE_KEYS]))
    keys = {key: draw(st.floats(*((0.5, 1) if key == "decay" else (0.01, 100)))) for key in RULE_KEYS[rule, kernel]}
    counts = st.lists(st.integers(1, 5), min_size=alphabet, max_size=alphabet)
    initial, frame = draw(st.sampled_from(["flat", "artificial"]) | counts), draw(st.integers(1, 40))
    return OagrSpec(alphabet=alphabet, frame=frame, rule=rule, kernel=kernel, initial=initial, **keys)


def test_the_papers_worked_example():
    before, after = EXAMPLE.adapted([]), EXAMPLE.adapted([5])
    assert (before.counts / EXAMPLE.scale).tolist() == [1, 3, 5, 7, 9, 8, 6, 4, 2]
    assert before.mapping.tolist() == [8, 6, 4, 2, 0, 1, 3, 5, 7]
    # The registers do not decay: their unit shrinks by 0.9.
    counts = after.counts * 0.9 / EXAMPLE.scale
    assert counts == pytest.approx([0.9, 2.7, 4.5, 6.3, 8.1, 8.2, 5.4, 3.6, 1.8], abs=0.005)
    assert after.mapping.tolist() == [8, 6, 4, 2, 1, 0, 3, 5, 7]


def test_the_worked_examples_whole_frame():
    values, counts, ranks = [5, 6, 4, 2, 4, 7, 4], [1, 3, 5, 7, 9, 8, 6, 4, 2], []
    for value in values:
        ranks.append(sum(count > counts[value] for count in counts))
        counts = [Fraction(9, 10) * count + (symbol == value) for symbol, count in enumerate(counts)]
    stream = encode(EXAMPLE, values)
    assert (stream.data, stream.bits) == (bytes_of(frame_bits(ranks)), len(frame_bits(ranks)))
    assert [step.state["rank"] for step in trace_encode(EXAMPLE, values).steps] == ranks


def test_the_artificial_counts_are_the_papers():
    assert (OagrSpec(rule="decay", scale=1).tables.initial) == (*range(1, 32, 2), *range(30, 0, -2))


@pytest.mark.parametrize(
    ("keys", "scale", "initial", "first_row", "growth"),
    [
        ({}, 8, (0, 16, 24, 8), (240, 160, 80, 0), 0),
        ({"kernel": "exponential"}, 31, (0, 62, 93, 31), (254, 216, 118, 0), 0),
        ({"rule": "multiplicative"}, 525, (0, 832, 1050, 525), (255, 179, 95, 0), 0),
        ({"rule": "decay"}, 143, (143, 429, 572, 286), (159,), 455),
    ],
)
def test_the_tables_of_format_1_stay_as_they_are(keys, scale, initial, first_row, growth):
    spec = OagrSpec(alphabet=4, **keys)
    assert (spec.scale, spec.tables.initial, spec.tables.kernel[0], spec.tables.growth) == (
        scale,
        initial,
        first_row,
        growth,
    )


def test_a_multiplicative_kernel_is_stored_as_logarithms():
    spec = load_spec("oagr-gr2")
    factors = [math.exp(-(d**2) / 12.5) / math.sqrt(2 * math.pi * 6.25) + 0.5 for d in range(31)]
    assert spec.tables.kernel == (tuple(round(spec.scale * math.log2(factor / 0.5)) for factor in factors),)


def test_ties_put_the_lower_symbol_first():
    spec = load_spec("oagr-gr1")
    assert spec.adapted([]).mapping.tolist() == list(range(31))
    by_distance = sorted(range(31), key=lambda symbol: abs(symbol - 18))
    assert spec.adapted([18]).mapping.argsort().tolist() == by_distance


@given(specs(), st.randoms(use_true_random=False))
def test_streams_equal_the_references(spec, rng):
    values = rng.choices(rng.choices(spec.value_range, k=rng.randint(1, 9)), k=rng.randint(0, 90))
    assert_codes_as_the_reference(spec, values, Blocks.of([(len(values), 0)]))
    assert_counts_fit(spec, values)


@pytest.mark.parametrize(("rule", "kernel"), RULE_KEYS)
def test_long_frames_keep_their_counts_in_range(rule, kernel):
    spec = OagrSpec(frame=1000, rule=rule, kernel=kernel)
    values = [15] * 1000 + random.Random(0).choices((0, 30, 7, 8), k=1003)
    assert encode(spec, values).data == trace_encode(spec, values).data
    assert_counts_fit(spec, values)
    assert max(spec.adapted([15] * place).counts.max() for place in (*range(20), 999)) >> spec.count_bits - 1 == 1


def test_a_frame_decodes_alone():
    spec, values = load_spec("oagr"), random.Random(1).choices(range(31), k=29)
    skip = encode(spec, values[:12]).bits
    assert decode(spec, encode(spec, values).data, 17, skip_bits=skip).values.tolist() == values[12:]


def fuzz(rounds):
    rng, statuses = random.Random(2), set()
    for alphabet in (2, 5, 31, 64, 256):
        for keys in ({"rule": "decay"}, {"kernel": "exponential"}):
            spec = OagrSpec(alphabet=alphabet, frame=5, **keys)
            for _ in range(rounds):
                ones = rng.choice((0, 0.01, 0.1, 0.5, 1))
                data = bytes_of("".join("01"[rng.random() < ones] for _ in range(rng.randrange(300))))
                count = rng.choice((rng.randrange(30), 2**32 - 1))
                decoded = assert_decodes_as_the_reference(spec, data, Blocks.of([(count, 0)]))
                statuses.add(decoded.status)
    assert statuses == {Status.OK, Status.TRUNCATED, Status.INVALID_CODE}


def test_any_bits_decode_as_they_do_bit_by_bit():
    fuzz(40)


@pytest.mark.slow
def test_any_bits_stay_within_the_arrays(tmp_path):
    environment = {"NUMBA_BOUNDSCHECK": "1", "BITMILL_CACHE": str(tmp_path), "PYTHONPATH": os.pathsep.join(sys.path)}
    script = "import runpy, sys; runpy.run_path(sys.argv[1])['fuzz'](400)"
    subprocess.run([sys.executable, "-c", script, __file__], env=os.environ | environment, check=True)


@pytest.mark.parametrize("bits", ["0" + "0" * 31 + "1", "1" + "0" * 15 + "11", "1" + "0" * 16 + "10"])
def test_a_rank_past_the_alphabet_is_an_error(bits):
    with pytest.raises(InputError, match="invalid code at symbol 0"):
        decode(load_spec("oagr"), bytes_of(bits), 1)


def test_a_spec_of_one_key_is_the_default_preset(tmp_path):
    (tmp_path / "oagr.toml").write_text('unit = "oagr"')
    assert load_spec(tmp_path / "oagr.toml") == load_spec("oagr") == load_spec("oagr-gr3").replace(name="oagr")


@pytest.mark.parametrize(("rule", "kernel"), RULE_KEYS)
def test_a_saved_spec_holds_its_tables_and_refuses_stale_ones(rule, kernel, tmp_path):
    spec = OagrSpec(name="mine", alphabet=3, rule=rule, kernel=kernel, initial=[2, 0.5, 7])
    save_spec(spec, path := tmp_path / "mine.toml")
    text = path.read_text()
    assert load_spec(path) == spec
    path.write_text(text.replace("frame = 12", "frame = 1000"))
    assert load_spec(path).tables == spec.tables
    path.write_text(text.replace("    7,", "    9,"))
    with pytest.raises(InputError, match=r"\[tables\] does not follow"):
        load_spec(path)


def test_replace_works_the_tables_out_again():
    spec = load_spec("oagr-gr4").replace(name=None)
    assert spec.replace(frame=99).tables == spec.tables
    assert spec.replace(alphabet=9) == OagrSpec(alphabet=9, rule="multiplicative")
    assert spec.replace(rule="decay") == OagrSpec(rule="decay")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"alphabet": 1}, "alphabet"),
        ({"alphabet": 257}, "alphabet"),
        ({"frame": 0}, "frame"),
        ({"sigma": 0}, "sigma"),
        ({"sigma": math.nan}, "sigma"),
        ({"delta": 0.1}, "additive-linear rule has no delta"),
        ({"rule": "decay", "kernel": "linear"}, "the decay rule has no kernel"),
        ({"rule": "decay", "decay": 1.1}, "decay"),
        ({"initial": [1, 2]}, "2 counts, and the alphabet 31"),
        ({"initial": [-1] * 31}, "list of counts"),
        ({"rule": "multiplicative", "alphabet": 2, "initial": [1, 0]}, r"initial\[1\] is 0"),
        ({"sigma": 1e6, "scale": 1e6}, "lower the scale"),
    ],
)
def test_bad_keys_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        OagrSpec(**keys)


@pytest.mark.parametrize(("rule", "kernel"), RULE_KEYS)
@pytest.mark.parametrize("extreme", [1e-6, 1e6])
@pytest.mark.parametrize("initial", ["flat", [1e-300, 10**12, 1]])
def test_extreme_parameters_still_code(rule, kernel, extreme, initial):
    keys = {key: extreme for key in RULE_KEYS[rule, kernel] if key != "decay"}
    spec, values = OagrSpec(alphabet=3, rule=rule, kernel=kernel, initial=initial, **keys), [2, 2, 0, 1] * 4
    assert spec.count_bits <= 12
    assert np.array_equal(decode(spec, encode(spec, values).data, 16).values, values)
