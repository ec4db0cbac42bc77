"""How long work reports on itself."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Told what is running, how much of it is done, and how much there is. The total is 0 while that is unknown."""


def unreported(_task: str, _done: int, _total: int) -> None:
    """The `Progress` of a caller who wants none."""
