"""Turns beats of samples into what their coder is given: residuals, and a parameter for each."""

from collections.abc import Sequence
from typing import Protocol

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.kernel.bits import index_bits
from ...model.predictor.spec import ChannelSpec
from ..pipelined.encoder import tag_layout
from .lms import Lms, filter_stages, frame_marks
from .stages import Stages, joined, words_of


class Adaptation(Protocol):
    """Works out each value's parameter from its channel's earlier values."""

    stages: int
    parameter_bits: int
    marks: dict[str, int]

    def parameters(self, stages: Stages, lanes: int) -> Value:
        """Those of the carried `values`, side by side, after it has added its `stages`."""
        ...


class ResidualStage(wiring.Component):
    """Takes a beat every clock. The beat behind one whose tag is `last` starts a new packet, with no reset.

    i  in, stream   each lane's sample in `values`, a `parameter` for them all, and a `tag`; ready whenever `o` is
    o  out, stream  each lane's residual in `values`, its parameter, and the tag, `latency` clocks later
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, spec: ChannelSpec, adaptation: Adaptation | None) -> None:
        self.spec = spec
        self.adaptation = adaptation
        # The frame count, a difference, then the predictor's own stages, and the output's register.
        own = {"none": 0, "delta": 1, "delta2": 2, "lms": 3 + filter_stages(spec)}[spec.predictor]
        self.latency = 1 + own + (adaptation.stages if adaptation else 0) + 1
        given_bits = index_bits(spec.parameter_count)
        parameters = data.ArrayLayout(adaptation.parameter_bits if adaptation else given_bits, spec.lanes)
        beat = {"values": data.ArrayLayout(spec.width, spec.lanes), "tag": tag_layout(spec)}
        super().__init__(
            {
                "i": In(stream.Signature(data.StructLayout({**beat, "parameter": given_bits}))),
                "o": Out(stream.Signature(data.StructLayout({**beat, "parameters": parameters}))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self.spec
        beat = self.i.payload
        adaptation = self.adaptation
        m.d.comb += self.i.ready.eq(self.o.ready)
        stages = Stages(m, self.o.ready, self.i.valid, spec.channels // spec.lanes)
        stages.count_frames(beat.tag.last, frame_marks(spec) | (adaptation.marks if adaptation else {}))
        stages.carried |= {"values": Value.cast(beat.values), "tag": Value.cast(beat.tag), "given": beat.parameter}
        stages.next("counted")
        if spec.predicts:
            self._subtract_last(stages)
        if spec.predictor == "delta2":
            self._subtract_slope(stages)
        if spec.predictor == "lms":
            self._subtract_guess(stages)
        parameters = adaptation.parameters(stages, spec.lanes) if adaptation else stages.carried["given"]

        # A lane with no sample holds anything, whose code might take the coder many clocks.
        tag = data.View(tag_layout(spec), stages.carried["tag"])
        values = Cat(Mux(kept, value, 0) for kept, value in zip(tag.keep, self._values(stages), strict=True))
        stages.carried = {"values": values, "parameters": parameters, "tag": tag.as_value()}
        stages.next("predicted")
        m.d.comb += self.o.valid.eq(stages.valid)
        m.d.comb += [self.o.payload[name].eq(value) for name, value in stages.carried.items()]
        return m

    def _values(self, stages: Stages) -> list[Value]:
        return words_of(stages.carried["values"], self.spec.width)

    def _subtract(self, stages: Stages, name: str, predictions: Sequence[Value]) -> None:
        differences = [value - part for value, part in zip(self._values(stages), predictions, strict=True)]
        stages.carried["values"] = joined(differences, self.spec.width)
        stages.next(name)

    def _subtract_last(self, stages: Stages) -> None:
        lasts = Mux(stages.carried["first"], 0, stages.frame_before("samples", stages.carried["values"]))
        self._subtract(stages, "differenced", words_of(lasts, self.spec.width))

    def _subtract_slope(self, stages: Stages) -> None:
        first = stages.carried["first"]
        slopes = Mux(first, 0, stages.frame_before("differences", Mux(first, 0, stages.carried["values"])))
        self._subtract(stages, "sloped", words_of(slopes, self.spec.width))

    def _subtract_guess(self, stages: Stages) -> None:
        spec = self.spec
        m = stages.m
        first = stages.carried["first"]
        lms = Lms(spec, stages, spec.lanes)
        differences = words_of(Mux(first, 0, stages.carried["values"]), spec.width)

        # Each lane's last differences, the latest first.
        pasts: list[list[Value]] = [[] for _ in differences]
        if taps := spec.lms_taps:
            shifted = Signal(spec.lanes * taps * spec.width, name="shifted_differences")
            stored = words_of(Mux(first, 0, stages.frame_before("differences", shifted)), spec.width)
            pasts = [stored[lane * taps : (lane + 1) * taps] for lane in range(spec.lanes)]
            m.d.comb += shifted.eq(Cat([new, *past[:-1]] for new, past in zip(differences, pasts, strict=True)))

        # The differences just before this beat, and then its own. A first frame's are all zero.
        count = spec.lms_neighbours
        before = Signal(count * spec.width, reset_less=True, name="neighbours")
        in_order = [*words_of(Mux(first, 0, before), spec.width), *differences] if count else []
        with m.If(stages.step):
            m.d.sync += before.eq(Cat(in_order[spec.lanes :]))

        inputs = [value for lane, past in enumerate(pasts) for value in (*past, *in_order[lane : lane + count][::-1])]
        stages.next("gathered")
        self._subtract(stages, "corrected", lms.guess(stages.hold("input", inputs)))
        lms.learn(self._values(stages))
