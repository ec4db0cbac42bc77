"""`.npy` and `.npz` files. Nothing is unpickled."""

import io
import warnings
import zipfile
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....support.errors import InputError

MAX_INFLATED_BYTES = 1 << 30

Loaders = dict[str, Callable[[], NDArray[Any]]]
"""By name, a way to read each of a file's arrays."""


def parse_npy(data: bytes) -> NDArray[Any]:
    file = io.BytesIO(data)
    try:
        version = np.lib.format.read_magic(file)
        read_header = np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):  # numpy warns of a header from Python 2
            shape, fortran, dtype = read_header(file)
        if dtype.hasobject:
            raise ValueError("it holds pickled objects")
        # A view of the bytes, so that a header that claims a huge shape allocates nothing.
        array = np.ndarray(shape, dtype, data, file.tell(), order="F" if fortran else "C")
    except TypeError:
        raise InputError("it is cut short") from None
    except Exception as error:  # numpy evaluates the header, and passes on whatever that raises
        raise InputError(str(error).partition("\n")[0][:100]) from None
    if len(data) > file.tell() + array.nbytes:
        raise InputError("there is more after its array, as when several are saved to one file: use numpy.savez")
    return array


def npz_members(data: bytes) -> Loaders:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except Exception:  # zipfile raises errors of many kinds
        raise InputError("it is damaged or cut short") from None
    return {member.filename.replace(".npy", ""): partial(_member, archive, member) for member in archive.infolist()}


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> NDArray[Any]:
    if member.file_size > MAX_INFLATED_BYTES:
        raise InputError(
            f"it claims {member.file_size:,} bytes, and the limit is {MAX_INFLATED_BYTES:,}: save it as .npy"
        )
    try:
        with archive.open(member) as file:
            data = file.read(member.file_size)
    except MemoryError:
        raise
    except Exception:
        raise InputError("it is damaged or cut short") from None
    return parse_npy(data)
