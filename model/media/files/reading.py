"""What a reader gives: the numbers, and all that it skipped or assumed on the way."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from ...kernel.bits import Integers
from ...support.errors import InputError

AS_BYTES = "to code its bytes, give --dtype uint8"
_SHOWN = 5


@dataclass(eq=False)
class Reading:
    numbers: Integers
    remarks: list[str] = field(default_factory=list)
    word_bits: int | None = None
    """If the numbers are bit patterns, which a signed spec takes as two's complement: their width in the file."""
    radix: int = 16
    """That of a format which sets its own."""
    columns: int | None = None
    """Of a table that was read row by row."""


def refuse_unused(path: object, kind: str, way_out: str = "", **options: object) -> None:
    """An option is used or refused, never ignored."""
    for name, value in options.items():
        if value is not None:
            raise InputError(f"{path} is {kind}, so --{name} does not apply: leave it out{way_out}")


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def summary(name: object, remarks: Sequence[str], values: NDArray[Any], thing: str = "value") -> str | None:
    """The one note on a file. There is none if nothing was skipped or assumed."""
    if not remarks:
        return None
    first = " ".join(str(value).removesuffix(".0") for value in values.flat[:_SHOWN].tolist())
    more = " ..." if values.size > _SHOWN else ""
    return f"{name}: {'; '.join(remarks)}. Read {counted(values.size, thing)}: {first}{more}"
