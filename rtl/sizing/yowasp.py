"""Runs Yosys and nextpnr in their WebAssembly builds."""

import functools
import os
import sys
from collections.abc import Sequence
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from ...model.support.cache import is_writable, writable_cache
from ...model.support.errors import ToolError
from ...model.support.process import require_success, run_tool


def run_yowasp(tool: str, arguments: Sequence[str], folder: Path, silence: float | None = None) -> tuple[int, str]:
    """YoWASP programs cannot see the system's temporary folder by its path, so name files relative to `folder`."""
    ensure_compiled(tool)
    return run_tool([*_command(tool), *arguments], folder, silence=silence)


def yowasp_version(tool: str) -> str:
    try:
        return version(f"yowasp-{tool}")
    except PackageNotFoundError:
        raise ToolError(f"{tool} is not installed: `pip install yowasp-{tool}`, or bitmill's `synth` extra") from None


@functools.cache
def ensure_compiled(tool: str) -> None:
    """Lets one process make a tool's very first run, in which it compiles itself, while the others wait.

    A second one would rewrite the compiled file under whoever has mapped it by then, who dies of SIGBUS.
    """
    from filelock import FileLock
    from platformdirs import user_cache_path

    yowasp_version(tool)
    folder = Path(os.environ.get("YOWASP_CACHE_DIR") or user_cache_path("YoWASP")).absolute()
    if not is_writable(folder):
        folder = writable_cache("tools")
        folder.mkdir(exist_ok=True)
    with FileLock(folder / f"bitmill-{tool}.lock", mode=0o666):  # users may share the folder
        require_success(run_tool([*_command(tool), "--version"], folder), tool)


def _command(tool: str) -> list[str]:
    name = tool.replace("-", "_")
    return [sys.executable, "-P", "-c", f"import sys, yowasp_{name} as tool; sys.exit(tool.run_{name}(sys.argv[1:]))"]
