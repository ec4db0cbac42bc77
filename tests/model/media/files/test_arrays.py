"""Arrays from NumPy and MATLAB, and binary files that are something else."""

import gzip

import numpy as np
import pytest
import scipy.io
from sample_files import mat_file

from bitmill.model import InputError
from bitmill.model.media import read_data

MATRIX = np.array([[4.0, -5, 6], [7, 8, 900]])


@pytest.mark.slow_except("options1")
@pytest.mark.parametrize("options", [{}, {"packed": True}, {"order": ">"}])
def test_a_matlab_matrix_is_read_row_by_row(tmp_path, options):
    (path := tmp_path / "a.mat").write_bytes(mat_file({"rate": np.eye(1), "samples": MATRIX}, **options))
    data = read_data(path, column="samples")
    assert data.numbers.tolist() == [4, -5, 6, 7, 8, 900]
    assert "row by row" in data.note
    with pytest.raises(InputError, match="choose from rate, samples"):
        read_data(path)


def test_level_4_and_a_structs_field(tmp_path):
    scipy.io.savemat(tmp_path / "old.mat", {"file": [5, 6, 7]}, format="4")
    scipy.io.savemat(tmp_path / "struct.mat", {"log": {"rate": 48, "title": "run", "in": {"adc": [5, 6, 7]}}})
    assert read_data(tmp_path / "old.mat").numbers.tolist() == [5, 6, 7]
    assert read_data(tmp_path / "struct.mat", column="adc").numbers.tolist() == [5, 6, 7]


def test_column_picks_an_array_a_column_or_a_field(tmp_path):
    np.savez_compressed(tmp_path / "a.npz", flags=np.array([True, False]), other=MATRIX)
    np.save(tmp_path / "b.npy", MATRIX.astype(np.float16))
    np.save(tmp_path / "c.npy", np.array([(0.5, 3)], [("t", "f4"), ("v", "u2")]))
    assert read_data(tmp_path / "a.npz", column="flags").numbers.tolist() == [1, 0]
    assert read_data(tmp_path / "b.npy", column="3").numbers.tolist() == [6, 900]
    assert read_data(tmp_path / "c.npy", column="v").numbers.tolist() == [3]


@pytest.mark.parametrize("value", [0.25, np.nan, np.inf, 2.0**63])
def test_a_float_that_is_not_a_whole_number_is_refused(tmp_path, value):
    np.save(tmp_path / "a.npy", [1, value])
    with pytest.raises(InputError, match="index 1"):
        read_data(tmp_path / "a.npy")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (gzip.compress(b"1 2"), "gzip.*--dtype uint8"),
        (b"\x89HDF\r\n\x1a\n", "HDF5.*--dtype uint8"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "-v7"),
        (mat_file({"a": MATRIX})[:-8], "cut short"),
        (mat_file({"a": MATRIX}).replace(b"\x09\0\0\0\x30", b"\x09\x77\0\0\x30"), "damaged"),
    ],
    ids=range(5),
)
def test_another_format_is_named(tmp_path, data, cause):
    (tmp_path / "a.dat").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_data(tmp_path / "a.dat")
