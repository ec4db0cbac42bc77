import os
import pickle
import subprocess
import sys
from collections import defaultdict

import numpy as np
import pytest
from support import assert_refused, assert_rtl_matches_model, bitmill, shared

from bitmill.experiments.audio_signals import hard_signals, music
from bitmill.model import InputError, RlsSpec, encode, load_spec, save_spec, trace_encode
from bitmill.model.design import design
from bitmill.model.rls import reference
from bitmill.model.rls.register_use import measure_registers

# Each signed register has a width of its own, by which the reference's saturations can be told apart.
CRAMPED = RlsSpec(
    width=12,
    order=4,
    nlms_taps=3,
    nlms_step_shift=1,
    coder="rice",
    formats={"value_guard": 0, "coefficient_integer": 2, "energy_integer": 22, "mantissa_bits": 15},
)
HARD = np.concatenate([music(100, 12, 1), *hard_signals(60, 12, 1).values()]).ravel()


def loss(spec, samples, before=()):
    """Against the default words, on `samples` alone."""
    before = np.array(before, np.int64).ravel()

    def bits(spec):
        return encode(spec, np.concatenate([before, samples.ravel()])).bits - encode(spec, before).bits

    return bits(spec) / bits(spec.replace(formats={})) - 1


def measured_without_compiling(spec, samples):
    """In the kernels' plain form, since compiling them with a meter is slow."""
    script = (
        "import pickle, sys; from bitmill.model import RlsSpec; from bitmill.model.rls.register_use import *;"
        "keys, samples = pickle.load(sys.stdin.buffer);"
        "pickle.dump(measure_registers(RlsSpec(**keys), samples), sys.stdout.buffer)"
    )
    given, plain = pickle.dumps((spec.model_dump(), samples)), os.environ | {"BITMILL_PLAIN": "1"}
    return pickle.loads(subprocess.check_output([sys.executable, "-c", script], input=given, env=plain))


def tone(spec):
    """Not one of those that the design plays."""
    phases = 0.31 * np.arange(20_000)[:, None] + 0.7 * np.arange(spec.channels)
    return np.rint(0.5 * spec.value_range[-1] * np.sin(phases))


@pytest.fixture(scope="module")
def fitted():
    return design("rls", music(40_000, channels=1), budget_bits=3000, width=16, max_loss=0.01)


def test_fitted_words_are_short_and_serve_other_data_even_after_a_tone(fitted):
    spec, other = fitted.spec, music(40_000, channels=1, seed=5)
    assert spec.memory_bits < 0.8 * spec.replace(formats={}).memory_bits
    assert fitted.details["memory_bits_with_default_words"] == spec.replace(formats={}).memory_bits
    assert fitted.details["held_out_loss"] == pytest.approx(loss(spec, music(40_000, channels=1)[20_000:]))
    assert loss(spec, other) <= 0.01
    assert loss(spec, other, tone(spec)) <= 0.05


def test_words_that_serve_only_the_fitted_half_are_not_kept():
    """Noise needs no precision at all, and the music behind it does."""
    samples = np.concatenate([np.random.default_rng(0).integers(-3, 4, (1500, 1)), music(1500, channels=1)])
    spec = design("rls", samples, budget_bits=2000, max_loss=0.02).spec
    assert spec.memory_bits < spec.replace(formats={}).memory_bits
    assert loss(spec, samples[1500:]) <= 0.02


@pytest.mark.slow
def test_fitted_words_work_in_the_rtl(fitted):
    assert_rtl_matches_model(fitted.spec)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["accel-6", "ecg-12", "germanium-3", "sipm-6", "volcano-21"])
def test_real_signals_keep_70_percent_of_the_memory_at_most(name):
    first, second = np.array_split(np.load(shared(f"signals/{name}.npy")).astype(np.int64), 2)
    width = max(int(np.abs(half).max()).bit_length() + 1 for half in (first, second))
    spec = design("rls", first, width=width, max_loss=0.01).spec
    assert spec.memory_bits <= 0.7 * spec.replace(formats={}).memory_bits
    assert loss(spec, second) <= 0.01
    assert loss(spec, second, tone(spec)) <= 0.05


@pytest.mark.parametrize(
    ("frames", "option", "cause"),
    [(2000, ("--max-loss", -1), "0 or more"), (999, ("--max-loss", 0.01), "1,000"), (99, ("--width", 9), "needs")],
)
def test_what_cannot_be_fitted_is_refused(frames, option, cause, tmp_path):
    np.save(tmp_path / "in.npy", music(frames, channels=1))
    run = bitmill("design", "rls", tmp_path / "in.npy", "--budget-bits", 2000, *option, "-o", tmp_path / "out.toml")
    assert_refused(run, cause, output=tmp_path / "out.toml")


def test_ranges_and_saturations_are_those_of_the_reference(monkeypatch):
    seen, saturate = defaultdict(list), reference.sat

    def watched(value, bits):
        seen[bits].append((saturate(value, bits), value))
        return saturate(value, bits)

    monkeypatch.setattr(reference, "sat", watched)
    trace_encode(CRAMPED, HARD)
    uses = {use.name: use for use in measured_without_compiling(CRAMPED, HARD)}
    for name in ("value", "coefficient", "step", "NLMS step"):
        use = uses[name]
        held = [held for held, _ in seen[use.bits]]
        assert (use.lowest, use.highest) == (min(held), max(held)), name
        assert use.saturations == sum(held != exact for held, exact in seen[use.bits]), name
    assert all(uses[name].saturations for name in ("value", "coefficient", "energy", "gain"))
    assert uses["energy"].highest == 2 ** uses["energy"].bits - 1


@pytest.mark.slow
def test_spare_bits_can_go_and_one_more_cannot():
    spec, samples = load_spec("rls"), music(500, channels=1).ravel()
    spare = {use.name: use.spare_bits for use in measure_registers(spec, samples)}["energy"]

    def with_fewer(bits):
        return spec.replace(formats={"energy_integer": 2 * spec.width + spec.forgetting_shift - bits})

    assert spare > 0 and encode(with_fewer(spare), samples).data == encode(spec, samples).data
    assert encode(with_fewer(spare + 1), samples).data != encode(spec, samples).data


@pytest.mark.slow
def test_each_packet_starts_afresh():
    once = measure_registers(CRAMPED, HARD)
    assert once == measured_without_compiling(CRAMPED, HARD)
    twice = measure_registers(CRAMPED.replace(packet_symbols=len(HARD)), np.tile(HARD, 2))
    assert [(use.highest, 2 * use.saturations) for use in once] == [(use.highest, use.saturations) for use in twice]


def test_other_units_have_no_such_registers_and_bad_values_are_refused():
    assert measure_registers(load_spec("rice"), [1]) == ()
    with pytest.raises(InputError, match="value 5000 at index 1"):
        measure_registers(CRAMPED, [0, 5000])


@pytest.mark.slow
def test_size_shows_the_registers_in_each_of_its_forms(tmp_path):
    save_spec(CRAMPED, tmp_path / "cramped.toml")
    np.save(tmp_path / "in.npy", HARD)
    command = "size", tmp_path / "cramped.toml", "--input", tmp_path / "in.npy"
    uses = measure_registers(CRAMPED, HARD)
    assert bitmill(*command, "--json").json["registers"] == [vars(use) for use in uses]
    table = bitmill(*command, "--html", tmp_path / "sheet.html").out
    for text in (table, (tmp_path / "sheet.html").read_text()):
        assert "spare bits" in text and f"{uses[2].highest:,}" in text
