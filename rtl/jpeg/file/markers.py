"""A file's bytes, and the search for its markers."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....model.jpeg.format import MARKER
from ...lib.logic import wire

BYTE = data.StructLayout({"value": 8, "missing": 1})
"""A stream of them never ends: past the packet's end, or a scan's, they are `missing`."""


class MarkerFinder(wiring.Component):
    """From `resume` to the next marker, it takes the file's bytes, one a clock, and gives them without their stuffing.

    i        in, stream of `BYTE`   the file
    o        out, stream of `BYTE`  while it is stopped they are missing, and zero
    resume   in, 1                  go on
    stopped  out, 1                 after a reset, and from the clock after a marker's code, or the file's end
    marker   out, 8                 while `stopped`: that code
    cut      out, 1                 while `stopped`: the file ended instead
    """

    i: stream.Interface
    o: stream.Interface
    resume: Signal
    stopped: Signal
    marker: Signal
    cut: Signal

    def __init__(self) -> None:
        super().__init__(
            {
                "i": In(stream.Signature(BYTE)),
                "o": Out(stream.Signature(BYTE)),
                "resume": In(1),
                "stopped": Out(1, init=1),
                "marker": Out(8),
                "cut": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        byte = self.i.payload.value
        missing = self.i.payload.missing
        after_ff = Signal()
        after_fill = Signal()  # fill bytes may come before a marker, but not before a stuffed zero
        is_ff = wire(m, "is_ff", byte == MARKER)
        is_data = wire(m, "is_data", ~missing & Mux(after_ff, ~after_fill & (byte == 0), ~is_ff))
        m.d.comb += [
            self.i.ready.eq(self.o.ready & ~self.stopped),
            self.o.valid.eq(self.stopped | (self.i.valid & is_data)),
            self.o.payload.value.eq(Mux(self.stopped, 0, Mux(after_ff, MARKER, byte))),
            self.o.payload.missing.eq(self.stopped),
        ]
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [
                after_ff.eq(is_ff),
                after_fill.eq(after_ff & is_ff),
                self.stopped.eq(missing | (~is_ff & ~is_data)),
                self.marker.eq(byte),
                self.cut.eq(missing),
            ]
        with m.If(self.resume):
            m.d.sync += self.stopped.eq(0)
        return m
