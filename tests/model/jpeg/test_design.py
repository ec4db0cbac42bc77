import numpy as np
import pytest
from standards import photo, pillow_jpeg
from support import assert_refused, bitmill

from bitmill.model import InputError, encode
from bitmill.model.design import design
from bitmill.model.media import read_data, read_jpeg


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return pillow_jpeg(tmp_path_factory.mktemp("jpeg") / "a.jpg", photo(96, 128), quality=85, optimize=True)


def test_the_commands_give_a_files_own_bytes_and_its_coefficients(tmp_path):
    path = pillow_jpeg(tmp_path / "a.jpg", subsampling="4:2:2", optimize=True, restart_marker_blocks=3)
    spec, stream, values, (scan,) = tmp_path / "a.toml", tmp_path / "a.scan", tmp_path / "a.npy", read_jpeg(path)
    assert bitmill("design", "jpeg", path, "-o", spec, "--json").json["sampling"] == "2x1,1x1,1x1"
    run = bitmill("encode", spec, path, "-o", stream, "--json")
    assert (run.json["symbols"], stream.read_bytes()) == (scan.count, scan.data)
    assert "differs" not in run.err
    assert bitmill("decode", spec, stream, "--count", scan.count, "-o", values).status == 0
    assert np.array_equal(np.load(values), scan.coefficients())
    assert "differs from the file in its sampling" in bitmill("encode", "jpeg", path, "-o", stream).err


def test_new_tables_are_as_good_as_libjpegs_optimized_ones(path):
    (scan,) = read_jpeg(path)
    values = scan.coefficients()
    sparse, complete = (design("jpeg", values, method=method).bits_per_symbol for method in ("sparse", "complete"))
    assert sparse <= 8 * len(scan.data) / len(values)
    assert sparse < complete < 1.01 * sparse


def test_tables_are_complete_until_the_budget_forbids_it(path):
    values = read_data(path).numbers
    free = design("jpeg", values)
    assert (free.details["method"], free.spec.elements) == ("complete", 2 * (12 + 162))
    found = [design("jpeg", values, budget_bits=bits) for bits in (8000, 4000, 2700)]
    assert all(each.spec.memory_bits <= each.spec.budget.bits for each in found)
    assert [each.details["method"] for each in found] == ["complete", "complete", "sparse"]
    assert all(each.bits_per_symbol == encode(each.spec, values).bits / len(values) for each in found)
    with pytest.raises(InputError, match="the smallest that works"):
        design("jpeg", values, budget_bits=1000)


def test_no_code_is_all_ones_or_longer_than_the_limit(path):
    for table in design("jpeg", read_data(path), method="complete", max_length=9).spec.tables:
        assert max(table.lengths) <= 9
        assert sum(2.0**-length for length in table.lengths) < 1


def test_what_design_cannot_know_is_refused(path, tmp_path):
    np.save(values := tmp_path / "a.npy", np.zeros(128, int))
    output = tmp_path / "a.toml"
    for arguments, words in [
        ((values,), "not whole MCUs"),
        ((values, "--sampling", "4:2:0"), "as in 2x2,1x1,1x1"),
        ((values, "--method", "file"), "need a .jpg"),
        ((path, "--sampling", "1x1"), "its own sampling"),
        ((path, "--budget-bits", 1500), "--method sparse"),
    ]:
        assert_refused(bitmill("design", "jpeg", *arguments, "-o", output), words, output=output)
    assert bitmill("design", "jpeg", values, "--sampling", "1x1", "-o", output).status == 0
