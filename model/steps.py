"""What the references are written with: a stream as a string of 0 and 1, and a step for each symbol.

A reference takes its values, commands and bits only as it needs them, so it can be given them a piece at a time.
An encoder stops before a value of its range that has no code.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

from .packet import Status

Commands = Iterable[tuple[int, int]]
"""For each block of a packet, its symbol count and its parameter."""


@dataclass(frozen=True)
class Step:
    """One symbol, as a reference coded it. Its `code` starts `offset` bits into the stream, just after its `header`."""

    value: int
    offset: int
    code: str
    """First bit first. It is empty for a symbol that takes no bits."""
    header: str
    """The table, state or other field that the stream holds before a frame's first code."""
    state: Mapping[str, int | str]
    """What the unit coded it with, such as its k. Every step of a spec has the same keys."""


class StreamError(Exception):
    """Ends a packet, at the first bit that is missing or that no encoder writes."""

    def __init__(self, status: Status) -> None:
        super().__init__(status.name)
        self.status = status


def require(valid: object) -> None:
    if not valid:
        raise StreamError(Status.INVALID_CODE)


def binary(number: int, width: int) -> str:
    """`number` in `width` bits, the top one first."""
    return f"{number:0{width}b}" if width else ""


def fold(value: int) -> int:
    """Maps 0, -1, 1, -2, ... to 0, 1, 2, 3, ..."""
    return 2 * value if value >= 0 else -2 * value - 1


def unfold(number: int) -> int:
    return number // 2 if number % 2 == 0 else -(number + 1) // 2


def parameters(commands: Commands) -> Iterator[int]:
    """Each symbol's."""
    for count, parameter in commands:
        for _ in range(count):
            yield parameter


def frames(commands: Commands, length: int) -> Iterator[tuple[int, int]]:
    """Cuts each block into frames, the last one shorter: each frame's size and parameter."""
    for count, parameter in commands:
        for done in range(0, count, length):
            yield min(length, count - done), parameter


def framed(values: Iterable[int], commands: Commands, length: int) -> Iterator[tuple[list[int], int]]:
    """Each frame's values and parameter."""
    rest = iter(values)
    for size, parameter in frames(commands, length):
        yield list(islice(rest, size)), parameter


class _Stream:
    """Gathers the bits that go by, until a step claims them."""

    def __init__(self, position: int = 0) -> None:
        self.position, self._header = position, ""
        self._pieces: list[str] = []

    def _pass(self, bits: str) -> None:
        self.position += len(bits)
        self._pieces.append(bits)

    def end_header(self) -> None:
        """The bits since the last step belong to no symbol."""
        self._header, self._pieces = self._header + "".join(self._pieces), []

    def step(self, value: int, **state: int | str) -> Step:
        """The bits since the last step or header are the code of `value`."""
        header, code = self._header, "".join(self._pieces)
        self._header, self._pieces = "", []
        return Step(value, self.position - len(code), code, header, state)


class Writer(_Stream):
    """An encoder's stream."""

    def bits(self, bits: str) -> None:
        self._pass(bits)

    def number(self, number: int, width: int) -> None:
        self._pass(binary(number, width))


class Reader(_Stream):
    """A decoder's stream."""

    def __init__(self, stream: str, position: int = 0) -> None:
        super().__init__(position)
        self.stream = stream
        self.start = 0
        """The position of `stream`'s first bit."""

    @property
    def bits_left(self) -> int:
        return self.start + len(self.stream) - self.position

    def rest(self) -> str:
        """All that is left, without reading it."""
        return self.stream[self.position - self.start :]

    def bits(self, count: int) -> str:
        if count > self.bits_left:
            raise StreamError(Status.TRUNCATED)
        first = self.position - self.start
        bits = self.stream[first : first + count]
        self._pass(bits)
        return bits

    def number(self, width: int) -> int:
        return int(self.bits(width) or "0", 2)

    def number_below(self, limit: int, width: int) -> int:
        """It is invalid as soon as its first bits show that it reaches `limit`."""
        number = 0
        for place in reversed(range(width)):
            number += self.number(1) << place
            require(number < limit)
        return number
