"""The traffic for a module that lacks part of the contract."""

from collections.abc import Iterable
from dataclasses import replace
from random import Random
from typing import Any, cast

from ...model.packet import Status
from ...rtl.shell.core import Timing
from ...vectors.case import DATA, Case
from ...vectors.stress import Stress
from ..bench.plan import Pass, Pauses, Stream
from ..dut.fitting import FittedCase
from ..dut.interface import Interface
from .runner import Cases
from .schedule import HOLD_CLOCKS, LONGEST_HOLD_CLOCKS, PATTERNS, Schedule

PATTERNED_PACKETS = 20
LONG_PIECES = 4
"""Of a long block that had to be cut to the module's largest count."""
EARLY_VERDICTS = (1, 32, 256)
"""Outputs are compared when the simulator stops, so one that has no player, and is slow, stops at these passes."""
_GAPS = (Pauses.NONE, Pauses.FEW, Pauses.HALF, Pauses.ALTERNATE, Pauses.MOST)


class PacketSchedule(Schedule):
    """For a module that needs a reset between packets: each pass is one packet, and ends with its last beat."""

    def __init__(self, cases: Cases, timing: Timing, seed: int) -> None:
        super().__init__(cases, timing, seed)
        self._places: dict[Case, int] = {}

    def add_set(self, *, bulk: bool) -> None:
        super().add_set(bulk=bulk)
        self.whole_passes = len(self._cases)

    def _add_witness(self, packets: Cases) -> None:
        self._add(packets[:1], pauses=self._pauses(), reset_clocks=self._reset_clocks())

    def _add_status_pairs(self) -> None:
        for pauses in PATTERNS[1:]:
            self._add(self._any(PATTERNED_PACKETS), pauses=pauses)

    def _add_holds(self) -> None:
        packet = cast(FittedCase, max(self._short[Status.OK], key=lambda case: len(case.input) + len(case.expected)))
        for stream, rows in ((Stream.INPUT, packet.own_input), (Stream.OUTPUT, len(packet.expected))):
            for place in sorted({0, rows // 2, rows - 1}):
                self._add_hold((packet,), stream, place, HOLD_CLOCKS)
        self._add_hold((packet,), Stream.COMMANDS, 0, HOLD_CLOCKS)

    def _add_stress(self, stress: Stress) -> None:
        longest = HOLD_CLOCKS if self._slow else LONGEST_HOLD_CLOCKS
        mixed = (*stress.crossed, *stress.beat_ends, *stress.lane_ends)
        self._add(mixed, seed=0)
        self._add(mixed)
        for packet in stress.many_blocks[:1]:
            self._add_hold((packet,), Stream.INPUT, 3, longest)
        for number, packet in enumerate(stress.long_block[:LONG_PIECES]):
            self._add_hold((packet,), Stream.OUTPUT, self._rng.randint(1, 40), HOLD_CLOCKS if number else longest)

    def _add(self, packets: Cases, *, bulk: bool = True, seed: int | None = None, **keys: Any) -> None:
        for packet in packets[:1] if "cut_after" in keys else packets:
            if packet not in self._places:
                self._places[packet] = len(self.stimuli)
                self.stimuli.append((packet,))
            keys |= {"open_ended": True, "pins": int(packet.commands[0, DATA])}
            self.passes.append(Pass(self._places[packet], bulk, self._seed() if seed is None else seed, **keys))
            keys.pop("power_up", None)


def within(interface: Interface, passes: Iterable[Pass], *, has_player: bool) -> list[Pass]:
    """The passes without the pauses and resets that the module cannot take."""
    steady, allowed = interface.steady_streams, []
    # The pauses of commands mean nothing to a module that has none.
    steady -= set() if interface.has("s_cmd_tvalid") else {Stream.COMMANDS}
    for number, step in enumerate(passes):
        if steady and step.seed:
            rng = Random(step.seed)
            drawn = step.pauses or (rng.choice(_GAPS), rng.choice(_GAPS), rng.choice(list(Pauses)))
            commands, source, sink = (Pauses.NONE if n in steady else p for n, p in enumerate(drawn, Stream.COMMANDS))
            step = replace(step, pauses=(commands, source, sink))
        if step.hold in steady or (step.hold == Stream.COMMANDS and not interface.has("s_cmd_tvalid")):
            step = replace(step, hold=Stream.NONE)
        if not has_player:
            step = replace(step, bulk=False, power_up=0 if step.power_up or number in EARLY_VERDICTS else None)
        if interface.has("rst"):
            allowed.append(step)
        elif step.cut_after is None:
            allowed.append(replace(step, power_up=step.power_up or 0))
    return allowed
