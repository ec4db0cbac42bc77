import numpy as np
import pytest
from agreement import assert_codes_as_the_reference
from support import shared

from bitmill.experiments.audio_signals import hard_signals, music
from bitmill.experiments.rls.study import recovery, repeat_rates
from bitmill.experiments.rls.twin import least_squares, twin_bits
from bitmill.model import InputError, RlsSpec, decode, encode, load_spec, save_spec
from bitmill.model.design import design
from bitmill.model.media.audio_codec.profiles import default_spec, paper_spec
from bitmill.model.media.files.audio import read_audio
from bitmill.model.packet import Blocks
from bitmill.model.rls.contexts import NODE_OF_MASK, NODES
from bitmill.model.rls.layout import memory_bits


def test_the_twin_is_weighted_least_squares():
    spec = RlsSpec(channels=2, order=4, cross_taps=2, forgetting_shift=5, fast_recovery=False)
    samples = music(150).ravel() >> 4
    padded, ages = np.concatenate([np.zeros(8), samples]), np.array([2, 4, 6, 8, 1, 3])
    regressors = padded[8 + np.arange(len(samples))[:, None] - ages]
    forgetting, expected = 1 - 2.0**-5, []
    for index in range(len(samples)):
        past = np.arange(index % 2, index, 2)
        weighted = regressors[past].T * forgetting ** np.arange(len(past))[::-1]
        start = np.eye(6) * 2.0 ** (5 - 6) * forgetting ** len(past)
        expected.append(
            regressors[index] @ np.linalg.solve(weighted @ regressors[past] + start, weighted @ samples[past])
        )
    assert np.allclose(least_squares(spec, samples, floor=0), expected, atol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("width", [16, 24])
def test_fixed_point_costs_little_and_short_words_cost_more(width):
    spec, samples = default_spec(width, 2), music(20_000).ravel()
    twin = twin_bits(spec, samples)
    assert abs(encode(spec, samples).bits / twin - 1) < 0.003
    assert encode(spec.replace(formats={"coefficient_multiplier": 12}), samples).bits > 1.01 * twin


def test_the_stream_is_a_word_for_each_residual():
    samples = music(50, channels=1).ravel()
    words = np.frombuffer(encode(RlsSpec(), samples).data, "<i4")
    assert words[0] == samples[0]
    assert np.array_equal(words, RlsSpec().residuals(samples)[0])
    with pytest.raises(InputError, match="invalid code at symbol 1"):
        decode(RlsSpec(), np.array([0, 1 << 15], "<i4").tobytes(), 2)


def test_a_channel_that_repeats_the_one_before_it_is_predicted():
    noise = np.random.default_rng(0).integers(-9000, 9000, 500)
    residuals, _ = RlsSpec(channels=2, order=1, cross_taps=1).residuals(noise.repeat(2))
    assert np.abs(residuals[101::2]).max() <= 1


def test_the_secondary_contexts_are_the_middle_layer():
    middle = [mask for mask in range(1024) if mask.bit_count() == 5]
    assert [NODE_OF_MASK[mask] for mask in middle] == list(range(252)) == list(range(NODES))


@pytest.mark.parametrize("make", [default_spec, paper_spec])
@pytest.mark.parametrize("width", [8, 24])
def test_hard_signals_one_after_another_are_restored(make, width):
    spec, samples = make(width, 2), np.concatenate(list(hard_signals(400, width).values())).ravel()
    for count in (0, 1, 7, len(samples)):
        stream = encode(spec, samples[:count])
        assert np.array_equal(decode(spec, stream.data, count).values, samples[:count])
        assert stream.bits <= 32 * count


@pytest.mark.parametrize("make", [default_spec, paper_spec])
def test_the_profiles_code_music_and_hard_signals_as_the_reference(make):
    spec, signals = make(16, 2), [music(400), *hard_signals(30, 16).values()]
    samples = np.concatenate(signals).ravel()
    assert_codes_as_the_reference(spec, samples, Blocks.of([(len(samples), 0)]))


def test_the_predictor_recovers_from_hard_signals():
    assert max(recovery(default_spec(16, 1), music(100_000, channels=1), 5000).values()) < 3


@pytest.mark.slow
@pytest.mark.parametrize("make", [default_spec, paper_spec])
@pytest.mark.parametrize("width", [16, 24])
def test_real_music_recovers_after_100_000_samples_of_each_hard_signal(make, width):
    samples = read_audio(shared("audio/sqam40-harpsichord.wav")).samples[:100_000, :1] << width - 16
    assert max(recovery(make(width, 1), samples, 100_000).values()) < 3


@pytest.mark.slow
def test_ten_minutes_show_no_drift():
    rates = repeat_rates(default_spec(16, 1), music(480_000, channels=1), 60)
    assert max(rates[1:]) - min(rates[1:]) < 0.002 * rates[0]
    assert rates[-1] < 1.005 * rates[0]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"order": 33}, "order"),
        ({"width": 25}, "width"),
        ({"cross_taps": 2}, "another channel"),
        ({"ranking": True, "order": 9}, "10 past samples"),
        ({"error_thresholds": [8, 8]}, "must rise"),
        ({"bit_order": "lsb"}, "coded stream"),
        ({"width": 24, "formats": {"value_fraction": 6}}, "add up to 33"),
        ({"formats": {"mantissa_bits": 8}}, "gain_fraction"),
        ({"formats": {"energy_integer": 62}}, "more than 62"),
        ({"formats": {"value_fractions": 2}}, "value_fraction"),
    ],
)
def test_impossible_specs_are_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        RlsSpec(**keys)


def test_the_presets_are_the_profiles():
    assert load_spec("rls-audio").replace(budget={}) == default_spec(16, 2)
    assert load_spec("rls-fsm-l-pd").replace(budget={}) == paper_spec(16, 1)


def test_design_finds_the_channels_and_keeps_to_the_budget(tmp_path):
    samples = music(3000, channels=3).ravel()
    free, tight = design("rls", samples), design("rls", samples, budget_bits=4000)
    assert free.spec.channels == 3
    assert memory_bits(tight.spec.form) <= 4000 < memory_bits(free.spec.form)
    assert free.bits_per_symbol == encode(free.spec, samples).bits / len(samples) < tight.bits_per_symbol
    save_spec(free.spec, tmp_path / "mine.toml")
    assert load_spec(tmp_path / "mine.toml") == free.spec.replace(name="mine")
    with pytest.raises(InputError, match="too small"):
        design("rls", samples, budget_bits=100)
