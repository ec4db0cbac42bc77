"""Results go to standard output; notes and progress to standard error."""

import io
import json
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

QUIET_SECONDS = 5
"""Where progress cannot be redrawn, a line is printed at most this often."""


def note(message: str | None) -> None:
    if message:
        print(f"note: {message}", file=sys.stderr)


def beside(output: Path) -> AbstractContextManager[object]:
    """While this holds, results go to standard error if standard output carries the data."""
    from ..model.support.files import is_standard_output

    return redirect_stdout(sys.stderr) if is_standard_output(output) else nullcontext()


def fail_if(failures: Sequence[str]) -> None:
    """Ends with status 1 if any check failed."""
    if failures:
        from ..model.support.errors import CheckError

        raise CheckError("\nbitmill: ".join(failures))


def print_json(result: dict[str, Any]) -> None:
    print(json.dumps(result, indent=2))


def print_counts(counts: dict[str, int], written: object, as_json: bool) -> None:
    if as_json:
        print_json(counts)
    else:
        print(f"wrote {written}: {', '.join(f'{count:,} {name}' for name, count in counts.items())}")


def print_files(paths: Iterable[object], as_json: bool) -> None:
    if as_json:
        print_json({"files": [str(path) for path in paths]})
    else:
        print("\n".join(f"wrote {path}" for path in paths))


def png_of(figure: "Figure") -> bytes:
    figure.savefig(picture := io.BytesIO(), format="png", metadata={"Software": None})
    return picture.getvalue()


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Never wrapped or cut to the terminal's width. Numbers are aligned on the right."""
    rows = list(rows)
    cells = [list(header), *([_cell(value) for value in row] for row in rows)]
    numeric = [any(isinstance(row[column], int | float) for row in rows) for column in range(len(header))]
    widths = [max(len(row[column]) for row in cells) for column in range(len(header))]
    for row in cells:
        aligned = (c.rjust(w) if right else c.ljust(w) for c, w, right in zip(row, widths, numeric, strict=True))
        print("  ".join(aligned).rstrip())


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.3f}"
    if value is None:
        return "-"
    return f"{value:,}" if isinstance(value, int) else str(value)


@contextmanager
def progress() -> Iterator[Callable[[str, int, int], None]]:
    """Yields a function to call with a task's name, how much is done and the total (0 if unknown), from any thread."""
    if not sys.stderr.isatty():
        yield _progress_lines()
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn, TextColumn

    tasks: dict[str, TaskID] = {}
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bars:

        def update(name: str, done: int, total: int) -> None:
            if name not in tasks:
                tasks[name] = bars.add_task(name, total=None)
            bars.update(tasks[name], completed=done, total=total or None)

        yield update


def _progress_lines() -> Callable[[str, int, int], None]:
    lock, last_line = threading.Lock(), time.monotonic()

    def update(name: str, done: int, total: int) -> None:
        nonlocal last_line
        with lock:
            if time.monotonic() - last_line >= QUIET_SECONDS:
                last_line = time.monotonic()
                print(f"{name}: {f'{100 * done // total}%' if total else 'preparing'}", file=sys.stderr, flush=True)

    return update
