"""Beats and a scoreboard for the user's own cocotb tests."""

import numpy as np

from ...model.ports import COMMANDS, INPUT, OUTPUT
from ...model.spec import Role
from ...model.support.errors import InputError
from ...vectors.case import Beats, joined
from ...vectors.vector_set import VectorSet
from ..bench.axis import Beat, beats_of_rows, rows_of_beat
from ..bench.plan import Ending
from ..dut.port_map import PortMap
from .mismatch import first_mismatch
from .runner import Recording


class Scoreboard:
    """Holds the beats to send, `commands` and `input`, and judges those that come out.

    Of a `port_map`, it reads the widths. A beat's `data` must hold any side ports above `tdata`, as the vectors do.
    """

    def __init__(self, vectors: VectorSet, role: Role, port_map: PortMap | None = None) -> None:
        self._spec, self._map = vectors.spec, port_map or PortMap()
        self._role: Role = role
        if self._map.is_bitwise or self._map.first_byte != "low":
            raise InputError("a scoreboard needs coded words of whole bytes, the first byte lowest")
        if self._map.symbol_bits != self._map.row_symbol_bits:
            raise InputError(f"a scoreboard takes symbol_bits up to {self._map.row_symbol_bits}")
        self._cases = self._map.fit(self._spec, role, vectors.cases.get(role, ()))
        self.symbols = sum(case.symbols for case in self._cases)
        """How many are compared."""
        if not self.symbols:
            raise InputError(f"the vectors hold no symbols for a {role}, so nothing would be compared")
        *sources, self._sink = self._map.streams(self._spec, role)
        beats = {p.name: beats_of_rows(joined(self._cases, p.name).tolist(), p.rows, p.row_bits) for p in sources}
        self.commands, self.input = beats.get(COMMANDS, []), beats[INPUT]
        self._expected_rows = len(joined(self._cases, OUTPUT))
        self._rows: list[Beat] = []
        self._clocks: list[int] = []

    @property
    def done(self) -> bool:
        """Whether as many beats have come as are expected."""
        return len(self._rows) >= self._expected_rows

    def record(self, beat: Beat, clock: int = 0) -> None:
        """`clock` is only for the report of a mismatch."""
        self._rows += rows_of_beat(beat, self._sink.rows, self._sink.row_bits)
        self._clocks += [clock] * self._sink.rows

    def check(self) -> None:
        """Raises `AssertionError`, naming the first wrong symbol, unless exactly the expected beats have come."""
        rows: Beats = np.array(self._rows, np.int64).reshape(-1, 4)
        recording = Recording(rows, np.array(self._clocks, np.int64), Ending.FINISHED, max(self._clocks, default=0))
        if mismatch := first_mismatch(self._spec, self._role, self._cases, recording, self._map.symbol_bits):
            raise AssertionError(str(mismatch))
