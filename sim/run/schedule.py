"""Which packets are played, with which stalls and resets. `cosim` and the exported bench share it."""

from collections.abc import Callable
from random import Random
from typing import Any, Literal, Self, TypeVar

from ...model.packet import Status
from ...model.ports import COMMANDS, INPUT, OUTPUT
from ...model.support.errors import InputError
from ...rtl.export.netlist import netlist
from ...vectors.case import LAST, Case
from ...vectors.stimulus import TYPICAL
from ...vectors.stress import SLOW_PACE, Stress
from ...vectors.vector_set import USER_DATA
from ..bench.plan import Event, Pass, Pauses
from ..dut.fitting import FittedCase
from ..dut.interface import Interface
from .runner import Cases, waiting_clocks

Mode = Literal["both", "bulk", "clock"]
Kind = TypeVar("Kind", Status, tuple[Status, bool, bool])

RESET_PAIRS, QUICK_RESET_PAIRS = 300, 20
"""A pass that is cut short, then one that shows what the reset left behind."""
DEEP_RESETS = 12
RANDOM_POWER_UPS = 8
HOLD_CLOCKS = 4200
LONGEST_HOLD_CLOCKS = 66_000
"""Past a timer of 12 bits, and of 16."""
SHORT_ROWS, SHORT_SYMBOLS, SLOW_SHORT_SYMBOLS = 100, 24, 3
MOST_REPEATED_ROWS = 20_000
CLOCKED_GROUPS = 4
CLOCKED_CLOCKS, QUICK_CLOCKED_CLOCKS = 2500, 500
"""Beside the bulk mode, which plays everything, each group gets this many of the slow clocks that Python drives."""
CLOCKED_RESETS = 8

_STEADY: dict[str, Pauses] = {}


