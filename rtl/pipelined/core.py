"""What a unit builds for `PipelinedDecoder`, and the steps that such cores share."""

from collections.abc import Mapping

from amaranth import Cat, Const, Module, Signal, Value, signed
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.kernel.bits import WORD_BITS
from ...model.packet import SKIP_BITS, Status
from ...model.spec import Spec
from ..lib.logic import Pipeline, below_constant, choose, leading
from ..shell.core import DecoderCore, Timing, symbol_shape
from .beats import beat_job_layout
from .lookahead import Lookahead, view_layout

SHIFT_STEP = 2
"""The bits of a distance that one stage of a shifter takes."""
ERROR_BITS = max(Status.TRUNCATED, Status.INVALID_CODE).bit_length()


def word_bits_for(spec: Spec) -> int:
    """The bits that a core reads in a clock: the whole port or, for one lane, what a typical code needs."""
    return spec.coded_port_bits if spec.lanes > 1 else min(spec.typical_beat_bits, WORD_BITS)


def symbols_layout(spec: Spec) -> data.ArrayLayout:
    return data.ArrayLayout(data.StructLayout({"value": symbol_shape(spec), "status": ERROR_BITS}), spec.lanes)


class PipelinedCore(wiring.Component):
    """Gives a beat of symbols for each job. It decodes past errors and past the packet's end, and the shell cuts.

    views  in, stream of `view_layout`      each word, with `ahead_bits` more; always ready
    room   out, 1                           another view may come, `Lookahead.latency` clocks from now
    skip   in, 3                            the bits before the first code; steady from the first view on
    job    in, stream of `beat_job_layout`  one for each beat
    o      out, stream                      the `job`, and in `symbols` each lane's `value` and `status`
    """

    views: stream.Interface
    room: Signal
    skip: Signal
    job: stream.Interface
    o: stream.Interface
    timing: Timing
    """Its latency counts from the first view."""
    filler = 0
    """The bit that the core wants to see past the packet's end."""
    least_word_bits = 8
    view_lag = Lookahead.latency

    def __init__(self, spec: Spec, ahead_bits: int, inputs: Mapping[str, ShapeLike] | None = None) -> None:
        """`inputs` are a subclass's own."""
        self.word_bits = max(word_bits_for(spec), self.least_word_bits)
        self.ahead_bits = ahead_bits
        self.bits_a_clock = min(self.word_bits, spec.coded_port_bits)
        result = data.StructLayout({"symbols": symbols_layout(spec), "job": beat_job_layout(spec)})
        super().__init__(
            {
                "views": In(stream.Signature(view_layout(self.word_bits, ahead_bits), always_ready=True)),
                "room": Out(1),
                "skip": In(SKIP_BITS),
                "job": In(stream.Signature(beat_job_layout(spec))),
                "o": Out(stream.Signature(result)),
                **{name: In(shape) for name, shape in (inputs or {}).items()},
            }
        )


def shift_stages(word_bits: int) -> list[str]:
    return [f"shifted{n}" for n in range(-(-(word_bits - 1).bit_length() // SHIFT_STEP))]


def window_at(m: Module, view: data.View, offset: Value, width: int) -> tuple[Value, Value]:
    """After `shift_stages`: the `width` bits from `offset` on, and how many of the packet's bits are left there."""
    pipe = Pipeline(m, 1)
    bits = view.bits
    stages = shift_stages(1 << len(offset))
    left = pipe.hold("measured_left", view.bytes.shift_left(3) - offset, signed(len(view.bytes) + 4))
    for stage in stages:  # the largest shift first leaves the fewest bits for the others
        rest = max(len(offset) - SHIFT_STEP, 0)
        kept = width + (1 << rest) - 1
        steps = range(0, 1 << len(offset), 1 << rest)
        padded = Cat(Const(0, max(kept + steps[-1] - len(bits), 0)), bits)
        bits = pipe.hold(
            f"{stage}_bits", choose(offset[rest:], [leading(padded, kept + step)[:kept] for step in steps])
        )
        offset = pipe.hold(f"{stage}_offset", offset[:rest])
    return bits, pipe.delay("left", left, stages[1:])


def read_with(m: Module, reader: DecoderCore, window: Value, left: Value) -> Value:
    """Lends an ordinary core one window a clock. Gives a lane of `symbols_layout`, `reader.timing.latency` later."""
    m.submodules.core = reader  # pyright: ignore[reportArgumentType]  # each subclass elaborates
    pipe = Pipeline(m, 1)
    bits = reader.bits
    lengths = range(len(bits.take))
    take = pipe.hold("read_take", bits.take)
    beyond = pipe.hold("read_beyond", Cat(left[-1] | below_constant(left[:-1], length) for length in lengths))
    m.d.comb += [
        bits.window.eq(window),
        bits.valid.eq(1),
        bits.overrun.eq((take & beyond).any()),
        reader.job.valid.eq(1),
        reader.o.ready.eq(1),
    ]
    return Cat(reader.o.payload.value, reader.o.payload.status[:ERROR_BITS])
