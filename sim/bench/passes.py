"""The cocotb test, for every unit. It drives each clock of the plan's passes and records the outputs."""

import json
from pathlib import Path
from random import Random
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, ReadOnly

from .axis import Beat, StreamDriver, StreamMonitor, StreamRuleError, beats_of_rows, rows_of_beat
from .plan import EVENT_PREFIX, PLAN_FILE, Ending, Event, Pass, Pauses, Stream
from .side_pins import SidePins
from .wires import WiredModule, Wiring

PAUSES = (0.0, 0.0, 0.1, 0.5, 0.85)
_CHANCES = {Pauses.NONE: 0, Pauses.FEW: 1 / 8, Pauses.HALF: 1 / 2, Pauses.MOST: 7 / 8, Pauses.UNTIL_VALID: 0}


@cocotb.test()
async def play_plan(dut: Any) -> None:
    plan = json.loads(Path(PLAN_FILE).read_text())
    if plan["wiring"]:
        dut = WiredModule(dut, Wiring.from_json(plan["wiring"]))
        Clock(dut.clk, 10, "ns", impl="gpi").start(start_high=False)
    rows = [Path(f"{stream}.hex").read_text().split() for stream in ("commands", "input")]
    for index, (keys, (*spans, output)) in enumerate(zip(plan["passes"], plan["spans"], strict=True)):
        played = [lines[first:stop] for lines, (first, stop) in zip(rows, spans, strict=True)]
        playing = _Playing(dut, Pass(**keys), played, output[1] - output[0], plan)
        ending = await playing.run(is_first=not index)
        with open("output.hex", "a") as file:
            file.writelines(playing.lines)
        _report(len(playing.lines), ending, playing.clock, 0)
        if ending not in (Ending.FINISHED, Ending.CUT):
            break
    for _ in range(2):
        await FallingEdge(dut.clk)


def _report(*event: int) -> None:
    print(f"\n{EVENT_PREFIX}{' '.join(f'{number:d}' for number in event)}", flush=True)


def _beats(lines: list[str], rows: int = 1) -> list[Beat]:
    return beats_of_rows([[int(field, 16) for field in (*line[:3], line[3:])] for line in lines], rows)


class _Playing:
    """One pass, as hdl/player.v plays it, but for the patterns of its wandering pauses."""

    def __init__(self, dut: Any, step: Pass, played: list[list[str]], expected: int, plan: dict[str, Any]) -> None:
        self.dut, self.step, self.expected, self.plan, self.rng = dut, step, expected, plan, Random(step.seed)
        self.input_rows, self.output_rows = (len(keep) // 4 for keep in (dut.s_axis_tkeep, dut.m_axis_tkeep))
        self.commands = StreamDriver(dut, "s_cmd", _beats(played[0]), self.rng)
        self.source = StreamDriver(dut, "s_axis", _beats(played[1], self.input_rows), self.rng)
        self.sink = StreamMonitor(dut, "m_axis", self.rng)
        self.given_rows = [len(rows) for rows in played]
        self.lines: list[str] = []
        self.clock = self.idle = self.events = 0
        self.chances, self.hold_over = [0.0, 0.0, 0.0], not step.hold
        self.cut_at = step.cut_after if step.cut_on == Event.START else None

    async def run(self, *, is_first: bool) -> Ending:
        dut, step, falling, settled = self.dut, self.step, FallingEdge(self.dut.clk), ReadOnly()
        try:
            await falling
            dut.dump.value = step.dump_from == 0
            pins = SidePins(dut, step.pins, self.plan) if self.plan["side_pins"] else None
            for number, rst in enumerate([1] * step.reset_clocks + [0]):
                dut.rst.value, dut.s_cmd_tvalid.value, dut.s_axis_tvalid.value = rst, 0, 0
                if pins and not rst:
                    pins.drive(0)
                await settled
                # At power-up, registers may hold anything before an edge.
                if number or not (is_first or self.plan["reset_latency"]):
                    self.sink.sample_in_reset()
                await falling
            while True:
                holding = self._drive()
                if pins:
                    pins.drive(self.clock + 1)
                await settled
                if ending := self._sample(holding, pins):
                    return ending
                await falling
        except StreamRuleError as error:
            return error.ending

    def _drive(self) -> bool:
        """Returns whether a stream is being held."""
        step, streams = self.step, (self.commands, self.source, self.sink)
        if self.clock == step.dump_from:
            self.dut.dump.value = 1
        if self.clock % 200 == 0:
            _report(len(self.lines))
        if step.seed and step.pauses:
            self.chances = [_CHANCES.get(pattern, self.clock % 2) for pattern in step.pauses]
            self.sink.waits_for_valid = step.pauses[2] == Pauses.UNTIL_VALID
        elif step.seed and self.clock % 200 == 0:
            self.chances = [self.rng.choice(PAUSES) for _ in streams]
            # Only once beats flow again, or a module whose valid waits for ready would be let off.
            is_stuck = self.sink.waits_for_valid and self.idle > 100
            self.sink.waits_for_valid = self.rng.random() < 0.15 or not self.clock or is_stuck
        holding = not self.hold_over and self._rows_of(step.hold) >= step.hold_at
        for number, (stream, chance) in enumerate(zip(streams, self.chances, strict=True), Stream.COMMANDS):
            stream.pause = 1 if holding and number == step.hold else chance
            stream.drive()
        return holding

    def _rows_of(self, stream: Stream) -> int:
        """Those that have been offered, or have come out."""
        if stream == Stream.COMMANDS:
            return self.given_rows[0] - len(self.commands.waiting)
        if stream == Stream.INPUT:
            return self.given_rows[1] - self.input_rows * len(self.source.waiting)
        return len(self.lines)

    def _sample(self, holding: bool, pins: SidePins | None) -> Ending:
        step, lines = self.step, self.lines
        self.clock += 1
        command, given = (driver.beat if driver.sample() else None for driver in (self.commands, self.source))
        if beat := self.sink.sample():
            rows = rows_of_beat(beat, self.output_rows)
            lines += ["{:x}{:x}{:x}{:08x}{:010x}\n".format(*row, self.clock) for row in rows]
        if pins:
            pins.sample(last_taken=bool(given and given.last), output_valid=bool(beat) or self.sink.is_stalled)
        self.idle = 0 if command or given or beat else self.idle + 1
        if stands_still := holding and self.idle >= step.hold_clocks:
            self.hold_over, self.idle = True, 0
        if step.cut_after is not None and self.cut_at is None:
            aimed_at = {
                Event.LAST_COMMAND: command,
                Event.LAST_INPUT: given,
                Event.LAST_OFFERED: self.sink.newly_offered,
                Event.LAST_OUTPUT: beat,
            }.get(step.cut_on)
            self.events += stands_still if step.cut_on == Event.STANDSTILL else bool(aimed_at and aimed_at.last)
            self.cut_at = self.clock + step.cut_after if self.events >= step.cut_count else None

        is_over = step.open_ended or (self.commands.done and self.source.done and self.idle >= self.plan["linger"])
        if len(lines) > self.expected or (len(lines) == self.expected and is_over):
            return Ending.FINISHED
        if self.idle >= self.plan["patience"] and not holding:
            return Ending.HUNG
        return Ending.CUT if self.cut_at is not None and self.clock >= self.cut_at else Ending.RUNNING
