"""The options that name the user's own RTL."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

if TYPE_CHECKING:
    from ..sim import Dut

RTL_SUFFIXES = (".v", ".sv", ".vhd", ".vhdl")


class Role(StrEnum):
    decoder = "decoder"
    encoder = "encoder"


DutFiles = Annotated[
    list[Path] | None, Option("--dut", metavar="FILE...", help="Your own Verilog, SystemVerilog or VHDL.")
]
Top = Annotated[str | None, Option("--top", metavar="NAME", help="The top module or entity of --dut.")]
RoleOption = Annotated[Role | None, Option("--role", help="By default both.")]
Includes = Annotated[list[Path] | None, Option("--include", "-I", metavar="DIR", help="An include folder.")]
Defines = Annotated[list[str] | None, Option("--define", "-D", metavar="NAME[=VALUE]", help="A macro.")]
Parameters = Annotated[
    list[str] | None, Option("--parameter", "-G", metavar="NAME=VALUE", help="A parameter or generic of --top.")
]
MapFile = Annotated[
    Path | None, Option("--map", metavar="FILE", help="TOML: your ports' names and widths, and those that you lack.")
]


def own_module(
    files: Sequence[Path],
    top: str | None,
    role: Role | None,
    includes: list[Path] | None,
    defines: list[str] | None,
    parameters: list[str] | None,
    port_map: Path | None,
) -> "Dut | None":
    from ..model import InputError
    from ..sim import Dut, PortMap

    if bool(files) != bool(top) or (files and role is None):
        raise InputError("give --dut, --top and --role together")
    if not files and (includes or defines or parameters or port_map):
        raise InputError("--include, --define, --parameter and --map describe your own Verilog: give it with --dut")
    if bare := [text for text in parameters or () if "=" not in text]:
        raise InputError(f"give the parameter {bare[0]} a value: {bare[0]}=VALUE")
    ports = PortMap.load(port_map) if port_map else PortMap()
    return Dut(files, top, includes or (), _pairs(defines), _pairs(parameters), ports) if top else None


def _pairs(texts: list[str] | None) -> dict[str, str]:
    return {name: value if equals else "1" for name, equals, value in (text.partition("=") for text in texts or ())}
