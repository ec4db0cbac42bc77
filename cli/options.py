"""Arguments and options that several commands take."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


class Engine(StrEnum):
    model = "model"
    rtl = "rtl"


class SimulatorName(StrEnum):
    verilator = "verilator"
    icarus = "icarus"
    ghdl = "ghdl"


class Sides(StrEnum):
    decoder = "decoder"
    encoder = "encoder"
    both = "both"


class Flow(StrEnum):
    fpga = "fpga"
    asic = "asic"


class Reset(StrEnum):
    sync = "sync"
    asynchronous = "async"


SpecArgument = Annotated[str, Argument(metavar="SPEC", help="A TOML file, or a preset's name.")]
DataArgument = Annotated[
    Path,
    Argument(metavar="DATA", help="Text or CSV, a memory file, an array, raw binary (--dtype), audio, an image, or -."),
]
FolderOutput = Annotated[Path, Option("--output", "-o", metavar="DIR", help="The folder to write into.")]
Input = Annotated[Path | None, Option("--input", metavar="DATA", help="Your own data, as one more packet.")]
States = Annotated[Path | None, Option("--states", metavar="DATA", help="Each symbol's state, or its Rice k.")]
Dtype = Annotated[str | None, Option("--dtype", metavar="TYPE", help="DATA is raw binary: uint8, int16, '>i2', ...")]
Column = Annotated[
    str | None,
    Option("--column", "--scan", metavar="NAME", help="A column's name or number, or 'all'; or a JPEG scan's number."),
]
Radix = Annotated[int | None, Option("--radix", metavar="N", help="Numbers in text are in base 2, 8, 10 or 16.")]
Differences = Annotated[
    bool | None,
    Option("--differences/--no-differences", help="Code the first differences of audio and images, as by default."),
]
EngineOption = Annotated[Engine, Option("--engine", help="Run the Python model, or simulate the Verilog.")]
Simulator = Annotated[
    SimulatorName | None, Option("--sim", help="By default Verilator, or else Icarus; GHDL for VHDL.")
]
FlowOption = Annotated[Flow, Option("--flow", help="asic: no values at power-up, and tables as logic.")]
ResetOption = Annotated[Reset, Option("--reset", help="sync: rst, active high. async: rst_n, active low.")]
Seed = Annotated[int, Option("--seed", min=0, help="Seeds the random packets, gaps and stalls.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
