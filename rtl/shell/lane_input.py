"""An encoder's input port, when a beat holds several symbols."""

from amaranth import Const, Module, Signal
from amaranth.lib import data, stream

from ...model.ports import lane_bits
from ..lib.logic import select, wire
from .core import symbol_shape
from .ports import Shell


def add_lane_input(m: Module, shell: Shell) -> stream.Interface:
    """For each lane: its value, whether that is in range, and whether all, or any, of its bytes are kept."""
    spec = shell.spec
    size = lane_bits(shell.spec)
    known = shell.spec.value_range
    flags = dict.fromkeys(("known", "whole", "touched"), spec.lanes)
    layout = data.StructLayout({"values": data.ArrayLayout(symbol_shape(spec), spec.lanes), **flags, "last": 1})
    register = shell.add_input(m, "s_axis", layout)
    beat = register.i.payload
    m.d.comb += beat.last.eq(shell.add_packet_end(m))
    for lane in range(spec.lanes):
        value = shell.s_axis_tdata.word_select(lane, size)
        keep = shell.s_axis_tkeep.word_select(lane, size // 8) if spec.lanes > 1 else Const(1)
        value = value.as_signed() if spec.signed_symbols else value
        m.d.comb += [
            beat.values[lane].eq(value),
            beat.known[lane].eq((value >= known.start) & (value < known.stop)),
            beat.whole[lane].eq(keep.all()),
            beat.touched[lane].eq(keep.any()),
        ]
    return register.o


def take_in_turn(m: Module, beats: stream.Interface, symbols: stream.Interface) -> None:
    """Gives the lanes of `add_lane_input` one a clock: a `value`, whether it is `known` or `missing`, and `last`."""
    beat = beats.payload
    symbol = symbols.payload
    turn = Signal(len(beat.known), init=1)  # one-hot
    more = [beat.touched[lane + 1 :].any() for lane in range(len(turn))]
    final = wire(m, "final_lane", turn[-1] | (beat.last & ~select(zip(turn, more, strict=True))))
    m.d.comb += [
        symbols.valid.eq(beats.valid),
        symbol.value.eq(select((turn[lane], value.as_unsigned()) for lane, value in enumerate(beat.values))),
        symbol.known.eq((turn & beat.known & beat.whole).any()),
        symbol.missing.eq((turn & ~beat.whole).any()),
        symbol.last.eq(beat.last & final),
        beats.ready.eq(symbols.ready & final),
    ]
    with m.If(symbols.valid & symbols.ready):
        with m.If(final):
            m.d.sync += turn.eq(1)
        with m.Else():
            m.d.sync += turn.eq(turn << 1)
