"""The `oagr` unit: Vasilache, Order Adaptive Golomb Rice Coding for High Variability Sources."""

from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from ..coding import as_integers, require_codable
from ..kernel.bits import Integers, Words
from ..packet import Blocks
from ..spec import Spec
from ..support.errors import InputError
from ..support.schema import expecting, whole
from ..table import Table
from .kernels import GUARD_BITS, MAX_ALPHABET, Format, adapt, decode_blocks, encode_blocks, next_increment
from .tables import COUNT_BITS, MAX_SCALE, Kernel, Parameters, Rule, Tables, default_scale, make_tables

MAX_FRAME = 1 << 16
MAX_PIPELINED_FRAME = 1 << 10
"""A pipelined decoder holds dozens of frames."""
MAX_COUNT = 10**12
MAX_ENTRY_BITS = 32
PARAMETER_RANGE = 1e-6, 1e6

RULE_KEYS: dict[tuple[Rule, Kernel | None], dict[str, float]] = {
    ("additive", "linear"): {"sigma": 30.0},
    ("additive", "exponential"): {"sigma": 2.5, "gain": 100.0},
    ("multiplicative", "linear"): {"sigma": 0.04, "delta": 0.1},
    ("multiplicative", "exponential"): {"sigma": 2.5, "delta": 0.5, "gain": 1.0},
    ("decay", None): {"decay": 0.9, "gain": 1.0},
}
"""The parameters that each rule has, and their defaults."""

_Positive = Annotated[float, Field(strict=True, ge=PARAMETER_RANGE[0], le=PARAMETER_RANGE[1])]
_Count = Annotated[int, whole(0, MAX_COUNT)] | Annotated[float, Field(strict=True, ge=0, le=MAX_COUNT)]


class Adapted(NamedTuple):
    """The coder part of the way through a frame."""

    counts: Integers
    """As the hardware's registers hold them."""
    mapping: Integers
    """Each symbol's rank."""


