"""The contents of a read-only memory. They are laid out in the model so that a design can count their bits."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

MOST_IN_REGISTERS = 4
"""The steps of a delay that registers keep. For more, a RAM and its address cost less."""


@dataclass(frozen=True)
class Table:
    """A memory whose words are made of named fields, the first in the lowest bits."""

    name: str
    columns: Mapping[str, Sequence[int]]
    """For each field, its value in every word. A field is as wide as its largest value needs."""
    is_ram: bool = False
    """The chip writes it, so its words only give its shape."""

    @cached_property
    def fields(self) -> dict[str, int]:
        """The width of each field."""
        return {field: max(column, default=0).bit_length() for field, column in self.columns.items()}

    @property
    def width(self) -> int:
        return sum(self.fields.values())

    @property
    def depth(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    @property
    def bits(self) -> int:
        """Width times depth. A table of no bits reads as zero and is not built."""
        return self.width * self.depth

    def words(self) -> list[int]:
        words, shift = [0] * self.depth, 0
        for field, column in self.columns.items():
            words = [word | value << shift for word, value in zip(words, column, strict=True)]
            shift += self.fields[field]
        return words


def total_bits(tables: Iterable[Table]) -> int:
    return sum(table.bits for table in tables)
