"""What the runner asks of the bench, and what it hears back. The simulator imports this, so it stays light.

The Verilog player's constants are generated from the enumerations here. A stream goes by its name in `model/ports.py`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum

PLAN_FILE = "plan.json"
EVENT_PREFIX = "bitmill-event "
"""Starts each line for the runner: the rows of the pass so far and, at its end, its ending, clock and handshakes."""
LEVELS_PREFIX = "bitmill-levels "
"""While a waveform is written, starts a line for each clock: its number, then each of the bench's signals in hex."""
SETUP_FILE = "bitmill_setup.hex"


class Ending(IntEnum):
    """How a pass ended."""

    RUNNING = 0
    FINISHED = 1
    HUNG = 2
    NOT_HELD = 3
    UNKNOWN = 4
    VALID_IN_RESET = 5
    CUT = 6
    """Stopped on purpose: the reset that starts the next pass falls in mid-packet."""
    ASSERTED = 7
    NOT_LOADED = 8


GOOD_ENDINGS = (Ending.FINISHED, Ending.CUT)
BROKEN_RULES = {
    Ending.HUNG: "the module hangs: nothing moves, or its valid waits for ready",
    Ending.NOT_HELD: "the output changed while it was stalled: the module ignores ready",
    Ending.UNKNOWN: "a ready, a valid or a valid payload is X",
    Ending.VALID_IN_RESET: "valid is high in or just after reset",
    Ending.RUNNING: "the simulation stopped early",
    Ending.ASSERTED: "the module reported an error",
    Ending.NOT_LOADED: "the pin that setup.wait names does not go high",
}


class Pauses(IntEnum):
    """In which clocks a stream has a gap or a stall."""

    NONE = 0
    FEW = 1
    HALF = 2
    ALTERNATE = 3
    MOST = 4
    UNTIL_VALID = 5
    """For the output: ready rises only after valid."""


SIXTEENTHS = {Pauses.FEW: 2, Pauses.HALF: 8, Pauses.MOST: 14}
"""The chance of a pause in each clock."""


class Event(IntEnum):
    """What a reset is aimed at."""

    START = 1
    LAST_BEAT = 2
    """A packet's last beat moves on `Pass.cut_stream`."""
    LAST_OFFERED = 3
    """A packet's last beat is on the output, taken or not."""
    STANDSTILL = 4
    """The end of a hold."""


class Flush(IntEnum):
    """When an encoder's flush pin is high."""

    IDLE = 0
    PULSE = 1
    HELD = 2


NEVER = (1 << 32) - 1
Spans = Mapping[str, tuple[int, int]]
"""For each stream, the output last: its first row, and the one after its last."""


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
    cut_stream: str | None = None
    cut_count: int = 1
    reset_clocks: int = 1
    pauses: Mapping[str, Pauses] | None = None
    """Of the streams that have any. By default they keep changing, and at times a stream rests."""
    hold: str | None = None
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
    gap: int = 0
    """The least idle clocks between two inputs."""

    def first_pauses(self, streams: Sequence[str]) -> list[Pauses]:
        """Pauses that keep changing start by waiting for valid, which hangs a module whose valid waits for ready."""
        pauses = {streams[-1]: Pauses.UNTIL_VALID} if self.pauses is None else self.pauses
        return [pauses.get(name, Pauses.NONE) if self.seed else Pauses.NONE for name in streams]

    def script_fields(self, spans: Spans) -> dict[str, int]:
        """The words of the pass's line in a script, by the names that the Verilog player gives them."""
        streams = list(spans)
        numbers = {name: number for number, name in enumerate(streams, 1)}
        fields = {}
        for name, (first, stop) in spans.items():
            fields |= {f"{name}_first": first, f"{name}_stop": stop}
        return fields | {
            "seed": self.seed,
            "first_pauses": sum(pattern << 3 * place for place, pattern in enumerate(self.first_pauses(streams))),
            "wanders": bool(self.seed) and self.pauses is None,
            "open_ended": self.open_ended,
            "reset_clocks": self.reset_clocks,
            "hold_stream": numbers.get(self.hold or "", 0),
            "hold_at": self.hold_at,
            "hold_clocks": self.hold_clocks,
            "cut_on": 0 if self.cut_after is None else self.cut_on,
            "cut_stream": numbers.get(self.cut_stream or "", 0),
            "cut_count": self.cut_count,
            "cut_after": self.cut_after or 0,
            "dump_from": NEVER if self.dump_from is None else self.dump_from,
            "gap": self.gap,
            "pins_high": self.pins >> 32,
            "pins_low": self.pins & NEVER,
        }

    def script_line(self, spans: Spans) -> str:
        return "".join(f"{min(field, NEVER):08x}" for field in self.script_fields(spans).values()) + "\n"
