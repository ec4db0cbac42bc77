"""The cocotb test, which drives each clock from Python: the clock-by-clock passes, and every pass of a VHDL design."""

import json
from pathlib import Path
from random import Random
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, ReadOnly, Timer

from .axis import Beat, StreamDriver, StreamMonitor, StreamRuleError, beats_of_rows, rows_of_beat
from .plan import (
    EVENT_PREFIX,
    GOOD_ENDINGS,
    LEVELS_PREFIX,
    PLAN_FILE,
    SETUP_FILE,
    SIXTEENTHS,
    Ending,
    Event,
    Pass,
    Pauses,
    Spans,
)
from .side_pins import SidePins
from .wires import WiredModule

WANDERING_CLOCKS = 200
"""Pauses that keep changing do so this often."""


@cocotb.test()
async def play_plan(dut: Any) -> None:
    plan = json.loads(Path(PLAN_FILE).read_text())
    if plan["wiring"]:
        dut = WiredModule(dut, **plan["wiring"])
        if dut.clk is not None:
            Clock(dut.clk, 10, "ns", impl="gpi").start(start_high=False)
    lines = [Path(f"source{number}.hex").read_text().split() for number in range(len(plan["streams"]) - 1)]
    for index, (keys, spans) in enumerate(zip(plan["passes"], plan["spans"], strict=True)):
        playing = _Playing(dut, Pass(**keys), spans, lines, plan)
        ending = await playing.run(is_first=not index)
        with open("output.hex", "a") as file:
            file.writelines(playing.lines)
        _report(len(playing.lines), ending, playing.clock, 0)
        if ending not in GOOD_ENDINGS:
            break
    for _ in range(2):
        await _next_clock(dut)


def _next_clock(dut: Any) -> Any:
    return Timer(10, "ns") if dut.clk is None else FallingEdge(dut.clk)


def _level(signal: Any) -> str:
    try:
        return f"{int(signal.value):x}"
    except ValueError:
        return "x"


def _report(*event: int) -> None:
    print(f"\n{EVENT_PREFIX}{' '.join(f'{number:d}' for number in event)}", flush=True)


