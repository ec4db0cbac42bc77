import gc
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ..options import Column, DataArgument, Differences, Dtype, FolderOutput, Json, Radix, Sides
from ..output import fail_if, note, png_of, print_json, print_table, progress

if TYPE_CHECKING:
    from ...sim.explore.candidate import Candidate
    from ...sim.explore.search import Exploration

PLOT = "explore.png"


def explore(
    data: DataArgument,
    output: FolderOutput,
    role: Annotated[
        Sides, Option(help="The module that you will build. With both, their areas add up.")
    ] = Sides.decoder,
    budget_luts: Annotated[int | None, Option(metavar="N", min=0, help="The most LUTs.")] = None,
    budget_bits: Annotated[int | None, Option(metavar="N", min=0, help="The most memory bits.")] = None,
    symbols_per_second: Annotated[float | None, Option(metavar="N", help="The least throughput.")] = None,
    target: Annotated[str | None, Option(metavar="FPGA", help="Route the leaders: ecp5, ecp5-25k or ice40.")] = None,
    channels: Annotated[int | None, Option(metavar="N", help="DATA has N interleaved channels.")] = None,
    width: Annotated[
        int | None, Option(metavar="BITS", min=1, help="A sample's bits, for a predictor; by default whole bytes.")
    ] = None,
    dtype: Dtype = None,
    column: Column = None,
    radix: Radix = None,
    differences: Differences = None,
    as_json: Json = False,
) -> None:
    """Design every unit for your data, and rank those within your limits.

    \b
    Example:
      bitmill explore adc.npy --role encoder --budget-luts 3000 --symbols-per-second 100e6 -o choices
    """
    from ...experiments.choice_plot import choice_plot
    from ...model import Spec
    from ...model.coding import require_channels
    from ...model.media import read_data
    from ...model.spec_file import spec_text
    from ...model.support.files import write_folder
    from ...sim.explore import search
    from ...sim.explore.candidate import Limits
    from ..inputs import columns_for, wants_differences

    # Netlists are millions of small objects, and looking for cycles among them so often takes a third of the time.
    gc.set_threshold(100_000, 20, 50)
    source = read_data(data, dtype=dtype, column=columns_for(data, column, channels), radix=radix)
    note(source.note)
    if channels is not None:
        require_channels(source.numbers.size, source.channels, channels, "--channels")
        source = replace(source, channels=channels)
    differences = wants_differences(differences, Spec, source.signal)
    limits = Limits(budget_luts, budget_bits, symbols_per_second)
    with progress() as report:
        found = search.explore(
            source, limits, role=role.value, differences=differences, width=width, target=target, progress=report
        )
    if source.signal and differences:
        note(f"for a spec with no predictor, {source.describe()}. The subtraction is not in its modules")
    note(found.excerpt)

    paths: list[Path] = []
    if found.chosen:
        files = {f"{each.spec.title}.toml": spec_text(each.spec).encode() for each in found.chosen}
        paths = write_folder(output, files | {PLOT: png_of(choice_plot(found, limits))}, inputs=(data,))
    if as_json:
        chosen = [{"spec": str(path), **_keys(each)} for path, each in zip(paths[:-1], found.chosen, strict=True)]
        others = [{**_keys(each), "breaks": limits.explain(each) or None} for each in found.others]
        lists = {"candidates": chosen, "others": others, "left_out": found.left_out}
        print_json({"role": role.value, "excerpt": found.excerpt, **lists, "files": [str(path) for path in paths]})
    else:
        _print(found, role)
    if paths:
        note(f"wrote the candidates' specs and {PLOT} in {output}")
    else:
        nearest = min(found.others, key=limits.miss)
        rate = f"{nearest.bits_per_symbol:.3f} bits a symbol"
        fail_if(
            [f"nothing is within the limits. The nearest, {nearest.spec.title} at {rate}, {limits.explain(nearest)}"]
        )


def _keys(candidate: "Candidate") -> dict[str, Any]:
    figures = "bits_per_symbol", "luts", "memory_bits", "multipliers", "symbols_per_second", "may_be_faster"
    names = {"name": candidate.spec.title, "unit": candidate.spec.unit}
    return names | {key: getattr(candidate, key) for key in figures} | {"estimated": candidate.is_estimated}


def _print(found: "Exploration", role: Sides) -> None:
    if found.chosen:
        header = "", "spec", "bits/symbol", "LUTs", "memory bits", "multipliers", "million symbols/s", "area and speed"
        print_table(header, (_row(rank, candidate) for rank, candidate in enumerate(found.chosen, 1)))
        modules = "both modules together" if role == Sides.both else f"the {role.value}"
        print(f"\nFigures are for {modules}. Estimates are for an ECP5, and can be out by a quarter or more.")
        print(f"{len(found.others)} other designs break a limit, or are beaten on all counts.")
    if found.left_out:
        print("Left out:")
        print("\n".join(f"  {unit}: {reason}" for unit, reason in found.left_out.items()))


def _row(rank: int, candidate: "Candidate") -> tuple[object, ...]:
    source = "estimated" if candidate.is_estimated else "routed"
    source += ", at its worst clocks" if candidate.may_be_faster else ""
    area = candidate.luts, candidate.memory_bits, candidate.multipliers
    return rank, candidate.spec.title, candidate.bits_per_symbol, *area, candidate.symbols_per_second / 1e6, source
