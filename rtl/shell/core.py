"""What a unit builds: a core for one packet. `Decoder` and `Encoder` put the ports, commands and errors around it.

A core is reset between packets. After it reports an error, whatever it does is ignored.
"""

from dataclasses import dataclass

from amaranth import Module, Mux, Shape, Signal, Value
from amaranth.hdl import ValueLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.packet import STATUS_BITS, Status
from ...model.spec import Spec
from .bit_reader import Window, window_signature
from .sequencer import job_layout


@dataclass(frozen=True)
class Timing:
    """Clock counts with no stalls. The tests hold each to the simulation."""

    latency: int
    """From the first input of a packet with one quickest symbol to its output."""
    best: float = 1
    """Clocks a symbol in a long block of the quickest symbols."""
    worst: float = 1
    """The most clocks a symbol that a long block can average, with all that the longest packet cannot spread."""
    load: int | None = None
    """The most clocks that building a table takes, with reading it or choosing among several."""
    bits_a_clock: int | None = None
    """The coded bits that it moves in a clock, if little else keeps it from `best`. Estimates use it."""
    symbol_clocks: int = 0
    """What a symbol then takes beside the clocks of its bits."""


def symbol_shape(spec: Spec) -> Shape:
    return Shape(spec.symbol_bits, signed=spec.signed_symbols)


def read_status(overrun: ValueLike, invalid: ValueLike) -> Value:
    """For a core that consumes exactly the bits that show a code to be invalid."""
    return Mux(overrun, Status.TRUNCATED, Mux(invalid, Status.INVALID_CODE, Status.OK))


class DecoderCore(wiring.Component):
    """For each `job`, reads `bits` and gives one `o`: a value, or the status that ends the packet.

    job   in, stream of `job_layout`  one for each symbol
    bits  in, `window_signature`      the stream's next `window_bits` bits
    o     out, stream                 `value` and `status`, `timing.latency` clocks after the first job
    """

    job: stream.Interface
    bits: Window
    o: stream.Interface
    timing: Timing
    capacity = 16
    """The most jobs that the core holds at once."""

    def __init__(self, spec: Spec, window_bits: int) -> None:
        self.window_bits = window_bits
        result = data.StructLayout({"value": symbol_shape(spec), "status": STATUS_BITS})
        super().__init__(
            {
                "job": In(stream.Signature(job_layout(spec))),
                "bits": In(window_signature(window_bits)),
                "o": Out(stream.Signature(result)),
            }
        )


def symbol_layout(spec: Spec) -> data.StructLayout:
    return data.StructLayout({"value": symbol_shape(spec), **job_layout(spec).members})


def code_layout(bits: int) -> data.StructLayout:
    return data.StructLayout({"bits": bits, "length": range(bits + 1), "ends": 1, "uncodable": 1})


class EncoderCore(wiring.Component):
    """Turns the symbols of `i`, all in range, into the codes of `o`: `length` bits at the bottom of `bits`.

    `ends` marks a frame's last code. No code of a frame may leave before its last symbol has come, since an error
    drops an unfinished frame. `uncodable` stands in for the code of a symbol that has none.

    i        in, stream of `symbol_layout`  a value, with its job
    o        out, stream of `code_layout`   `timing.latency` clocks after the first value
    flush    in, 1                          no symbol will follow, whether the packet is whole or not; it stays high
    flushed  out, 1                         no code will follow, so the packet can end; it stays high
    """

    i: stream.Interface
    o: stream.Interface
    flush: Signal
    flushed: Signal
    timing: Timing
    capacity = 16
    """The most frames that the core holds at once."""
    refusal = Status.BAD_SYMBOL
    """How `uncodable` ends the packet."""

    def __init__(self, spec: Spec, code_bits: int) -> None:
        self.code_bits = code_bits
        super().__init__(
            {
                "i": In(stream.Signature(symbol_layout(spec))),
                "o": Out(stream.Signature(code_layout(code_bits))),
                "flush": In(1),
                "flushed": Out(1),
            }
        )

    def flush_by_frames(self, m: Module) -> None:
        """Drives `flushed`, for a core that has nothing left to send once each whole frame's last code has gone."""
        entered = self.i.valid & self.i.ready & self.i.payload.ends
        left = self.o.valid & self.o.ready & self.o.payload.ends
        frames = count_pending(m, self.capacity, issued=entered, retired=left)
        m.d.comb += self.flushed.eq(self.flush & (frames == 0))


def count_pending(m: Module, most: int, *, issued: ValueLike, retired: ValueLike) -> Signal:
    """The work that has gone into a core and not come out."""
    pending = Signal(range(most + 3))  # a register before the core holds two more
    with m.If(issued != retired):
        with m.If(issued):
            m.d.sync += pending.eq(pending + 1)
        with m.Else():
            m.d.sync += pending.eq(pending - 1)
    return pending
