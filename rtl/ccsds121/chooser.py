"""The first half of the CCSDS 121 encoder, after the mapper: finds each block's shortest option."""

from itertools import pairwise

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from ...model.ccsds121.spec import Ccsds121Spec
from ..lib.logic import Pipeline, first_set, position_of, select

LARGEST_PAIR_SUM = 8
"""A pair with a larger sum costs more in the second extension than all the others of a block can save."""
GAMMA_BITS = 6
GAMMA_STAGES = ("added", "paired")
STAGES = (*GAMMA_STAGES, "summed", "weighed", "compared", "chosen")


def choice_layout(spec: Ccsds121Spec) -> data.StructLayout:
    return data.StructLayout({"zero": 1, "extension": 1, "raw": 1, "k": spec.identifier_bits})


def pair_up(m: Module, mapped: Value, valid: Value) -> tuple[Value, Value]:
    """The second extension's number for each value and the one before it, and whether it is too large to matter."""
    pipe = Pipeline(m, 1)
    low_bits = LARGEST_PAIR_SUM.bit_length()
    before = Pipeline(m, valid).hold("value_before", mapped)
    total = pipe.hold("added_total", before[:low_bits] + mapped[:low_bits])
    large = pipe.hold("added_large", (before | mapped)[low_bits:].any())
    triangle = select((total == n, n * (n + 1) // 2) for n in range(LARGEST_PAIR_SUM + 1))
    gamma = pipe.hold("paired_gamma", triangle + pipe.hold("added_second", mapped[:low_bits]), GAMMA_BITS)
    return gamma, pipe.hold("paired_large", large | (total > LARGEST_PAIR_SUM))


def choose(
    m: Module,
    spec: Ccsds121Spec,
    *,
    mapped: Value,
    gamma: Value,
    large: Value,
    valid: Value,
    place: Value,
    short: Value,
) -> data.View:
    """The choice for a block, at the stage `chosen` of its last value. The inputs are those of the stage `paired`.

    `short` says that the block has a reference, and so one value fewer. A split's size is convex in k, so the best k
    is the first that the next does not beat. The second extension can win only where that is 0.
    """
    pipe = Pipeline(m, 1)
    size = spec.block
    width = spec.width
    starts = place == 0

    def total(name: str, term: Value) -> Signal:
        register = Signal(len(term) + len(place), name=name, reset_less=True)
        with m.If(valid):
            m.d.sync += register.eq(Mux(starts, 0, register) + term)
        return register

    highs = [total(f"summed_highs{k}", mapped[k:]) for k in range(max(len(spec.useful_k_range), 1))]
    gammas = total("summed_gammas", Mux(place[0], gamma, 0))
    any_large = Signal(name="summed_large", reset_less=True)
    with m.If(valid):
        m.d.sync += any_large.eq((any_large & ~starts) | (large & place[0]))
    short = pipe.hold("summed_short", short)

    def for_each_value(bits: int, plus: int = 0) -> Value:
        return Mux(short, bits * (size - 1) + plus, bits * size + plus)

    extension_extra = 1 + size // 2
    savings = [pipe.hold(f"weighed_saving{k}", a - b, len(a)) for k, (a, b) in enumerate(pairwise(highs))]
    beats_raw = pipe.hold("weighed_splits", Cat(highs[k] < for_each_value(width - k - 1) for k in spec.useful_k_range))
    extension_fits = pipe.hold("weighed_extension", ~any_large & (gammas < for_each_value(width, -extension_extra)))
    # With no large pair, the sum of the values is no wider than that of the pairs' numbers.
    excess = pipe.hold("weighed_excess", gammas - highs[0][: len(gammas)])
    zero = pipe.hold("weighed_zero", highs[0] == 0)
    short = pipe.hold("weighed_short", short)

    enough = pipe.hold("compared_enough", Cat(saving <= for_each_value(1) for saving in savings))
    beats_split = excess <= for_each_value(1, -extension_extra) if spec.k_range else Const(1)
    extension = pipe.hold("compared_extension", extension_fits & beats_split)
    beats_raw = pipe.hold("compared_splits", beats_raw)
    zero = pipe.hold("compared_zero", zero)

    best = first_set(Cat(enough, 1))
    choice = Signal(choice_layout(spec), name="chosen", reset_less=True)
    m.d.sync += [
        choice.zero.eq(zero),
        choice.extension.eq(extension & ~zero),
        choice.raw.eq(~beats_raw.any() & ~extension & ~zero),
        choice.k.eq(position_of(best)),
    ]
    return choice
