"""A pipeline of beats of samples, in which each beat knows its place in the packet."""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.hdl import ValueLike

from ..lib.history import earlier
from ..lib.logic import Pipeline, wire


class Stages:
    """Builds the pipeline a stage at a time. All stages move together, when `advance` is high.

    Whatever is in `carried` travels with its beat, until it is taken out.
    """

    def __init__(self, m: Module, advance: Value, valid: Value, beats_in_frame: int) -> None:
        self.m = m
        self.pipe = Pipeline(m, advance)
        self.beats_in_frame = beats_in_frame
        self.carried: dict[str, Value] = {}
        self._enter("entering", valid)

    def _enter(self, name: str, valid: Value) -> None:
        self.name = name
        self.valid = valid
        self.step = wire(self.m, f"{name}_step", valid & self.pipe.advance)
        """High when a beat leaves this stage. A channel's state moves with beats, never with idle clocks."""

    def next(self, name: str) -> None:
        self.carried = {what: self.pipe.hold(f"{name}_{what}", value) for what, value in self.carried.items()}
        self._enter(name, self.pipe.flag(f"{name}_valid", self.valid))

    def hold(self, what: str, values: Sequence[Value]) -> list[Value]:
        """Values of the stage before, in this one's registers."""
        return [self.pipe.hold(f"{self.name}_{what}{n}", value) for n, value in enumerate(values)]

    def frame_before(self, name: str, state: Value) -> Value:
        """What `state` was for the same channels in the frame before. In a packet's first frame it is unknown."""
        return earlier(self.m, name, state, self.beats_in_frame, self.step)

    def count_frames(self, last: ValueLike, marks: dict[str, int]) -> None:
        """For each mark, carries a flag that is high in the packet's first so many frames."""
        m = self.m
        step = self.step
        beat = Signal(range(self.beats_in_frame), name="beat_in_frame")
        frame = Signal(range(max(marks.values()) + 1))  # may wrap, since a flag that has fallen stays low
        ends_frame = wire(m, "ends_frame", beat == self.beats_in_frame - 1)
        with m.If(step):
            m.d.sync += beat.eq(Mux(ends_frame | last, 0, beat + 1))
            m.d.sync += frame.eq(Mux(last, 0, frame + ends_frame))
        for name, frames in marks.items():
            flag = Signal(init=1, name=name)
            with m.If(step):
                m.d.sync += flag.eq(last | (flag & ~(ends_frame & (frame == frames - 1))))
            self.carried[name] = flag


def words_of(value: Value, width: int) -> list[Value]:
    """The inverse of `Cat`, for words of one width."""
    return [value[start : start + width] for start in range(0, len(value), width)]


def joined(words: Sequence[Value], width: int) -> Value:
    """The low `width` bits of each word, side by side."""
    return Cat(word[:width] for word in words)
