"""An option is used or refused. Here are those that depend on another; a file's reader judges the rest."""

from typing import Any

from typer.core import TyperCommand

_ABOUT_DATA = ("states", "dtype", "column", "radix", "differences")


def is_given(context: Any, name: str) -> bool:
    source = context.get_parameter_source(name)
    return source is not None and source.name == "COMMANDLINE"


def _lacking(given: dict[str, Any]) -> dict[str, str]:
    """The options that would have no effect, each with what it lacks."""
    lacking: dict[str, str] = {}
    if "data" in given and given["data"] is None:
        lacking |= dict.fromkeys(_ABOUT_DATA, "--input")
        if "quick" not in given:  # a command that does not verify simulates only the user's data
            lacking["sim"] = "--input"
    if given.get("engine") == "model":
        lacking["sim"] = "--engine rtl"
    return lacking


class StrictCommand(TyperCommand):
    def invoke(self, ctx: Any) -> Any:
        lacking = _lacking(ctx.params)
        for option in self.params:
            if option.name in lacking and is_given(ctx, option.name):
                from ..model.support.errors import InputError

                flag = option.secondary_opts[0] if ctx.params[option.name] is False else option.opts[0]
                raise InputError(f"{flag} has no effect without {lacking[option.name]}")
        return super().invoke(ctx)
