"""A cocotb driver and monitor for AXI4-Stream ports.

Each has a `run` to start as a task. One loop can also step several: `drive` after a falling clock edge, `sample` once
that has settled. They never wait on an edge of valid or ready, which can hang under Verilator.
"""

from collections.abc import Callable, Iterable, Sequence
from random import Random
from typing import Any, NamedTuple

from cocotb.triggers import FallingEdge, ReadOnly

from .plan import BROKEN_RULES, Ending


class Beat(NamedTuple):
    """One transfer. A signal that the port lacks is zero."""

    user: int
    last: int
    keep: int
    data: int


def beats_of_rows(rows: Sequence[Sequence[int]], count: int, bits: int = 32) -> list[Beat]:
    """Joins each `count` rows of `bits` bits into a beat, the first in the lowest lanes."""
    beats = []
    for start in range(0, len(rows), count):
        users, lasts, keeps, words = zip(*rows[start : start + count], strict=True)
        keep = sum(lanes << bits // 8 * n for n, lanes in enumerate(keeps))
        beats.append(Beat(users[0], lasts[0], keep, sum(word << bits * n for n, word in enumerate(words))))
    return beats


def rows_of_beat(beat: Beat, count: int, bits: int = 32) -> list[Beat]:
    keeps = (beat.keep >> bits // 8 * n & (1 << bits // 8) - 1 for n in range(count))
    return [Beat(beat.user, beat.last, keep, beat.data >> bits * n & (1 << bits) - 1) for n, keep in enumerate(keeps)]


class StreamRuleError(AssertionError):
    """The module broke a rule of the handshake."""

    def __init__(self, ending: Ending) -> None:
        super().__init__(BROKEN_RULES[ending])
        self.ending = ending


def read_level(signal: Any) -> int:
    try:
        return int(signal.value)
    except ValueError:
        raise StreamRuleError(Ending.UNKNOWN) from None


class _Stream:
    def __init__(self, dut: Any, prefix: str, rng: Random | None, pause: float) -> None:
        self.valid, self.ready = getattr(dut, f"{prefix}_tvalid"), getattr(dut, f"{prefix}_tready")
        self.payload = [getattr(dut, f"{prefix}_t{field}", None) for field in Beat._fields]
        self.rng = rng or Random(prefix)
        self.pause = pause
        """The chance of a gap or a stall in each clock."""


class StreamDriver(_Stream):
    """Sends `beats` into the port `prefix`. Between beats the payload is noise."""

    def __init__(
        self, dut: Any, prefix: str, beats: Iterable[Beat], rng: Random | None = None, *, pause: float = 0.0
    ) -> None:
        super().__init__(dut, prefix, rng, pause)
        self.waiting = list(beats)[::-1]
        self.offered = False
        self.gap = self._cooling = 0
        """The least clocks between a transfer and the next offer."""
        self.beat: Beat | None = None
        """The one on offer, or the last that was."""
        self._was_valid: bool | None = None

    @property
    def done(self) -> bool:
        return not self.waiting and not self.offered

    async def run(self, clock: Any) -> None:
        """Returns once every beat has been taken, with valid low."""
        while True:
            await FallingEdge(clock)
            self.drive()
            if self.done:
                return
            await ReadOnly()
            self.sample()

    def drive(self) -> None:
        if self.offered:
            return
        self.offered = bool(self.waiting) and self.rng.random() >= self.pause and not self._cooling
        self._cooling = max(self._cooling - 1, 0)
        if self.offered or self._was_valid:
            beat = self.waiting.pop() if self.offered else None
            self.beat = beat or self.beat
            for index, signal in enumerate(self.payload):
                if signal is not None:
                    signal.value = beat[index] if beat else self.rng.getrandbits(len(signal))
        if self.offered != self._was_valid:
            self.valid.value = self._was_valid = self.offered

    def sample(self) -> bool:
        """Whether a beat is taken at the coming edge."""
        taken = bool(read_level(self.ready)) and self.offered
        if taken:
            self.offered, self._cooling = False, self.gap
        return taken


class StreamMonitor(_Stream):
    """Takes beats from the port `prefix`, and raises `StreamRuleError` when the module breaks a rule."""

    def __init__(self, dut: Any, prefix: str, rng: Random | None = None, *, pause: float = 0.0) -> None:
        super().__init__(dut, prefix, rng, pause)
        self.waits_for_valid = False
        """Raise ready only after valid, which hangs a module whose valid waits for ready."""
        self._taking: bool | None = None
        self._stalled: Beat | None = None
        self.newly_offered: Beat | None = None
        """The beat whose valid rose in the clock last sampled."""

    @property
    def is_stalled(self) -> bool:
        return self._stalled is not None

    async def run(self, clock: Any, on_beat: Callable[[Beat], object]) -> None:
        """Gives each beat to `on_beat`, until the test ends."""
        while True:
            await FallingEdge(clock)
            self.drive()
            await ReadOnly()
            if beat := self.sample():
                on_beat(beat)

    def drive(self) -> None:
        taking = self.rng.random() >= self.pause and (self._stalled is not None or not self.waits_for_valid)
        if taking != self._taking:
            self.ready.value = self._taking = taking

    def sample(self) -> Beat | None:
        """The beat that is taken at the coming edge, if any."""
        beat = Beat(*(0 if s is None else read_level(s) for s in self.payload)) if read_level(self.valid) else None
        if self._stalled is not None and beat != self._stalled:
            raise StreamRuleError(Ending.NOT_HELD)
        self.newly_offered = None if self.is_stalled else beat
        self._stalled = None if self._taking else beat
        return beat if self._taking else None

    def sample_in_reset(self) -> None:
        """For each clock of a reset, and the one after it."""
        self._stalled = None
        if read_level(self.valid):
            raise StreamRuleError(Ending.VALID_IN_RESET)
