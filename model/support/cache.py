"""A cache of folders, keyed by the content that made them. Several processes may share it."""

import hashlib
import os
import shutil
from collections.abc import Callable
from pathlib import Path

from .errors import ToolError


def cache_root() -> Path:
    """`BITMILL_CACHE`, or the user's cache folder. Deleting it loses nothing but time."""
    from platformdirs import user_cache_path

    return Path(os.environ.get("BITMILL_CACHE") or user_cache_path("bitmill")).absolute()


def digest(*parts: str | bytes) -> str:
    hasher = hashlib.sha256()
    for part in parts:
        data = part.encode() if isinstance(part, str) else part
        hasher.update(len(data).to_bytes(8, "big") + data)
    return hasher.hexdigest()[:24]


def cached_folder(kind: str, key: str, build: Callable[[Path], object]) -> Path:
    """The folder for `key`. If it is new, `build` fills a temporary one, which is renamed only once it is whole."""
    from filelock import FileLock

    folder = cache_root() / kind / key
    if folder.is_dir():
        return folder
    partial = folder.with_suffix(".partial")
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(folder.with_suffix(".lock")):
            if not folder.is_dir():
                shutil.rmtree(partial, ignore_errors=True)
                partial.mkdir()
                try:
                    build(partial)
                    partial.rename(folder)
                finally:
                    shutil.rmtree(partial, ignore_errors=True)
    except OSError as error:
        raise ToolError(f"cannot use the cache in {cache_root()}: {error.strerror}. BITMILL_CACHE moves it") from None
    return folder
