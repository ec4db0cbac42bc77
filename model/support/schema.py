"""Frozen, validated records, and plain messages for what is wrong with one."""

import difflib
from collections.abc import Collection, Iterator
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, WrapValidator

from .errors import InputError


def whole(low: int, high: int | None = None) -> Any:
    """Annotates an integer in a range. Floats, strings and booleans are refused, never converted."""
    return Field(strict=True, ge=low, le=high)


def expecting(description: str) -> WrapValidator:
    """Annotates a union, to give one message in place of one for each of its members."""

    def validate(value: Any, handler: Any) -> Any:
        try:
            return handler(value)
        except ValidationError:
            raise InputError(f"should be {description}, not {value!r:.60}") from None

    return WrapValidator(validate)


class Record(BaseModel):
    """A table of a spec. It is checked when it is made, raises `InputError`, and never changes."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise InputError(_describe(error, type(self))) from None

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some keys changed."""
        return type(self)(**self._keys() | changes)

    def _keys(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in type(self).model_fields}

    # Pydantic would also compare the arrays that cached properties hold.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and isinstance(other, Record) and self._keys() == other._keys()

    def __hash__(self) -> int:
        return hash(tuple(self._keys().values()))


def nearest(word: str, known: list[str]) -> str:
    """A hint to put after a complaint about `word`."""
    close = difflib.get_close_matches(word.lower(), known, n=1)
    return f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(known)}"


def require_choice(what: str, word: object, known: Collection[str]) -> None:
    if not isinstance(word, str) or word not in known:
        raise InputError(f"unknown {what} {word!r}: {nearest(str(word), list(known))}")


def _kinds(record: type[Record]) -> Iterator[type[Record]]:
    for kind in record.__subclasses__():
        yield kind
        yield from _kinds(kind)


def _key_hint(key: str, record: type[Record]) -> str:
    """A key of another unit is no misspelling."""
    own = getattr(record, "unit", None)
    units = sorted({getattr(kind, "unit", "") for kind in _kinds(Record) if key in kind.model_fields} - {""})
    if own is None or not units:
        return nearest(key, list(record.model_fields))
    owners = ", ".join(f"another kind of {unit}" if unit == own else unit for unit in units)
    return f"it is a key of {owners}, and this {own} spec has {', '.join(record.model_fields)}"


def _describe(error: ValidationError, record: type[Record]) -> str:
    # A misspelt key also shows as a missing one: name the cause.
    first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in first["loc"]).lstrip(".")
    match first["type"]:
        case "extra_forbidden":
            return f"unknown key '{place}': {_key_hint(place, record)}"
        case "missing":
            return f"the key '{place}' is missing"
        case "value_error":
            problem = first["msg"].removeprefix("Value error, ")
        case "tuple_type":
            problem = f"should be a list, not {first['input']!r:.60}"
        case "too_long" | "too_short":
            problem = first["msg"].replace("Tuple ", "").replace(" after validation", "")
        case _:
            problem = f"{first['msg'].removeprefix('Input ')}, not {first['input']!r:.60}"
    return f"{place}: {problem}" if place else problem
