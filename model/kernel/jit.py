"""Compiles the models with numba, or with `BITMILL_PLAIN=1` runs the same code on Python's unbounded integers.

The plain run is what shows that no result hangs on 64-bit wrap-around. For that to hold, a kernel takes
integers and arrays, allocates no array itself, indexes as `a[i][j]`, and reads narrow arrays through `wide`.
"""

import functools
import os
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic

# These rest on numba's private names. Without them a kernel only starts, or runs, more slowly.
try:
    from .compiled import KernelCache
except ImportError:
    KernelCache = None
try:
    from numba.core.cpu import CPUTargetOptions
except ImportError:
    CPUTargetOptions = None

Function = TypeVar("Function", bound=Callable[..., Any])

PLAIN = os.environ.get("BITMILL_PLAIN") == "1"


def kernel(function: Function) -> Function:
    """Marks a loop that Python calls. Kernels may call each other."""
    if not PLAIN:
        compiled: Any = numba.njit(nogil=True)(function)
        if KernelCache:
            compiled._cache = KernelCache(function)
        return cast(Function, compiled)

    @functools.wraps(function)
    def on_lists(*arguments: Any) -> Any:
        plain = [a.tolist() if isinstance(a, np.ndarray | np.generic) else a for a in arguments]
        result = function(*plain)
        for argument, after in zip(arguments, plain, strict=True):
            if isinstance(argument, np.ndarray) and argument.flags.writeable and argument.size:
                argument[...] = after  # raises if a value does not fit the array's type
        return result

    return cast(Function, on_lists)


def helper(function: Function) -> Function:
    """Marks a small function that only kernels call."""
    return function if PLAIN else cast(Function, numba.njit(nogil=True, forceinline=True)(function))


def hot_helper(function: Function) -> Function:
    """A `helper` that takes arrays but neither makes nor returns one, and so need not count references to them.

    The counting can take several times as long as the work.
    """
    options: dict[str, Any] = {"nogil": True, "forceinline": True} | (
        {"_nrt": False} if hasattr(CPUTargetOptions, "_nrt") else {}
    )
    return function if PLAIN else cast(Function, numba.njit(**options)(function))


@intrinsic
def _bit_length(_context: Any, _value: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        zeros = builder.ctlz(arguments[0], context.get_constant(numba.boolean, False))
        return builder.sub(context.get_constant(numba.int64, 64), zeros)

    return numba.int64(numba.int64), generate


wide = cast(Callable[[Any], int], int if PLAIN else np.int64)
"""In a kernel, an array element as a signed 64-bit integer: numba would make floats of mixed signedness."""

unsigned = cast(Callable[[int], int], int if PLAIN else np.uint64)
"""In a kernel, an index that is not negative: numba then leaves out the test that counts it from the end."""

bit_length = cast(Callable[[int], int], int.bit_length if PLAIN else _bit_length)
"""In a kernel, `int.bit_length` of a value that is not negative."""
