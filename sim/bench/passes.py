"""The cocotb test, for every unit. It plays the plan's passes and records the outputs; the scoreboard judges them."""

import json
import struct
from pathlib import Path
from random import Random
from typing import Any

import cocotb
from cocotb.triggers import FallingEdge, ReadOnly, Timer

from .axis import Beat, StreamDriver, StreamMonitor, StreamRuleError, beats_of_rows, rows_of_beat
from .plan import EVENT_PREFIX, PLAN_FILE, Ending, Pass

STEPS_PER_CLOCK = 2
PAUSES = (0.0, 0.0, 0.1, 0.5, 0.85)

Outcome = tuple[int, int, int]
"""How a pass ended, in which clock, and the handshakes that the player saw."""


@cocotb.test()
async def play_plan(dut: Any) -> None:
    plan = json.loads(Path(PLAN_FILE).read_text())
    dut.patience.value, dut.linger.value = plan["patience"], plan["linger"]
    for index, keys in enumerate(plan["passes"]):
        step = Pass(**keys)
        expected = plan["expected_rows"][step.stimulus]
        if step.bulk:
            ending, clock, seen = await _play_in_bulk(dut, index, step, expected)
        else:
            ending, clock, seen = await _play_each_clock(dut, index, step, expected, plan)
        _report(index=index, ending=ending, clock=clock, handshakes=seen)
        if ending not in (Ending.FINISHED, Ending.CUT):
            break
    await Timer(2 * STEPS_PER_CLOCK, "step")


def _report(**event: int) -> None:
    print(EVENT_PREFIX + json.dumps(event), flush=True)


async def _clocks(dut: Any, count: int) -> None:
    for _ in range(count):
        await FallingEdge(dut.clk)


async def _play_in_bulk(dut: Any, index: int, step: Pass, expected: int) -> Outcome:
    await _clocks(dut, 1)
    dut.rst.value, dut.bulk.value, dut.s_cmd_tvalid.value, dut.s_axis_tvalid.value = 1, 1, 0, 0
    dut.stimulus.value, dut.seed.value, dut.expected_rows.value = step.stimulus, step.seed, expected
    dut["pass"].value = index
    await _clocks(dut, 3)
    dut.rst.value = 0
    clock, ending = 0, Ending.RUNNING
    while ending == Ending.RUNNING:
        if step.dump_from is not None and clock >= step.dump_from:
            dut.dump.value = 1
        stops = [stop - clock for stop in (step.dump_from, step.cut_after) if stop is not None and stop > clock]
        await Timer(STEPS_PER_CLOCK * min([200 + clock // 4, 100_000, *stops]), "step")
        clock, ending = int(dut.clock.value), int(dut.ending.value)
        _report(index=index, beats=int(dut.rows.value))
        if ending == Ending.RUNNING and step.cut_after is not None and clock >= step.cut_after:
            ending = Ending.CUT
    await _clocks(dut, 1)
    handshakes = int(dut.handshakes.value)
    dut.rst.value, dut.bulk.value = 1, 0
    await _clocks(dut, 2)
    return ending, clock, handshakes


def _read_beats(name: str, layout: str, rows: int = 1) -> list[Beat]:
    words = struct.iter_unpack(layout, Path(name).read_bytes())
    return beats_of_rows([(flags >> 8, flags >> 4 & 1, flags & 15, data) for flags, data in words], rows)


async def _play_each_clock(dut: Any, index: int, step: Pass, expected: int, plan: dict[str, Any]) -> Outcome:
    rng, falling, settled = Random(step.seed), FallingEdge(dut.clk), ReadOnly()
    commands = StreamDriver(dut, "s_cmd", _read_beats(f"commands{step.stimulus}.bin", ">HQ"), rng)
    input_rows, output_rows = (len(keep) // 4 for keep in (dut.s_axis_tkeep, dut.m_axis_tkeep))
    source = StreamDriver(dut, "s_axis", _read_beats(f"input{step.stimulus}.bin", ">HI", input_rows), rng)
    sink = StreamMonitor(dut, "m_axis", rng)
    lines: list[str] = []
    clock, idle, ending = 0, 0, Ending.RUNNING
    try:
        await falling
        dut.dump.value = step.dump_from == 0
        # One clock of reset must be enough, except at power-up, when registers may hold anything before an edge.
        for rst in (1, 0):
            dut.rst.value, dut.s_cmd_tvalid.value, dut.s_axis_tvalid.value = rst, 0, 0
            await settled
            if not rst or (index and not plan["reset_latency"]):
                sink.sample_in_reset()
            await falling
        while ending == Ending.RUNNING:
            if clock == step.dump_from:
                dut.dump.value = 1
            if step.seed and clock % 200 == 0:
                commands.pause, source.pause, sink.pause = (rng.choice(PAUSES) for _ in range(3))
                # Only once beats flow again, or a module whose valid waits for ready would be let off.
                sink.waits_for_valid = rng.random() < 0.15 or not clock or (sink.waits_for_valid and idle > 100)
                _report(index=index, beats=len(lines))
            commands.drive()
            source.drive()
            sink.drive()
            await settled
            clock += 1
            moved, beat = commands.sample() | source.sample(), sink.sample()
            if beat:
                lines += ["{:x}{:x}{:x}{:08x}{:010x}\n".format(*row, clock) for row in rows_of_beat(beat, output_rows)]
            idle = 0 if moved or beat else idle + 1
            all_played = len(lines) == expected and commands.done and source.done
            if len(lines) > expected or (all_played and idle >= plan["linger"]):
                ending = Ending.FINISHED
            elif idle >= plan["patience"]:
                ending = Ending.HUNG
            elif clock == step.cut_after:
                ending = Ending.CUT
            else:
                await falling
    except StreamRuleError as error:
        ending = error.ending
    Path(f"output{index}.hex").write_text("".join(lines))
    return ending, clock, 0
