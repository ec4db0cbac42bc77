"""The cocotb test, for every unit. It drives each clock of the plan's passes and records the outputs."""

import json
from pathlib import Path
from random import Random
from typing import Any

import cocotb
from cocotb.triggers import FallingEdge, ReadOnly

from .axis import Beat, StreamDriver, StreamMonitor, StreamRuleError, beats_of_rows, rows_of_beat
from .plan import EVENT_PREFIX, PLAN_FILE, Ending, Pass

PAUSES = (0.0, 0.0, 0.1, 0.5, 0.85)


@cocotb.test()
async def play_plan(dut: Any) -> None:
    plan = json.loads(Path(PLAN_FILE).read_text())
    rows = [Path(f"{stream}.hex").read_text().split() for stream in ("commands", "input")]
    for index, (keys, (*spans, output)) in enumerate(zip(plan["passes"], plan["spans"], strict=True)):
        played = [lines[first:stop] for lines, (first, stop) in zip(rows, spans, strict=True)]
        ending, clock, recorded = await _play_each_clock(dut, index, Pass(**keys), played, output[1] - output[0], plan)
        with open("output.hex", "a") as file:
            file.writelines(recorded)
        _report(len(recorded), ending, clock, 0)
        if ending not in (Ending.FINISHED, Ending.CUT):
            break
    for _ in range(2):
        await FallingEdge(dut.clk)


def _report(*event: int) -> None:
    print(f"\n{EVENT_PREFIX}{' '.join(f'{number:d}' for number in event)}", flush=True)


def _beats(lines: list[str], rows: int = 1) -> list[Beat]:
    return beats_of_rows([[int(field, 16) for field in (*line[:3], line[3:])] for line in lines], rows)


async def _play_each_clock(
    dut: Any, index: int, step: Pass, played: list[list[str]], expected: int, plan: dict[str, Any]
) -> tuple[Ending, int, list[str]]:
    """How the pass ended, in which clock, and the rows that came out."""
    rng, falling, settled = Random(step.seed), FallingEdge(dut.clk), ReadOnly()
    commands = StreamDriver(dut, "s_cmd", _beats(played[0]), rng)
    input_rows, output_rows = (len(keep) // 4 for keep in (dut.s_axis_tkeep, dut.m_axis_tkeep))
    source = StreamDriver(dut, "s_axis", _beats(played[1], input_rows), rng)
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
                _report(len(lines))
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
    return ending, clock, lines
