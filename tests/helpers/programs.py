"""Programs that only some tests need. Without one, its tests skip; under CI, which installs them all, they fail."""

import os
import shutil
from pathlib import Path

import pytest

NO_DATA = "the reference data is absent"
PACKAGES = {"iverilog": "iverilog", "ghdl": "ghdl"}
"""Debian's package for each program."""


def missing(what, package):
    reason = f"{what} is not installed: it is in the package {package}"
    if os.environ.get("BITMILL_ALL_PROGRAMS"):
        pytest.fail(reason)
    pytest.skip(reason)


def need(program):
    if not shutil.which(program):
        missing(program, PACKAGES[program])


def standard_cells():
    """The Oklahoma State University's 0.18 micron cells: the liberty file, and the Verilog models."""
    files = [Path(f"/usr/share/qflow/tech/osu018/osu018_stdcells.{kind}") for kind in ("lib", "v")]
    if not all(path.exists() for path in files):
        missing("a library of standard cells", "qflow-tech-osu018")
    return files


ICARUS = pytest.mark.needs("iverilog")
SIMULATORS = ["verilator", pytest.param("icarus", marks=ICARUS)]
