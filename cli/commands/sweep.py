import csv
import io
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ..options import Column, DataArgument, Differences, Dtype, FolderOutput, Json, Radix, States
from ..output import note, png_of, print_json, print_table, progress
from .design import Alphabet, Block, Histogram, MaxEscapes, MaxLength, Models

if TYPE_CHECKING:
    from ...model.design import Point, Sweep


class Memory(StrEnum):
    bits = "bits"
    elements = "elements"


def sweep(
    data: DataArgument,
    output: FolderOutput = Path(),
    states: States = None,
    models: Models = None,
    block: Block = None,
    histogram: Histogram = False,
    memory: Annotated[Memory, Option(help="What the budgets count.")] = Memory.bits,
    budget: Annotated[list[int] | None, Option(metavar="N", help="A budget to try; repeat it for more.")] = None,
    method: Annotated[list[str] | None, Option(metavar="NAME", help="A method to try; by default all.")] = None,
    save: Annotated[list[str] | None, Option(metavar="METHOD:N", help="Write this point's spec.")] = None,
    max_length: MaxLength = None,
    max_escapes: MaxEscapes = None,
    alphabet: Alphabet = None,
    dtype: Dtype = None,
    column: Column = None,
    radix: Radix = None,
    differences: Differences = None,
    as_json: Json = False,
) -> None:
    """Show a multimodel coder's rate against its memory, and write sweep.csv and sweep.png.

    \b
    Example:
      bitmill sweep photo.pgm --models 8 --block 32 --save general:4096 -o plots
    """
    from ...experiments.rate_plot import rate_plot
    from ...model import design as designing
    from ...model.media import Data
    from ...model.multimodel import MultimodelSpec
    from ...model.support.files import write_folder
    from ..inputs import read_source, read_states, wants_differences

    source = read_source(data, histogram, dtype, column, radix)
    differences = wants_differences(differences, MultimodelSpec, source.signal if isinstance(source, Data) else None)
    with progress() as report:
        found = designing.sweep(
            source,
            states=read_states(states, dtype),
            histogram=histogram,
            differences=differences,
            memory=memory.value,
            budgets=budget or (),
            methods=method or (),
            progress=report,
            models=models,
            block=block,
            max_length=max_length,
            max_escapes=max_escapes,
            alphabet=alphabet,
        )
    if isinstance(source, Data):
        note(source.describe(differences=differences))
    lines = {"entropy": found.entropy, "one_table": found.one_table, "full_tables": found.full_tables}
    rows = [_keys(point) for point in found.points]
    files = {"sweep.csv": _csv(rows, lines), "sweep.png": png_of(rate_plot(found)), **_specs(found, save or [])}
    paths = [str(path) for path in write_folder(output, files, inputs=(data, states))]
    if as_json:
        print_json({"memory": found.memory, **lines, "points": rows, "files": paths})
        return
    _print_rates(found)
    print()
    print_table(("", "bits per symbol"), [(name.replace("_", " "), rate) for name, rate in lines.items()])
    for path in paths:
        note(f"wrote {path}")


def _keys(point: "Point") -> dict[str, Any]:
    design = point.design
    figures = {"bits_per_symbol": design.bits_per_symbol, "elements": point.elements, "memory_bits": point.memory_bits}
    shape = {key: design.details[key] for key in ("most_escapes", "escapes_per_symbol", "longest_code", "partitions")}
    return {"method": point.method, "budget": point.budget, **figures, **shape}


def _csv(rows: list[dict[str, Any]], lines: dict[str, float]) -> bytes:
    writer = csv.DictWriter(text := io.StringIO(), list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows([*rows, *({"method": name, "bits_per_symbol": rate} for name, rate in lines.items())])
    return text.getvalue().encode()


def _specs(found: "Sweep", wanted: list[str]) -> dict[str, bytes]:
    from ...model import InputError
    from ...model.spec_file import spec_text
    from ...model.support.schema import nearest

    specs = {f"{point.method}:{point.budget}": point.design.spec for point in found.points}
    for name in wanted:
        if name not in specs:
            raise InputError(f"the sweep has no point '{name}' (--budget chooses them): {nearest(name, list(specs))}")
    return {f"{name.replace(':', '-')}.toml": spec_text(specs[name]).encode() for name in wanted}


def _print_rates(found: "Sweep") -> None:
    rates = {(point.method, point.budget): point.design.bits_per_symbol for point in found.points}
    methods, budgets = dict.fromkeys(method for method, _ in rates), sorted({budget for _, budget in rates})
    rows = [(budget, *(rates.get((method, budget)) for method in methods)) for budget in budgets]
    print_table((found.memory, *methods), rows)
