"""The writes that load a module's tables after each reset."""

import csv
import io
import re
from collections.abc import Mapping

from ...model.support.errors import InputError
from ...model.support.files import read_text

_NUMBER = re.compile(r"-?(0x[0-9a-f]+|0b[01]+|\d{1,200})", re.IGNORECASE | re.ASCII)


class Writes:
    """A CSV file whose header names input pins, with a row for each clock."""

    def __init__(self, path: str | None) -> None:
        self._place = f"setup.file {path}"
        self.pins: list[str] = []
        self._rows: dict[int, list[str]] = {}
        if path is None:
            return
        try:
            lines = enumerate(csv.reader(io.StringIO(read_text(path))), 1)
            self._rows = {line: [cell.strip() for cell in row] for line, row in lines if "".join(row).strip()}
        except (InputError, csv.Error) as error:
            raise InputError(f"setup.file: {error}") from None
        if len(self._rows) < 2:
            raise InputError(f"{self._place} needs a header that names input pins, and a row for each clock")
        self.pins = self._rows.pop(min(self._rows))
        for pin in self.pins:
            if self.pins.count(pin) > 1:
                raise InputError(f"{self._place} names {pin!r:.60} twice")

    def words(self, widths: Mapping[str, int]) -> list[int]:
        """For each clock, the pins side by side, the first lowest."""
        words = []
        for line, cells in self._rows.items():
            if len(cells) != len(self.pins):
                raise InputError(f"{self._place}, line {line}: {len(cells)} values for {', '.join(self.pins)}")
            word = 0
            for pin, cell in reversed(list(zip(self.pins, cells, strict=True))):
                word = word << widths[pin] | self._value(line, pin, cell, widths[pin])
            words.append(word)
        return words

    def _value(self, line: int, pin: str, cell: str, bits: int) -> int:
        if not _NUMBER.fullmatch(cell):
            raise InputError(f"{self._place}, line {line}: {pin} is {cell!r:.40}, and not a number such as 17 or 0x11")
        value = int(cell, 10 if cell.lstrip("-").isdigit() else 0)
        if not -(1 << bits - 1) <= value < 1 << bits:
            raise InputError(f"{self._place}, line {line}: {cell:.40} does not fit {pin}, whose width is {bits}")
        return value % (1 << bits)
