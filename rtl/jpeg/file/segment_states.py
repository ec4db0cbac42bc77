"""The parser's state machine: states that take a byte of a segment, and the faults that end a file."""

from collections.abc import Iterator
from contextlib import contextmanager

from amaranth import Cat, Module, Signal
from amaranth.hdl import ValueLike
from amaranth.lib import stream

from ....model.packet import Status
from ...lib.logic import Pipeline, wire
from ...lib.states import States


class SegmentStates(States):
    """After a fault the states go on, but no byte is taken and `status` keeps the first fault.

    wants      a state drives it to take a byte. One beyond the segment, or beyond the file, is a fault
    offered    the byte is there
    ready      for the stream of `BYTE`
    word       the byte, below the one before it
    left       the bytes of this segment that are still to come, unless it is `exhausted`
    """

    def __init__(self, m: Module, source: stream.Interface, status: Signal) -> None:
        super().__init__(m, "start")
        self.status = status
        self.byte = source.payload.value
        self.left = Signal(16, init=2, name="segment_left")
        self.exhausted = Signal(name="exhausted")
        self.wants = Signal(name="wants")
        self.failed = Signal(name="failed")
        self.ready = wire(m, "segment_ready", self.wants & ~self.exhausted & ~self.failed)
        self.offered = wire(m, "offered", source.valid & ~source.payload.missing & ~self.exhausted & ~self.failed)
        taking = wire(m, "taking", self.wants & self.offered)
        self.word = Cat(self.byte, Pipeline(m, taking).hold("previous_byte", self.byte))
        with m.If(taking):
            m.d.sync += self.left.eq(self.left - 1)
            m.d.sync += self.exhausted.eq(self.left == 1)
        self.refuse(self.wants & source.valid & source.payload.missing & ~self.exhausted, Status.TRUNCATED)
        self.refuse(self.wants & self.exhausted)

    def refuse(self, condition: ValueLike, status: Status = Status.INVALID_CODE) -> None:
        with self.m.If(~self.failed & condition):
            self.m.d.sync += self.failed.eq(1)
            self.m.d.sync += self.status.eq(status)

    @contextmanager
    def reading(self, state: str, then: str | None = None) -> Iterator[None]:
        """A state that takes a byte. The body holds in the clock that does."""
        with self.at(state):
            self.m.d.comb += self.wants.eq(1)
            with self.m.If(self.offered):
                yield
                if then:
                    self.go(then)

    @contextmanager
    def reading_word(self, state: str, then: str) -> Iterator[None]:
        """Two states. The body holds in the clock that takes the second byte."""
        with self.reading(state):
            self.go(f"{state}_low")
        with self.reading(f"{state}_low", then):
            yield

    def repeat(self, state: str, table: str) -> None:
        """A state that goes to `table` while the segment has bytes, and then looks for the next segment."""
        with self.at(state):
            with self.m.If(self.exhausted):
                self.go("between")
            with self.m.Else():
                self.go(table)
