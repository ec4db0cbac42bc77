"""The layout and the import rules of docs/architecture.md."""

import ast
import subprocess
import sys
from collections import Counter
from importlib.util import resolve_name

import pytest
from numba.extending import is_jitted
from support import ROOT

from bitmill.model import load_spec
from bitmill.model.coding import encode_packet
from bitmill.model.design import DESIGNERS
from bitmill.model.spec_file import spec_from_keys, spec_keys
from bitmill.model.tracing import trace_decoding, trace_encoding
from bitmill.model.units import UNITS
from bitmill.rtl.units import BUILDERS
from bitmill.sim.units import CHECKS
from bitmill.vectors.case import symbols_of
from bitmill.vectors.corners import CORNERS
from bitmill.vectors.folder import golden_vectors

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
        {"spec", "serial", "coding", "packet", "ports", "table", "steps", "codes"},
        {"predictor"},
        set(UNITS),
        {"units", "spec_file", "tracing", "stepping", "worst_case"},
        {"media"},
        {"design"},
    ],
    "rtl": [
        {"lib"},
        {"shell"},
        {"pipelined", "serial"},
        {"predictor"},
        set(UNITS),
        {"units"},
        {"export"},
        {"sizing", "streams"},
    ],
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


def reached_from(path):
    """What a file imports at any depth, but not through a spec, which also hands its unit's kernels to the model."""
    files, names = [path], set()
    for file in files:
        for name in imports_of(file):
            names.add(name)
            parts = name.split(".")[1:] if name.startswith("bitmill.") else []
            homes = (ROOT.joinpath(*parts[:end]).with_suffix(".py") for end in range(len(parts), 1, -1))
            home = next((home for home in homes if home.is_file()), None)
            if home and home not in files and home.stem not in ("spec", "loadable", "packet"):
                files.append(home)
    return names


@pytest.mark.parametrize("part", [*UNITS, "codes", "predictor"])
def test_a_reference_imports_no_kernel_at_any_depth(part):
    used = {piece for name in reached_from(ROOT / "model" / part / "reference.py") for piece in name.split(".")}
    assert not used & {"kernel", "kernels", "numba", "numpy"}


@pytest.mark.parametrize("name", [*UNITS, "huffman-loadable", "signal-lms"])
def test_a_reference_runs_no_kernel_even_through_its_spec(name, monkeypatch):
    def refuse(*_):
        raise AssertionError("a kernel ran")

    vectors = golden_vectors(load_spec(name))
    case = max(
        (case for case in vectors.cases["encoder"] if case.symbols < 200 and not case.status),
        key=lambda case: case.symbols,
    )
    values = symbols_of(vectors.spec, case.input)
    for module in [module for key, module in sys.modules.items() if key.startswith("bitmill.model.")]:
        for key in [key for key, value in vars(module).items() if is_jitted(value)]:
            monkeypatch.setattr(module, key, refuse)
    spec = spec_from_keys(spec_keys(vectors.spec))  # a new one, with nothing worked out yet
    assert trace_decoding(spec, trace_encoding(spec, values, case.blocks).data, case.blocks).values == values.tolist()
    with pytest.raises(AssertionError, match="a kernel ran"):
        encode_packet(spec, values, case.blocks)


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
