"""DATA files: the extension picks the form."""

import io
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...coding import as_integers
from ...kernel.bits import Integers
from ...spec import Spec
from ...support.errors import InputError
from ...support.files import PathLike, read_bytes, replacing, write_bytes
from ..signal import Signal, fold_all, unfold_all, wrap
from .audio import AUDIO_SUFFIXES, read_audio, write_audio
from .image import IMAGE_SUFFIXES, read_image, write_image
from .readmemh import format_words, read_hex
from .text import read_integers, read_matrix

TEXT_SUFFIXES = (".txt", ".csv", ".tsv")
HEX_SUFFIXES = (".hex", ".mem", ".memh")
RAW_SUFFIXES = (".bin", ".raw", ".pcm")


@dataclass(frozen=True, eq=False)
class Data:
    """What a file holds: plain `numbers`, or the `signal` of an audio or image file."""

    numbers: Integers
    signal: Signal | None = None
    hex_words: bool = False
    """The numbers came from a hex file, so a signed spec reads them as two's complement."""

    def values(self, spec: Spec, *, differences: bool = True) -> Integers:
        """What `spec` is to code. For a signal: first differences, folded unless the spec is signed and folds them."""
        signed = spec.signed_symbols
        if self.signal and differences and spec.codes_differences:
            return self.signal.differences() if signed else fold_all(self.signal.differences())
        if self.hex_words and signed:
            for width in (spec.symbol_bits, -(-spec.symbol_bits // 4) * 4, -(-spec.symbol_bits // 8) * 8):
                if self.numbers.max(initial=0) < 1 << width:
                    return wrap(self.numbers, width, signed=True)
        return self.numbers

    def describe(self, *, differences: bool = True) -> str | None:
        """What to tell the user about the values taken from a signal."""
        if self.signal is None:
            return None
        if not differences:
            return f"the values are the {self.signal.width}-bit samples themselves"
        previous = "sample of the channel" if self.signal.is_audio else "pixel in raster order"
        return (
            f"the values are first differences (minus the previous {previous}), "
            f"wrapped to {self.signal.width} bits and folded; --no-differences turns this off"
        )


def read_data(path: PathLike, *, dtype: str | None = None, column: str | None = None) -> Data:
    """Reads `.npy`, text or CSV, `$readmemh` hex, audio, an image or, with a numpy `dtype`, raw binary.

    `column` picks one column of a table by name or number; `all` reads it row by row.
    """
    suffix = Path(path).suffix.lower()
    if dtype is not None and suffix != ".npy":
        return Data(_read_raw(path, dtype))
    if suffix in AUDIO_SUFFIXES + IMAGE_SUFFIXES:
        signal = read_audio(path) if suffix in AUDIO_SUFFIXES else read_image(path)
        return Data(signal.samples.ravel(), signal)
    if suffix == ".npy":
        return Data(as_integers(_read_npy(path), f"values in {path}"))
    if suffix in HEX_SUFFIXES:
        return Data(read_hex(path), hex_words=True)
    if suffix in RAW_SUFFIXES:
        raise InputError(f"{path} is raw binary: give its sample type with --dtype, such as uint8 or int16")
    return Data(read_integers(path, column))


def read_histogram(path: PathLike) -> NDArray[np.float64]:
    """Counts or probabilities from `.npy` or text, with a row for each state. A single column is one state."""
    rows = _read_npy(path) if Path(path).suffix.lower() == ".npy" else read_matrix(path)
    if rows.ndim not in (1, 2) or rows.dtype.kind not in "iuf":
        raise InputError(f"{path} is not a histogram: it needs numbers, in a row for each state")
    return np.atleast_2d(rows.ravel() if rows.shape[-1] == 1 else rows).astype(np.float64)


def write_data(
    path: PathLike,
    spec: Spec,
    values: Integers,
    *,
    dtype: str | None = None,
    like: Signal | None = None,
    differences: bool = True,
) -> None:
    """The inverse of `read_data` and `Data.values`. Audio and images take their shape and depth from `like`."""
    suffix = Path(path).suffix.lower()
    if suffix in AUDIO_SUFFIXES + IMAGE_SUFFIXES:
        if like is None or like.is_audio != (suffix in AUDIO_SUFFIXES):
            raise InputError(f"a stream does not hold the shape of {path}: name a file of the same kind with --like")
        differences = differences and spec.codes_differences
        folded = differences and not spec.signed_symbols
        signal = like.with_values(unfold_all(values) if folded else values, differences=differences)
        (write_audio if like.is_audio else write_image)(path, signal)
    elif suffix == ".npy":
        with replacing(path) as temporary, temporary.open("wb") as file:
            np.save(file, _converted(values, dtype))
    elif suffix in TEXT_SUFFIXES:
        write_bytes(path, "".join(f"{value}\n" for value in values.tolist()).encode())
    elif suffix in HEX_SUFFIXES:
        write_bytes(path, format_words((wrap(values, spec.symbol_bits, signed=False), -(-spec.symbol_bits // 4))))
    elif dtype is not None:
        write_bytes(path, _converted(values, dtype).tobytes())
    else:
        raise InputError(f"cannot tell the form of {path}: end it in .npy, .txt, .csv or .hex, or give --dtype for raw")


def _integer_type(name: str) -> np.dtype[Any]:
    try:
        dtype = np.dtype(name)
    except (TypeError, ValueError, SyntaxError):
        dtype = None
    if dtype is None or dtype.kind not in "iu":
        raise InputError(f"--dtype {name} is not an integer type: try uint8, int16, or '>i2' for big-endian")
    return dtype


def _converted(values: Integers, name: str | None) -> Integers:
    converted = values if name is None else values.astype(_integer_type(name))
    if len(bad := np.flatnonzero(converted != values)):
        raise InputError(f"value {values[bad[0]]} at index {bad[0]} does not fit --dtype {name}")
    return converted


def _read_raw(path: PathLike, name: str) -> Integers:
    dtype, data = _integer_type(name), read_bytes(path)
    if len(data) % dtype.itemsize:
        raise InputError(f"{path} has {len(data)} bytes, which is not a whole number of {name} samples")
    return as_integers(np.frombuffer(data, dtype), f"values in {path}")


def _read_npy(path: PathLike) -> NDArray[Any]:
    file = io.BytesIO(data := read_bytes(path))
    try:
        version = np.lib.format.read_magic(file)
        read_header = np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):  # numpy warns of a header from Python 2
            shape, fortran, dtype = read_header(file)
        if dtype.hasobject:
            raise ValueError("it holds pickled objects")
        # A view of the bytes, so that a header that claims a huge shape allocates nothing.
        return np.ndarray(shape, dtype, data, file.tell(), order="F" if fortran else "C")
    except TypeError:
        raise InputError(f"cannot read {path} as .npy: it is cut short") from None
    except Exception as error:  # numpy evaluates the header, and passes on whatever that raises
        raise InputError(f"cannot read {path} as .npy: {str(error).splitlines()[0]:.100}") from None
