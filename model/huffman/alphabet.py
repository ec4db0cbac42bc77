"""What fixed and loadable codes share: how a value finds its place in a table."""

from abc import abstractmethod
from functools import cached_property
from typing import ClassVar

import numpy as np
from pydantic import StrictBool

from ..kernel.bits import Integers, Words, narrowest_type
from ..packet import Blocks
from ..serial import SerialSpec
from ..steps import fold, unfold


class AlphabetSpec(SerialSpec):
    """A spec whose table has an entry for each value."""

    signed: StrictBool = False
    """Whether the table's entries stand for 0, -1, 1, -2, ... and not for 0, 1, 2, 3, ..."""

    later_keys: ClassVar[tuple[str, ...]] = ("signed",)

    @property
    @abstractmethod
    def entries(self) -> int:
        """Of the table, with those that have no code."""

    @abstractmethod
    def write_entries(self, words: Words, entries: Integers) -> int:
        """As `write`, for the values' entries."""

    @abstractmethod
    def read_entries(self, words: Words, start: int, end: int, count: int, entries: Integers) -> tuple[int, int, int]:
        """As `read`, but gives the values' entries."""

    @property
    def value_range(self) -> range:
        lowest = -(self.entries // 2) if self.signed else 0
        return range(lowest, lowest + self.entries)

    def entry_of(self, value: int) -> int:
        return fold(value) if self.signed else value

    def value_of(self, entry: int) -> int:
        return unfold(entry) if self.signed else entry

    def entries_of(self, values: Integers) -> Integers:
        """For values that are in range."""
        return self._entries_by_value[values] if self.signed else values

    def write(self, words: Words, values: Integers, blocks: Blocks) -> int:
        return self.write_entries(words, self.entries_of(values[: blocks.symbols]))

    def read(self, words: Words, start: int, end: int, blocks: Blocks, values: Integers) -> tuple[int, int, int]:
        if not self.signed:
            return self.read_entries(words, start, end, blocks.symbols, values)
        entries = np.empty(len(values), narrowest_type(range(self.entries)))
        count, position, status = self.read_entries(words, start, end, blocks.symbols, entries)
        values[:count] = self._values_by_entry[entries[:count]]
        return count, position, status

    @cached_property
    def _values_by_entry(self) -> Integers:
        return np.array([self.value_of(entry) for entry in range(self.entries)], narrowest_type(self.value_range))

    @cached_property
    def _entries_by_value(self) -> Integers:
        """A negative value counts from the end."""
        entries = np.empty(self.entries, narrowest_type(range(self.entries)))
        entries[self._values_by_entry] = np.arange(self.entries)
        return entries
