"""DATA files: their first bytes or their extension pick the form."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...coding import as_integers
from ...jpeg.format import FILE_START
from ...kernel.bits import Integers
from ...spec import Spec
from ...support.errors import InputError
from ...support.files import PathLike, is_stream, read_bytes, reading, replacing, rereadable, write_bytes
from ..signal import Signal, fold_all, unfold_all, wrap
from .arrays import ARRAY_SUFFIXES, read_array
from .audio import AUDIO_SUFFIXES, read_audio, write_audio
from .image import IMAGE_SUFFIXES, parse_image, write_image
from .jpeg import JPEG_SUFFIXES, read_scan
from .reading import AS_BYTES, Reading, refuse_unused, summary
from .readmemh import format_words
from .signatures import SIGNATURE_BYTES, foreign_format, form_of, suffix_of
from .tables.histogram import read_counts
from .text import HEX_SUFFIXES, read_numbers
from .text.memory_files import format_coe, format_mif
from .text.source import Text

TEXT_SUFFIXES = (".txt", ".csv", ".tsv")
RAW_SUFFIXES = (".bin", ".raw", ".pcm")
TYPED_SUFFIXES = AUDIO_SUFFIXES + IMAGE_SUFFIXES + TEXT_SUFFIXES + HEX_SUFFIXES
"""Outputs that `--dtype` has no effect on."""

_LINES_AT_ONCE = 1 << 16
_CHANNELS = ". For interleaved channels, give their count with `design --channels N`"


@dataclass(frozen=True, eq=False)
class Data:
    """What a file holds: plain `numbers`, or the `signal` of an audio or image file."""

    numbers: Integers
    signal: Signal | None = None
    hex_words: bool = False
    """The numbers are a memory's bit patterns, so a signed spec reads them as two's complement."""
    word_bits: int = 0
    """How wide the file writes those, if it is known."""
    note: str | None = None
    """What the reader skipped or assumed, with the count and the first values."""
    spec: Spec | None = None
    """What the file itself codes the numbers with: for a JPEG file, its scan's tables and layout."""
    channels: int | None = None
    """Those of audio, or the columns of a table whose rows follow each other in `numbers`."""

    def values(self, spec: Spec, *, differences: bool = True) -> Integers:
        """What `spec` is to code. For a signal: first differences, folded unless the spec is signed and folds them."""
        signed = spec.signed_symbols
        if self.signal and differences and spec.codes_differences:
            return self.signal.differences() if signed else fold_all(self.signal.differences())
        width = sign_width(self, spec)
        return self.numbers if width is None else wrap(self.numbers, width, signed=True)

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


