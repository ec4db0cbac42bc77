"""Runs the outside tools, and leaves none behind."""

import atexit
import os
import selectors
import signal
import subprocess
import threading
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from weakref import WeakSet

from .cache import tool_environment
from .errors import ToolError

GRACE_SECONDS = 2
"""For a tool to stop those of its children that have left its process group, as SymbiYosys's solvers do."""

_CPU_QUOTA = Path("/sys/fs/cgroup/cpu.max")
_running: dict[subprocess.Popen[bytes], threading.Thread] = {}
_cancelled: WeakSet[threading.Thread] = WeakSet()


class SilentToolError(ToolError):
    """A tool printed nothing for too long, and was stopped."""


def usable_cores() -> int:
    """Those that this process may run on, which a batch system or a container may hold below the machine's."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # there may be no quota, which reads as "max"
        quota, period = map(int, _CPU_QUOTA.read_text().split())
        cores = min(cores, -(-quota // period))
    return cores


def run_tool(
    command: Sequence[str | Path],
    folder: Path,
    *,
    environment: Mapping[str, str] | None = None,
    on_line: Callable[[str], bool] | None = None,
    silence: float | None = None,
) -> tuple[int, str]:
    """Returns the exit status and the output, less the lines for which `on_line` returned true.

    A tool that prints nothing for `silence` seconds is stopped.
    """
    if not hasattr(os, "killpg"):
        raise ToolError(
            "simulation and synthesis need Linux or macOS (on Windows, use WSL): the model and the exports work here"
        )
    try:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env={**tool_environment(), **(environment or {})},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,  # so that a compiler's children can be stopped with it
        )
    except OSError as error:
        raise ToolError(f"cannot run {command[0]}: {error.strerror}") from None
    _running[process] = threading.current_thread()
    kept, partial = [], b""
    try:
        with process.stdout or open(os.devnull) as output, selectors.DefaultSelector() as selector:
            if threading.current_thread() in _cancelled:
                raise ToolError("the run was interrupted")
            selector.register(output, selectors.EVENT_READ)
            while True:
                if not selector.select(silence):
                    raise SilentToolError(f"{Path(command[0]).name} was stopped: no progress for {silence} seconds")
                if not (chunk := os.read(output.fileno(), 1 << 16)):
                    return process.wait(), "\n".join([*kept, partial.decode(errors="replace")]).strip()
                *lines, partial = (partial + chunk).split(b"\n")
                kept += [text for line in lines if not (on_line or _keep)(text := line.decode(errors="replace"))]
    finally:
        _stop(process)


def require_success(result: tuple[int, str], what: str) -> None:
    status, output = result
    if status:
        lines = output.splitlines()
        errors = [line for line in lines if "error" in line.lower()]
        ended = [f"it was ended by signal {-status} ({signal.strsignal(-status)})"] if status < 0 else []
        raise ToolError("\n  ".join([f"{what} failed:", *(errors[:5] or lines[-5:]), *ended]))


def cancel(threads: Collection[threading.Thread]) -> None:
    """Stops the tools that these threads are waiting for, and any that they start later."""
    _cancelled.update(threads)
    for process, thread in _running.copy().items():
        if thread in threads:
            _stop(process)


@atexit.register
def _cancel_all() -> None:
    cancel(threading.enumerate())


def _keep(_line: str) -> bool:
    return False


def _stop(process: subprocess.Popen[bytes]) -> None:
    if process.poll() is None:
        with suppress(OSError, subprocess.TimeoutExpired):
            os.killpg(process.pid, signal.SIGTERM)
            process.wait(GRACE_SECONDS)
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    _running.pop(process, None)
