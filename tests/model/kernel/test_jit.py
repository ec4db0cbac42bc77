import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT

USER = "from .kernel.jit import kernel\nfrom .middle import N\n@kernel\ndef get(): return N\n"
SCRIPT = "from small_model.user import get; print(get(), len(get.stats.cache_hits))"


@pytest.fixture
def run(tmp_path):
    """Writes a file of a small package, and gives its kernel's result and whether that came from the cache."""
    package = tmp_path / "small_model"
    for part in ("kernel", "support"):
        shutil.copytree(ROOT / "model" / part, package / part, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "user.py").write_text(USER)
    (package / "middle.py").write_text("from .value import N\n")

    def run(name, text, cache=tmp_path / "cache"):
        (package / name).write_text(text)
        environment = os.environ | {"BITMILL_CACHE": str(cache)}
        return subprocess.check_output([sys.executable, "-B", "-c", SCRIPT], cwd=tmp_path, env=environment, text=True)

    return run


def test_a_cached_kernel_follows_the_files_it_imports_and_no_others_and_drops_its_older_version(run, tmp_path):
    edits = [("value.py", "N = 1"), ("other.py", "N = 5"), ("value.py", "N = 2")]
    assert [run(*edit).split() for edit in edits] == [["1", "0"], ["1", "1"], ["2", "0"]]
    assert len(list(tmp_path.glob("cache/kernels/*/*"))) == 1
    assert not list(tmp_path.glob("small_model/**/*.nb?"))


def test_with_nowhere_to_write_a_kernel_still_runs(run, tmp_path):
    (tmp_path / "a file").touch()
    assert run("value.py", "N = 3", cache=tmp_path / "a file" / "cache").split() == ["3", "0"]


@pytest.mark.slow_except("*.nbc")
@pytest.mark.parametrize("files", ["*.nbc", "*.nbi"])
def test_a_damaged_kernel_is_compiled_again_and_kept(run, tmp_path, files):
    run("value.py", "N = 3")
    (path,) = tmp_path.rglob(files)
    data = path.read_bytes()
    path.write_bytes(data[:40] if files == "*.nbi" else data[:200] + bytes(200) + data[400:])
    assert [run("other.py", "").split() for _ in range(2)] == [["3", "0"], ["3", "1"]]


def test_without_numbas_private_names_a_kernel_runs_uncached(run, tmp_path):
    (tmp_path / "small_model/value.py").write_text("N = 3")
    source = (tmp_path / "small_model/kernel/compiled.py").read_text()
    run("kernel/compiled.py", source.replace("numba.core.caching", "numba.core.gone"))
    assert run("other.py", "").split() == ["3", "0"]
