"""Coverage and random specs of the `jpeg` unit."""

from collections.abc import Iterator, Sequence
from random import Random
from types import MappingProxyType

import numpy as np

from ...model.design.jpeg import best_table
from ...model.jpeg.format import AC_SYMBOLS, BLOCK, DC_SYMBOLS, END_OF_BLOCK, LONGEST_CODE, RESTART_NUMBERS
from ...model.jpeg.spec import JpegComponent, JpegSpec, JpegTable
from ...model.kernel.bits import WORD_BITS, pack_bits
from ...model.spec import Role, Spec
from ...vectors.corners.jpeg import LONGEST_PACKET
from .contract import Bin, Checks, Packet

SAMPLINGS = (
    [(1, 1)],
    [(2, 2)],
    [(1, 1), (1, 1)],
    [(2, 1), (1, 1), (1, 1)],
    [(2, 2), (2, 1), (1, 2)],
    [(1, 1)] * 4,
    [(1, 3), (4, 1), (1, 1), (2, 1)],
)


class JpegChecks(Checks):
    spec: JpegSpec  # pyright: ignore[reportIncompatibleVariableOverride]
    most = MappingProxyType({"restart_interval": 3})

    def __init__(self, spec: JpegSpec) -> None:
        super().__init__(spec)
        self.wild_bits = 10

    def goals(self, role: Role) -> Iterator[Bin]:
        spec = self.spec
        for row in sorted({row for block in spec.mcu for row in (block.dc_row, block.ac_row)}):
            usable = DC_SYMBOLS if row < len(spec.dc_tables) else AC_SYMBOLS
            yield from (self._entry(row, symbol) for symbol in spec.tables[row].symbols if symbol in usable)
        yield "byte", "stuffed"
        if spec.restart_interval:
            markers = LONGEST_PACKET // (spec.restart_interval * len(spec.mcu) * BLOCK)
            yield from (("restart number", number) for number in range(min(markers, RESTART_NUMBERS)))

    def end_alignments(self, role: Role) -> range:
        return range(0, WORD_BITS, 8)

    def hits(self, packet: Packet) -> Iterator[Bin]:
        spec = self.spec
        used = np.argwhere(spec.symbol_counts(np.array(packet.values, np.int64)))
        yield from (self._entry(row, symbol) for row, symbol in used.tolist())
        if b"\xff\0" in pack_bits(packet.bits[: packet.position(len(packet.values))]):
            yield "byte", "stuffed"
        if spec.restart_interval:
            markers = (len(packet.values) - 1) // (spec.restart_interval * len(spec.mcu) * BLOCK)
            yield from (("restart number", number) for number in range(markers))

    def _entry(self, row: int, symbol: int) -> Bin:
        ac_table = row - len(self.spec.dc_tables)
        return "table entry", f"DC {row}: {symbol}" if ac_table < 0 else f"AC {ac_table}: {symbol:02x}"

    def random_spec(self, rng: Random) -> Spec:
        dc_tables = [_random_table(rng, DC_SYMBOLS) for _ in range(rng.randint(1, 3))]
        ac_tables = [_random_table(rng, AC_SYMBOLS) for _ in range(rng.randint(1, 3))]
        components = [
            JpegComponent(
                sampling=sampling, dc_table=rng.randrange(len(dc_tables)), ac_table=rng.randrange(len(ac_tables))
            )
            for sampling in rng.choice(SAMPLINGS)
        ]
        varied = self.varied(self.spec, rng)
        return varied.replace(components=components, dc_tables=dc_tables, ac_tables=ac_tables)


def _random_table(rng: Random, usable: Sequence[int]) -> JpegTable:
    """Whole or sparse, flat or steep, and sometimes with symbols that no scan may use. Any block can be filled."""
    symbols = {END_OF_BLOCK, *rng.sample(usable, rng.choice((0, 3, len(usable) // 3, len(usable), len(usable))))}
    symbols |= set(rng.sample(range(256), rng.choice((0, 0, 5))))
    if usable == AC_SYMBOLS and rng.randrange(3) == 0:  # as is the best table for blocks that are all full
        symbols = symbols - {END_OF_BLOCK} | {0x01}
    steepness = rng.choice((0, 4, 24))
    return best_table({symbol: 1 << rng.randint(0, steepness) for symbol in sorted(symbols)}, LONGEST_CODE)
