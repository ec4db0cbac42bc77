"""Memories of what went by some steps ago, such as the state of each of many interleaved channels."""

from amaranth import Module, Mux, Signal, Value
from amaranth.hdl import ValueLike

from ...model.table import MOST_IN_REGISTERS
from .logic import Pipeline
from .ram import Ram


def ring_address(m: Module, name: str, depth: int, step: ValueLike, first: int = 0) -> Signal:
    """Counts the steps, modulo `depth`."""
    address = Signal(range(max(depth, 2)), init=first, name=name)
    with m.If(step):
        wraps_itself = depth == 1 << len(address)
        m.d.sync += address.eq(address + 1 if wraps_itself else Mux(address == depth - 1, 0, address + 1))
    return address


def earlier(m: Module, name: str, value: Value, steps: int, step: ValueLike) -> Value:
    """What `value` was `steps` steps ago, from a register. In the first `steps` steps it is unknown."""
    pipe = Pipeline(m, step)
    if steps <= MOST_IN_REGISTERS:
        return pipe.delay(name, value, [f"ago{count}" for count in range(1, steps + 1)])
    # The last step is a register, since a block RAM's output comes late in the clock.
    ring = Ram(m, name, len(value), steps - 1)
    oldest = ring_address(m, f"{name}_oldest", steps - 1, step, first=1)
    newest = Signal.like(oldest, init=0, name=f"{name}_newest")
    with m.If(step):
        m.d.sync += newest.eq(oldest)
    ring.write(step, newest, value)
    return pipe.hold(f"earlier_{name}", ring.read(oldest, step), value.shape())


class Feedback:
    """Takes a word from late in a pipeline to the early stage of the item that comes `distance` items later.

    The caller keeps those two items far enough apart that the read comes in a later clock than the write.
    """

    def __init__(self, m: Module, name: str, width: int, distance: int) -> None:
        self.m = m
        self.name = name
        self.distance = distance
        self.ram = Ram(m, name, width, distance)

    def read(self, step: ValueLike) -> Value:
        """The word, after the step. For the first `distance` items it is unknown."""
        return self.ram.read(ring_address(self.m, f"{self.name}_read_at", self.distance, step), step)

    def write(self, step: ValueLike, word: ValueLike) -> None:
        self.ram.write(step, ring_address(self.m, f"{self.name}_write_at", self.distance, step), word)
