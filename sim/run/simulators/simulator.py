"""What every simulator supplies. Builds are cached by content."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path

from ....model.support.cache import digest
from ....model.support.errors import InputError, ToolError
from ....model.support.process import require_success
from ...dut.own_design import FoundPorts, OwnDesign

TOP = "bitmill_harness"
HDL = Path(__file__).parents[2] / "bench" / "hdl"
ROWS_FILE = "bitmill_rows.v"

Sources = Mapping[str, str]
"""Verilog text by file name."""


class Simulator(ABC):
    name: str
    """With its version, for the user."""
    reads_binary_rows = False
    """Whether the player's rows are in binary files, not in hex."""
    runs_harness = True
    """If not, it runs the user's module alone, and Python drives every pass."""
    option: str
    """Its name for `--sim`."""

    @abstractmethod
    def build(
        self, sources: Sources, own: OwnDesign | None = None, *, waves: bool = False, coverage: bool = False
    ) -> list[str]:
        """The command that runs the simulation with the player."""

    @abstractmethod
    def under_cocotb(self, command: list[str]) -> list[str]:
        """The same, with Python driving each clock."""

    def cocotb_environment(self, own: OwnDesign | None) -> dict[str, str]:
        return {"COCOTB_TOPLEVEL": TOP, "TOPLEVEL_LANG": "verilog"}

    def power_up(self, seed: int) -> list[str]:
        """The arguments for a `Pass.power_up`."""
        return []

    @abstractmethod
    def preprocess(self, own: OwnDesign, folder: Path) -> str:
        """The user's files as one text, with their includes and defines worked in. `folder` is for scratch."""

    @abstractmethod
    def elaborate(
        self, own: OwnDesign, top: str, parameters: Mapping[str, str], folder: Path
    ) -> tuple[OwnDesign, FoundPorts]:
        """Elaborates the user's module alone. The design comes back with what more was learned of it."""


def require_compiled(result: tuple[int, str], simulator: str, language: str = "Verilog") -> str:
    """A fault in the user's RTL is bad input, not a broken tool."""
    try:
        require_success(result, f"compiling your {language} with {simulator}")
    except ToolError as error:
        raise InputError(str(error)) from None
    return result[1]


def write_sources(sources: Sources, folder: Path) -> None:
    for name, text in sources.items():
        (folder / name).write_text(text, "utf-8")


def build_key(sources: Sources, own: OwnDesign | None, *settings: str) -> str:
    return digest(*settings, own.text if own else "", *(part for item in sources.items() for part in item))