def sign_width(data: Data, spec: Spec) -> int | None:
    """The width at which `spec` takes the data's words as two's complement, if it does."""
    if not (data.hex_words and spec.signed_symbols) or data.numbers.min(initial=0) < 0:
        return None
    bits, used = spec.symbol_bits, int(data.numbers.max(initial=0)).bit_length()
    digits, whole_bytes = -(-bits // 4) * 4, -(-bits // 8) * 8
    widths = (data.word_bits,) if data.word_bits > digits else (bits, digits, whole_bytes)
    width = next((width for width in widths if used <= width < 63), None)
    if width is not None and width > bits:
        values = wrap(data.numbers, width, signed=True)
        if len(bad := np.flatnonzero(values != wrap(values, bits, signed=True))):
            word = f"{data.numbers[bad[0]]:0{-(-width // 4)}x}"
            raise InputError(f"the {width}-bit word {word} at index {bad[0]} is outside {bits} signed bits")
    return width


def read_data(path: PathLike, *, dtype: str | None = None, column: str | None = None, radix: int | None = None) -> Data:
    """Reads text or CSV, a memory file, an array, audio, an image, a JPEG scan or, with a `dtype`, raw binary.

    `column` picks one column of a table by name or number; `all` reads it row by row. It also numbers a scan.
    `radix` is that of numbers in text that do not state their own.
    """
    suffix = Path(path).suffix.lower()
    picked = None if column == "all" else column
    if dtype is not None and suffix != ".npy":
        refuse_unused(path, "raw binary", _CHANNELS, column=picked)
        refuse_unused(path, "raw binary", radix=radix)
        return _data(path, _read_raw(path, dtype))
    if suffix in RAW_SUFFIXES and radix is None:
        raise InputError(f"{path} is raw binary: give its sample type with --dtype, such as uint8 or int16")
    with reading(path) as file:
        head = file.read(SIGNATURE_BYTES)
        file.seek(0)
        suffix = form_of(path, head)
        is_jpeg = suffix in JPEG_SUFFIXES or head.startswith(FILE_START)
        if is_jpeg or suffix in AUDIO_SUFFIXES + IMAGE_SUFFIXES + ARRAY_SUFFIXES:
            refuse_unused(path, "not text", radix=radix)
        if suffix in AUDIO_SUFFIXES + IMAGE_SUFFIXES:
            refuse_unused(path, "read with all its channels", column=picked)
        if suffix in AUDIO_SUFFIXES:
            with rereadable(path, file) as source:
                signal = read_audio(source)
        elif suffix in IMAGE_SUFFIXES:
            signal = parse_image(path, file.read())
        elif is_jpeg:
            spec, found = read_scan(path, file.read(), column)
            return replace(_data(path, found), spec=spec)
        elif suffix in ARRAY_SUFFIXES:
            found = read_array(path, file.read(), suffix, column)
            if dtype is not None and _integer_type(dtype) != found.numbers.dtype:
                refuse_unused(path, "an array that states its own type", dtype=dtype)
            return _data(path, found)
        elif name := foreign_format(path, head):
            raise InputError(f"{path} is {name}, which is not read as numbers: {AS_BYTES}")
        else:
            return _data(path, read_numbers(Text(path, file), suffix, column, radix))
    note, channels = summary(path, signal.remarks, signal.samples), signal.samples.shape[1] if signal.is_audio else None
    return Data(signal.samples.ravel(), signal, note=note, channels=channels)


def _data(path: PathLike, found: Reading) -> Data:
    note = summary(path, found.remarks, found.numbers)
    return Data(found.numbers, None, found.word_bits is not None, found.word_bits or 0, note, channels=found.columns)


def read_histogram(path: PathLike, *, column: str | None = None, radix: int | None = None) -> NDArray[np.float64]:
    """Counts or probabilities, with a row for each state. `column` names the counts beside a column of symbols."""
    return read_counts(path, column, radix)[0]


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
    if not suffix and dtype is None and is_stream(path):
        suffix = ".txt"
        if like is not None:
            suffix = ".wav" if like.is_audio else ".png"
    if suffix in TYPED_SUFFIXES:
        refuse_unused(path, "not raw binary", dtype=dtype)
    if suffix not in AUDIO_SUFFIXES + IMAGE_SUFFIXES:
        refuse_unused(path, "neither audio nor an image", like=like)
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
        pieces = (values[start : start + _LINES_AT_ONCE].tolist() for start in range(0, len(values), _LINES_AT_ONCE))
        write_bytes(path, b"".join(("\n".join(map(str, piece)) + "\n").encode() for piece in pieces))
    elif suffix in HEX_SUFFIXES:
        write_bytes(path, format_words((wrap(values, spec.symbol_bits, signed=False), -(-spec.symbol_bits // 4))))
    elif dtype is not None:
        write_bytes(path, _converted(values, dtype).tobytes())
    elif suffix in (".coe", ".mif"):
        formatted = format_coe if suffix == ".coe" else format_mif
        write_bytes(path, formatted(wrap(values, spec.symbol_bits, signed=False), spec.symbol_bits))
    else:
        forms = ".npy, .txt, .csv, .hex, .coe or .mif"
        raise InputError(f"cannot tell the form of {path}: end it in {forms}, or give --dtype for raw")


def _integer_type(name: str) -> np.dtype[Any]:
    try:
        dtype = np.dtype(name)
    except (TypeError, ValueError, SyntaxError):
        dtype = None
    if dtype is None or dtype.kind not in "iu":
        raise InputError(f"--dtype {name} is not an integer type: try uint8, int16, or '>i2' for big-endian")
    return dtype


def dtype_remark(name: str | None) -> str | None:
    """To NumPy `u8` is eight bytes, and to most people eight bits."""
    if name is None or not re.fullmatch(r"[<>=|]?[iu]8|u?int|u?long", name):
        return None
    return f"--dtype {name} is {8 * _integer_type(name).itemsize} bits a value (for bytes, give uint8 or int8)"


def _converted(values: Integers, name: str | None) -> Integers:
    converted = values if name is None else values.astype(_integer_type(name))
    if len(bad := np.flatnonzero(converted != values)):
        raise InputError(f"value {values[bad[0]]} at index {bad[0]} does not fit --dtype {name}")
    return converted


def _read_raw(path: PathLike, name: str) -> Reading:
    dtype, data = _integer_type(name), read_bytes(path)
    remarks = [remark] if (remark := dtype_remark(name)) else []
    if len(data) % dtype.itemsize:
        raise InputError(
            "; ".join([f"{path} has {len(data)} bytes, which is not a whole number of {name} samples", *remarks])
        )
    if suffix := suffix_of(data[:SIGNATURE_BYTES]):
        remarks.append(f"it starts as a {suffix} file does, and with --dtype its header is read as values too")
    return Reading(as_integers(np.frombuffer(data, dtype), f"values in {path}"), remarks)
