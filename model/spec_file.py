"""Specs as TOML files, and the presets."""

import os
import re
import textwrap
import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import tomli_w

from .spec import SPEC_FORMAT, Spec
from .support.errors import InputError
from .support.files import PathLike, read_text, write_bytes
from .support.schema import nearest
from .units import spec_class, unit_names

PRESETS = Path(__file__).parent / "presets"


def presets() -> dict[str, str]:
    """Each preset's name, and a line that describes it."""
    paths = sorted(PRESETS.glob("*.toml"), key=lambda path: path.stem)
    return {path.stem: read_text(path).partition("\n")[0].removeprefix("# ") for path in paths}


def preset_text(name: str) -> str:
    """A preset as TOML."""
    if name not in presets():
        raise InputError(f"there is no preset '{name}': {nearest(name, list(presets()))}")
    return read_text(PRESETS / f"{name}.toml")


@cache
def load_preset(name: str) -> Spec:
    return _parse(preset_text(name), name)


def load_spec(source: PathLike) -> Spec:
    """Loads a TOML file or, if no file has that name, a preset."""
    path = Path(source)
    if os.path.isfile(path) or path.suffix or len(path.parts) != 1:
        return _parse(read_text(path), source)
    if str(source) not in presets():
        raise InputError(f"'{source}' is neither a file nor a preset: {nearest(str(source), list(presets()))}")
    return load_preset(str(source))


def _parse(text: str, source: PathLike) -> Spec:
    try:
        return spec_from_keys({"name": Path(source).stem, **tomllib.loads(text)})
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid TOML: {error}") from None


def save_spec(spec: Spec, path: PathLike) -> None:
    """Writes a complete TOML file that needs no other."""
    write_bytes(path, spec_text(spec).encode())


def spec_from_keys(keys: Mapping[str, Any]) -> Spec:
    rest = dict(keys)
    version = rest.pop("format", SPEC_FORMAT)
    if type(version) is not int or version != SPEC_FORMAT:
        raise InputError(f"spec format {version!r} is unknown: this bitmill reads format {SPEC_FORMAT}")
    if "unit" not in rest:
        raise InputError(f"the key 'unit' is missing: choose from {', '.join(unit_names())}")
    return spec_class(rest.pop("unit"))(**rest)


LATER_KEYS = ("lanes", "pipelined", "serial", "index_order")


def spec_keys(spec: Spec) -> dict[str, Any]:
    """The spec as plain data. Defaults are included, but for those of keys that earlier releases would refuse."""
    fields = type(spec).model_fields
    later = [key for key in (*LATER_KEYS, *spec.later_keys) if key in fields]
    unused = {key for key in later if getattr(spec, key) == fields[key].default}
    keys = spec.model_dump(mode="json", exclude_none=True, exclude=unused)
    return {"format": SPEC_FORMAT, "unit": spec.unit, **{key: value for key, value in keys.items() if value != {}}}


def spec_text(spec: Spec) -> str:
    # The writer gives each array item a line of its own, and a table has thousands.
    return re.sub(r'(?m)\[\n((?: +(?:-?\d+|"[01]*"),\n)+)( *)\]', _fill_lines, tomli_w.dumps(spec_keys(spec)))


def _fill_lines(array: re.Match[str]) -> str:
    items, indent = " ".join(array[1].split()), array[2]
    if len(items) <= 96:
        return f"[{items.removesuffix(',')}]"
    return "[\n" + textwrap.indent(textwrap.fill(items, 108), indent + "    ") + f"\n{indent}]"