class _Playing:
    """One pass. It keeps to the rules of hdl/player.v.j2, but no stream rests."""

    def __init__(self, dut: Any, step: Pass, spans: Spans, files: list[list[str]], plan: dict[str, Any]) -> None:
        self.dut, self.step, self.plan, self.rng = dut, step, plan, Random(step.seed)
        self.ports: dict[str, dict[str, Any]] = plan["streams"]
        self.row_counts = {name: stop - first for name, (first, stop) in spans.items()}
        *sources, self.output = self.ports
        self.drivers: dict[str, StreamDriver] = {}
        for name, lines in zip(sources, files, strict=True):
            rows = [[int(field, 16) for field in (*line[:3], line[3:])] for line in lines[slice(*spans[name])]]
            beats = beats_of_rows(rows, self.ports[name]["rows"])
            self.drivers[name] = StreamDriver(dut, self.ports[name]["prefix"], beats, self.rng)
        self.source = self.drivers[sources[-1]]
        self.source.gap = step.gap
        self.sink = StreamMonitor(dut, self.ports[self.output]["prefix"], self.rng)
        self.lines: list[str] = []
        self.clock = self.idle = self.events = self.rows = 0
        self.pauses, self.hold_over = step.first_pauses(list(self.ports)), not step.hold
        self.cut_at = step.cut_after if step.cut_on == Event.START else None

    async def run(self, *, is_first: bool) -> Ending:
        dut, step, falling, settled = self.dut, self.step, _next_clock(self.dut), ReadOnly()
        try:
            await falling
            dut.dump.value = step.dump_from == 0
            pins = SidePins(dut, step, self.plan) if self.plan["side_pins"] else None
            for driver in self.drivers.values():
                driver.valid.value = 0
            dut.rst.value = 1
            for number in range(step.reset_clocks):
                await settled
                # At power-up, registers may hold anything before an edge.
                if number or not (is_first or self.plan["reset_latency"]):
                    self.sink.sample_in_reset()
                await falling
            dut.rst.value = 0
            if self.plan["setup_rows"] is not None:
                await self._set_up()
            if pins:
                pins.drive(0)
            await self._quiet_clock()
            while True:
                holding = self._drive()
                if pins:
                    pins.drive(self.clock + 1, offered=self.source.offered)
                await settled
                if ending := self._sample(holding, pins):
                    return ending
                await falling
        except StreamRuleError as error:
            return error.ending

    async def _quiet_clock(self) -> None:
        await ReadOnly()
        self.sink.sample_in_reset()
        await _next_clock(self.dut)

    async def _set_up(self) -> None:
        for word in Path(SETUP_FILE).read_text().split()[:-1]:
            self.dut.setup.value = int(word, 16)
            await self._quiet_clock()
        self.dut.setup.value = 0
        for _ in range(self.plan["patience"]):
            await ReadOnly()
            self.sink.sample_in_reset()
            is_loaded = _level(self.dut.loaded) == "1"
            await _next_clock(self.dut)
            if is_loaded:
                return
        raise StreamRuleError(Ending.NOT_LOADED)

    def _drive(self) -> bool:
        """Returns whether a stream is being held."""
        step = self.step
        if self.clock == step.dump_from:
            self.dut.dump.value = 1
        if self.clock % WANDERING_CLOCKS == 0:
            _report(self.rows)
            if step.seed and step.pauses is None:
                # Waiting for valid ends only once beats flow, or a module whose valid waits for ready would be let off.
                keeps_waiting = self.pauses[-1] == Pauses.UNTIL_VALID and (not self.clock or self.idle > 100)
                self.pauses = self.rng.choices(list(Pauses), k=len(self.ports))
                self.pauses[-1] = Pauses.UNTIL_VALID if keeps_waiting else self.pauses[-1]
        self.sink.waits_for_valid = self.pauses[-1] == Pauses.UNTIL_VALID
        holding = bool(step.hold and not self.hold_over and self._rows_of(step.hold) >= step.hold_at)
        for name, stream, pattern in zip(self.ports, (*self.drivers.values(), self.sink), self.pauses, strict=True):
            chance = self.clock % 2 if pattern == Pauses.ALTERNATE else SIXTEENTHS.get(pattern, 0) / 16
            stream.pause = 1 if holding and name == step.hold else chance
            stream.drive()
        return holding

    def _rows_of(self, name: str) -> int:
        """Those that have been offered, or have come out."""
        if name == self.output:
            return self.rows
        return self.row_counts[name] - self.ports[name]["rows"] * len(self.drivers[name].waiting)

    def _sample(self, holding: bool, pins: SidePins | None) -> Ending:
        step, lines = self.step, self.lines
        self.clock += 1
        if step.dump_from is not None and self.clock > step.dump_from:
            levels = (_level(getattr(self.dut, name)) for name in self.plan["signals"])
            print(f"\n{LEVELS_PREFIX}{self.clock}", *levels, flush=True)
        moved: dict[str, Beat | None] = {name: driver.beat for name, driver in self.drivers.items() if driver.sample()}
        if beat := self.sink.sample():
            rows = rows_of_beat(beat, self.ports[self.output]["rows"])
            lines += ["{:x}{:x}{:x}{:08x}{:010x}\n".format(*row, self.clock) for row in rows]
            if gained := self.plan["beat_worth"] or rows[-1].data:
                moved[self.output] = beat
                self.rows += gained
        if pins:
            given = moved.get("input")
            is_valid = bool(beat) or self.sink.is_stalled
            pins.sample(last_taken=bool(given and given.last), output_valid=is_valid, still_offered=self.source.offered)
        self.idle = 0 if moved else self.idle + 1
        if stands_still := holding and self.idle >= step.hold_clocks:
            self.hold_over, self.idle = True, 0
        if step.cut_after is not None and self.cut_at is None:
            aimed_at = self.sink.newly_offered if step.cut_on == Event.LAST_OFFERED else moved.get(str(step.cut_stream))
            self.events += stands_still if step.cut_on == Event.STANDSTILL else bool(aimed_at and aimed_at.last)
            self.cut_at = self.clock + step.cut_after if self.events >= step.cut_count else None

        is_quiet = self.idle >= self.plan["final_wait"] and all(driver.done for driver in self.drivers.values())
        expected = self.row_counts[self.output]
        if self.rows > expected or (self.rows == expected and (step.open_ended or is_quiet)):
            return Ending.FINISHED
        if self.idle >= self.plan["patience"] and not holding:
            return Ending.HUNG
        return Ending.CUT if self.cut_at is not None and self.clock >= self.cut_at else Ending.RUNNING
