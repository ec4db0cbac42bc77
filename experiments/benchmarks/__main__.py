"""Runs the benchmarks, and prints their figures as Markdown or writes them as the manual's page."""

import argparse
import io
import os
import pkgutil
import platform
import re
import sys
from importlib import import_module
from pathlib import Path

from ...model.support.files import read_text, write_bytes
from ..report import Cell, Report

INTRODUCTION = """# Figures

`make bench DATA="FOLDER..."` measures everything on this page and rewrites it; the folders hold the audio and images
to time the codecs on. Speeds are in processor time on a {cores}-core {machine} machine with Python {python}. They vary
by about 30% from run to run, so compare only within a row. More compression figures are with [the papers](papers.md).
"""


def markdown(name: str, report: Report) -> str:
    lines = [_heading(name), ""]
    lines += [f"![{stem.capitalize()}](figures-{stem}.png)\n" for stem in report.figures]
    for table in report.tables:
        rule = [
            "---:" if any(isinstance(row[n], int | float) for row in table.rows) else "---"
            for n in range(len(table.header))
        ]
        rows = [table.header, rule, *([_cell(value) for value in row] for row in table.rows)]
        lines += [f"{table.title}:", "", *(f"| {' | '.join(row)} |" for row in rows), ""]
    return "\n".join(lines + [f"{note}\n" for note in report.notes])


def _heading(name: str) -> str:
    return f"## {'RLS' if name == 'rls' else name.replace('_', ' ').capitalize()}"


def _cell(value: Cell) -> str:
    if isinstance(value, float):
        decimals = 3 - sum(value >= decade for decade in (1, 10))
        return f"{value:,.{decimals}f}"
    if value is None:
        return "-"
    return f"{value:,}" if isinstance(value, int) else value


def main() -> None:
    names = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]) if module.name != "__main__"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, help="audio and images for the codecs")
    parser.add_argument("--only", action="append", choices=names)
    parser.add_argument("--page", type=Path, help="write here; with --only, its other sections stay")
    arguments = parser.parse_args()
    inputs = sorted(path for folder in arguments.folders for path in folder.iterdir())
    page, names = arguments.page, sorted(names, key=lambda name: name != "hardware")
    kept = re.split(r"\n(?=## )", read_text(page))[1:] if page and arguments.only and page.exists() else []
    sections = {section.partition("\n")[0]: section for section in kept}
    for name in arguments.only or names:
        print(f"measuring {name}", file=sys.stderr)
        report = import_module(f"{__package__}.{name}").measure(inputs)
        sections[_heading(name)] = markdown(name, report)
        for stem, figure in report.figures.items() if page else ():
            figure.savefig(picture := io.BytesIO(), format="png", metadata={"Software": None})
            write_bytes(page.with_name(f"figures-{stem}.png"), picture.getvalue())
    text = "\n".join(sections[heading] for heading in map(_heading, names) if heading in sections)
    if page:
        machine = {"cores": os.cpu_count(), "machine": platform.machine(), "python": platform.python_version()}
        write_bytes(page, f"{INTRODUCTION.format(**machine)}\n{text}".encode())
    else:
        print(text)


if __name__ == "__main__":
    main()
