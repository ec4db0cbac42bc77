"""One module for each experiment, with a function `reproduce(inputs, progress) -> Report`.

`inputs` are the user's files. An experiment takes those of its kind, and makes data of its own if there are none.
"""

import pkgutil
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from ...model.support.errors import InputError
from ...model.support.files import PathLike
from ...model.support.progress import Progress, unreported
from ...model.support.schema import nearest
from ..report import Report

__all__ = ["experiment_names", "reproduce"]


def experiment_names() -> list[str]:
    """The names that `reproduce` takes."""
    return [module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__)]


def reproduce(name: str, inputs: Sequence[PathLike] = (), progress: Progress | None = None) -> Report:
    """Runs one of the papers' experiments on these files and folders."""
    if name not in experiment_names():
        raise InputError(f"there is no experiment '{name}': {nearest(name, experiment_names())}")
    files: list[Path] = []
    for path in map(Path, inputs):
        if not path.exists():
            raise InputError(f"cannot read {path}: there is no such file or folder")
        files += sorted(inner for inner in path.iterdir() if inner.is_file()) if path.is_dir() else [path]
    return import_module(f"{__name__}.{name.replace('-', '_')}").reproduce(files, progress or unreported)
