"""A cache of folders, keyed by the content that made them. Several processes may share it."""

import atexit
import functools
import hashlib
import os
import shutil
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from .errors import ToolError

_CHECKSUM = ".checksum"


def cache_root() -> Path:
    """`BITMILL_CACHE`, or the user's cache folder. Deleting it loses nothing but time."""
    from platformdirs import user_cache_path

    return Path(os.environ.get("BITMILL_CACHE") or user_cache_path("bitmill")).absolute()


def is_writable(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return os.path.isdir(folder) and os.access(folder, os.W_OK | os.X_OK)


@functools.cache
def _scratch() -> Path:
    """Stands in for the cache until the process ends."""
    try:
        folder = Path(tempfile.mkdtemp(prefix="bitmill-")).absolute()
    except OSError:
        raise ToolError("this needs a folder to work in, and none can be written: name one in BITMILL_CACHE") from None
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def writable_cache(kind: str) -> Path:
    """The cache's folder for things of one kind or, where that cannot be written, a temporary one."""
    folder = cache_root() / kind
    return folder if is_writable(folder) else _scratch() / kind


def tool_environment() -> dict[str, str]:
    """For a subprocess. The tools built as WebAssembly stop if they cannot write to the user's cache."""
    from platformdirs import user_cache_path

    if is_writable(user_cache_path()):
        return dict(os.environ)
    return {**os.environ, "XDG_CACHE_HOME": str(writable_cache("tools"))}


def digest(*parts: str | bytes) -> str:
    hasher = hashlib.sha256()
    for part in parts:
        data = part.encode() if isinstance(part, str) else part
        hasher.update(len(data).to_bytes(8, "big") + data)
    return hasher.hexdigest()[:24]


def _checksum(folder: Path) -> bytes:
    files = sorted(path for path in folder.rglob("*") if path.is_file() and path.name != _CHECKSUM)
    return digest(*(f"{path.relative_to(folder)} {zlib.crc32(path.read_bytes())}" for path in files)).encode()


def _is_sound(folder: Path) -> bool:
    try:
        if not (folder / _CHECKSUM).exists():  # an earlier release wrote none
            return any(folder.iterdir())
        return (folder / _CHECKSUM).read_bytes() == _checksum(folder)
    except OSError:
        return False


def cached_folder(kind: str, key: str, build: Callable[[Path], object]) -> Path:
    """The folder for `key`. If it is new or damaged, `build` fills a temporary one, which is renamed once whole."""
    from filelock import FileLock

    folder = cache_root() / kind / key
    if _is_sound(folder):
        return folder
    folder = writable_cache(kind) / key
    partial = folder.with_suffix(".partial")
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(folder.with_suffix(".lock")):
            if not _is_sound(folder):
                shutil.rmtree(folder, ignore_errors=True)
                shutil.rmtree(partial, ignore_errors=True)
                partial.mkdir()
                try:
                    build(partial)
                    (partial / _CHECKSUM).write_bytes(_checksum(partial))
                    partial.rename(folder)
                finally:
                    shutil.rmtree(partial, ignore_errors=True)
    except OSError as error:
        raise ToolError(f"cannot use the cache in {cache_root()}: {error.strerror}. BITMILL_CACHE moves it") from None
    return folder
