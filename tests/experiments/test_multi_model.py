from functools import partial

import numpy as np
import pytest
import soundfile
from support import assert_refused, bitmill, shared

from bitmill.experiments.multimodel.masked_spectrum import HOP, MaskedSpectrum, Quantized, inverse_mdct, mdct
from bitmill.experiments.multimodel.spectrum_stream import band_symbols, read_stream, write_stream
from bitmill.experiments.multimodel.switched_tables import Bands, full_tables
from bitmill.experiments.papers import multi_model_audio
from bitmill.experiments.papers.multi_model_audio import coded_bits, synthetic_clip
from bitmill.model import CheckError, encode
from bitmill.model.design import design


@pytest.fixture(scope="module")
def coders():
    return tuple(full_tables(bands, 3) for bands in band_symbols(synthetic_clip(0, 0.5).quantize(0.05)))


def test_the_mdct_is_its_definition_and_inverts():
    samples = np.random.default_rng(0).standard_normal((1, 3 * HOP + 5))
    time, bins = np.arange(2 * HOP) + 0.5, np.array([0, 1, 700, HOP - 1])[:, None] + 0.5
    basis = np.sqrt(2 / HOP) * np.sin(np.pi * time / (2 * HOP)) * np.cos(np.pi / HOP * (time + HOP / 2) * bins)
    assert mdct(samples)[0, 1, [0, 1, 700, -1]] == pytest.approx(basis @ samples[0, : 2 * HOP])
    assert inverse_mdct(mdct(samples))[:, : 3 * HOP + 5] == pytest.approx(samples)


@pytest.mark.parametrize("ratio", [0.005, 0.1])
def test_quantization_meets_its_noise_to_mask_ratio(ratio):
    clip = synthetic_clip(1, 0.5)
    assert 0.97 * ratio < clip.noise_to_mask(clip.quantize(ratio).spectra()) <= ratio


@pytest.mark.parametrize(("channels", "rate"), [(2, 44100), (1, 8000), (2, 192000)])
def test_a_stream_decodes_to_nearly_the_samples(channels, rate, coders):
    samples = 0.1 * np.random.default_rng(0).standard_normal((channels, 4 * HOP)).cumsum(axis=1) / 50
    stream = b"".join(write_stream(MaskedSpectrum(samples, rate).quantize(0.005), coders).values())
    error = read_stream(stream, coders).samples() - samples
    assert 0 < (error**2).sum() < 0.02 * (samples**2).sum()


def test_long_runs_large_levels_and_silence_round_trip(coders):
    levels = np.zeros((5, HOP), np.int64)
    levels[0, :40] = np.arange(-20, 20)
    levels[1, [500, 516, 533, 565, HOP - 1]] = 1, -15, 16, 9000, -1
    levels[3] = -1
    for rows in (levels, levels[2:3]):
        quantized = Quantized(44100, 1, 0, np.zeros((len(rows), 25), np.int64), rows)
        assert (read_stream(b"".join(write_stream(quantized, coders).values()), coders).levels == rows).all()


def test_a_stream_that_decodes_wrongly_fails_the_experiment(coders, monkeypatch):
    def with_a_wrong_sign(quantized, coders):
        parts = write_stream(quantized, coders)
        return parts | {"signs": bytes([parts["signs"][0] ^ 0x80]) + parts["signs"][1:]}

    monkeypatch.setattr(multi_model_audio, "write_stream", with_a_wrong_sign)
    with pytest.raises(CheckError):
        coded_bits(synthetic_clip(1, 0.2).quantize(0.05), coders)


def test_the_states_chosen_are_the_cheapest_of_all(coders):
    coder, bands = coders[0], Bands(np.array([0, 0, 1, 255, 200, 17, 16, 0, 34]), np.array([3, 2, 1, 2, 1]))

    def bits(states):
        symbols = encode(coder.tables, bands.symbols, states=np.repeat(states, bands.counts))
        return symbols.bits + encode(coder.switch, coder.switches(np.array(states))).bits

    assert bits(coder.choose_states(bands)) == min(map(bits, np.ndindex((3,) * 5)))


def test_silent_training_clips_are_refused(tmp_path):
    for name in ("a.wav", "b.wav"):
        soundfile.write(tmp_path / name, np.zeros(500, np.int16), 44100)
    assert_refused(bitmill("reproduce", "multi-model-audio", tmp_path, "-o", tmp_path), "too quiet")


@pytest.mark.slow
def test_figure_2(tmp_path):
    report = bitmill("reproduce", "multi-model", "-o", tmp_path, "--json").json["experiments"]["multi-model"]
    for _, paper, _, simplified, lee, general, _ in report["tables"][1]["rows"]:
        assert general <= min(simplified, lee, paper or 100)
    assert (tmp_path / "multi-model.png").stat().st_size


@pytest.mark.slow
@pytest.mark.parametrize("folder", [None, "audio"])
def test_table_vi(folder, tmp_path, monkeypatch):
    if folder is None:  # designing the selective tables is nearly all of the time
        monkeypatch.setattr(multi_model_audio, "synthetic_clip", lambda seed: synthetic_clip(seed, 1))
        monkeypatch.setattr(
            "bitmill.experiments.multimodel.switched_tables.design", partial(design, method="simplified")
        )
    run = bitmill("reproduce", "multi-model-audio", *([shared(folder)] if folder else []), "-o", tmp_path, "--json")
    rates, memory, spread = (table["rows"] for table in run.json["experiments"]["multi-model-audio"]["tables"])
    assert [row[1] for row in rates] == sorted((row[1] for row in rates), reverse=True)
    assert all(eight < two for _, two, eight, *_ in rates)
    assert memory[1][1] <= memory[0][1]
    assert [row[2] for row in spread] == [row[column] for column in (3, 9) for row in rates]
    assert all(worst <= min(ours, swapped) <= max(ours, swapped) <= best for *_, ours, swapped, worst, best in spread)
