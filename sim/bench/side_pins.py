"""What a module may have in place of commands, `tlast` and valid. hdl/side_pins.v.j2 does the same for the player."""

from typing import Any

from .plan import Flush


class SidePins:
    """For one pass. `drive` comes before each clock, and `sample` once that has settled."""

    def __init__(self, dut: Any, command: int, plan: dict[str, Any]) -> None:
        self._dut, self._style, self._latency = dut, plan["flush_style"], plan["latency"]
        self._idle_clocks, self._quiet = plan["linger"] // 2, 0
        self._ended = self._pulse = self._pulsed = self._held = False
        self._levels: dict[str, int] = {}
        self._set(pins=command, start=0, flush=0, due=0)

    def drive(self, clock: int) -> None:
        """Clock 0 is the first after the reset."""
        is_time = self._quiet == self._idle_clocks if self._style == Flush.IDLE else not self._pulsed
        self._pulse = self._ended and is_time
        self._set(start=clock == 0, flush=self._pulse or self._held, due=clock > self._latency)

    def sample(self, *, last_taken: bool, output_valid: bool) -> None:
        if self._ended:
            self._quiet = 0 if output_valid or self._pulse else self._quiet + 1
        if self._pulse:
            self._pulsed, self._held = True, self._pulsed or self._style == Flush.HELD
        self._ended |= last_taken

    def _set(self, **levels: int) -> None:
        for name, level in levels.items():
            if self._levels.get(name) != level:
                getattr(self._dut, name).value = self._levels[name] = int(level)
