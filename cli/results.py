"""Results as JSON keys and table cells, where several commands show the same thing."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any

from ..sim.run.cosim import CosimResult
from .output import note, print_table

HOLES_SHOWN = 8


def run_keys(run: CosimResult) -> dict[str, Any]:
    left_out = ("role", "coverage", "seconds")  # with no time in it, the same run gives the same text
    keys = {key: value for key, value in asdict(replace(run, coverage=None)).items() if key not in left_out}
    if run.coverage:
        holes = run.coverage.holes
        keys["coverage"] = {
            group: {"reached": sum(bins.values()), "bins": len(bins), "holes": holes.get(group, [])}
            for group, bins in run.coverage.groups.items()
        }
    return {"passed": run.passed, **keys}


def print_notes(runs: Iterable[CosimResult]) -> None:
    for run in runs:
        for text in run.notes:
            note(text)


def print_not_checked(runs: Iterable[CosimResult]) -> None:
    for run in runs:
        if run.not_checked:
            print(f"\nnot checked, by the port map of the {run.role}:", *run.not_checked, sep="\n  ")


def print_coverage(title: str, runs: Iterable[CosimResult]) -> None:
    for run in runs:
        if groups := run_keys(run).get("coverage"):
            print()
            rows = [(group, keys["reached"], keys["bins"], _listed(keys["holes"])) for group, keys in groups.items()]
            print_table((f"coverage of the {title} {run.role}", "reached", "of", "holes"), rows)


def _listed(holes: list[str]) -> str:
    more = len(holes) - HOLES_SHOWN
    return "; ".join(holes[:HOLES_SHOWN]) + (f"; and {more:,} more, which --json lists" if more > 0 else "")


def against(used: int, limit: int | None) -> str:
    return f"{used:,}" if limit is None else f"{used:,} of {limit:,}"
