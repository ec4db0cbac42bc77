"""The traffic for a module that lacks part of the contract."""

from collections.abc import Iterable
from dataclasses import replace
from random import Random
from typing import Any, cast

from ...model.packet import Status
from ...model.ports import COMMANDS, INPUT, OUTPUT
from ...vectors.case import DATA, Case
from ...vectors.stress import Stress
from ..bench.plan import Pass, Pauses
from ..dut.fitting import FittedCase
from ..dut.interface import Interface
from .runner import Cases
from .schedule import HOLD_CLOCKS, LONGEST_HOLD_CLOCKS, Schedule

PATTERNED_PACKETS = 20
LONG_PIECES = 4
"""Of a long block that had to be cut to the module's largest count."""
EARLY_VERDICTS = (1, 32, 256)
"""Outputs are compared when the simulator stops, so one that has no player, and is slow, stops at these passes."""
_GAPS = (Pauses.NONE, Pauses.FEW, Pauses.HALF, Pauses.ALTERNATE, Pauses.MOST)


class PacketSchedule(Schedule):
    """For a module that needs a reset between packets: each pass is one packet, and ends with its last beat."""

    def __init__(self, interface: Interface, cases: Cases, seed: int) -> None:
        super().__init__(interface, cases, seed)
        self._places: dict[Case, int] = {}

    def add_set(self, *, bulk: bool) -> None:
        super().add_set(bulk=bulk)
        self.whole_passes = len(self._cases)

    def _add_witness(self, packets: Cases) -> None:
        self._add(packets[:1], pauses=self._pauses(), reset_clocks=self._reset_clocks())

    def _add_status_pairs(self) -> None:
        for pauses in self._patterns():
            self._add(self._any(PATTERNED_PACKETS), pauses=pauses)

    def _add_holds(self) -> None:
        packet = cast(FittedCase, max(self._short[Status.OK], key=lambda case: len(case.input) + len(case.expected)))
        for stream, rows in ((INPUT, packet.own_input), (OUTPUT, len(packet.expected))):
            for place in sorted({0, rows // 2, rows - 1}):
                self._add_hold((packet,), stream, place, HOLD_CLOCKS)
        self._add_hold((packet,), COMMANDS, 0, HOLD_CLOCKS)

    def _add_stress(self, stress: Stress) -> None:
        longest = HOLD_CLOCKS if self._slow else LONGEST_HOLD_CLOCKS
        mixed = (*stress.crossed, *stress.beat_ends, *stress.lane_ends)
        self._add(mixed, seed=0)
        self._add(mixed)
        for packet in stress.many_blocks[:1]:
            self._add_hold((packet,), INPUT, 3, longest)
        for number, packet in enumerate(stress.long_block[:LONG_PIECES]):
            self._add_hold((packet,), OUTPUT, self._rng.randint(1, 40), HOLD_CLOCKS if number else longest)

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
    absent = set() if interface.has("s_cmd_tvalid") else {COMMANDS}
    for number, step in enumerate(passes):
        if steady - absent and step.seed:
            rng = Random(step.seed)
            drawn = {port.name: rng.choice(list(Pauses) if port.is_output else _GAPS) for port in interface.streams}
            pauses = drawn if step.pauses is None else step.pauses
            step = replace(step, pauses={name: pauses[name] for name in pauses if name not in steady - absent})
        step = replace(step, gap=interface.map.gap)
        if step.hold in steady | absent:
            step = replace(step, hold=None)
        if not has_player:
            step = replace(step, bulk=False, power_up=0 if step.power_up or number in EARLY_VERDICTS else None)
        if interface.starts_afresh:
            allowed.append(step)
        elif step.cut_after is None:
            allowed.append(replace(step, power_up=step.power_up or 0))
    return allowed
