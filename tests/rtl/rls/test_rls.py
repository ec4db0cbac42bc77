import re

import numpy as np
import pytest
from support import assert_rtl_matches_model, bitmill, rtl_clocks, shared

from bitmill.experiments.audio_signals import hard_signals, music
from bitmill.model import RlsSpec, load_spec
from bitmill.model.media.audio_codec.profiles import default_spec, paper_spec
from bitmill.model.media.files.audio import read_audio, write_audio
from bitmill.model.media.signal import Signal
from bitmill.model.rls.layout import memory_bits
from bitmill.rtl import size, verilog
from bitmill.sim import Dut, cosimulate

NARROW = {
    "value_guard": 0,
    "value_fraction": 0,
    "coefficient_integer": 2,
    "coefficient_fraction": 12,
    "gain_fraction": 6,
    "energy_integer": 16,
    "reciprocal_index": 1,
    "mantissa_bits": 8,
    "weight_fraction": 28,
}


@pytest.mark.slow_except("rls")
@pytest.mark.parametrize("name", ["rls", "rls-audio", pytest.param("rls-fsm-l-pd", marks=pytest.mark.slow)])
def test_clocks_and_memory_are_as_stated(name):
    spec = load_spec(name)
    sized, samples = size(spec), music(9, channels=1).ravel().tolist()
    assert sized.decoder.memory_bits == sized.encoder.memory_bits == memory_bits(spec.form)
    for role, clocks in rtl_clocks(spec, [(samples, 0)]).items():
        module = getattr(sized, role)
        assert clocks == module.latency + 8 * module.worst_clocks_per_symbol
        assert module.best_clocks_per_symbol == module.worst_clocks_per_symbol <= 600


@pytest.mark.slow
@pytest.mark.parametrize(
    "spec",
    [
        RlsSpec(width=8, order=1, nlms_taps=1, fast_recovery=False),
        RlsSpec(width=12, channels=3, order=2, cross_taps=5, nlms_taps=9, skip_shift=1, coder="rice", formats=NARROW),
        RlsSpec(width=9, order=2, nlms_taps=5, nlms_step_shift=12, formats=NARROW | {"weight_fraction": 10}),
        RlsSpec(width=24, channels=8, order=32, cross_taps=16, nlms_taps=33, coder="rice", bit_order="lsb"),
        paper_spec(9, 2, 10).replace(error_thresholds=(2, 9), range_thresholds=(), mean_shift=2, nlms_taps=4),
    ],
)
def test_rtl_matches_the_model_at_the_spec_s_limits(spec):
    assert_rtl_matches_model(spec)


@pytest.mark.slow
@pytest.mark.parametrize("spec", [default_spec(16, 2), paper_spec(16, 2), default_spec(24, 1)])
def test_rtl_matches_the_model_on_hard_signals(spec):
    samples = np.concatenate(list(hard_signals(2000 // spec.channels, spec.width, spec.channels).values()))
    assert min(rtl_clocks(spec, [(samples.ravel().tolist(), 0)]).values()) > 300 * samples.size


def assert_the_engines_agree(folder, signal, profile):
    source, model, rtl, restored = (folder / name for name in ("in.wav", "model.bmil", "rtl.bmil", "out.wav"))
    write_audio(source, signal)
    assert "clocks" not in bitmill("compress", source, "-o", model, "--profile", profile, "--json").json
    encoded = bitmill("compress", source, "-o", rtl, "--profile", profile, "--engine", "rtl", "--json").json
    decoded = bitmill("decompress", model, "-o", restored, "--engine", "rtl", "--json").json
    assert rtl.read_bytes() == model.read_bytes()
    assert np.array_equal(read_audio(restored).samples, signal.samples)
    assert all(300 < run["clocks"] / signal.samples.size <= 600 for run in (encoded, decoded))


@pytest.mark.slow
@pytest.mark.parametrize(("profile", "channels"), [("default", 2), ("fsm-l-pd", 1)])
def test_the_rtl_engine_writes_the_same_file(profile, channels, tmp_path):
    assert_the_engines_agree(tmp_path, Signal(music(200, channels=channels), 16, 48_000), profile)


@pytest.mark.slow
@pytest.mark.parametrize("profile", ["default", "fsm-l-pd"])
def test_the_rtl_engine_on_a_second_of_real_stereo(profile, tmp_path):
    signal = read_audio(shared("audio/cc0-46-48k.wav"))
    assert_the_engines_agree(tmp_path, Signal(signal.samples[48_000:96_000], 16, 48_000), profile)


@pytest.mark.slow
def test_a_mismatch_names_the_first_inner_register_that_differs(tmp_path):
    spec = load_spec("rls")
    faulty, count = re.subn(r"\bsquare <= ([^;]+);", r"square <= (\1) + 32;", verilog(spec, "decoder"))
    assert count == 1
    (tmp_path / "faulty.v").write_text(faulty)
    result = cosimulate(spec, "decoder", dut=Dut([tmp_path / "faulty.v"], "rls_decoder"), mode="bulk")
    assert result.mismatch.symbol > 0
    assert "first inner register that differs is energy[0], at sample 0: expected 256, actual 272" in result.failure
