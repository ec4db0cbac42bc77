"""What the runner asks of the bench, and what it hears back. The simulator imports this, so it stays light."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

PLAN_FILE = "plan.json"
EVENT_PREFIX = "bitmill-event "
"""Starts each line for the runner: the rows of the pass so far and, at its end, its ending, clock and handshakes."""


class Ending(IntEnum):
    """How a pass ended. The first seven are also in hdl/player.v."""

    RUNNING = 0
    FINISHED = 1
    HUNG = 2
    NOT_HELD = 3
    UNKNOWN = 4
    VALID_IN_RESET = 5
    CUT = 6
    """Stopped on purpose: the reset that starts the next pass falls in mid-packet."""
    ASSERTED = 7


BROKEN_RULES = {
    Ending.HUNG: "the module hangs: nothing moves, or its valid waits for ready",
    Ending.NOT_HELD: "the output changed while it was stalled: the module ignores ready",
    Ending.UNKNOWN: "a ready, a valid or a valid payload is X",
    Ending.VALID_IN_RESET: "valid is high in or just after reset",
    Ending.RUNNING: "the simulation stopped early",
    Ending.ASSERTED: "the module reported an error",
}


class Stream(IntEnum):
    NONE = 0
    COMMANDS = 1
    INPUT = 2
    OUTPUT = 3


class Pauses(IntEnum):
    """In which clocks a stream has a gap or a stall."""

    NONE = 0
    FEW = 1
    HALF = 2
    ALTERNATE = 3
    MOST = 4
    UNTIL_VALID = 5
    """For the output: ready rises only after valid."""


class Event(IntEnum):
    """What a reset is aimed at."""

    START = 1
    LAST_COMMAND = 2
    LAST_INPUT = 3
    LAST_OFFERED = 4
    """A packet's last beat is on the output, taken or not."""
    LAST_OUTPUT = 5
    STANDSTILL = 6
    """The end of a hold."""


class Flush(IntEnum):
    """When an encoder's flush pin is high, as in hdl/side_pins.v."""

    IDLE = 0
    PULSE = 1
    HELD = 2


NEVER = (1 << 32) - 1
Span = tuple[int, int]
"""A stream's first row, and the one after its last."""


@dataclass(frozen=True)
class Pass:
    """A reset, then one list of packets played once."""

    stimulus: int
    """Which list."""
    bulk: bool
    seed: int = 0
    """Seeds the gaps and stalls. Zero means none."""
    cut_after: int | None = None
    """Clocks until the pass is cut short, from the `cut_count`th time that `cut_on` happens."""
    dump_from: int | None = None
    """The clock from which a waveform is written."""
    cut_on: Event = Event.START
    cut_count: int = 1
    reset_clocks: int = 1
    pauses: tuple[Pauses, Pauses, Pauses] | None = None
    """Of the commands, input and output. By default they keep changing, and at times a stream rests."""
    hold: Stream = Stream.NONE
    """This stream stops after `hold_at` rows, until nothing has moved for `hold_clocks`."""
    hold_at: int = 0
    hold_clocks: int = 0
    power_up: int | None = None
    """Starts the simulator anew. Under Verilator a register with no initial value is then 0 if this is 0, all ones if
    it is 1, and otherwise random, with this seed."""
    open_ended: bool = False
    """It ends with the last expected beat, whatever input is left."""
    pins: int = 0
    """The command, for a module that takes it on pins. They hold it from the reset on."""

    def script_line(self, spans: Sequence[Span]) -> str:
        """As hdl/player.v reads it. `spans` are those of the commands, the input and the expected output."""
        commands, source, sink = self.pauses or (Pauses.NONE, Pauses.NONE, Pauses.UNTIL_VALID)
        pauses = (self.pauses is None) << 9 | sink << 6 | source << 3 | commands if self.seed else 0
        cut = (0, 0, 0) if self.cut_after is None else (self.cut_on, self.cut_count, self.cut_after)
        fields = [
            *(row for span in spans for row in span),
            self.seed,
            self.open_ended << 10 | pauses,
            self.reset_clocks,
        ]
        fields += [self.hold, self.hold_at, self.hold_clocks, *cut, NEVER if self.dump_from is None else self.dump_from]
        return "".join(f"{min(field, NEVER):08x}" for field in fields) + f"{self.pins:016x}\n"

    def __str__(self) -> str:
        words = ["bulk" if self.bulk else "clock by clock", "with stalls" if self.seed else "no stalls"]
        if self.hold:
            words.append(f"the {self.hold.name.lower()} held for {self.hold_clocks:,} clocks")
        return ", ".join(words)
