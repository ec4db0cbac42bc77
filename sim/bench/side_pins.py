"""What a module may have in place of commands, `tlast` and valid. hdl/side_pins.v.j2 does the same for the player."""

from collections import deque
from typing import Any

from .axis import read_level
from .plan import Flush, Pass


class SidePins:
    """For one pass. `drive` comes before each clock, and `sample` once that has settled."""

    def __init__(self, dut: Any, step: Pass, plan: dict[str, Any]) -> None:
        self._dut, self._style, self._latency = dut, plan["flush_style"], plan["latency"]
        self._idle_clocks, self._quiet = plan["final_wait"] // 2, 0
        self._period = step.gap + 1
        self._ended = self._pulse = self._pulsed = self._held = self._asked = False
        self._announced = deque([0] * plan["output_delay"], plan["output_delay"])
        self._past_data = deque([0] * plan["input_delay"], plan["input_delay"])
        self._levels: dict[str, int] = {}
        self._set(pins=step.pins, start=0, flush=0, due=0, asking=0)

    def drive(self, clock: int, *, offered: bool = False) -> None:
        """Clock 0 is the first after the reset and the set-up."""
        is_time = self._quiet == self._idle_clocks if self._style == Flush.IDLE else not self._pulsed
        self._pulse = self._ended and is_time
        due = clock > self._latency and (clock - self._latency - 1) % self._period == 0
        self._set(start=clock == 0, flush=self._pulse or self._held, asking=offered and not self._asked)
        self._set(due=self._announced[0] if self._announced else due)
        if self._past_data:
            self._set(late_data=self._past_data[0])

    def sample(self, *, last_taken: bool, output_valid: bool, still_offered: bool) -> None:
        if self._ended:
            self._quiet = 0 if output_valid or self._pulse else self._quiet + 1
        if self._pulse:
            self._pulsed, self._held = True, self._pulsed or self._style == Flush.HELD
        self._ended |= last_taken
        self._asked = still_offered
        if self._announced:
            self._announced.append(read_level(self._dut.own_valid))
        if self._past_data:
            self._past_data.append(read_level(self._dut.s_axis_tdata))

    def _set(self, **levels: int) -> None:
        for name, level in levels.items():
            if self._levels.get(name) != level:
                getattr(self._dut, name).value = self._levels[name] = int(level)
