"""Turns the MAT-file on its input into an `.npz`. It is a program of its own, since a damaged file can crash SciPy."""

import io
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.io import loadmat

MAX_MEMORY_BYTES = 4 << 30


def numeric_arrays(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """A struct's fields are named as in MATLAB: `log.adc`."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
        yield name, value
    elif isinstance(value, np.ndarray) and value.size == 1:
        for field in value.dtype.names or ():
            yield from numeric_arrays(f"{name}.{field}", value[field].item())


if __name__ == "__main__":
    with suppress(ImportError, ValueError):  # Windows has no limits
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
    variables = loadmat(io.BytesIO(sys.stdin.buffer.read()))
    found = (array for name, value in variables.items() if name[:2] != "__" for array in numeric_arrays(name, value))
    np.savez(sys.stdout.buffer, **{f"{name}.npy": array for name, array in found})  # no name is then an argument's
