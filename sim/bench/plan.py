"""What the runner asks of the bench, and what it hears back. The simulator imports this, so it stays light."""

from dataclasses import dataclass
from enum import IntEnum

PLAN_FILE = "plan.json"
EVENT_PREFIX = "bitmill-event "
"""Starts each line that the bench prints for the runner."""


class Ending(IntEnum):
    """How a pass ended. The first five are also in hdl/player.v."""

    RUNNING = 0
    FINISHED = 1
    HUNG = 2
    NOT_HELD = 3
    UNKNOWN = 4
    VALID_IN_RESET = 5
    CUT = 6
    """Stopped on purpose: the reset that starts the next pass falls in mid-packet."""


BROKEN_RULES = {
    Ending.HUNG: "the module hangs: nothing moves, or its valid waits for ready",
    Ending.NOT_HELD: "the output changed while it was stalled: the module ignores ready",
    Ending.UNKNOWN: "a ready, a valid or a valid payload is X",
    Ending.VALID_IN_RESET: "valid is high in or just after reset",
    Ending.RUNNING: "the simulation stopped early",
}


@dataclass(frozen=True)
class Pass:
    """A reset, then one list of packets played once."""

    stimulus: int
    """Which list."""
    bulk: bool
    seed: int = 0
    """Seeds the gaps and stalls. Zero means none."""
    cut_after: int | None = None
    """Clocks until the pass is cut short."""
    dump_from: int | None = None
    """The clock from which a waveform is written."""

    def __str__(self) -> str:
        return f"{'bulk' if self.bulk else 'clock by clock'}, {'with' if self.seed else 'no'} stalls"
