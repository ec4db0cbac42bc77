"""Guards a decoder against a `tkeep` that its reader cannot take."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..lib.logic import wire


class KeepFilter(wiring.Component):
    """Drops a beat with no bytes in mid-packet. Any other beat with a gap in its bytes ends the packet's stream, and
    the beats that follow it are dropped, up to `tlast`.

    keep       in, `lanes`  of the beat on the port
    last       in, 1        the same
    taken      in, 1        the beat moves in this clock
    passes     out, 1       in the same clock: it goes on to the reader
    irregular  out, 1       in the same clock: it goes on as a last beat with no bytes
    """

    keep: Signal
    last: Signal
    taken: Signal
    passes: Signal
    irregular: Signal

    def __init__(self, lanes: int) -> None:
        super().__init__({"keep": In(lanes), "last": In(1), "taken": In(1), "passes": Out(1), "irregular": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        keep = self.keep
        dropping = Signal()
        has_gap = wire(m, "has_gap", (keep[1:] & ~keep[:-1]).any())
        short = wire(m, "is_short", keep[0] & ~keep[-1])
        m.d.comb += [
            self.irregular.eq(has_gap | (short & ~self.last)),
            self.passes.eq(~dropping & (keep.any() | self.last)),
        ]
        with m.If(self.taken):
            m.d.sync += dropping.eq((dropping | self.irregular) & ~self.last)
        return m
