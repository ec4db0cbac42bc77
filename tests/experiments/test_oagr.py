import math

import numpy as np
import pytest
from support import assert_refused, bitmill, shared

from bitmill.experiments.oagr.baselines import arithmetic_bits, floating_point_bits
from bitmill.experiments.oagr.tuning import Tuner
from bitmill.experiments.papers import oagr, reproduce
from bitmill.model import OagrSpec, encode, load_spec
from bitmill.model.media.files.audio import write_audio
from bitmill.model.media.signal import Signal
from bitmill.model.oagr.spec import RULE_KEYS

PRESETS = ["oagr", "oagr-gr1", "oagr-gr2", "oagr-gr3", "oagr-gr4"]


def jumping(spread, frames=1500, length=12):
    rng = np.random.default_rng(7)
    values = rng.integers(0, 31, (frames, 1)) + rng.normal(0, spread, (frames, length))
    return np.clip(np.rint(values), 0, 30).astype(np.int64)


def rows(table):
    return {row[0]: dict(zip(table.header[1:], row[1:], strict=True)) for row in table.rows}


def panned(path, *gains):
    noise = np.random.default_rng(0).normal(0, 1000, (3200, 1))
    write_audio(path, Signal(np.rint(noise * gains).astype(np.int32), 16, 16000))
    return path


@pytest.mark.parametrize("name", PRESETS)
@pytest.mark.parametrize("spread", [0, 0.5, 1, 2, 4, 8])
def test_presets_are_within_half_a_percent_of_floating_point_when_the_centre_jumps(name, spread):
    spec, frames = load_spec(name), jumping(spread)
    assert encode(spec, frames).bits == pytest.approx(floating_point_bits(spec, frames).sum(), rel=0.005)


@pytest.mark.parametrize(
    ("rule", "kernel", "length"), [(*key, n) for key in RULE_KEYS for n in (12, 24 if "decay" in key else 1000)]
)
def test_every_rule_follows_floating_point(rule, kernel, length):
    spec, frames = OagrSpec(frame=length, rule=rule, kernel=kernel), jumping(2, 24000 // length, length)
    assert encode(spec, frames).bits == pytest.approx(floating_point_bits(spec, frames).sum(), rel=0.005)


def test_on_long_frames_the_decay_rule_forgets_less_at_a_larger_scale():
    spec, frames = OagrSpec(frame=1000, rule="decay"), jumping(2, 24, 1000)
    default, large = (
        encode(s, frames).bits / floating_point_bits(s, frames).sum() for s in (spec, spec.replace(scale=1e6))
    )
    assert 1 < large < 1.01 < default < 1.05


def test_coarse_tables_miss_the_half_percent():
    spec, frames = load_spec("oagr-gr4").replace(scale=8), jumping(1)
    assert encode(spec, frames).bits != pytest.approx(floating_point_bits(spec, frames).sum(), rel=0.005)


@pytest.mark.slow
def test_arithmetic_codes_are_within_two_bits_of_laplaces_rule():
    frames = jumping(2, 50)
    for frame, bits in zip(frames, arithmetic_bits(np.ones(31), frames), strict=True):
        ideal = math.log2(math.perm(42, 12) / math.prod(math.factorial(n) for n in np.bincount(frame)))
        assert ideal <= bits < ideal + 2


def test_statistics_of_a_frame():
    found = oagr.statistics(np.array([[1] * 6 + [3] * 6, [0] * 12]), np.full(4, 0.25))
    assert found["entropy"][0] == 12 * 1.5
    assert found["KL"].tolist() == [1, 2]
    assert found["Bhattacharyya"] == pytest.approx([math.log(2) / 2, math.log(2)])
    assert found["dispersion"].tolist() == [0.5, 0]


@pytest.mark.slow
def test_with_no_audio_it_makes_its_own_and_its_notes_count_the_losses():
    report = reproduce("oagr")
    bits, _, drifts, *_ = map(rows, report.tables)
    lost = sum(row["AC2"] < row["GR3"] for clip, row in bits.items() if "average" not in clip)
    assert f"beats GR3 on {lost} of 6 clips" in report.notes[-2]
    assert bits["the paper's average"]["GR3"] == 39.75
    assert max(abs(drift) for row in drifts.values() for drift in row.values()) < 0.5
    assert "synthetic" in report.notes[0]


@pytest.mark.slow
def test_the_shared_clips_are_within_half_a_percent_of_floating_point():
    drifts = rows(reproduce("oagr", [shared("audio")]).tables[2])
    assert len(drifts) == 8
    assert max(abs(drift) for row in drifts.values() for drift in row.values()) < 0.5


def test_a_variant_is_tuned_on_the_clips_that_it_is_given_and_no_others():
    spec, rng = load_spec("oagr-gr3"), np.random.default_rng(0)
    tuner = Tuner(spec, {"moving": jumping(1, 200), "steady": rng.normal(15, 2, (200, 12)).round().astype(int)})
    assert tuner.best(["steady"])["sigma"] < spec.sigma < tuner.best(["moving"])["sigma"]


@pytest.mark.slow
def test_ac2_never_trains_on_the_clip_that_it_codes(tmp_path):
    files = [
        panned(tmp_path / f"{name}.wav", *gains) for name, gains in (("a", (4, 1)), ("copy", (4, 1)), ("b", (1, 4)))
    ]
    statistics = rows(reproduce("oagr", files).tables[1])
    # Its prior is the 120 indexes of b alone, and half a count for each level.
    assert statistics["a"]["KL"] == round(math.log2((120 + 31 / 2) / 0.5), 2)


@pytest.mark.slow
def test_the_command_on_one_stereo_file_and_a_mono_one(tmp_path):
    mono, stereo = panned(tmp_path / "mono.wav", 1), panned(tmp_path / r"$\x$.wav", 1, 2)
    run = bitmill("reproduce", "oagr", mono, stereo, "-o", tmp_path / "plots")
    assert run.status == 0
    assert "Left out mono.wav" in run.out
    assert "trained on synthetic ones" in run.out
    assert {path.name for path in (tmp_path / "plots").iterdir()} == {
        f"oagr-{name}.png" for name in ("frames", "histograms", "figure-6")
    }
    assert_refused(bitmill("reproduce", "oagr", mono, "-o", tmp_path / "no"), "2 channels", output=tmp_path / "no")
