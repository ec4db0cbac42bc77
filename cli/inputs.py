"""Reads the DATA files that commands name."""

from pathlib import Path

from ..model.kernel.bits import Integers
from ..model.media import Data, read_data
from ..model.media.files.data import RAW_SUFFIXES
from ..model.spec import Spec
from .output import note


def values_for(spec: Spec, data: Data, differences: bool) -> Integers:
    """What `spec` is to code, with a note if that is not simply what the file holds."""
    note(data.describe(differences=differences and spec.codes_differences))
    note(None if data.numbers.size else "the data holds no values")
    return data.values(spec, differences=differences)


def read_values(
    spec: Spec, path: Path | None, dtype: str | None, column: str | None, differences: bool
) -> Integers | None:
    return None if path is None else values_for(spec, read_data(path, dtype=dtype, column=column), differences)


def read_states(path: Path | None, dtype: str | None) -> Integers | None:
    """`--dtype` describes DATA, so it applies to the states only if they are raw too."""
    if path is None:
        return None
    return read_data(path, dtype=dtype if path.suffix.lower() in RAW_SUFFIXES else None).numbers
