"""Reads the DATA files that commands name, and tells the user what was assumed."""

from pathlib import Path

from ..model.coding import as_integers, require_channels
from ..model.design.problem import Weights
from ..model.jpeg import JpegSpec
from ..model.kernel.bits import Integers
from ..model.media import Data, read_data
from ..model.media.files.data import RAW_SUFFIXES, TEXT_SUFFIXES, sign_width
from ..model.media.files.reading import refuse_unused, summary
from ..model.media.files.tables.histogram import read_counts
from ..model.media.signal import Signal
from ..model.spec import FileSpec, Spec
from ..model.support.errors import InputError
from ..model.support.files import read_bytes
from .output import note


def wants_differences(asked: bool | None, spec: Spec | type[Spec], signal: Signal | None) -> bool:
    """What `--differences` comes to. It is the default wherever it can apply, and is refused elsewhere."""
    if asked and signal is None:
        raise InputError("--differences applies to audio and images alone, and other values are coded as they are")
    if asked and not spec.codes_differences:
        raise InputError(f"this {spec.unit} spec is given the samples themselves: leave out --differences")
    return asked is not False


def values_for(spec: Spec, data: Data, differences: bool | None) -> Integers:
    """What `spec` is to code, with a note if that is not simply what the file holds."""
    differences = wants_differences(differences, spec, data.signal)
    if spec.is_signal:
        require_channels(data.numbers.size, data.channels, spec.channel_count, spec.title)
    note(data.describe(differences=differences and spec.codes_differences))
    note(None if data.numbers.size else "the data holds no values")
    values, notes = data.values(spec, differences=differences), [data.note]
    if isinstance(spec, JpegSpec) and isinstance(data.spec, JpegSpec) and (other := spec.differs_from(data.spec)):
        notes.append(f"{spec.title} differs from the file in its {other}: `bitmill design jpeg` gives the file's spec")
    if width := sign_width(data, spec):
        remark = f"its words are taken as {width}-bit two's complement"
        if 0 < data.word_bits < width and int(values.max(initial=0)) >> data.word_bits - 1:
            remark += f". If the file's {data.word_bits} bits are signed, give the spec `width = {data.word_bits}`"
        notes.append(summary(f"{spec.title} is signed", [remark], values))
    note(". ".join(filter(None, notes)))
    return values


def read_values(
    spec: Spec,
    path: Path | None,
    dtype: str | None,
    column: str | None,
    differences: bool | None,
    radix: int | None = None,
) -> Integers | None:
    if path is None:
        return None
    if isinstance(spec, FileSpec):
        wants_differences(differences, spec, None)
        refuse_unused(path, f"a whole file for {spec.title}", dtype=dtype, column=column, radix=radix)
        return as_integers(read_bytes(path), "bytes")
    column = columns_for(path, column, spec.channel_count)
    return values_for(spec, read_data(path, dtype=dtype, column=column, radix=radix), differences)


def columns_for(path: Path, column: str | None, channels: int | None) -> str | None:
    """With several channels, the columns of a text table are those channels."""
    return "all" if column is None and (channels or 1) > 1 and path.suffix.lower() in TEXT_SUFFIXES else column


def read_source(
    path: Path, histogram: bool, dtype: str | None, column: str | None, radix: int | None
) -> Data | Weights:
    """What a design starts from."""
    if histogram:
        refuse_unused(path, "a histogram", dtype=dtype)
        counts, remarks = read_counts(path, column, radix)
        note(remarks)
        return counts
    data = read_data(path, dtype=dtype, column=column, radix=radix)
    note(data.note)
    return data


def read_states(path: Path | None, dtype: str | None) -> Integers | None:
    """`--dtype` describes DATA, so it applies to the states only if they are raw too."""
    if path is None:
        return None
    data = read_data(path, dtype=dtype if path.suffix.lower() in RAW_SUFFIXES else None)
    note(data.note)
    return data.numbers
