"""Programs that only some tests need. Without one, its tests skip; under CI, which installs them all, they fail."""

import os
import shutil

import pytest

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


ICARUS = pytest.mark.needs("iverilog")
SIMULATORS = ["verilator", pytest.param("icarus", marks=ICARUS)]
