import json
import os
import subprocess
import sys
import tomllib

import pytest
from support import ROOT, code_blocks

SETUPTOOLS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]


def test_every_source_file_is_shipped():
    for layer in SETUPTOOLS["package-dir"].values():
        files = {path for path in (ROOT / layer).rglob("*") if path.is_file() and "__pycache__" not in path.parts}
        shipped = {path for pattern in SETUPTOOLS["package-data"]["*"] for path in (ROOT / layer).glob(pattern)}
        assert files <= shipped


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_outside_the_checkout_the_tutorials_work(source, tmp_path):
    def run(*command, folder=tmp_path):
        path = os.pathsep.join([str(tmp_path / "my env/bin"), os.defpath])
        environment = os.environ | {"BITMILL_CACHE": str(tmp_path / "a cache"), "PYTHONPATH": "", "PATH": path}
        return subprocess.run(command, cwd=folder, env=environment, check=True, stdout=subprocess.PIPE).stdout

    if source == "wheel":
        run(sys.executable, "-m", "build", "--outdir", "dist", ROOT)
    (requirement,) = tmp_path.glob("dist/*.whl") if source == "wheel" else [f"git+{ROOT.as_uri()}"]
    run(sys.executable, "-m", "venv", "my env")
    run("my env/bin/python", "-m", "pip", "install", "--quiet", requirement)
    # Users have folders with these names too.
    for name in ("model.py", "rtl.py", "sim.py"):
        (tmp_path / name).write_text("raise ImportError")
    assert json.loads(run("my env/bin/bitmill", "verify", "--json"))["passed"]
    for page in ("docs/models.md", *(f"docs/tutorials/{name}.md" for name in ("signal", "your-core", "your-bench"))):
        (folder := tmp_path / page).mkdir(parents=True)
        examples = code_blocks(page, "sh", "python")
        assert examples
        for language, text in examples:
            if "_dpi.mk" in text:  # Verilator's own scripts fail where its path has a space
                text = text.replace("make -s", "make -n")
            run(*{"sh": ("sh", "-e", "-c"), "python": ("python", "-c")}[language], text, folder=folder)
