"""The block encoder's clock counts. Its three stages overlap, so the slowest sets the rate."""

from ...model.block.format import Method
from ...model.block.layout import run_thresholds
from ...model.block.spec import BlockSpec
from ..lib.code_builder.builder import building_clocks
from ..lib.code_builder.histogram import clearing_clocks
from ..shell.core import Timing
from .bitwise import worst_sample_clocks
from .bitwise_writer import fixed_clocks
from .classifier import classifying_clocks
from .length_writer import writing_clocks


def method_clocks(spec: BlockSpec, method: Method, top: int, count: int, *, trial: bool = False) -> float:
    """The sender's, for `count` samples whose highest rank is `top`: at best if that is 0, or else at worst."""
    form = spec.form
    if method == Method.BITWISE:
        # The sender's states `method`, `levels` and `sent`, around the coder's own clocks.
        return 3 + fixed_clocks(form) + (count * worst_sample_clocks(form) + 2 if top else count * spec.width)
    # `method`, `last_sample` and `sent`, and a clock for each sample.
    clocks = 3 + count
    if method == Method.ZGH:
        # `zeros` and `run_field`, around the search for the Golomb parameter.
        clocks += 2 + classifying_clocks(run_thresholds(form))
        if not top:
            return clocks
    size = {Method.OH1: 1 << spec.width, Method.OH2: top + 1, Method.ZGH: top}[method]
    # `table`, and for all but OH1 `unused` before it.
    return clocks + (1 if method == Method.OH1 else 2) + writing_clocks(form, size, trial=trial)


def trial_clocks(spec: BlockSpec, top: int, count: int) -> float:
    if spec.method != "auto":
        return 0
    # Each trial ends in the state `weighing`.
    return sum(method_clocks(spec, method, top, count, trial=True) + 1 for method in Method)


def code_clocks(spec: BlockSpec, top: int, count: int) -> list[int]:
    """For each code that is built, with the clock that starts it."""
    firsts = {"auto": [0, 1], "zgh": [1], "bitwise": []}.get(spec.method, [0])
    return [1 + building_clocks(top, min(top + 1 - first, count), count, spec.form.longest) for first in firsts]


def block_clocks(spec: BlockSpec, top: int, methods: tuple[Method, ...]) -> float:
    """From one full block to the next."""
    codes = code_clocks(spec, top, spec.block)
    # The histogram is in use until the last code's builder has read it.
    counting = spec.block + 1 + (sum(codes[:-1]) + top + 1 if codes else 0)
    # A clock in the state `idle` comes first.
    sending = 1 + trial_clocks(spec, top, spec.block) + max(method_clocks(spec, m, top, spec.block) for m in methods)
    return max(counting, sum(codes) + 1, sending)


def encoder_timing(spec: BlockSpec) -> Timing:
    for_zeros = Method.OH2 if spec.width <= spec.form.run_field_bits else Method.ZGH
    quickest = for_zeros if spec.method == "auto" else spec.methods[0]
    top = (1 << spec.width) - 1
    clearing = 0 if spec.method == "bitwise" else clearing_clocks(top + 1)
    # A block of one zero: the histogram is cleared, and the codes are built, tried and sent.
    latency = (
        clearing + sum(code_clocks(spec, 0, 1)) + trial_clocks(spec, 0, 1) + method_clocks(spec, quickest, 0, 1) + 1
    )
    load = sum(code_clocks(spec, top, spec.block)) + trial_clocks(spec, top, spec.block)
    best = block_clocks(spec, 0, (quickest,))
    worst = block_clocks(spec, top, spec.methods)
    return Timing(int(latency), best / spec.block, worst / spec.block, round(load) or None)
