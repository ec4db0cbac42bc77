"""Scoreboards for the user's own cocotb tests."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from ...model.media.signal import wrap
from ...model.ports import COMMANDS, INPUT
from ...model.spec import Role, Spec
from ...model.support.errors import InputError
from ...vectors.case import Beats, Case, decoder_case, encoder_case, implied_blocks, joined, unpacked_commands
from ...vectors.vector_set import VectorSet
from ..bench.axis import Beat, beats_of_rows, rows_of_beat
from ..bench.plan import Ending
from ..dut.port_map import PortMap
from .mismatch import first_mismatch
from .runner import Recording


class _Judge:
    """Compares the beats that come out with those of its cases."""

    def __init__(self, spec: Spec, role: Role, port_map: PortMap | None) -> None:
        self._spec, self._map = spec, port_map or PortMap()
        self._role: Role = role
        if self._map.is_bitwise or self._map.first_byte != "low":
            raise InputError("a scoreboard needs coded words of whole bytes, the first byte lowest")
        if self._map.symbol_bits != self._map.row_symbol_bits:
            raise InputError(f"a scoreboard takes symbol_bits up to {self._map.row_symbol_bits}")
        *self._sources, self._sink = self._map.streams(spec, role)
        self._cases: list[Case] = []
        self._expected_rows = 0
        self._rows: list[Beat] = []
        self._clocks: list[int] = []
        self.symbols = 0
        """How many are compared."""

    def _expect(self, cases: Sequence[Case]) -> None:
        self._cases += cases
        self._expected_rows += sum(len(case.expected) for case in cases)
        self.symbols += sum(case.symbols for case in cases)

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


class Scoreboard(_Judge):
    """Holds the beats to send, `commands` and `input`, and judges those that come out.

    Of a `port_map`, it reads the widths. A beat's `data` must hold any side ports above `tdata`, as the vectors do.
    """

    def __init__(self, vectors: VectorSet, role: Role, port_map: PortMap | None = None) -> None:
        super().__init__(vectors.spec, role, port_map)
        self._expect(self._map.fit(self._spec, role, vectors.cases.get(role, ())))
        if not self.symbols:
            raise InputError(f"the vectors hold no symbols for a {role}, so nothing would be compared")
        beats = {
            port.name: beats_of_rows(joined(self._cases, port.name).tolist(), port.rows, port.row_bits)
            for port in self._sources
        }
        self.commands, self.input = beats.get(COMMANDS, []), beats[INPUT]


class LiveScoreboard(_Judge):
    """Needs no vectors: it is told each beat that your driver sent, and asks the model when a packet is whole.

    The three streams may be told in any order. The ports are those of the spec's own module.
    """

    def __init__(self, spec: Spec, role: Role) -> None:
        if role not in spec.roles:
            raise InputError(f"unknown role '{role}': choose {' or '.join(spec.roles)}")
        super().__init__(spec, role, None)
        self._commands: deque[list[int]] = deque([[]])
        self._inputs: deque[list[int]] = deque([[]])
        """For each packet, its bytes or its symbols. The last one is still coming."""

    def sent_command(self, beat: Beat, clock: int = 0) -> None:
        if not self._spec.has_commands:
            raise InputError(f"the {self._role} of {self._spec.title} has no command port")
        self._commands[-1].append(beat.data)
        if beat.last:
            self._commands.append([])
            self._predict()

    def sent_input(self, beat: Beat, clock: int = 0) -> None:
        packet = self._inputs[-1]
        packet += self._items_of(beat)
        if beat.last or (self._role == "encoder" and len(packet) == self._spec.packet_symbols):
            self._inputs.append([])
            self._predict()

    def check(self) -> None:
        if len(self._commands) > 1 or self._commands[0] or len(self._inputs) > 1 or self._inputs[0]:
            raise AssertionError(f"packet {len(self._cases)} was not sent whole: its commands or its input lack tlast")
        if not self.symbols:
            raise AssertionError("no symbol was compared")
        super().check()

    def _items_of(self, beat: Beat) -> list[int]:
        port = self._sources[-1]
        count = port.lanes or port.keep_bits
        bits = port.data_bits // count
        if port.keep_bits:
            count = beat.keep.bit_length() // (bits // 8)
            if beat.keep != (1 << count * bits // 8) - 1 or not (beat.last or count * bits == port.data_bits):
                raise InputError(f"tkeep is {beat.keep:#b}: only a last beat may be short, and only at its top end")
        items = np.array([beat.data >> lane * bits & (1 << bits) - 1 for lane in range(count)], np.int64)
        return wrap(items, bits, signed=bool(port.lanes) and self._spec.signed_symbols).tolist()

    def _predict(self) -> None:
        spec, role = self._spec, self._role
        while len(self._commands) > 1 or not spec.has_commands:
            blocks, skip_bits = implied_blocks(spec, "decoder"), 0
            if spec.has_commands:
                blocks, skip_bits = unpacked_commands(np.array(self._commands[0], np.uint64).astype(np.int64))
            takes_input = role == "decoder" or blocks.symbols > 0
            if takes_input and len(self._inputs) == 1:
                return
            if spec.has_commands:
                self._commands.popleft()
            items, name = self._inputs.popleft() if takes_input else [], str(len(self._cases))
            if role == "encoder":
                self._expect([encoder_case(spec, name, items, blocks)])
            else:
                self._expect([decoder_case(spec, name, bytes(items), blocks, skip_bits)])
