"""The errors that bitmill raises. Each carries the exit status of the command that meets it."""

from typing import ClassVar


class BitmillWarning(UserWarning):
    """The result is as asked for, and may not be what the user needs. A command prints it as a note."""


class BitmillError(Exception):
    """Base of every error that is meant for the user. Its text is one plain message."""

    exit_status: ClassVar[int] = 2


class CheckError(BitmillError):
    """A check failed: the RTL differs from the model, or a design is over its budget."""

    exit_status = 1


class InputError(BitmillError, ValueError):
    """An invalid spec, a value outside the alphabet, a damaged stream or a file that cannot be used."""

    exit_status = 2


class ToolError(BitmillError):
    """A simulator, compiler or synthesis tool is missing or broke."""

    exit_status = 3
