"""The manual works as written: its `sh` and `python` blocks run in order, each page in an empty folder."""

import doctest
import os
import re
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import pytest
from programs import need
from support import ROOT, bitmill, code_blocks

from bitmill.model.spec_file import spec_from_keys

PAGES = [str(path.relative_to(ROOT)) for path in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))]
PACKAGES = ["model", "model.design", "model.media", "vectors", "rtl", "sim", "experiments.papers"]


@pytest.mark.slow_except("docs/commands.md")
@pytest.mark.parametrize("page", [page for page in PAGES if code_blocks(page, "sh", "python")])
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    names = {}
    for language, text in code_blocks(page, "sh", "python"):
        if language == "python":
            exec(text, names)
        else:
            if "iverilog" in text:
                need("iverilog")
            result = subprocess.run(["sh", "-e", "-c", text], capture_output=True, text=True)
            assert result.returncode == 0, f"{text}\n{result.stderr}"


@pytest.mark.needs("iverilog")
def test_the_tutorials_bench_passes_the_plain_vectors_and_fails_on_a_wrong_bit(tmp_path):
    (script,) = (text for _, text in code_blocks("docs/tutorials/your-bench.md", "sh") if "iverilog" in text)
    assert bitmill("vectors", "rice", "--plain", "-o", tmp_path / "plain").status == 0
    for text, words in ((script, "PASS"), (script.replace("check(1)", "check(0)"), "differs at bit")):
        assert words in subprocess.run(["sh", "-e", "-c", text], cwd=tmp_path, capture_output=True, text=True).stdout


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere_and_specs_are_valid(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", (ROOT / page).read_text()):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"
    for keys in (tomllib.loads(text) for _, text in code_blocks(page, "toml")):
        assert "unit" not in keys or spec_from_keys(keys).unit == keys["unit"]


@pytest.mark.parametrize("package", PACKAGES)
def test_the_public_api_is_listed_in_the_manual(package):
    listed = (ROOT / "docs/api.md").read_text()
    module = import_module(f"bitmill.{package}")
    assert [name for name in module.__all__ if not re.search(rf"`{name}\b", listed)] == []
    assert all(getattr(module, name).__doc__ for name in module.__all__)
    assert doctest.testmod(module).failed == 0


def test_every_command_is_in_the_manual():
    commands = [line.split()[0] for line in bitmill("--help").out.partition("Commands:\n")[2].splitlines()]
    assert [name for name in commands if f"`{name}" not in (ROOT / "docs/commands.md").read_text()] == []
