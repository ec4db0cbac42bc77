"""The LMS filter that the encoder and the decoder share. model/predictor/reference.py defines it."""

from collections.abc import Sequence
from math import ceil

from amaranth import Cat, Const, Mux, Signal, Value

from ...model.kernel.bits import index_bits
from ...model.predictor.format import WARM_UP_FRAMES, learning_lag
from ...model.predictor.spec import ChannelSpec
from ..lib.history import Feedback
from ..lib.logic import wire
from .stages import Stages, joined, words_of

ADDENDS = 4
"""What one stage adds up: two levels of adders take about as long as a multiplier."""


def frame_marks(spec: ChannelSpec) -> dict[str, int]:
    """The flags that the predictor needs of `Stages.count_frames`."""
    if spec.predictor != "lms":
        return {"first": 1}
    warm_up = {f"warming{end}": end for end in WARM_UP_FRAMES}
    return {"first": 1, "untaught": learning_lag(spec.channels), **warm_up}


def filter_stages(spec: ChannelSpec) -> int:
    """Those that `Lms.guess` adds: the weights, the products, and a tree of sums with one more term for rounding."""
    return 2 + ceil(index_bits(len(spec.lms_distances) + 1) / index_bits(ADDENDS))


class Lms:
    """Make it one stage before the inputs are ready, so that it can fetch the steps that its weights are due."""

    def __init__(self, spec: ChannelSpec, stages: Stages, lanes: int) -> None:
        self.spec = spec
        self.stages = stages
        self.taps = len(spec.lms_distances)
        distance = learning_lag(spec.channels) * stages.beats_in_frame
        # For each weight: whether it moves, and whether downwards.
        self.moves = Feedback(stages.m, "moves", 2 * lanes * self.taps, distance)
        self.due = words_of(self.moves.read(stages.step), 2)

    def guess(self, inputs: Sequence[Value]) -> list[Value]:
        """Each lane's weighted sum, `filter_stages` stages on. `inputs` has the first lane's differences first."""
        spec = self.spec
        stages = self.stages
        weights = self._moved_weights()
        stages.next("weighted")
        weights = stages.hold("weight", weights)
        inputs = stages.hold("input", inputs)

        # The residual wraps, so no bit above these can matter.
        bits = spec.width + spec.lms_step_shift
        products = [(weight * value.as_signed())[:bits] for weight, value in zip(weights, inputs, strict=True)]
        stages.carried["slopes"] = Cat(_sign(value) for value in inputs)
        stages.next("multiplied")
        products = stages.hold("product", products)

        half = Const(1 << spec.lms_step_shift - 1, bits)
        lanes = [[*products[start : start + self.taps], half] for start in range(0, len(products), self.taps)]
        for level in range(filter_stages(spec) - 2):
            stages.next(f"summed{level}")
            for lane, terms in enumerate(lanes):
                sums = [_sum(terms[start : start + ADDENDS])[:bits] for start in range(0, len(terms), ADDENDS)]
                lanes[lane] = stages.hold(f"lane{lane}_sum", sums)
        return [total[spec.lms_step_shift :] for (total,) in lanes]

    def learn(self, residuals: Sequence[Value]) -> None:
        """From each lane's residual, in the stage that the pipeline has reached."""
        errors = [wire(self.stages.m, f"error_sign{lane}", _sign(value)) for lane, value in enumerate(residuals)]
        moves = []
        for number, slope in enumerate(words_of(self.stages.carried.pop("slopes"), 2)):
            error = errors[number // self.taps]
            moves.append(Cat(error[0] & slope[0], error[1] ^ slope[1]))
        self.moves.write(self.stages.step, Cat(moves))

    def _moved_weights(self) -> list[Value]:
        stages = self.stages
        m = self.stages.m
        bits = self.spec.weight_bits
        untaught = stages.carried.pop("untaught")
        step: Value = Const(1)
        for doublings, end in enumerate(reversed(WARM_UP_FRAMES), 1):
            step = Mux(stages.carried.pop(f"warming{end}"), 1 << doublings, step)
        step = wire(m, "weight_step", step)

        moved = Signal(len(self.due) * bits, name="moved_weights")
        weights = []
        for old, (moves, down) in zip(words_of(stages.frame_before("weights", moved), bits), self.due, strict=True):
            # The top two bits differ once a weight is at its limit, and the very top one says at which.
            is_stuck = (old[-1] != old[-2]) & (old[-1] == down)
            change = Mux(moves & ~is_stuck, Mux(down, -step, step), 0)
            weights.append(Mux(untaught, 0, old + change))
        m.d.comb += moved.eq(joined(weights, bits))
        return [weight.as_signed() for weight in words_of(moved, bits)]


def _sign(value: Value) -> Value:
    """Whether it is not zero, and whether it is negative."""
    return Cat(value.any(), value[-1])


def _sum(terms: Sequence[Value]) -> Value:
    middle = len(terms) // 2
    return _sum(terms[:middle]) + _sum(terms[middle:]) if middle else terms[0]