class OagrSpec(Spec):
    """A symbol is sent as the Rice code of its rank among counts that adapt, and that start afresh in each frame."""

    unit = "oagr"

    alphabet: Annotated[int, whole(2, MAX_ALPHABET)] = 31
    frame: Annotated[int, whole(1, MAX_FRAME)] = 12
    rule: Rule = "additive"
    kernel: Kernel | None = None
    """`linear` by default. The decay rule has none."""
    sigma: _Positive | None = None
    """The height of the linear kernel, or the width of the exponential one."""
    delta: _Positive | None = None
    """The floor of a multiplicative rule's kernel."""
    gain: _Positive | None = None
    """The paper's C for the exponential kernel; what the decay rule adds."""
    decay: Annotated[float, Field(strict=True, ge=0.5, le=1)] | None = None
    initial: Annotated[
        Literal["flat", "artificial"] | tuple[_Count, ...],
        expecting(f'"flat", "artificial" or a list of counts from 0 to {MAX_COUNT:.0e}'),
    ] = "artificial"
    scale: Annotated[float, Field(strict=True, gt=0, le=MAX_SCALE)] | None = None
    """The integer units in a count of 1 or, with a multiplicative rule, in a factor of 2."""
    architecture: Literal["auto", "wide", "narrow"] = "auto"
    """`narrow` reads the counts a bit a clock: more clocks, but faster ones, in less logic."""
    tables: Tables | None = None
    """Filled in from the keys above. If given, they must agree with them."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        kernel = None if self.rule == "decay" else self.kernel or "linear"
        defaults = {"kernel": kernel, **RULE_KEYS[self.rule, kernel]}
        for key in ("kernel", "sigma", "delta", "gain", "decay"):
            if getattr(self, key) is None:
                vars(self)[key] = defaults.get(key)
            elif defaults.get(key) is None:
                raise InputError(f"the {self.method} rule has no {key}: leave it out")
        if not isinstance(self.initial, str):
            if len(self.initial) != self.alphabet:
                raise InputError(f"initial has {len(self.initial)} counts, and the alphabet {self.alphabet} symbols")
            if self.rule == "multiplicative" and 0 in self.initial:
                raise InputError(f"initial[{self.initial.index(0)}] is 0, which a multiplicative rule can never raise")
        vars(self)["scale"] = self._scale
        if (entry := max(*self.fixed.initial, *map(max, self.fixed.kernel))) >> MAX_ENTRY_BITS:
            raise InputError(f"a table would hold {entry:,}, which is over {MAX_ENTRY_BITS} bits: lower the scale")
        if self.tables not in (None, self.fixed):
            raise InputError("[tables] does not follow from the other keys: delete it, and it will be worked out again")
        vars(self)["tables"] = self.fixed
        return self

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some keys changed, and tables to match. Another rule starts from its own defaults."""
        changed = {key for key in Parameters._fields if changes.get(key, getattr(self, key)) != getattr(self, key)}
        stale = ["tables", "scale"] if changed else ["tables"]
        if changed & {"rule", "kernel"}:
            stale += RULE_KEYS[self.rule, self.kernel]
            if changes.get("rule") == "decay":
                stale.append("kernel")
        return super().replace(**dict.fromkeys(stale) | changes)

    def adapted(self, values: ArrayLike) -> Adapted:
        """The counts and the mapping that code the next symbol of a frame that begins with `values`."""
        symbols = as_integers(values, "values")
        require_codable(self, symbols)
        if len(symbols) >= self.frame:
            raise InputError(f"no symbol follows {len(symbols):,} others in a frame of {self.frame:,}")
        state = Adapted(np.zeros(self.alphabet, np.int64), np.zeros(self.alphabet, np.int64))
        adapt(symbols, self._initial, self._rows, *state, self.form)
        return state

    @property
    def method(self) -> str:
        """The rule and its kernel, in one word."""
        return f"{self.rule}-{self.kernel}" if self.rule != "decay" else self.rule

    @cached_property
    def fixed(self) -> Tables:
        return make_tables(self._parameters, self._scale)

    @property
    def form(self) -> Format:
        increment = self.fixed.kernel[0][0] if self.rule == "decay" else 0
        return Format(self.frame, increment << GUARD_BITS, self.fixed.growth, increment.bit_length() + GUARD_BITS)

    @property
    def is_wide(self) -> bool:
        return self.count_bits <= COUNT_BITS if self.architecture == "auto" else self.architecture == "wide"

    @cached_property
    def count_bits(self) -> int:
        """Enough for any count that ranks a symbol, so nothing wraps or saturates."""
        form, count = self.form, max(self.fixed.initial)
        largest, increment = count + (self.frame - 1) * int(self._rows.max()), form.first_increment
        for _ in range(self.frame - 1 if increment else 0):
            count += increment >> GUARD_BITS
            increment, halving = next_increment(increment, form)
            count >>= halving
            largest = max(largest, count)
        return max(largest.bit_length(), 1)

    @property
    def value_range(self) -> range:
        return range(self.alphabet)

    @property
    def frame_length(self) -> int:
        return self.frame

    @property
    def pipelining_obstacle(self) -> str | None:
        return f"it needs a frame of at most {MAX_PIPELINED_FRAME:,}" if self.frame > MAX_PIPELINED_FRAME else None

    @property
    def elements(self) -> int:
        return sum(table.depth * len(table.columns) for table in self.decoder_tables() if table.bits)

    def decoder_tables(self) -> tuple[Table, ...]:
        """A word has a field for each count, since all of them change in one clock."""
        arrays = {"initial": self._initial[None], "kernel": self._rows}
        return tuple(
            Table(name, {f"count{symbol}": column for symbol, column in enumerate(rows.T.tolist())})
            for name, rows in arrays.items()
        )

    def run_cap(self, order: int) -> int:
        """The shortest run of zeros that no rank has."""
        return ((self.alphabet - 1) >> order) + 1

    def write(self, words: Words, values: Integers, blocks: Blocks) -> int:
        counts, ranks = np.zeros(self.alphabet, np.int64), np.zeros(self.frame, np.int64)
        return encode_blocks(words, values, blocks.counts, self._initial, self._rows, counts, ranks, self.form)

    def read(self, words: Words, start: int, end: int, blocks: Blocks, values: Integers) -> tuple[int, int, int]:
        counts = np.zeros(self.alphabet, np.int64)
        return decode_blocks(words, start, end, blocks.counts, values, self._initial, self._rows, counts, self.form)

    @property
    def _parameters(self) -> Parameters:
        return Parameters(*(getattr(self, key) for key in Parameters._fields))

    @property
    def _scale(self) -> float:
        return self.scale or default_scale(self._parameters, self.frame)

    @cached_property
    def _initial(self) -> Integers:
        return np.array(self.fixed.initial, np.int64)

    @cached_property
    def _rows(self) -> Integers:
        """For each coded symbol, what the kernel adds to each count."""
        stored, symbols = np.array(self.fixed.kernel, np.int64), np.arange(self.alphabet)
        if self.kernel == "exponential":
            return stored[0][abs(symbols - symbols[:, None])]
        return stored if self.kernel == "linear" else np.zeros((self.alphabet, self.alphabet), np.int64)
