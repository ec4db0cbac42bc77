"""Finds a unit's parts. Its default preset, `presets/UNIT.toml`, registers it; each layer has a module `UNIT`."""

import tomllib
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

from .schema import require_choice
from .spec import Spec

PRESETS = Path(__file__).parent / "presets"


@cache
def unit_names() -> tuple[str, ...]:
    """The units that exist. Each is also the name of its default preset."""
    paths = sorted(PRESETS.glob("*.toml"))
    return tuple(path.stem for path in paths if tomllib.loads(path.read_text("utf-8"))["unit"] == path.stem)


def unit_module(package: str | None, unit: object) -> ModuleType:
    """The module of `unit` in one layer's package."""
    require_choice("unit", unit, unit_names())
    return import_module(f"{package}.{unit}")


def spec_class(unit: object) -> type[Spec]:
    members = vars(unit_module(__package__, unit)).values()
    return next(member for member in members if isinstance(member, type) and getattr(member, "unit", None) == unit)
