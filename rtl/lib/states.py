"""A one-hot state machine."""

from collections.abc import Iterator
from contextlib import contextmanager

from amaranth import Module, Signal


class States:
    """A flip-flop for each state. `m.FSM` writes a `case` on a binary code, and Yosys makes ROMs of large ones: they
    would be slower, and memory bits that no table accounts for."""

    def __init__(self, m: Module, first: str) -> None:
        self.m, self.first = m, first
        self.flags: dict[str, Signal] = {}
        self.current = first

    def flag(self, state: str) -> Signal:
        if state not in self.flags:
            self.flags[state] = Signal(name=f"at_{state}", init=state == self.first)
        return self.flags[state]

    @contextmanager
    def at(self, state: str) -> Iterator[None]:
        self.current = state
        with self.m.If(self.flag(state)):
            yield

    def go(self, state: str) -> None:
        """Inside `at`, and at most once in a clock: the state of the next clock."""
        if state != self.current:
            self.m.d.sync += [self.flag(self.current).eq(0), self.flag(state).eq(1)]
