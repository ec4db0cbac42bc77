"""The packets that are made from the seed when a bench runs, and are in no stored set: long ones and crossed ones."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, fields, replace
from random import Random
from typing import Self

from ..model.kernel.bits import WORD_BITS
from ..model.packet import Blocks
from ..model.spec import FileSpec, Role, Spec
from .case import Case
from .corners import corners_for
from .corners.contract import Stream, Symbols
from .crossed import Crossed
from .vector_set import cases_of

SLOW_PACE = 100
"""From this many clocks a symbol, the long packets are scaled down."""
LONG_COUNT, SLOW_LONG_COUNT = 1 << 16, 1 << 9
ROUND_SIZES = (256, 4096)
LONG_BYTES = 1 << 16
MANY_BLOCKS, MANY_FILLED_BLOCKS = 4200, 300
DRAIN_BEATS = 4200
DRAWN_SYMBOLS = 3001
"""A long block repeats this many."""

Cases = tuple[Case, ...]


@dataclass(frozen=True)
class Stress:
    """One direction's packets."""

    long_block: Cases
    many_blocks: Cases
    long_drains: Cases
    """Thousands of beats follow the end of the codes, or an error."""
    crossed: Cases
    beat_ends: Cases
    """For a coded port of more than 32 bits: a stream that ends at each of its bits."""
    lane_ends: Cases
    """For several lanes: each way for a packet to end, in each of them."""
    notes: tuple[str, ...] = ()

    def fitted(self, fit: Callable[[Cases], Cases]) -> Self:
        return replace(self, **{f.name: fit(getattr(self, f.name)) for f in fields(self) if f.name != "notes"})


def stress_cases(spec: Spec, role: Role, seed: int, pace: float, beat_bits: int = WORD_BITS) -> Stress:
    """`pace` is the clocks that a symbol takes, and `beat_bits` the width of the coded port."""
    slow = pace >= SLOW_PACE
    crossed = Crossed(spec, corners_for(spec), Random(f"stress {seed}"), beat_bits, slow=slow)

    def cases(packets: Iterable[Symbols | Stream]) -> Cases:
        wanted = (packet for packet in packets if role == "decoder" or isinstance(packet, Symbols))
        return tuple(case for its_role, case in cases_of(spec, wanted) if its_role == role)

    if isinstance(spec, FileSpec):
        corners, rng = crossed.corners, crossed.rng
        first = next(packet for packet in corners.directed(rng) if isinstance(packet, Stream))
        sizes = (*range(beat_bits // 8), 4 * DRAIN_BEATS)
        *ends, drain = cases(Stream(f"{n} more bytes", first.data + rng.randbytes(n), first.blocks) for n in sizes)
        return Stress(cases(corners.long(rng)), (), (drain,), cases(corners.crossed(rng)), tuple(ends), ())

    long = _long_block(crossed, slow=slow)
    note = f"a symbol takes {pace:,.0f} clocks, so the longest block has {len(long.values):,} symbols, not over 65,536"
    return Stress(
        cases([long] if slow else [long, crossed.drawn("blocks of round sizes", *ROUND_SIZES)]),
        cases([_many_blocks(crossed, slow=slow)]),
        cases(_long_drains(crossed)),
        cases(crossed.packets()),
        cases(crossed.beat_ends() if beat_bits > WORD_BITS else ()),
        cases(crossed.lane_ends() if spec.lanes_of(role) > 1 else ()),
        (note,) if slow else (),
    )


def _long_block(crossed: Crossed, *, slow: bool) -> Symbols:
    """Past a counter of 16 bits: of symbols and, unless that takes four times as many, of bytes."""
    rng = crossed.rng
    count = (SLOW_LONG_COUNT if slow else LONG_COUNT) + rng.randint(2, 60)
    drawn = crossed.drawn("a long block", min(count, DRAWN_SYMBOLS))
    if not slow:
        for_bytes = (8 * LONG_BYTES + 8000) * len(drawn.values) // max(crossed.coded(drawn).bits, 1)
        count = max(count, for_bytes) if for_bytes <= 4 * LONG_COUNT else count
    return crossed.corners.repeated(rng, drawn, count)


def _many_blocks(crossed: Crossed, *, slow: bool) -> Symbols:
    """Most are empty, since a block with symbols may need a table of its own."""
    sizes = [1 if slow else crossed.rng.randint(1, 3) for _ in range(MANY_FILLED_BLOCKS // (6 if slow else 1))]
    sizes[len(sizes) // 2 : len(sizes) // 2] = [0] * (MANY_BLOCKS - len(sizes))
    return crossed.drawn("many blocks", *sizes)


def _long_drains(crossed: Crossed) -> Iterator[Symbols | Stream]:
    packet, bad = crossed.drawn("", 2), (1, crossed.spec.parameter_count)
    data, block = crossed.coded(packet).data, (2, int(packet.blocks.parameters[0]))
    values, noise = [*packet.values] * (DRAIN_BEATS // 2), crossed.rng.randbytes(4 * DRAIN_BEATS)
    yield Stream("thousands of bytes after the end", data + noise, packet.blocks)
    yield Symbols("thousands of symbols too many", values, packet.blocks)
    blocks = Blocks.of([block, bad, *[block] * MANY_FILLED_BLOCKS])
    yield Stream("hundreds of blocks after a bad command", data + noise[:1100], blocks)
    yield Symbols("hundreds of blocks after a bad command", values[: blocks.symbols], blocks)
