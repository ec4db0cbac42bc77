"""`bitmill explore`."""

import json
from contextlib import suppress
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from support import assert_refused, bitmill, shared

from bitmill.model import Budget, InputError, decode, encode, load_spec
from bitmill.model.design import DESIGNERS, design
from bitmill.model.design.excerpt import excerpt
from bitmill.model.media import Data, read_data
from bitmill.model.media.signal import Signal
from bitmill.rtl import size
from bitmill.sim.explore import search
from bitmill.sim.explore.candidate import Candidate, Limits, Module, unbeaten

RNG = np.random.default_rng(0)
WEIGHTS = RNG.laplace(0, 2 ** RNG.uniform(-1, 2, 48).repeat(64)).round().clip(-15, 15).astype(np.int8)
CHANNELS = (RNG.normal(0, 4, (1500, 1)) + RNG.normal(0, 1, (1500, 4))).cumsum(0).round().astype(np.int16) + 900


@pytest.fixture
def only(monkeypatch):
    """Leaves just these units, since each takes seconds."""

    def keep(*units):
        monkeypatch.setattr(search, "DESIGNERS", {unit: DESIGNERS[unit] for unit in units})

    return keep


@pytest.fixture
def explore(tmp_path):
    def run(values, *options):
        np.save(tmp_path / "data.npy", values)
        return bitmill("explore", tmp_path / "data.npy", "-o", tmp_path / "out", *options)

    return run


def assert_figures_are_real(found, values, roles):
    """The specs that were written code the data in the bits, and have the memory, that were reported."""
    assert found["candidates"]
    for row in found["candidates"]:
        spec = load_spec(row["spec"])
        coded, sized = encode(spec, values), size(spec)
        assert coded.bits / values.size == pytest.approx(row["bits_per_symbol"])
        assert decode(spec, coded.data, values.size).values.tolist() == values.ravel().tolist()
        assert sum(getattr(sized, role).memory_bits for role in roles) == row["memory_bits"]
        assert not sized.overruns


def test_it_ranks_those_within_the_limits_and_says_why_units_are_left_out(explore, only):
    only("huffman", "oagr")
    found = explore(WEIGHTS, "--budget-luts", 1500, "--budget-bits", 900, "--json").json
    assert_figures_are_real(found, WEIGHTS, ["decoder"])
    rows = found["candidates"]
    assert all(row["luts"] <= 1500 and row["memory_bits"] <= 900 and row["estimated"] for row in rows)
    assert [row["bits_per_symbol"] for row in rows] == sorted(row["bits_per_symbol"] for row in rows)
    assert {"huffman-serial", "huffman"} <= {row["name"] for row in rows}
    assert all(load_spec(row["spec"]).signed for row in rows)
    too_large = [row for row in found["others"] if row["luts"] > 1500]
    assert too_large and all("the limit is 1,500" in row["breaks"] for row in too_large)
    assert any("loadable" in row["name"] for row in found["others"])
    assert list(found["left_out"]) == ["oagr"] and "negative" in found["left_out"]["oagr"]
    assert Path(found["files"][-1]).read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_a_table_is_frames_by_channels_and_an_encoder_gets_lanes_for_its_throughput(explore, only):
    only("rice")
    run = explore(CHANNELS[:, :2], "--role", "encoder", "--symbols-per-second", 190e6, "--budget-luts", 4000)
    assert run.status == 0 and "estimated" in run.out and "the encoder" in run.out
    first = load_spec(Path(run.err.split()[-1], run.out.splitlines()[1].split()[1] + ".toml"))
    assert (first.channels, first.predictor, first.lanes) == (2, "lms", 2)


def test_if_nothing_fits_the_nearest_is_named_and_nothing_is_written(explore, only, tmp_path):
    only("huffman")
    run = explore(WEIGHTS, "--budget-luts", 20, "--json")
    assert run.status == 1 and json.loads(run.out)["candidates"] == []
    assert "The nearest, huffman-serial at" in run.err and "LUTs, and the limit is 20" in run.err
    assert not (tmp_path / "out").exists()


def test_a_memory_that_no_design_fits_is_a_limit_and_not_bad_input(explore, only):
    only("huffman")
    run = explore(np.arange(64), "--budget-bits", 0, "--budget-luts", 20)
    assert run.status == 1 and "nothing is within the limits" in run.err


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        (WEIGHTS, ["--symbols-per-second", "nan"], "above 0"),
        (WEIGHTS, ["--target", "xilinx7"], "xilinx7"),
        (WEIGHTS, ["--channels", 5], "no multiple of the 5 channels"),
        (CHANNELS, ["--channels", 2], "has 4 channels"),
        (CHANNELS, ["--width", 6], "--width is 6"),
        (WEIGHTS, ["--differences"], "audio and images"),
        (WEIGHTS[:0], [], "no values"),
        (np.array([0, 1 << 40]), [], "no unit can code"),
    ],
)
def test_bad_input_is_refused(explore, tmp_path, values, options, words):
    assert_refused(explore(values, *options), words, output=tmp_path / "out")


def test_an_excerpt_has_whole_frames_and_the_extremes():
    table = np.arange(3000).reshape(1000, 3) % 50
    table[7, 1], table[990, 2] = -99, 99
    part, remark = excerpt(Data(table.ravel(), channels=3), 100)
    assert part.numbers.tolist() == table[[7, *range(483, 516), 990]].ravel().tolist()
    assert "1,449 to 1,547 of 3,000" in remark
    image = Signal(table.reshape(100, 10, 3), 8)
    assert excerpt(Data(table.ravel(), image), 100)[0].signal.samples.tolist() == image.samples[48:51].tolist()
    assert excerpt(Data(table.ravel()), 3000)[1] is None


