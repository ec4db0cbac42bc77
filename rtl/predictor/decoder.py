"""A decoder's core, with the predictor behind it."""

from dataclasses import replace

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring

from ...model.predictor.spec import ChannelSpec
from ..lib.history import Feedback
from ..lib.logic import wire
from ..lib.skid import Skid
from ..shell.core import DecoderCore
from .lms import Lms, filter_stages, frame_marks
from .stages import Stages, words_of


class RestoringCore(DecoderCore):
    """Adds each prediction to the residual that `core` has read."""

    capacity = 32

    def __init__(self, spec: ChannelSpec, core: DecoderCore) -> None:
        self.spec = spec
        self.core = core
        # With `lms`, a sample passes the fetch of its channel's past, the filter and an adder, and is written back.
        self.loop = 1 + filter_stages(spec) + 1 + 1
        # So many samples may be in that loop at once: a sample needs its neighbour's result, or its channel's last.
        self.at_once = 1 if spec.lms_neighbours else spec.channels
        pace = max(self.loop / self.at_once, 1) if spec.predictor == "lms" else 1
        own = {"delta": 0, "delta2": 1, "lms": self.loop - 1}[spec.predictor]
        # A register on each side of the predictor's own stages. At worst the core and the loop never overlap.
        timing = core.timing
        worst = max(timing.worst, pace) if min(timing.worst, pace) == 1 else timing.worst + pace - 1
        self.timing = replace(timing, latency=timing.latency + own + 2, best=max(timing.best, pace), worst=worst)
        super().__init__(spec, core.window_bits)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self.spec
        m.submodules.coder = core = self.core  # pyright: ignore[reportArgumentType]  # each subclass elaborates
        m.submodules.residuals = residuals = Skid(core.o.payload.shape())
        wiring.connect(m, wiring.flipped(self.job), core.job)
        wiring.connect(m, wiring.flipped(self.bits), core.bits)
        wiring.connect(m, core.o, residuals.i)

        has_room = Signal()
        m.d.comb += residuals.o.ready.eq(self.o.ready & has_room)
        stages = Stages(m, self.o.ready, residuals.o.valid & has_room, spec.channels)
        stages.count_frames(Const(0), frame_marks(spec))
        stages.carried |= {"value": residuals.o.payload.value.as_unsigned(), "status": residuals.o.payload.status}
        entering = stages.step
        if spec.predictor == "delta2":
            self._add_earlier(stages, "differences", "sloped", forgets_first=True)
        if spec.predictor == "lms":
            self._add_guess(stages)
        m.d.comb += has_room.eq(self._room(m, entering, stages.step) if spec.predictor == "lms" else 1)
        self._add_earlier(stages, "samples", "restored", forgets_first=False)
        m.d.comb += [
            self.o.valid.eq(stages.valid),
            self.o.payload.value.eq(stages.carried["value"]),
            self.o.payload.status.eq(stages.carried["status"]),
        ]
        return m

    def _add_earlier(self, stages: Stages, memory: str, stage: str, *, forgets_first: bool) -> None:
        """Adds what the same sum was in the frame before."""
        first = stages.carried["first"]
        total = Signal(self.spec.width, name=f"{stage}_sum")
        before = stages.frame_before(memory, Mux(first, 0, total) if forgets_first else total)
        stages.m.d.comb += total.eq(stages.carried["value"] + Mux(first, 0, before))
        stages.carried["value"] = total
        stages.next(stage)

    def _add_guess(self, stages: Stages) -> None:
        spec = self.spec
        m = stages.m
        lms = Lms(spec, stages, lanes=1)
        pasts = Feedback(m, "differences", spec.lms_taps * spec.width, spec.channels) if spec.lms_taps else None
        fetched = pasts.read(stages.step) if pasts else Const(0, 0)
        neighbours = Signal(spec.lms_neighbours * spec.width)  # the latest lowest
        stages.next("fetched")
        stages.carried["past"] = past = wire(m, "past", Mux(stages.carried["first"], 0, fetched), len(fetched))
        (guess,) = lms.guess(words_of(Cat(past, neighbours), spec.width))

        lms.learn([stages.carried["value"]])
        stages.carried["value"] = (stages.carried["value"] + guess)[: spec.width]
        stages.next("corrected")
        difference = wire(m, "difference", Mux(stages.carried["first"], 0, stages.carried["value"]))
        past = stages.carried.pop("past")
        if pasts:
            pasts.write(stages.step, Cat(difference, past))
        with m.If(stages.step):
            m.d.sync += neighbours.eq(Cat(difference, neighbours))

    def _room(self, m: Module, entering: Value, leaving: Value) -> Value:
        if self.at_once >= self.loop:
            return Const(1)
        in_loop = Signal(range(self.at_once + 1))
        m.d.sync += in_loop.eq(in_loop + entering - leaving)
        return in_loop != self.at_once
