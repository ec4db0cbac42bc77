"""The words of a memory, gathered in any order of addresses."""

import numpy as np

from ....kernel.bits import Integers
from ....support.errors import InputError
from .numerals import DIGIT_BITS, integer
from .scan import joined, narrowed, scan
from .source import PIECE_CHARACTERS, Text

MAX_REPEATED = 1 << 24
"""The words that the ranges and repeats of one file may stand for."""


class Memory:
    def __init__(self, text: Text) -> None:
        self.text, self.address, self.longest = text, 0, 0
        self._runs: list[tuple[int, int, Integers]] = []
        self._repeated = 0

    def put(self, line: int, words: Integers | list[int]) -> None:
        if len(words):
            self._runs.append((self.address, line, np.array(words, np.int64) if isinstance(words, list) else words))
            self.address += len(words)

    def repeat(self, line: int, words: list[int], count: int) -> None:
        """Puts `count` words, going round those given."""
        self._repeated += count
        if self._repeated > MAX_REPEATED:
            raise self.text.error(line, f"ranges and repeats claim over {MAX_REPEATED:,} words, which is the limit")
        pattern = narrowed(np.array(words, np.int64))
        self.put(line, np.tile(pattern, -(-count // len(words)))[:count])

    def put_text(self, line: int, words: str, radix: int) -> None:
        """Puts words that stand between spaces and commas."""
        start = 0
        while start < len(words):
            ends = (words.find(mark, start + PIECE_CHARACTERS, start + 2 * PIECE_CHARACTERS) for mark in "\n, ")
            stop = next((end + 1 for end in ends if end >= 0), len(words))
            piece = words[start:stop].replace(",", " ")
            if self.text.is_long and "#" not in piece and (fast := scan(piece, radix)):
                self.put(line, fast.values)
                self.longest = max(self.longest, fast.longest - (2 if "x" in piece or "X" in piece else 0))
            else:
                rows = enumerate(piece.split("\n"), line)
                self.put(line, [self.word(number, word, radix) for number, row in rows for word in row.split()])
            start, line = stop, line + piece.count("\n")

    def word(self, line: int, word: str, radix: int) -> int:
        self.longest = max(self.longest, len(word.lower().removeprefix("0x").rpartition("'h")[2].replace("_", "")))
        return self.number(line, word, radix)

    def number(self, line: int, word: str, radix: int) -> int:
        try:
            return integer(word, radix)
        except InputError as error:
            hint = ""
            if radix == 16 and len(word) > 15 and word.isalnum():
                hint = ". If it is from `xxd -p`, undo that with `xxd -r -p` and give --dtype uint8"
                hint = hint if word.strip("01") else ". If it is binary, give --radix 2"
            raise self.text.error(line, f"{error}{hint}") from None

    def word_bits(self, radix: int) -> int | None:
        """How wide the words are written. Decimal ones are no bit patterns."""
        return None if radix == 10 else self.longest * DIGIT_BITS[radix]

    def words(self, remarks: list[str]) -> Integers:
        """From the lowest address to the highest, each of which must have one value."""
        runs = sorted(self._runs, key=lambda run: run[:2])
        reached = runs[0][0] if runs else 0
        if reached:
            remarks.append(f"it starts at address 0x{reached:x}")
        for address, line, words in runs:
            if address < reached:
                raise self.text.error(line, f"address {address:x} is given a second value")
            if address > reached:
                raise InputError(f"{self.text.path}: its addresses leave address {reached:x} without a value")
            reached += len(words)
        return joined([words for _, _, words in runs])

    def overlaid(self, depth: int) -> tuple[Integers, int]:
        """`depth` words, where the last value given to an address holds; and how many were given none, and so are 0."""
        words, given = np.zeros(depth, np.int64), np.zeros(depth, bool)
        for address, line, run in self._runs:
            if not 0 <= address <= depth - len(run):
                raise self.text.error(line, f"an address is outside the depth of {depth:,}")
            words[address : address + len(run)], given[address : address + len(run)] = run, True
        return words, depth - int(given.sum())
