"""A text file, read a piece at a time so that a large one is never held whole."""

import io
import re
from collections.abc import Iterator
from typing import BinaryIO

from ....support.errors import InputError
from ....support.files import PathLike, text_encoding
from ..reading import AS_BYTES

PIECE_CHARACTERS = 1 << 18


class Text:
    def __init__(self, path: PathLike, file: BinaryIO) -> None:
        """`file` can seek."""
        self.path = path
        encoding = text_encoding(file.read(4))
        file.seek(0)
        self._file = io.TextIOWrapper(file, encoding, errors="replace")
        self._first = self._piece()
        self.head = self._first[:PIECE_CHARACTERS]
        """The start, from which the format is told."""
        self.is_long = len(self._first) >= PIECE_CHARACTERS

    def pieces(self) -> Iterator[tuple[int, str]]:
        """Runs of whole lines, each with the number of its first. They can be had once."""
        line, piece, self._first = 1, self._first, ""
        while piece:
            yield line, piece
            line, piece = line + piece.count("\n"), self._piece()

    def whole(self) -> str:
        return "".join(piece for _, piece in self.pieces())

    def error(self, line: int, problem: object) -> InputError:
        return InputError(f"{self.path}, line {line}: {problem}")

    def _piece(self) -> str:
        piece = self._file.read(PIECE_CHARACTERS) + self._file.readline()
        if "\0" in piece:
            raise InputError(f"{self.path} is not a text file: {AS_BYTES}")
        return piece.replace("\N{MINUS SIGN}", "-").replace("\x1a", "")


def without(comments: str, text: str) -> str:
    """Blanks what the pattern matches, and keeps the lines' numbers."""
    return re.sub(comments, lambda comment: " " + "\n" * comment[0].count("\n"), text)


def line_at(text: str, place: int) -> int:
    return text.count("\n", 0, place) + 1
