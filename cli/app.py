"""Gathers the commands, and turns errors into one message and an exit status."""

import os
import pkgutil
import sys
import warnings
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from . import commands
from .output import note
from .stopping import stopped_by_closed_pipe, stopped_by_signals
from .unused import StrictCommand


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"bitmill {version('bitmill')}")
        raise typer.Exit


def build_app() -> typer.Typer:
    """Each module of `commands` holds the function of its name. They import what is heavy only when they run."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

    @app.callback()
    def bitmill(
        version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
    ) -> None:
        """Entropy coders and lossless predictors, from one spec to verified Verilog.

        Exit status: 0 all is well; 1 a check failed; 2 bad input or usage; 3 a tool is missing or broke.
        """

    for module in pkgutil.iter_modules(commands.__path__):
        app.command(cls=StrictCommand)(getattr(import_module(f"{commands.__name__}.{module.name}"), module.name))
    return app


def main(arguments: list[str] | None = None) -> None:
    try:
        with stopped_by_signals(), stopped_by_closed_pipe(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: note(str(message))
            build_app()(arguments, prog_name="bitmill", obj=sys.argv[1:] if arguments is None else arguments)
    except MemoryError:
        _fail("there is not enough memory for this input", 2)
    except Exception as error:
        from ..model.support.errors import BitmillError

        if isinstance(error, BitmillError):
            _fail(str(error), error.exit_status)
        if os.environ.get("BITMILL_TRACEBACK"):
            raise
        # Never status 1, which a script would take for a verdict on the design.
        _fail(f"internal error: {type(error).__name__}: {error} (BITMILL_TRACEBACK=1 shows where)", 3)


def _fail(message: str, status: int) -> NoReturn:
    with stopped_by_closed_pipe():
        print(f"bitmill: {message}", file=sys.stderr)
    sys.exit(status)
