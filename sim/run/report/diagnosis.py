"""Says why a run failed: replays it with one circumstance removed at a time, and keeps what it still fails without."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ....model.ports import COMMANDS, INPUT, OUTPUT
from ...bench.plan import Event, Pass, Pauses
from ..mismatch import Fault, first_fault
from ..runner import Cases, Recording, Simulation

POWER_UP = "a power-up with registers that are not zero"
RESET = "a reset after other packets"
RESET_IN_PACKET = "a reset in mid-packet"
EARLIER, LATER = "earlier packets", "later packets"
PAUSES = {COMMANDS: "gaps between commands", INPUT: "gaps in the input", OUTPUT: "stalls of the output"}
HOLDS = {
    COMMANDS: "a long gap between commands",
    INPUT: "a long gap in the input",
    OUTPUT: "a long stall of the output",
}
HASTE = "inputs in quick succession"
BUSY = "inputs that come while the module's ready is low"

UNHURRIED_GAP = 64
BEATS_PAST_FAULT = 16
"""An unhurried replay must get these right too, since one beat can be right by luck."""
RESET_CLOCKS, RESET_MARGIN = 200, 30
SPARE_CLOCKS = {"verilator": 20_000_000, "icarus": 100_000, "python": 30_000}
"""What may be spent on replays beyond one for each removal. Clocks, not seconds, so that the report is repeatable."""
START_SHARE = 300
"""Starting the simulator counts as this share of it."""


@dataclass(frozen=True, eq=False)
class Replay:
    """One start of the simulator, whose `last` pass plays `packets`. The rest says how it last failed."""

    earlier: tuple[Pass, ...]
    last: Pass
    packets: Cases
    fault: Fault
    recordings: Sequence[Recording]

    @property
    def passes(self) -> tuple[Pass, ...]:
        return *self.earlier, self.last

    def with_passes(self, passes: Sequence[Pass], power_up: int | None) -> "Replay":
        *earlier, last = (replace(step, power_up=None if n else power_up) for n, step in enumerate(passes))
        return replace(self, earlier=tuple(earlier), last=last)

    def with_packets(self, start: int, stop: int) -> "Replay":
        dropped = sum(len(case.beats[self.last.hold]) for case in self.packets[:start]) if self.last.hold else 0
        last = replace(self.last, hold_at=max(self.last.hold_at - dropped, 0))
        return replace(self, last=last, packets=self.packets[start:stop])

    def on(self, simulation: Simulation) -> tuple[Simulation, list[Pass]]:
        last = replace(self.last, stimulus=len(simulation.stimuli))
        return replace(simulation, stimuli=[*simulation.stimuli, self.packets]), [*self.earlier, last]


def diagnose(simulation: Simulation, failed: Replay) -> tuple[Replay, tuple[str, ...]]:
    """The least replay that was found to fail, and each circumstance without which it passes."""
    search = _Search(simulation, failed)
    failed = replace(failed, last=replace(failed.last, cut_after=None))  # or a removal could move the fault past it
    while smaller := next(filter(None, (search.failing(tried) for _, tried in search.removals(failed))), None):
        failed = smaller
    needs = list(dict.fromkeys(name for name, _ in search.removals(failed) if name))
    # The greater of each pair says all that the lesser does.
    for lesser, greater in ((RESET, RESET_IN_PACKET), *((PAUSES[stream], HOLDS[stream]) for stream in PAUSES)):
        if lesser in needs and greater in needs:
            needs.remove(lesser)
    return failed, tuple(needs or search.haste(failed))


class _Search:
    def __init__(self, simulation: Simulation, failed: Replay) -> None:
        self.simulation, self.interface = simulation, simulation.interface
        self.streams = [port.name for port in self.interface.streams if self.interface.has(f"{port.prefix}_tvalid")]
        self.spare = SPARE_CLOCKS[simulation.simulator.option if failed.last.bulk else "python"]
        self.start_cost = self.spare // (START_SHARE if failed.last.bulk else 10)
        self.passed: set[tuple[str, Cases]] = set()

    def removals(self, failed: Replay) -> Iterator[tuple[str | None, Replay]]:
        """Each replay with something less, and the circumstance that it lacks. None marks a mere shortening."""
        earlier, power_up = failed.earlier, failed.passes[0].power_up
        place, count = failed.fault.packet, len(failed.packets)
        if place + 1 < count:
            yield LATER, failed.with_packets(0, place + 1)
        if power_up:
            yield POWER_UP, failed.with_passes(failed.passes, 0)
        if earlier:
            yield RESET, failed.with_passes([failed.last], power_up)
            for kept in sorted({1, len(earlier) // 2} - {0, len(earlier)}):
                yield None, failed.with_passes(failed.passes[-kept - 1 :], power_up)
            if any(step.cut_after is not None for step in earlier):
                yield RESET_IN_PACKET, replace(failed, earlier=tuple(replace(s, cut_after=None) for s in earlier))

        if place:
            yield EARLIER, failed.with_packets(place, count)
            for start in sorted({place - 1, place // 2} - {0}, reverse=True):
                yield None, failed.with_packets(start, count)

        for stream in self.streams:
            if any(stream in self._pauses(step) or step.hold == stream for step in failed.passes):
                steady = [self._paced(step, stream, Pauses.NONE) for step in failed.passes]
                yield PAUSES[stream], failed.with_passes(steady, power_up)
            if any(step.hold == stream for step in failed.passes):
                brief = [self._paced(s, stream, Pauses.MOST) if s.hold == stream else s for s in failed.passes]
                yield HOLDS[stream], failed.with_passes(brief, power_up)

    def _pauses(self, step: Pass) -> dict[str, Pauses]:
        changing = dict.fromkeys(self.streams, Pauses.HALF)
        pauses = changing if step.pauses is None else step.pauses
        return {name: pauses[name] for name in pauses if step.seed and pauses[name] and name in self.streams}

    def _paced(self, step: Pass, stream: str, pattern: Pauses) -> Pass:
        """With this pattern on the stream, and no hold of it."""
        hold = None if step.hold == stream else step.hold
        return replace(step, pauses=self._pauses(step) | {stream: pattern}, hold=hold)

    def failing(self, replay: Replay) -> Replay | None:
        """A removal moves every later gap and stall, and so may hide a fault by chance: other timings are tried too."""
        for number, timing in enumerate(self._timings(replay.last)):
            if number and self.spare <= 0:
                break
            if failed := self._play(replace(replay, last=timing), is_extra=bool(number)):
                return failed
        return self._with_another_reset(replay)

    def _with_another_reset(self, replay: Replay) -> Replay | None:
        """A pause may only have moved a state under the reset. So the reset is tried in each clock."""
        if len(replay.earlier) != 1 or (cut := replay.earlier[0]).cut_after is None:
            return None
        latest = replay.recordings[-2].last_clock + RESET_MARGIN
        clocks = range(0, latest, -(-latest // RESET_CLOCKS))
        if len(clocks) * (latest + replay.recordings[-1].last_clock) > self.spare:
            return None
        cuts = [replace(cut, cut_on=Event.START, cut_count=1, cut_after=clock) for clock in clocks]
        sweep = replay.with_passes([step for one in cuts for step in (one, replay.last)], cut.power_up)
        failed = self._play(sweep, is_extra=True)
        return failed and self._play(failed.with_passes(failed.passes[-2:], cut.power_up))

    def _timings(self, step: Pass) -> Iterator[Pass]:
        """The pass, then others in which the same streams pause."""
        yield step
        if not (streams := list(self._pauses(step))):
            return
        others = [{name: Pauses.MOST if name == slow else Pauses.FEW for name in streams} for slow in streams]
        others += [dict.fromkeys(streams, pattern) for pattern in (Pauses.HALF, Pauses.ALTERNATE)]
        if OUTPUT in streams:
            others.insert(0, dict.fromkeys(streams, Pauses.FEW) | {OUTPUT: Pauses.UNTIL_VALID})
        for number, pauses in enumerate(others, 1):
            yield replace(step, pauses=pauses, seed=(step.seed * (2 * number + 1)) % (1 << 32))

    def _play(self, replay: Replay, *, is_extra: bool = False) -> Replay | None:
        key = repr(replay.passes), replay.packets
        if key in self.passed:
            return None
        simulation, passes = replay.on(self.simulation)
        recordings = simulation.run(passes)
        if is_extra:
            self.spare -= self.start_cost + sum(recording.last_clock for recording in recordings)
        spec, role, bits = self.interface.spec, self.interface.role, self.interface.map.symbol_bits
        for number, (step, recording) in enumerate(zip(passes, recordings, strict=False)):
            packets = simulation.stimuli[step.stimulus]
            if fault := first_fault(spec, role, packets, recording, bits):
                return Replay(
                    tuple(passes[:number]), replace(step, cut_after=None), packets, fault, recordings[: number + 1]
                )
        self.passed.add(key)
        return None

    def haste(self, failed: Replay) -> list[str]:
        """With no gaps or stalls, a module may still fail only because it cannot keep up."""
        rows = failed.fault.row + (1 + BEATS_PAST_FAULT) * self.interface.sink.rows
        if INPUT in self.interface.steady_streams or rows * UNHURRIED_GAP > self.spare:
            return []
        slow = replace(failed.last, gap=failed.last.gap + UNHURRIED_GAP)
        if rows < len(failed.packets[0].expected):  # it may stop once it is past the fault
            slow = replace(
                slow, hold=OUTPUT, hold_at=rows, hold_clocks=0, cut_on=Event.STANDSTILL, cut_count=1, cut_after=0
            )
        if self._play(replace(failed, last=slow)):
            return []
        return [BUSY if self._was_busy(failed.recordings[-1]) else HASTE]

    def _was_busy(self, recording: Recording) -> bool:
        """Whether an input was offered and not taken. The player's `handshake` has two bits for each stream."""
        place = 2 * (len(self.interface.streams) - 2)
        seen = (state for state in range(recording.handshakes.bit_length()) if recording.handshakes >> state & 1)
        return self.interface.has("s_axis_tready") and any(state >> place & 3 == 0b10 for state in seen)
