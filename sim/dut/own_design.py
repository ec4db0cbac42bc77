"""The user's own files, as a simulator is given them. They are compiled where they are, so messages name them."""

import os
import re
import shutil
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

FoundPorts = dict[str, tuple[int, bool]]
"""Each port's width, and whether the module drives it."""


@dataclass(frozen=True)
class OwnDesign:
    files: tuple[str, ...]
    folders: tuple[str, ...]
    """Searched for includes and for data files."""
    defines: tuple[str, ...]
    text: str = ""
    """All of it after preprocessing, with its parameters: what a cached build depends on."""
    plain_verilog: bool = False
    """Its `.v` files use SystemVerilog's keywords as names."""
    run_options: tuple[str, ...] = ()
    """For GHDL: the standard, then `-r`, the entity and its generics."""

    @property
    def options(self) -> list[str]:
        return [*(f"-I{folder}" for folder in self.folders), *(f"-D{define}" for define in self.defines)]

    @property
    def arguments(self) -> list[str]:
        return [*self.options, *self.files]

    @property
    def has_system_verilog(self) -> bool:
        return any(name.lower().endswith(".sv") for name in self.files)

    def copy_data(self, scratch: Path) -> Path:
        """Makes a folder to run in, from which the names that the design gives `$readmemh` lead to its files."""
        found = dict(self._data_files())
        folder = scratch.joinpath(*["run"] * max((Path(name).parts.count("..") for name in found), default=0))
        folder.mkdir(parents=True, exist_ok=True)
        for name, source in found.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, folder / name)
        return folder

    def _data_files(self) -> Iterable[tuple[str, Path]]:
        for name in sorted(set(re.findall(r'"([^"\n\0/][^"\n\0]*)"', self.text))):
            paths = (Path(folder, name) for folder in self.folders)
            if source := next(filter(os.path.isfile, paths), None):
                yield os.path.normpath(name), source
