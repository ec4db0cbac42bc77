"""Reads the DATA files that commands name, and tells the user what was assumed."""

from pathlib import Path

from ..model.design.problem import Weights
from ..model.jpeg import JpegSpec
from ..model.kernel.bits import Integers
from ..model.media import Data, read_data
from ..model.media.files.data import RAW_SUFFIXES, sign_width
from ..model.media.files.reading import summary
from ..model.media.files.tables.histogram import read_counts
from ..model.spec import Spec
from .output import note


def values_for(spec: Spec, data: Data, differences: bool) -> Integers:
    """What `spec` is to code, with a note if that is not simply what the file holds."""
    note(data.describe(differences=differences and spec.codes_differences))
    note(None if data.numbers.size else "the data holds no values")
    values, notes = data.values(spec, differences=differences), [data.note]
    if isinstance(spec, JpegSpec) and isinstance(data.spec, JpegSpec) and (other := spec.differs_from(data.spec)):
        notes.append(f"{spec.title} differs from the file in its {other}: `bitmill design jpeg` gives the file's spec")
    if width := sign_width(data, spec):
        remark = f"its words are taken as {width}-bit two's complement"
        notes.append(summary(f"{spec.title} is signed", [remark], values))
    note(". ".join(filter(None, notes)))
    return values


def read_values(
    spec: Spec, path: Path | None, dtype: str | None, column: str | None, differences: bool, radix: int | None = None
) -> Integers | None:
    if path is None:
        return None
    return values_for(spec, read_data(path, dtype=dtype, column=column, radix=radix), differences)


def read_source(
    path: Path, histogram: bool, dtype: str | None, column: str | None, radix: int | None
) -> Data | Weights:
    """What a design starts from."""
    if histogram:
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
