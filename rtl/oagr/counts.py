"""What the `oagr` encoder and decoder share: the counts, and ways to look across them."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ...model.oagr.kernels import GUARD_BITS
from ...model.oagr.spec import OagrSpec
from ...model.oagr.tables import GROWTH_BITS
from ..lib.logic import Pipeline, select, wire
from ..lib.rom import Rom


def adapting_counts(
    m: Module, spec: OagrSpec, *, step: Value, coded: Value, is_coded: Value, ends: Value
) -> list[Signal]:
    """A register for each symbol. With `step`, all adapt to the `coded` symbol or, if it `ends` a frame, start afresh.

    `is_coded` is the same symbol, one-hot. The counts are first loaded in the clock after a reset, which is before any
    symbol can reach a core.
    """
    initial, kernel = (Rom(m, table) for table in spec.decoder_tables())
    counts = [Signal(spec.count_bits, name=f"count{symbol}", reset_less=True) for symbol in spec.value_range]
    loaded = Signal()
    m.d.sync += loaded.eq(1)
    restart = wire(m, "restart", ~loaded | (step & ends))

    if spec.rule == "decay":
        increment = Signal(spec.form.increment_bits, reset_less=True)
        grown, addend, halving = grown_increment(m, spec, increment)
        with m.If(restart):
            m.d.sync += increment.eq(spec.form.first_increment)
        with m.Elif(step):
            m.d.sync += increment.eq(grown)
        adapted = decayed_counts(counts, is_coded, addend, halving)
    else:
        adapted = [count + addend for count, addend in zip(counts, kernel.read(coded).values(), strict=True)]
    with m.If(restart):
        m.d.sync += [count.eq(value) for count, value in zip(counts, initial.read(0).values(), strict=True)]
    with m.Elif(step):
        m.d.sync += [count.eq(value) for count, value in zip(counts, adapted, strict=True)]
    return counts


def grown_increment(m: Module, spec: OagrSpec, increment: Value) -> tuple[Value, Value, Value]:
    """The decay rule's next increment, what this one adds to a count, and whether the counts are then halved."""
    grown = wire(m, "grown", increment + (increment * spec.form.growth >> GROWTH_BITS), len(increment) + 1)
    return Mux(grown[-1], grown[1:], grown[:-1]), increment[GUARD_BITS:], grown[-1]


def decayed_counts(counts: Sequence[Value], is_coded: Value, addend: Value, halving: Value) -> list[Value]:
    sums = [count + Mux(chosen, addend, 0) for chosen, count in zip(is_coded, counts, strict=True)]
    return [Mux(halving, total[1:], total) for total in sums]


def bit_plane(pipe: Pipeline, name: str, words: Sequence[Value], bits: Sequence[int], phase: Value) -> Value:
    """Bit `bits[n]` of every word while bit `n` of `phase` is set. That must start at 0 and move up with `pipe`.

    All but the first are fetched a clock early, which keeps the wide multiplexer out of the caller's loop.
    """
    first, *later = [Cat(word[bit] for word in words) for bit in bits] or [Const(0, len(words))]
    fetched = pipe.hold(f"next_{name}", select(zip(phase, later, strict=False)), len(words))
    return wire(pipe.m, name, Mux(phase[0], first, fetched))


def count_ones(m: Module, name: str, bits: Value) -> Value:
    """A tree of adders, each with one of the bits as its carry in.

    A layer's adders lie side by side in one sum, which goes into a carry chain. As separate narrow sums they would
    become gates, and on a critical path synthesis makes those twice as large.
    """
    terms = list(bits[: len(bits) // 2 + 1])
    carries = iter(bits[len(bits) // 2 + 1 :])
    while len(terms) > 1:
        pairs = range(len(terms) // 2)
        width = len(terms[0])
        # A bit added to itself is the carry into the next adder, and leaves its place to the carry out of the last.
        joints = [next(carries, Const(0)) for _ in pairs]
        left, right = (Cat(Cat(joints[n], terms[2 * n + side]) for n in pairs) for side in (0, 1))
        sums = wire(m, f"{name}_sums{width}", (left + right)[1:])
        terms = [sums.word_select(n, width + 1) for n in pairs] + [Cat(odd, 0) for odd in terms[2 * len(pairs) :]]
    return terms[0][: len(bits).bit_length()]