class Schedule:
    """The first `whole_passes` passes play each packet of the set once, with no stalls; the measured one is first."""

    def __init__(self, interface: Interface, cases: Cases, seed: int) -> None:
        timing = netlist(interface.spec, interface.role).timing
        self._streams = [port.name for port in interface.streams]
        self.stimuli: list[Cases] = []
        self.passes: list[Pass] = []
        self.whole_passes = 0
        self._cases, self._timing, self._rng = cases, timing, Random(seed)
        self._final_wait = waiting_clocks(timing)["final_wait"]
        self._slow = timing.best >= SLOW_PACE
        self._short_symbols = SLOW_SHORT_SYMBOLS if self._slow else SHORT_SYMBOLS
        self._short = _short_by_kind(cases, self._short_symbols, lambda case: case.status)

    @classmethod
    def of(cls, interface: Interface, cases: Cases, stress: Stress | None, mode: Mode, seed: int) -> Self:
        """With no `stress`, it is the quick one."""
        if mode not in ("both", "bulk", "clock"):
            raise InputError(f"unknown mode '{mode}': choose both, bulk or clock")
        schedule = cls(interface, cases, seed)
        schedule.add_set(bulk=mode != "clock")
        if mode != "clock":
            schedule.add_hard_traffic(stress)
        if mode != "bulk":
            schedule.add_clocked(CLOCKED_CLOCKS if stress else QUICK_CLOCKED_CLOCKS)
        return schedule

    def add_set(self, *, bulk: bool) -> None:
        measured = max(
            self._cases, key=lambda case: (case.symbols > 0, case.name == USER_DATA, case.name == TYPICAL, case.symbols)
        )
        parts = [part for part in ((measured,), tuple(case for case in self._cases if case is not measured)) if part]
        self.whole_passes = len(parts)
        for part in parts:
            self._add(part, bulk=bulk, seed=0, reset_clocks=3)
        for part in parts:
            self._add(part, bulk=bulk, power_up=self._seed() if bulk else None)

    def add_hard_traffic(self, stress: Stress | None) -> None:
        """For the player."""
        # What a reset leaves behind may show in one kind of first packet alone.
        pool = (*self._cases, *(stress.crossed if stress else ()))
        openings = list(_short_by_kind(pool, self._short_symbols, _opening).values())
        self._add_resets(RESET_PAIRS if stress else QUICK_RESET_PAIRS, openings)
        self._add_status_pairs()
        if stress:
            self._add_deep_resets()
            self._add_holds()
            self._add_stress(stress)
        starts = [(1, self._rng.choice(kind)) for kind in openings] if stress else [(1, self._good())]
        starts += [(self._seed(), self._good()) for _ in range(RANDOM_POWER_UPS if stress else 1)]
        for start, first in starts:
            self._add((first, *self._any(3)), power_up=start, pauses=self._pauses())

    def add_clocked(self, clocks: int) -> None:
        rng = self._rng
        fitting = [case for case in self._cases if _rows(case) <= clocks] or list(self._cases)
        shuffled = rng.sample(fitting, len(fitting))
        for _ in range(CLOCKED_RESETS):
            self._add(tuple(rng.choices(fitting, k=4)), bulk=False, cut_after=rng.randint(3, 120))
        for group in range(min(CLOCKED_GROUPS, len(shuffled))):
            self._add(tuple(shuffled[group::CLOCKED_GROUPS]), bulk=False, cut_after=clocks)

    def _add_resets(self, pairs: int, openings: list[list[Case]]) -> None:
        rng = self._rng
        aims: list[tuple[Event, str | None]] = [(Event.LAST_BEAT, stream) for stream in self._streams]
        aims += [(event, None) for event in Event if event != Event.LAST_BEAT]
        for number in range(pairs):
            (event, stream), packets = aims[number % len(aims)], self._any(rng.randint(1, 3))
            keys: dict[str, Any] = {"cut_on": event, "cut_stream": stream, "cut_after": self._delay()}
            if event == Event.STANDSTILL:
                stream = rng.choice(self._streams)
                rows = len(packets[0].beats[stream])
                place = rng.choice((max(rows - 1, 0), rng.randint(0, rows)))
                keys |= {"hold": stream, "hold_at": place, "hold_clocks": self._final_wait // 2, "cut_after": 0}
            self._add(packets, pauses=self._pauses(), reset_clocks=self._reset_clocks(), **keys)
            first = self._good() if rng.random() < 0.4 else rng.choice(rng.choice(openings))
            self._add_witness((first, *self._any(1)))

    def _add_deep_resets(self) -> None:
        """Far into a packet, where counters are high, tables have adapted, and queues are full."""
        rng, most = self._rng, 30 if self._slow else 1200
        good = [case for case in self._cases if case.status == Status.OK and case.symbols <= most]
        longest = sorted(good, key=lambda case: -case.symbols)[:6] or [self._good()]
        for number in range(DEEP_RESETS):
            packet = rng.choice(longest)
            place = rng.randrange(len(packet.expected))
            keys = {"hold": OUTPUT, "hold_at": place, "hold_clocks": self._final_wait if number % 2 else 0}
            self._add((packet, packet), pauses=_STEADY, cut_on=Event.STANDSTILL, cut_after=0, **keys)
            self._add_witness((rng.choice(longest),))

    def _add_witness(self, packets: Cases) -> None:
        """Plays them to their last beat, and so aims another reset at that."""
        cut: dict[str, Any] = {"cut_on": Event.LAST_BEAT, "cut_stream": OUTPUT, "cut_count": len(packets)}
        delay = self._rng.choice((0, 0, 1, 2, 9))
        self._add(packets, pauses=self._pauses(), reset_clocks=self._reset_clocks(), cut_after=delay, **cut)

    def _patterns(self) -> list[dict[str, Pauses]]:
        """Each stream in turn as the slow one, a sink that waits for valid, and every other clock."""
        one_slow = ({stream: Pauses.MOST} for stream in self._streams)
        return [*one_slow, {OUTPUT: Pauses.UNTIL_VALID}, dict.fromkeys(self._streams, Pauses.ALTERNATE)]

    def _add_status_pairs(self) -> None:
        """Each way to end a packet behind each other, with each stream in turn the slow one."""
        kinds = list(self._short.values())
        for pauses in (_STEADY, *self._patterns()):
            self._add(tuple(self._rng.choice(kind) for a in kinds for b in kinds for kind in (a, b)), pauses=pauses)

    def _add_holds(self) -> None:
        """Each stream stops alone, before the first and the last beat of each kind of packet."""
        for stream in self._streams:
            for status, kind in self._short.items():
                before, packet = self._good(), max(kind, key=lambda case: len(case.beats[stream]))
                start, rows = len(before.beats[stream]), len(packet.beats[stream])
                # Each row of a packet's last beat has `tlast`.
                places = {max(rows - int(packet.beats[stream][:, LAST].sum()), 0)}
                places |= {0, rows // 2} if status == Status.OK else set()
                for place in sorted(places):
                    self._add_hold((before, packet, *self._any(2)), stream, start + place, HOLD_CLOCKS)

    def _add_stress(self, stress: Stress) -> None:
        rng, longest = self._rng, HOLD_CLOCKS if self._slow else LONGEST_HOLD_CLOCKS
        mixed = (*stress.crossed, *stress.beat_ends, *stress.lane_ends)
        self._add(mixed, seed=0)
        self._add(tuple(rng.sample(mixed, len(mixed))))
        # Whatever keeps moving has thousands of beats with which to overrun a queue.
        self._add_hold((*stress.many_blocks, *stress.long_drains), INPUT, 3, longest)
        self._add_hold((*stress.long_drains, *stress.many_blocks), COMMANDS, 1, longest)
        self._add_hold(self._any(300), OUTPUT, 0, HOLD_CLOCKS)
        self._add_hold((*stress.long_block, self._good()), OUTPUT, rng.randint(1, 40), longest)

    def _add_hold(self, packets: Cases, stream: str, place: int, clocks: int) -> None:
        stream = stream if stream in self._streams else INPUT
        self._add(packets, pauses=_STEADY, hold=stream, hold_at=place, hold_clocks=clocks + self._final_wait)

    def _add(self, packets: Cases, *, bulk: bool = True, seed: int | None = None, **keys: Any) -> None:
        if packets:
            if packets not in self.stimuli[:2]:
                self.stimuli.append(packets)
            index = self.stimuli.index(packets) if packets in self.stimuli[:2] else len(self.stimuli) - 1
            self.passes.append(Pass(index, bulk, self._seed() if seed is None else seed, **keys))

    def _seed(self) -> int:
        return self._rng.randrange(2, 1 << 32)

    def _any(self, count: int) -> Cases:
        """Short packets, each status as likely as any other."""
        return tuple(self._rng.choice(kind) for kind in self._rng.choices(list(self._short.values()), k=count))

    def _good(self) -> Case:
        """A short packet with symbols and no error, if there is one."""
        good = [case for case in self._short.get(Status.OK, ()) if case.symbols]
        return self._rng.choice(good or self._any(1))

    def _pauses(self) -> dict[str, Pauses]:
        gaps = self._rng.choices((Pauses.NONE, Pauses.HALF, Pauses.MOST), (4, 1, 1), k=len(self._streams) - 1)
        return dict(zip(self._streams, (*gaps, self._rng.choice((Pauses.NONE, *Pauses))), strict=True))

    def _delay(self) -> int:
        """Mostly within the latency, where a state may last one clock. The module may be much slower than ours."""
        latency = self._timing.latency
        return self._rng.randint(0, self._rng.choice((3, 12, latency + 4, 2 * latency + 8, latency + 200)))

    def _reset_clocks(self) -> int:
        return self._rng.choice((1, 1, 1, 1, 1, 2, 3, 17))


def _rows(case: Case) -> int:
    filler = len(case.input) - case.own_input if isinstance(case, FittedCase) else 0
    return sum(map(len, case.beats.values())) - filler


def _opening(case: Case) -> tuple[Status, bool, bool]:
    return case.status, bool(case.skip_bits), bool(case.blocks.counts[0])


def _short_by_kind(cases: Cases, symbols: int, kind_of: Callable[[Case], Kind]) -> dict[Kind, list[Case]]:
    """The short packets of each kind, or else the shortest."""
    by_kind: dict[Kind, list[Case]] = {}
    for case in cases:
        by_kind.setdefault(kind_of(case), []).append(case)
    short = {}
    for kind, same in sorted(by_kind.items()):
        fitting = [case for case in same if case.symbols <= symbols and _rows(case) <= SHORT_ROWS]
        short[kind] = fitting or [min(same, key=_rows)]
    # A decoder with `packet_symbols` may end well only behind a very long packet, which is not one to play often.
    return {kind: same for kind, same in short.items() if _rows(same[0]) <= MOST_REPEATED_ROWS} or short
