"""All that a program may depend on, as lines of text. `python tests/helpers/public_api.py` prints them."""

import contextlib
import dataclasses
import enum
import inspect
import io
import json
import tempfile
from importlib import import_module

import numpy as np
import typer
from PIL import Image

from bitmill.cli import main
from bitmill.cli.app import build_app
from bitmill.model import Spec, load_spec, presets
from bitmill.rtl import component

PACKAGES = ["cli", "model", "model.design", "model.media", "vectors", "rtl", "sim", "experiments.papers"]
SPEC_METHODS = {"adapted", "cost", "table"}
"""The manual uses these. A spec's other members are internal."""
JSON_COMMANDS = [
    "presets",
    "design huffman values.npy -o mine.toml",
    "design partitioned values.npy -o mine.toml",
    "sweep values.npy --models 2 --block 8 --budget 400",
    "encode rice values.npy -o values.bits --engine rtl",
    "decode rice values.bits --count 64 -o again.npy --engine rtl",
    "vectors rice -o golden",
    "rtl rice -o hdl",
    "cosim rice --quick --mode bulk",
    "verify rice --quick",
    "size huffman",
    "compress grey.png -o grey.bmil",
    "decompress grey.bmil -o again.png",
]


def arguments(name, function):
    found = inspect.signature(function).parameters.values()
    for place, parameter in enumerate(found):
        where = f"argument {place}" if parameter.kind == parameter.POSITIONAL_OR_KEYWORD else parameter.kind.description
        plain = isinstance(parameter.default, int | str | tuple | None)
        yield f"{name}: {where} {parameter.name}" + (f" = {parameter.default!r}" if plain else "")
    starred = (inspect.Parameter.VAR_KEYWORD, inspect.Parameter.VAR_POSITIONAL)
    yield f"{name}: needs {[p.name for p in found if p.default is p.empty and p.kind not in starred]}"


def members(name, kind):
    if issubclass(kind, enum.Enum):
        yield from (f"{name}.{member.name} = {member.value}" for member in kind)
        return
    if hasattr(kind, "model_fields"):
        for key, field in kind.model_fields.items():
            yield f"{name}: key {key}"  # alone too, since a key that was required may gain a default
            if isinstance(field.default, int | str | tuple | None):
                yield f"{name}: key {key} = {field.default!r}"
    elif not issubclass(kind, Exception):
        yield from arguments(name, kind)
    if dataclasses.is_dataclass(kind):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(kind))
    for member, value in inspect.getmembers(kind, lambda v: inspect.isroutine(v) or isinstance(v, property)):
        ours = any(member in vars(base) for base in kind.__mro__ if base.__module__.startswith("bitmill"))
        internal = member.startswith(("_", "model_")) or (issubclass(kind, Spec) and member not in SPEC_METHODS)
        if ours and (member == "replace" or not internal):
            yield from arguments(f"{name}.{member}", value) if callable(value) else [f"{name}.{member}"]


def python_names():
    for package in PACKAGES:
        module = import_module(f"bitmill.{package}")
        for short in module.__all__:
            name, value = f"{package}.{short}", getattr(module, short)
            yield name
            yield from members(name, value) if inspect.isclass(value) else arguments(name, value)


def flags():
    for name, command in typer.main.get_command(build_app()).commands.items():
        for parameter in command.params:
            yield from (f"bitmill {name} {flag}" for flag in (*parameter.opts, *parameter.secondary_opts))


def ports():
    for name in presets():
        spec = load_spec(name)
        for role in spec.roles:
            found = component(spec, role).signature.members.items()
            yield f"{name} {role}: " + " ".join(sorted(f"{port}:{member.shape}" for port, member in found))


def key_paths(value, path):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from key_paths(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from key_paths(inner, f"{path}[]")


def json_keys():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        np.save("values.npy", np.arange(64) % 7)
        Image.new("L", (8, 8), 5).save("grey.png")
        for command in JSON_COMMANDS:
            with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
                main([*command.split(), "--json"])
            yield from key_paths(json.loads(out.getvalue() or "{}"), f"bitmill {command.split()[0]} --json: ")


PARTS = {part.__name__: part for part in (python_names, flags, ports, json_keys)}

if __name__ == "__main__":
    print(json.dumps({name: sorted(set(part())) for name, part in PARTS.items()}, indent=0))
