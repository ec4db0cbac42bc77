"""Small pieces of logic that the units share."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike, ValueLike


def any_of(values: Iterable[ValueLike]) -> Value:
    """Bitwise OR, as a balanced tree."""
    terms = [Value.cast(value) for value in values]
    if len(terms) < 2:
        return terms[0] if terms else Const(0, 1)
    return any_of(terms[: len(terms) // 2]) | any_of(terms[len(terms) // 2 :])


def select(choices: Iterable[tuple[ValueLike, ValueLike]]) -> Value:
    """The value whose condition holds, or zero. At most one may hold: AND-OR is shallower than a priority chain."""
    return any_of(Mux(condition, value, 0) for condition, value in choices)


def shift_and_add(value: Value, factor: Value) -> Value:
    """A product as a balanced tree of adders: `*` would spend hardware multipliers on a factor of a few bits."""

    def total(terms: list[Value]) -> Value:
        return terms[0] if len(terms) == 1 else total(terms[: len(terms) // 2]) + total(terms[len(terms) // 2 :])

    return total([Mux(factor[n], value << n, 0) for n in range(len(factor))])


def choose(index: Value, options: Sequence[ValueLike]) -> Value:
    """`options[index]`, as a tree of multiplexers. An index past the last gives one of them."""
    if len(options) == 1:
        return Value.cast(options[0])
    bit = (len(options) - 1).bit_length() - 1
    return Mux(index[bit], choose(index, options[1 << bit :]), choose(index, options[: 1 << bit]))


def position_of(one_hot: Value) -> Value:
    """The index of the bit that is set, or zero."""
    places = range(len(one_hot))
    return Cat(Cat(one_hot[n] for n in places if n >> bit & 1).any() for bit in range((len(one_hot) - 1).bit_length()))


def one_hot(index: ValueLike, width: int) -> Value:
    return Cat(Value.cast(index) == n for n in range(width))


def first_set(bits: Value) -> Value:
    """Only the lowest bit that is set."""
    return Cat(bits[n] & ~bits[:n].any() if n else bits[0] for n in range(len(bits)))


def below(left: Value, right: Value) -> Value:
    """`left < right`, unsigned, as a tree of gates. Unlike a carry chain, it shrinks where bits are constant."""

    def compare(start: int, stop: int) -> tuple[Value, Value]:
        if stop - start == 1:
            return less[start], same[start]
        (low_less, low_same) = compare(start, (start + stop) // 2)
        (high_less, high_same) = compare((start + stop) // 2, stop)
        return high_less | (high_same & low_less), high_same & low_same

    same = ~(left ^ right)
    less = ~same & right
    return compare(0, len(same))[0]


def below_constant(value: Value, limit: int) -> Value:
    """`value < limit`, unsigned, with a gate for each run of equal bits in the limit."""
    if not 0 < limit < 1 << len(value):
        return Const(limit > 0, 1)
    result = Value.cast(0)
    start = 0
    for bit, run in groupby(limit >> place & 1 for place in range(len(value))):
        part = value[start : (start := start + len(list(run)))]
        if bit:
            result = ~part.all() | result
        elif start > len(part):  # zeros at the limit's bottom decide nothing
            result = ~part.any() & result
    return result


def leading(window: Value, count: int) -> Value:
    """The first `count` bits of a window whose top bit comes first."""
    return window[len(window) - count :]


def fold(value: Value) -> Value:
    """Maps two's complement 0, -1, 1, -2, ... to 0, 1, 2, 3, ..."""
    return Cat(value[-1], Mux(value[-1], ~value[:-1], value[:-1]))


def unfold(number: Value) -> Value:
    """The inverse of `fold`."""
    return Cat(number[1:] ^ number[0].replicate(len(number) - 1), number[0])


def file_order(word: Value, bit_order: str) -> Value:
    """Swaps between byte lanes and a word whose top bit comes first. It is its own inverse."""
    if bit_order == "lsb":
        return word[::-1]
    return Cat(word[start : start + 8] for start in reversed(range(0, len(word), 8)))


def wire(m: Module, name: str, value: ValueLike, shape: ShapeLike | None = None) -> Signal:
    """Names a value, so that it is built once and can be found in a waveform."""
    signal = Signal(Value.cast(value).shape() if shape is None else shape, name=name)
    m.d.comb += signal.eq(value)
    return signal


class Pipeline:
    """Registers that all move when `advance` is high."""

    def __init__(self, m: Module, advance: ValueLike) -> None:
        self.m = m
        self.advance = Value.cast(advance)

    def hold(self, name: str, value: ValueLike, shape: ShapeLike | None = None) -> Signal:
        """`value`, one stage on. It has no reset, so a `flag` must say whether it means anything."""
        shape = Value.cast(value).shape() if shape is None else shape
        return self._drive(Signal(shape, name=name, reset_less=True), value)

    def hold_each(self, name: str, values: Sequence[ValueLike], width: int) -> list[Value]:
        """Several values of `width` bits, one stage on, side by side in one register."""
        register = Signal(len(values) * width, name=name, reset_less=True)
        padded = [Cat(value, Const(0, max(width - len(Value.cast(value)), 0)))[:width] for value in values]
        self._drive(register, Cat(padded))
        return [register[n * width : (n + 1) * width] for n in range(len(values))]

    def flag(self, name: str, value: ValueLike) -> Signal:
        """A bit one stage on, cleared by reset."""
        return self._drive(Signal(name=name), value)

    def delay(self, name: str, value: ValueLike, stages: Sequence[str], *, reset: bool = False) -> Value:
        """`value` through each of the named stages."""
        for stage in stages:
            value = (self.flag if reset else self.hold)(f"{stage}_{name}", value)
        return Value.cast(value)

    def _drive(self, register: Signal, value: ValueLike) -> Signal:
        with self.m.If(self.advance):
            self.m.d.sync += register.eq(value)
        return register
