"""The layout and the import rules of docs/architecture.md."""

import ast
import subprocess
import sys
from collections import Counter
from importlib.util import resolve_name

import pytest
from support import ROOT

from bitmill.model import load_spec
from bitmill.model.design import DESIGNERS
from bitmill.model.units import UNITS
from bitmill.rtl.units import BUILDERS
from bitmill.sim.units import CHECKS
from bitmill.vectors.corners import CORNERS

MAY_IMPORT = {
    "model": set(),
    "vectors": {"model"},
    "rtl": {"model"},
    "sim": {"model", "vectors", "rtl"},
    "experiments": {"model", "vectors", "rtl", "sim"},
    "cli": {"model", "vectors", "rtl", "sim", "experiments"},
}
LOWEST_FIRST = {
    "model": [
        {"support"},
        {"kernel"},
        {"spec", "coding", "packet", "ports", "table", "steps", "codes"},
        set(UNITS),
        {"units", "spec_file", "tracing"},
        {"media"},
        {"design"},
    ],
    "rtl": [{"lib"}, {"shell"}, {"pipelined"}, set(UNITS), {"units"}, {"export"}, {"sizing", "streams"}],
}
BUILT_ON = {"rls": {"rice"}}


def imports_of(path):
    package = ".".join(["bitmill", *path.relative_to(ROOT).parent.parts])
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def parts_used(layer):
    """Each file of a layer, its own part, and the parts of that layer that it imports."""
    for path in set((ROOT / layer).rglob("*.py")) - {ROOT / layer / "__init__.py"}:
        used = {name.split(".")[2] for name in imports_of(path) if name.startswith(f"bitmill.{layer}.")}
        yield path, path.relative_to(ROOT / layer).parts[0].removesuffix(".py"), used


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(layer):
    paths = list((ROOT / layer).rglob("*.py"))
    assert paths
    for path in paths:
        used = {name.split(".")[1] for name in imports_of(path) if name.startswith("bitmill.")}
        assert used <= MAY_IMPORT[layer] | {layer}, path


@pytest.mark.parametrize("layer", LOWEST_FIRST)
def test_a_part_imports_none_above_it_and_a_unit_only_those_it_is_built_on(layer):
    height = {part: level for level, parts in enumerate(LOWEST_FIRST[layer]) for part in parts}
    for path, own, used in parts_used(layer):
        assert all(height[part] <= height[own] for part in used), path
        assert own not in UNITS or used & set(UNITS) <= {own} | BUILT_ON.get(own, set()), path


@pytest.mark.parametrize("part", [*UNITS, "codes"])
def test_a_reference_imports_no_kernel(part):
    used = {piece for name in imports_of(ROOT / "model" / part / "reference.py") for piece in name.split(".")}
    assert not used & {"kernel", "kernels", "numba", "numpy"}


def test_the_bench_loads_neither_numba_nor_amaranth():
    names = [f"bitmill.sim.bench.{path.stem}" for path in (ROOT / "sim/bench").glob("[!_]*.py")]
    script = f"import sys, {', '.join(names)}; print(sorted({{'numba', 'amaranth'}} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def test_every_layer_has_a_row_for_every_unit():
    assert [set(table) for table in (BUILDERS, DESIGNERS, CORNERS, CHECKS)] == [set(UNITS)] * 4
    assert all(load_spec(unit).unit == unit for unit in UNITS)


def test_no_folder_holds_more_than_16_python_files():
    sizes = Counter(path.parent for layer in (*MAY_IMPORT, "tests") for path in (ROOT / layer).rglob("*.py"))
    assert {folder: size for folder, size in sizes.items() if size > 16} == {}


def test_the_tests_mirror_the_source():
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").rglob("test_*.py")}
    assert [folder for folder in folders if not (ROOT / folder).is_dir()] == []
