"""Measures the specimens whose Verilog has changed, refits the estimator's weights, and prints its errors."""

import csv
import io
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import tomli_w
from scipy.optimize import nnls

from ...model.support.cache import digest
from ...model.support.files import read_text, write_bytes
from ...rtl.export.netlist import module_name
from ...rtl.export.source import verilog
from ...rtl.sizing.estimate import WEIGHTS, Terms, counted, delay_terms, estimate_from, weighted
from ...rtl.sizing.synthesis import synthesize, without_comments
from .specimens import Specimen, specimens

MEASURED = Path(__file__).with_name("measured.csv")
HEADING = "# Written by `make estimator`: LUT4s and nanoseconds on an ECP5, for one of each thing that is counted.\n"
NOT_AREA = ("levels", "multipliers")


class Measurement(NamedTuple):
    name: str
    role: str
    verilog: str
    """A digest, which shows whether the figures still hold."""
    luts: int
    fmax_mhz: float | None


class Sample(NamedTuple):
    counts: Terms
    measured: Measurement
    is_held_out: bool


def stored() -> dict[tuple[str, str], Measurement]:
    _, *rows = csv.reader(read_text(MEASURED).splitlines())
    return {
        (name, role): Measurement(name, role, key, int(luts), float(mhz) if mhz else None)
        for name, role, key, luts, mhz in rows
    }


def measure(specimen: Specimen, known: Measurement | None) -> Measurement:
    spec, role = specimen.spec, specimen.role
    source = without_comments(verilog(spec, role))
    if known and known.verilog == digest(source) and (known.fmax_mhz or not specimen.is_routed):
        return known
    print(f"synthesizing the {role} of {specimen.name}", file=sys.stderr)
    fit = synthesize(source, module_name(spec, role), "ecp5", (1,) if specimen.is_routed else ())
    return Measurement(specimen.name, role, digest(source), fit.luts, fit.fmax_mhz)


def fit(samples: Sequence[Sample]) -> dict[str, Terms]:
    areas = [{name: count for name, count in each.counts.items() if name not in NOT_AREA} for each in samples]
    luts = _least_relative_error(areas, [each.measured.luts for each in samples])
    routed = [(each.counts, mhz) for each in samples if (mhz := each.measured.fmax_mhz)]
    delays = [delay_terms(counts, weighted(counts, luts)) for counts, _ in routed]
    return {"luts": luts, "nanoseconds": _least_relative_error(delays, [1000 / mhz for _, mhz in routed])}


def _least_relative_error(terms: Sequence[Terms], results: Sequence[float]) -> Terms:
    """No weight is negative, so that more logic never gives a smaller estimate."""
    names = sorted({name for each in terms for name in each})
    shares = np.array([[each.get(name, 0) for name in names] for each in terms]) / np.array(results)[:, None]
    weights, _ = nnls(shares, np.ones(len(results)))
    return {name: float(f"{weight:.3g}") for name, weight in zip(names, weights, strict=True)}


def print_errors(samples: Sequence[Sample], weights: dict[str, Terms]) -> None:
    for title, is_held_out in (("fitted", False), ("held out", True)):
        errors: dict[str, list[float]] = {"LUTs": [], "MHz": []}
        for counts, measured, _ in (each for each in samples if each.is_held_out == is_held_out):
            guess = estimate_from(counts, weights)
            errors["LUTs"].append(guess.luts / measured.luts - 1)
            line = f"  {measured.name} {measured.role}: {measured.luts} LUTs, {errors['LUTs'][-1]:+.0%}"
            if measured.fmax_mhz:
                errors["MHz"].append(guess.fmax_mhz / measured.fmax_mhz - 1)
                line += f"; {measured.fmax_mhz} MHz, {errors['MHz'][-1]:+.0%}"
            if is_held_out:
                print(line)
        for what, found in errors.items():
            sizes = np.abs(found)
            within = f"{np.count_nonzero(sizes <= 0.25)} of {len(found)} within 25%"
            print(f"{title}, {what}: {within}, median {np.median(sizes):.0%}, {min(found):+.0%} to {max(found):+.0%}")


def main() -> None:
    known, samples = stored(), []
    for specimen in specimens():
        measured = measure(specimen, known.get((specimen.name, specimen.role)))
        samples.append(Sample(counted(specimen.spec, specimen.role), measured, specimen.is_held_out))
    writer = csv.writer(table := io.StringIO(), lineterminator="\n")
    writer.writerows([Measurement._fields, *(each.measured for each in samples)])
    write_bytes(MEASURED, table.getvalue().encode())
    weights = fit([each for each in samples if not each.is_held_out])
    write_bytes(WEIGHTS, (HEADING + tomli_w.dumps(weights)).encode())
    print_errors(samples, weights)


if __name__ == "__main__":
    main()