def test_the_front_is_what_comparing_every_pair_leaves():
    spec, counts = load_spec("rice"), np.unique(np.random.default_rng(1).integers(1, 9, (200, 4)), axis=0)
    made = [Candidate(spec, rate, {"decoder": Module(luts, bits, 0, 100, n, n)}) for rate, luts, bits, n in counts]
    expected = [each for each, own in zip(made, counts, strict=True) if (counts <= own).all(axis=1).sum() == 1]
    assert len(expected) > 3 and set(unbeaten(made)) == set(expected)


def by_hand(values):
    """A grid over the options of `design`."""
    channels = values.shape[1] if values.ndim == 2 else 1
    budgets = [{"budget_bits": bits} for bits in (None, 0, 50, 100, 200, 400, 800, 1600, 3200)]
    predictors = [{"channels": channels, "method": name} for name in ("none", "delta", "delta2", "lms")]
    grids = {
        "block": [{"method": m, "block": n} for m in ("oh1", "oh2", "zgh", "bitwise", "auto") for n in (32, 128, 1024)],
        "ccsds121": [{"block": block} for block in (8, 16, 32, 64)],
        "huffman": [{"max_length": length} for length in (None, 5, 6, 8, 12)],
        "multimodel": [{}, *({"models": m, "block": n} for m in (2, 4, 8) for n in (32, 64))],
        "partitioned": [each | budget for each in ({}, *predictors) for budget in budgets],
        "rice": [each | budget for each in ({}, *predictors) for budget in budgets],
        "rls": budgets,
    }
    found = {}
    for unit, grid in grids.items():
        for options in grid:
            with suppress(InputError):
                made = design(unit, values, **options)
                found[made.spec.replace(budget=Budget())] = made.bits_per_symbol
    return found


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "role"),
    [(WEIGHTS, "decoder"), (np.abs(WEIGHTS), "decoder"), (CHANNELS, "encoder")],
    ids=["signed", "unsigned", "channels"],
)
def test_no_design_by_hand_within_the_limits_beats_the_first_choice(values, role, monkeypatch):
    known, estimated = {}, Candidate.estimated

    def remembered(spec, rate, roles):
        key = spec.replace(name=None, budget=Budget(bits=spec.budget.bits if spec.unit == "huffman" else None))
        known[key] = known.get(key) or estimated(spec, rate, roles).modules
        return Candidate(spec, rate, known[key])

    monkeypatch.setattr(Candidate, "estimated", remembered)
    monkeypatch.setattr(search._Search, "add_lanes", lambda _: None)  # which never changes the best rate
    rivals = [remembered(spec, rate, [role]) for spec, rate in by_hand(values).items()]
    data = Data(values.ravel(), channels=values.shape[1] if values.ndim == 2 else None)
    for limits in (Limits(luts, bits) for luts, bits in product((None, 2200, 1300), (None, 400))):
        best = min(each.bits_per_symbol for each in rivals if limits.allow(each))
        assert search.explore(data, limits, role=role).chosen[0].bits_per_symbol <= best * 1.001, limits


@pytest.mark.slow
def test_the_estimated_clocks_are_those_of_a_simulation(only):
    only("huffman", "rice")
    values = np.tile(WEIGHTS, 16)
    found = search.explore(Data(values), Limits(), role="encoder")
    named = {each.spec.title: each for each in (*found.chosen, *found.others)}
    for name in ("huffman-serial", "huffman-4x32", "huffman-loadable", "rice-adaptive-serial"):
        guess, real = named[name].modules["encoder"], named[name].simulated(values, print).modules["encoder"]
        assert guess.least_clocks * 0.97 <= real.most_clocks <= guess.most_clocks * 1.03, name


@pytest.mark.slow
def test_a_speed_that_depends_on_the_data_is_simulated_where_it_decides(only):
    only("ccsds121")
    (bounded,) = search.explore(Data(WEIGHTS), Limits()).chosen
    assert bounded.may_be_faster
    (settled,) = search.explore(Data(WEIGHTS), Limits(symbols_per_second=1.02 * bounded.symbols_per_second)).chosen
    assert settled.spec == bounded.spec and not settled.may_be_faster


@pytest.mark.slow
def test_a_target_routes_the_leaders(explore, only):
    only("huffman")
    found = explore(WEIGHTS, "--budget-luts", 400, "--target", "ecp5", "--json").json
    first = found["candidates"][0]
    routed = size(load_spec(first["spec"]), target="ecp5").decoder.fit
    assert not first["estimated"] and first["luts"] == routed.luts
    assert first["symbols_per_second"] < 1e6 * routed.fmax_mhz / first["bits_per_symbol"]


@pytest.mark.slow
def test_an_image_s_rows_are_tried_as_frames(tmp_path):
    path = shared("images/lena.pgm")
    first = bitmill("explore", path, "-o", tmp_path, "--json").json["candidates"][0]
    spec, data = load_spec(first["spec"]), read_data(path)
    assert spec.channels == 512
    assert encode(spec, data.values(spec)).bits / data.numbers.size == first["bits_per_symbol"] < 4.5


@pytest.mark.slow
def test_fitted_words_bring_the_best_rls_within_a_budget(only):
    only("rls")
    data = read_data(shared("signals/accel-6.npy"))
    first = search.explore(data, Limits(memory_bits=75_000)).chosen[0]
    assert first.spec.title == "rls-words-reduced1" and first.memory_bits <= 75_000
    assert first.bits_per_symbol < design("rls", data, budget_bits=75_000).bits_per_symbol
