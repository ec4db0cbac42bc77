"""The options that spread a run over seeds, cores and machines."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from .output import note

if TYPE_CHECKING:
    from ..sim import Dut
    from ..sim.run.cosim import CoverageKind

Seeds = Annotated[int, Option("--seeds", min=1, max=100_000, metavar="N", help="Run N seeds, from --seed up.")]
Jobs = Annotated[int | None, Option("--jobs", min=1, help="Simulations at once; by default one a core.")]
ShardOption = Annotated[str, Option("--shard", metavar="I/N", help="Run share I of N; I counts from 1.")]
Junit = Annotated[Path | None, Option("--junit", metavar="FILE", help="Also write the results as JUnit XML.")]
CoverageOption = Annotated[bool, Option("--coverage", help="Report functional, line and toggle coverage.")]
Quick = Annotated[
    bool, Option("--quick", help="Leave out long packets and stalls, combined corner cases, and most resets.")
]


def coverage_kind(wanted: bool, simulator: str | None, dut: "Dut | None") -> "CoverageKind | None":
    from ..sim.run.simulators import Verilator, find_simulator

    if wanted and not isinstance(find_simulator(simulator, vhdl=bool(dut and dut.is_vhdl)), Verilator):
        note("line and toggle coverage need Verilator")
        return "functional"
    return "all" if wanted else None


def start_report(junit: Path | None, *inputs: Path | str | None) -> None:
    """Writes a report that says the run did not finish, so that an earlier one cannot stand for it.

    It also keeps the run's hours from being lost to a slip in the report's name.
    """
    from ..model import InputError
    from ..model.support.files import require_distinct
    from ..sim.run.junit import Check, write_junit

    if junit:
        require_distinct(junit, *inputs)
        if junit.is_dir() or not junit.parent.is_dir():
            raise InputError(f"cannot write {junit}: {'it is a folder' if junit.is_dir() else 'no such folder'}")
        write_junit(junit, [Check("bitmill", "the run", "the run did not finish: its messages say why")])
