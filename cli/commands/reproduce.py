from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..options import Json
from ..output import note, png_of, print_json, print_table, progress


def reproduce(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="By default, every experiment.")] = None,
    files: Annotated[list[Path] | None, Argument(metavar="[FILE]...", help="Audio or images, or folders.")] = None,
    inputs: Annotated[list[Path] | None, Option("--input", metavar="FILE", help="The same as FILE.")] = None,
    output: Annotated[Path, Option("--output", "-o", metavar="DIR", help="Where the plots go.")] = Path(),
    as_json: Json = False,
) -> None:
    """Run the papers' experiments, beside their published figures.

    \b
    Example:
      bitmill reproduce multi-model -o plots
    """
    from ...experiments import papers
    from ...model.support.files import write_folder

    results, given = {}, [*(files or ()), *(inputs or ())]
    for experiment in papers.experiment_names() if name is None else [name]:
        with progress() as report_progress:
            report = papers.reproduce(experiment, given, report_progress)
        pictures = {f"{stem}.png": png_of(figure) for stem, figure in report.figures.items()}
        paths = [str(path) for path in write_folder(output, pictures, inputs=given)]
        results[experiment] = {"tables": [asdict(t) for t in report.tables], "notes": report.notes, "figures": paths}
        for table in () if as_json else report.tables:
            print(f"{experiment}: {table.title}")
            print_table(table.header, table.rows)
            print()
        for line in () if as_json else report.notes:
            print(line)
        for path in paths:
            note(f"wrote {path}")
    if as_json:
        print_json({"experiments": results})
