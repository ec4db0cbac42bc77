"""Corner cases of the `oagr` unit."""

from collections.abc import Iterator, Sequence
from random import Random

from ...model.oagr.spec import OagrSpec
from ...model.packet import Blocks
from .contract import Corners, Stream, Symbols
from .oagr_ties import TableFaults, tied_neighbours

MAX_RANKS = 48
"""A directed frame that is built rank by rank stops after this many."""
TIE_FRAMES = 160


class OagrCorners(Corners):
    def __init__(self, spec: OagrSpec) -> None:
        self.spec, self.last = spec, spec.alphabet - 1
        self.typical_symbols = max(480, spec.frame)

    def draw(self, rng: Random, count: int, parameter: int) -> list[int]:
        """Values around a centre that jumps from frame to frame."""
        values, centre, spread = [], 0, 0
        for index in range(count):
            if index % self.spec.frame == 0:
                centre = (rng.randint(0, self.last) + rng.randint(0, self.last + 1)) // 2
                spread = rng.randint(1, 1 + self.last // 8)
            values.append(min(max(centre + rng.randint(0, spread) - rng.randint(0, spread), 0), self.last))
        return values

    def directed(self, rng: Random) -> Iterator[Symbols | Stream]:
        frame, last, symbols = self.spec.frame, self.last, self.spec.value_range
        middle, short = self.spec.alphabet // 2, min(frame, 12)

        def frames(name: str, patterns: Sequence[Sequence[int]], length: int = frame) -> Symbols:
            return Symbols.of(name, [([row[n % len(row)] for n in range(length)], 0) for row in patterns])

        # Whole frames of these take the counts to their largest.
        yield frames("one symbol repeated", [[0], [last], [middle], [middle - 1]])
        yield frames("only the first and last symbols", [[0, last], [last, 0], rng.choices((0, last), k=frame)])
        yield frames("a jump at the end", [[symbol] * (frame - 1) + [last - symbol] for symbol in (0, last, middle)])
        # Symbols that mirror each other leave equal counts on both sides.
        pairs = [(max(middle - step, 0), min(middle + step, last)) for step in (1, 2, 5, middle)]
        yield frames("ties", [[low, high, high, low, middle, high] for low, high in pairs], short)
        yield frames("each row of the kernel", [[v, *rng.choices(symbols, k=2), v] for v in symbols], min(frame, 4))
        yield frames("uniform noise", [rng.choices(symbols, k=short) for _ in range(8)], short)
        yield Symbols.of("short last frames", [(self.draw(rng, frame + extra, 0), 0) for extra in (1, short - 1, 0)])
        close = [*TableFaults(self.spec).frames(rng, TIE_FRAMES), *tied_neighbours(self.spec, rng)]
        yield Symbols.of("close counts", [(values, 0) for values in close])
        yield from self._orders()
        yield from self._streams(rng)

    def _with_ranks(self, ranks: Sequence[int]) -> list[int]:
        values: list[int] = []
        for rank in ranks[: self.spec.frame]:
            values.append(self.spec.adapted(values).mapping.tolist().index(min(rank, self.last)))
        return values

    def _orders(self) -> Iterator[Symbols]:
        """Frames on which order 0 wins by a bit, ties, and loses by a bit; then each order's longest codes."""
        close = [[0, 3], [1], [2, 2], [3], [0, 5], [0, 3, 3]]
        longest = [[self.last] * MAX_RANKS, [self.last, *[0] * (self.last // 2)]]
        for name, frames in (("close orders", close), ("the last rank", longest)):
            yield Symbols.of(name, [(self._with_ranks(ranks), 0) for ranks in frames])
        # Order 1 loses a bit on rank 0. So many of those make up for what it saves on another rank, or just fail to.
        firsts = self._with_ranks([0] * MAX_RANKS)[:-1]
        symbols = [self.spec.adapted(firsts[:count]).mapping.argsort().tolist() for count in range(len(firsts) + 1)]
        balanced = [
            ([*firsts[:count], symbols[count][rank]], 0)
            for rank in range(1, min(self.spec.alphabet, 2 * MAX_RANKS))
            for count in sorted({min(max((rank - 1) // 2 - short, 0), len(firsts)) for short in (0, 1)})
        ]
        yield Symbols.of("each rank against rank 0", balanced)

    def _streams(self, rng: Random) -> Iterator[Stream]:
        """Every rank in both orders, which no encoder would choose; then those past the alphabet."""
        spec = self.spec
        for order in (0, 1):
            ranks = rng.sample(spec.value_range, spec.alphabet)
            starts = range(0, len(ranks), spec.frame)
            bits = "".join(_frame(ranks[start : start + spec.frame], order) for start in starts)
            yield self._stream(f"every rank in order {order}", bits, len(ranks))

            before = [0] * min(spec.frame - 1, 2)
            too_long = _frame(before, order) + "0" * spec.run_cap(order)
            damaged = {f"rank {rank}": _frame([*before, rank], order) for rank in (self.last + 1, self.last + 2)}
            for name, bits in {**damaged, "the longest run": too_long}.items():
                for ending, text in (("cut", bits[:-1]), ("at the end", bits), ("then more", bits + "1" * 40)):
                    yield self._stream(f"{name} in order {order}, {ending}", text, len(before) + 2)
            yield self._stream(f"only the bit of order {order}", str(order), 1)

    def _stream(self, name: str, bits: str, count: int) -> Stream:
        return Stream.ending_with(self.spec, name, bits, Blocks.of([(count, 0)]))


def _frame(ranks: Sequence[int], order: int) -> str:
    return str(order) + "".join("0" * (rank >> order) + "1" + str(rank & 1) * order for rank in ranks)
