"""Keeps compiled kernels in bitmill's cache, keyed by the source that they were compiled from.

numba's own cache notices a change only in the kernel's file, though helpers and constants from other files are
compiled into it. And it fails where neither the package nor the home folder can be written.
"""

import functools
import os
import pickle
import re
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.serialize import dumps

from ..support.cache import cache_root, digest

UNUSED_SECONDS = 30 * 24 * 3600
"""Another installation's kernels are dropped when they have not been used for this long."""
_STARTED = time.time()
_RELATIVE_IMPORT = re.compile(r"^ *from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def _imported_files(path: Path) -> Iterator[Path]:
    for dots, name, members in _RELATIVE_IMPORT.findall(path.read_text("utf-8")):
        module = path.parents[len(dots) - 1].joinpath(*name.split("."))
        for stem in (module, *(module / member for member in re.findall(r"\w+", members))):
            yield from (file for file in (stem.with_suffix(".py"), stem / "__init__.py") if file.is_file())


@functools.cache
def _imports(path: Path) -> tuple[Path, ...]:
    return tuple(_imported_files(path))


def source_key(path: Path) -> str:
    """Changes with the file, with any of ours that it imports at any depth, and with how numba compiles."""
    files = [path]
    for file in files:
        files += [imported for imported in dict.fromkeys(_imports(file)) if imported not in files]
    if any(_STARTED < file.stat().st_mtime <= time.time() for file in files):
        raise OSError("the source has changed under this process, so the key would not be that of its code")
    settings = f"{numba.__version__} {sys.version_info[:2]} {os.environ.get('NUMBA_BOUNDSCHECK')}"
    return digest(settings, *(file.read_bytes() for file in files))


@functools.cache
def _folder(module: str, path: Path) -> Path:
    """Where the module's kernels are kept. Making it drops those of the versions that this one replaces."""
    settings = digest(str(path), str(os.environ.get("NUMBA_BOUNDSCHECK")), sys.prefix)
    folder, mark = cache_root() / "kernels" / module / source_key(path), f"made-by-{settings}"
    with suppress(OSError):
        if not folder.is_dir():
            for older in folder.parent.glob("*"):
                if (older / mark).exists() or time.time() - older.stat().st_mtime > UNUSED_SECONDS:
                    shutil.rmtree(older, ignore_errors=True)
            folder.mkdir(parents=True, exist_ok=True)
            (folder / mark).touch()
        os.utime(folder)
    return folder


class _Locator:
    """What numba asks of a cache's place."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self.line, self.folder = function.__code__.co_firstlineno, _folder(function.__module__, Path(file))

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator":
        return cls(function, file)

    def ensure_cache_path(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(self.folder)

    def get_source_stamp(self) -> str:
        return self.folder.name

    def get_disambiguator(self) -> str:
        return str(self.line)


class _Files(CompileResultCacheImpl):
    _locator_classes = [_Locator]  # noqa: RUF012

    def reduce(self, cres: Any) -> tuple[bytes, str]:
        """With a digest: machine code that is damaged would crash, or give wrong results."""
        data = dumps(super().reduce(cres))
        return data, digest(data)

    def rebuild(self, target_context: Any, payload: tuple[bytes, str]) -> Any:
        data, expected = payload
        if digest(data) != expected:
            raise OSError("the kernel's file is damaged")
        return super().rebuild(target_context, pickle.loads(data))


class _FunctionCache(FunctionCache):
    _impl_class = _Files


class KernelCache:
    """One kernel's cache. It touches the disk only when the kernel first runs, and a failure only costs time."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    @functools.cached_property
    def _stored(self) -> FunctionCache:
        return _FunctionCache(self.function)

    @property
    def cache_path(self) -> str:
        return self._stored.cache_path

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return self._stored.load_overload(signature, context)
        except Exception:  # a damaged file can raise anything
            with suppress(Exception):
                self._stored.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            self._stored.save_overload(signature, compiled)
