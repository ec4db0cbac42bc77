import csv
import json

import numpy as np
import pytest
from support import assert_refused, bitmill

from bitmill.model import decode, load_spec
from bitmill.model.units import unit_names
from bitmill.vectors import make_vectors, write_plain_vectors


def words(path):
    return path.read_text().split()


@pytest.mark.parametrize(
    ("options", "coded"),
    [
        ((), ["c9", "84"]),
        (("--word-bits", 24), ["0084c9"]),
        (("--word-bits", 32, "--first-byte", "high"), ["c9840000"]),
        (("--word-bits", 1), list("11001" + "0011000" + "01")),
    ],
)
def test_a_case_worked_by_hand(options, coded, tmp_path):
    (tmp_path / "spec.toml").write_text('unit = "rice"\nwidth = 8\nsigned = true\nk = "block"\n')
    (tmp_path / "data.txt").write_text("-5 20 -1")
    (tmp_path / "k.txt").write_text("4 4 0")
    inputs = ("--input", tmp_path / "data.txt", "--states", tmp_path / "k.txt")
    assert bitmill("vectors", tmp_path / "spec.toml", "-o", tmp_path, "--plain", *inputs, *options).status == 0
    cases = json.loads((tmp_path / "cases.json").read_text())["cases"]
    last = len(cases) - 1
    assert cases[last] == {"name": "input", "symbols": 3, "words": len(coded), "bits": 14}
    assert [int(word, 16) for word in words(tmp_path / "cases.hex")[-3:]] == [3, len(coded), 14]
    assert words(tmp_path / f"{last}_symbols.hex") == ["fb", "14", "ff"]
    assert words(tmp_path / f"{last}_parameters.hex") == ["4", "4", "0"]
    assert words(tmp_path / f"{last}_coded.hex") == coded
    assert words(tmp_path / f"{last}_codes.hex") == ["19", "18", "1"]
    assert words(tmp_path / f"{last}_lengths.hex") == ["5", "7", "2"]
    trace = [
        "symbol,value,bit_offset,length,code,k,header",
        "0,-5,0,5,11001,4,",
        "1,20,5,7,0011000,4,",
        "2,-1,12,2,01,0,",
    ]
    assert words(tmp_path / f"{last}_trace.csv") == trace


@pytest.mark.parametrize("name", [n if n != "rls" else pytest.param(n, marks=pytest.mark.slow) for n in unit_names()])
def test_each_case_decodes_with_no_commands_and_its_trace_has_its_symbols(name, tmp_path):
    spec = load_spec(name)
    vectors = make_vectors(spec)
    write_plain_vectors(type(vectors)(spec, 0, {"encoder": vectors.cases["encoder"][-6:]}), tmp_path)
    for number, case in enumerate(json.loads((tmp_path / "cases.json").read_text())["cases"]):
        data = bytes.fromhex((tmp_path / f"{number}_coded.hex").read_text())
        states = [int(word, 16) for word in words(tmp_path / f"{number}_parameters.hex")]
        values = decode(spec, data, case["symbols"], states=states).values.astype(np.int64)
        assert [int(word, 16) for word in words(tmp_path / f"{number}_symbols.hex")] == list(
            values % (1 << spec.symbol_bits)
        )
        with open(tmp_path / f"{number}_trace.csv") as file:
            assert [int(row["value"]) for row in csv.DictReader(file)] == values.tolist()


def test_bad_options_are_refused(tmp_path):
    assert_refused(
        bitmill("vectors", "rice", "-o", tmp_path / "a", "--plain", "--word-bits", 12), "12", output=tmp_path / "a"
    )
    assert_refused(bitmill("vectors", "rice", "-o", tmp_path / "a", "--word-bits", 8), "--plain")
