"""Reading a long text file, beside `numpy.loadtxt`."""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from ...model.media import read_data
from ..report import Report, ResultTable

VALUES = 20_000_000
_BLOCK = 1_000_000
FORMS = {"one column": ("{}\n", None), "the second of two columns": ("0.5,{}\n", "2")}


def measure(inputs: Sequence[Path]) -> Report:
    block, rows = np.random.default_rng(0).integers(0, 1 << 16, _BLOCK).tolist(), []
    with tempfile.TemporaryDirectory() as folder:
        for form, (line, column) in FORMS.items():
            text = "".join(map(line.format, block))
            (short := Path(folder, "short.csv")).write_text(text)
            read_data(short, column=column)  # compiles the kernel
            with (path := Path(folder, "long.csv")).open("w") as file:
                file.writelines([text] * (VALUES // _BLOCK))
            # A peak of memory never falls, and a spawned process would inherit ours.
            with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
                ours, theirs, megabytes = pool.submit(_contest, path, column).result()
            rows.append((form, ours, theirs, ours / theirs, megabytes))
    header = ("file", "seconds", "numpy.loadtxt", "ratio", "peak MB of the process")
    return Report([ResultTable("`read_data` on 20 million 16-bit values in decimal, one run", header, rows)])


def _contest(path: Path, column: str | None) -> tuple[float, float, int]:
    start = time.process_time()
    values = read_data(path, column=column).numbers
    middle = time.process_time()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    theirs = np.loadtxt(path, np.int64, delimiter=",", usecols=int(column or 1) - 1)
    end = time.process_time()
    if not np.array_equal(values, theirs):
        raise AssertionError("the two readers differ")
    return middle - start, end - middle, round(peak / 1e6)
