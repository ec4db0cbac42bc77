"""Canonical decoding: the length inside the bit reader's loop, and the symbol in a pipeline behind it."""

from collections.abc import Mapping
from typing import Any

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.hdl import ValueLike

from ...model.codes.canonical_layout import CanonicalLayout
from ...model.packet import Status
from .logic import Pipeline, below, below_constant, leading, select, unfold, wire
from .rom import Rom

LATENCY = 4
"""`matched` takes the window out of the loop, `selected` picks the code and its length's offset, `indexed` adds them,
and `read` is the table's own register."""


def match_length(m: Module, layout: CanonicalLayout, window: Value, limits: Mapping[str, Value]) -> tuple[Value, Value]:
    """The one-hot length of the code that starts the window, and whether no code does."""
    return _one_hot(m, layout, window, [below(leading(window, n), limits[f"limit{n}"]) for n in layout.lengths])


def match_fixed_length(m: Module, layout: CanonicalLayout, window: Value, row: int = 0) -> tuple[Value, Value]:
    """The same with one row's limits built into the gates, for a decoder that has dozens of these."""
    limits = {n: layout.limits.columns[f"limit{n}"][row] for n in layout.lengths}
    return _one_hot(m, layout, window, [below_constant(leading(window, n), limit) for n, limit in limits.items()])


def _one_hot(m: Module, layout: CanonicalLayout, window: Value, under_limits: list[Value]) -> tuple[Value, Value]:
    # The code's length is the first at which the window is below the limit. All are compared at once.
    within = wire(m, "within", Cat(under_limits))
    exactly = dict(zip(layout.lengths, wire(m, "exactly", within & ~Cat(0, within[:-1])), strict=True))
    return wire(m, "take", Cat(exactly.get(n, Const(0, 1)) for n in range(len(window) + 1))), ~within[-1]


def look_up_symbol(
    m: Module,
    core: Any,
    layout: CanonicalLayout,
    *,
    invalid: ValueLike,
    row: ValueLike = 0,
    silent: ValueLike = 0,
    unlisted_offset: int | None = None,
    unfolds: bool = False,
) -> None:
    """Drives `core.o` from the codes that `core.bits` consumes. A `silent` code gives a result only if it is bad."""
    pipe = Pipeline(m, core.o.ready)
    bits = core.bits
    valid = pipe.flag("matched_valid", bits.consume)
    window = pipe.hold("matched_window", bits.window)
    take = pipe.hold("matched_take", bits.take)
    invalid = pipe.hold("matched_invalid", invalid)
    silent = pipe.hold("matched_silent", silent)
    offsets = Rom(m, layout.offsets).read(pipe.hold("matched_row", row))

    width = max(layout.index_width, 1)
    code = pipe.hold("selected_code", select((take[n], leading(window, n)) for n in layout.lengths), width)
    offset = pipe.hold("selected_offset", select((take[n], offsets[f"offset{n}"]) for n in layout.lengths), width)
    index = pipe.hold("indexed_index", code + offset, width)
    symbol = Rom(m, layout.symbols).read(index, pipe.advance)["symbol"]
    if unlisted_offset is not None:
        listed = pipe.hold("read_listed", index < layout.symbols.depth)
        symbol = Mux(listed, symbol, pipe.hold("read_unlisted", index + unlisted_offset))
    if unfolds:
        symbol = unfold(wire(m, "entry", symbol, len(core.o.payload.value)))

    # Unused code space lies above every code, so zeros past the end never make a window invalid: that comes first.
    status = Mux(invalid, Status.INVALID_CODE, Mux(bits.overrun, Status.TRUNCATED, Status.OK))
    stages = ("selected", "indexed", "read")
    m.d.comb += [
        core.o.valid.eq(pipe.delay("valid", valid & (~silent | invalid | bits.overrun), stages, reset=True)),
        core.o.payload.status.eq(pipe.delay("status", status, stages)),
        core.o.payload.value.eq(symbol),
    ]
