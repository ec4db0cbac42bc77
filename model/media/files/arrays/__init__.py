"""Arrays from NumPy and MATLAB."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....coding import as_integers, columns_of
from ....support.errors import InputError
from ....support.files import PathLike
from ..reading import Reading
from .numpy_files import npz_members, parse_npy

ARRAY_SUFFIXES = (".npy", ".npz", ".mat")


def load_array(path: PathLike, data: bytes, suffix: str, column: str | None, remarks: list[str]) -> NDArray[Any]:
    """`column` names one of several arrays, a field of records, or a matrix's column by its number."""
    try:
        if suffix == ".npy":
            array = parse_npy(data)
        else:
            loaders = npz_members(data if suffix == ".npz" else _mat_as_npz(data))
            fields = [column] if column in loaders else [name for name in loaders if name.endswith(f".{column}")]
            if len(fields) == 1:
                name, column = str(fields[0]), None
            elif len(loaders) == 1:
                (name,) = loaders
                remarks.append(f"took its one array, {name!r:.40}")
            elif loaders:
                raise InputError(f"it holds several arrays: choose from {', '.join(loaders):.200} with --column")
            else:
                raise InputError("it holds no full array of numbers")
            array = loaders[name]()
        if suffix == ".mat" and array.size > max(array.shape, default=0) and column is None:
            remarks.append(f"read its {' by '.join(map(str, array.shape))} array row by row, not in MATLAB's order")
        return _chosen(array, column)
    except InputError as error:
        raise InputError(f"cannot read {path} as {suffix}: {error}") from None


def read_array(path: PathLike, data: bytes, suffix: str, column: str | None) -> Reading:
    remarks: list[str] = []
    array = load_array(path, data, suffix, column, remarks)
    if array.dtype.kind == "f":
        with np.errstate(invalid="ignore"):
            whole = array.astype(np.int64)
            if len(bad := np.flatnonzero((whole != array) | ~(np.abs(array) < np.float64(1 << 63)))):
                raise InputError(f"the values in {path} must be integers, and index {bad[0]} is {array.flat[bad[0]]}")
        remarks.append(f"its {array.dtype.name} values are all whole")
        array = whole
    numbers = as_integers(array.astype(np.uint8) if array.dtype == bool else array, f"values in {path}")
    return Reading(numbers, remarks, columns=columns_of(array.shape))


def _mat_as_npz(data: bytes) -> bytes:
    command = [sys.executable, "-P", Path(__file__).with_name("matlab.py")]
    run = subprocess.run(command, input=data, capture_output=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
    if run.returncode:
        cause = run.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "SciPy crashed"
        raise InputError(f"it is damaged, cut short, too large or of version 7.3 ({cause:.100}): save it with -v7")
    return run.stdout


def _chosen(array: NDArray[Any], column: str | None) -> NDArray[Any]:
    if names := array.dtype.names:
        if column not in names:
            raise InputError(f"it holds records: choose from {', '.join(names):.200} with --column")
        return array[str(column)]
    if column in (None, "all"):
        return array
    columns = array.reshape(-1, 1) if array.ndim < 2 else array
    if columns.ndim > 2 or not (column.isdecimal() and 1 <= int(column) <= columns.shape[1]):
        raise InputError(f"its array of shape {array.shape} has no column '{column}'")
    return columns[:, int(column) - 1]
