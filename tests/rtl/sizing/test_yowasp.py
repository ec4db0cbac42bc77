from concurrent.futures import ThreadPoolExecutor

import pytest

from bitmill.model.support.errors import ToolError
from bitmill.model.support.process import require_success
from bitmill.rtl.sizing import yowasp

SLOW_TO_COMPILE = """
import os, pathlib, signal, time

def run_mock(arguments):
    compiled = pathlib.Path(__file__).with_name("compiled")
    if not compiled.exists():
        time.sleep(0.5)
        with compiled.open("a") as file:
            file.write("once")
    if "die" in arguments:
        os.kill(os.getpid(), signal.SIGKILL)
    print(*arguments)
"""


@pytest.fixture
def tool(tmp_path, monkeypatch):
    """A stand-in that, like the real ones, compiles itself unless it finds that done."""
    (tmp_path / "yowasp_mock.py").write_text(SLOW_TO_COMPILE)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("YOWASP_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(yowasp, "version", lambda name: "1")
    yowasp.ensure_compiled.cache_clear()
    return "mock"


@pytest.mark.parametrize("writable", [True, False])
def test_runs_that_start_together_compile_the_tool_once(tool, tmp_path, writable):
    if not writable:
        (tmp_path / "cache").write_text("a file is in the way")
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda word: yowasp.run_yowasp(tool, [word], tmp_path), "abc"))
    assert results == [(0, "a"), (0, "b"), (0, "c")]
    assert (tmp_path / "compiled").read_text() == "once"


def test_a_tool_that_is_killed_is_said_to_be(tool, tmp_path):
    with pytest.raises(ToolError, match=r"Yosys failed:\s+it was ended by signal 9 \(Killed"):
        require_success(yowasp.run_yowasp(tool, ["die"], tmp_path), "Yosys")
