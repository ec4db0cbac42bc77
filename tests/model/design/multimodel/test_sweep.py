import csv

import numpy as np
import pytest
from PIL import Image
from support import assert_refused, bitmill

from bitmill.model import InputError, encode, load_spec
from bitmill.model.design import design, sweep

COUNTS = np.array([[32, 16, 8, 4, 2, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 2, 4, 8, 16, 32]])


@pytest.fixture
def counts(tmp_path):
    np.savetxt(tmp_path / "counts.csv", COUNTS, fmt="%d", delimiter=",")
    return tmp_path / "counts.csv"


@pytest.mark.parametrize("memory", ["bits", "elements"])
def test_every_point_is_what_design_gives(memory):
    found = sweep(COUNTS, histogram=True, memory=memory)
    assert {point.method for point in found.points} == {"simplified", "lee", "general"}
    for point in found.points[::3]:
        alone = design("multimodel", COUNTS, histogram=True, method=point.method, **{f"budget_{memory}": point.budget})
        assert alone == point.design
    assert found.points[-1].design.bits_per_symbol == design("multimodel", COUNTS, histogram=True).bits_per_symbol


def test_the_three_lines():
    found = sweep([[4, 2, 1, 1], [1, 1, 2, 4]], histogram=True)
    assert (found.entropy, found.full_tables, found.one_table) == (1.75, 1.75, 2)


def test_full_tables_pay_for_the_states_that_are_sent():
    values = [0, 0, 0, 0, 1, 1, 2, 3, 3, 3, 3, 3, 2, 2, 1, 0] * 5
    found = sweep(values, models=2, block=8, methods=["general"])
    assert found.full_tables == 1.75 + 1 / 8 == encode(found.points[-1].design.spec, values).bits / len(values)


def test_the_command_prints_plots_and_saves(counts, tmp_path):
    folder = tmp_path / "out"
    run = bitmill("sweep", counts, "--histogram", "--save", "lee:256", "-o", folder)
    assert run.status == 0
    assert all(word in run.out for word in ("simplified", "lee", "general", "entropy", "one table", "full tables"))
    assert Image.open(folder / "sweep.png").size == (700, 420)
    rows = {
        (row["method"], row["budget"]): row for row in csv.DictReader((folder / "sweep.csv").read_text().split("\n"))
    }
    spec, (states, values) = load_spec(folder / "lee-256.toml"), np.divmod(np.repeat(range(20), COUNTS.ravel()), 10)
    assert float(rows["lee", "256"]["bits_per_symbol"]) == encode(spec, values, states=states).bits / COUNTS.sum()
    assert int(rows["lee", "256"]["memory_bits"]) <= spec.budget.bits == 256
    assert float(rows["entropy", ""]["bits_per_symbol"]) == 1.96875


def test_chosen_budgets_leave_out_those_that_nothing_fits(counts, tmp_path):
    options = "--memory", "elements", "--budget", 9, "--budget", 1, "--budget", 5, "--method", "lee", "--json"
    points = bitmill("sweep", counts, "--histogram", "-o", tmp_path, *options).json["points"]
    assert [(point["method"], point["budget"]) for point in points] == [("lee", 5), ("lee", 9)]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--save", "lee:257"), "no point 'lee:257'"),
        (("--save", "../x"), "no point"),
        (("--method", "best"), "unknown method"),
        (("--budget", 2), "the smallest that works"),
        (("--budget", -2), "bits"),
    ],
)
def test_bad_options_write_nothing(options, words, counts, tmp_path):
    run = bitmill("sweep", counts, "--histogram", "-o", tmp_path / "out", *options)
    assert_refused(run, words, output=tmp_path / "out")


def test_the_input_is_never_replaced(counts, tmp_path):
    before, path = counts.read_bytes(), counts.rename(tmp_path / "sweep.csv")
    assert_refused(bitmill("sweep", path, "--histogram", "-o", tmp_path), "would replace")
    assert path.read_bytes() == before


@pytest.mark.parametrize("choices", [{"memory": "bytes"}, {"method": "lee"}, {"max_loss": 0.1}])
def test_the_function_refuses_what_it_does_not_take(choices):
    with pytest.raises(InputError):
        sweep(COUNTS, histogram=True, **choices)
