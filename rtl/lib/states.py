"""A one-hot state machine."""

from collections.abc import Iterator
from contextlib import contextmanager

from amaranth import Elaboratable, Module, Signal


class States(Elaboratable):
    """A flip-flop for each state. `m.FSM` writes a `case` on a binary code, and Yosys makes ROMs of large ones: they
    would be slower, and memory bits that no table accounts for.

    Each state that is named must be defined, by `at` or by `stay_at`.
    """

    def __init__(self, m: Module, first: str) -> None:
        self.m = m
        self.first = first
        self.current = first
        self.flags: dict[str, Signal] = {}
        self.defined: set[str] = set()
        m.submodules += self  # so that it is elaborated, and checked, once `m` is complete

    def flag(self, state: str) -> Signal:
        if state not in self.flags:
            self.flags[state] = Signal(name=f"at_{state}", init=state == self.first)
        return self.flags[state]

    @contextmanager
    def at(self, state: str) -> Iterator[None]:
        self.current = state
        self.defined.add(state)
        with self.m.If(self.flag(state)):
            yield

    def stay_at(self, *states: str) -> None:
        """Defines states that only a reset leaves."""
        self.defined.update(states)

    def go(self, state: str) -> None:
        """Inside `at`, and at most once in a clock: the state of the next clock."""
        if state != self.current:
            self.m.d.sync += self.flag(self.current).eq(0)
            self.m.d.sync += self.flag(state).eq(1)

    def elaborate(self, platform: object) -> Module:
        if unknown := sorted({self.first, *self.flags} - self.defined):
            raise NameError(f"the state {unknown[0]!r} is named, and never defined")
        return Module()
