"""Corner cases of the `huffman` unit."""

from collections.abc import Iterator
from random import Random

from ...model.codes.prefix import MAX_CODE_BITS, holes
from ...model.huffman.loadable import LoadableHuffmanSpec
from ...model.huffman.spec import HuffmanSpec
from ...model.kernel.bits import pack_bits
from ...model.packet import Blocks
from .contract import Corners, Stream, Symbols
from .huffman_loadable import LoadableCorners

MAX_HOLES = 64


def huffman_corners(spec: HuffmanSpec | LoadableHuffmanSpec) -> Corners:
    return LoadableCorners(spec) if isinstance(spec, LoadableHuffmanSpec) else HuffmanCorners(spec)


class HuffmanCorners(Corners):
    def __init__(self, spec: HuffmanSpec) -> None:
        self.spec = spec
        self.codes = {spec.value_of(entry): code for entry, code in enumerate(spec.codewords)}
        self.used = [symbol for symbol, code in self.codes.items() if code.length]

    def draw(self, rng: Random, count: int, parameter: int) -> list[int]:
        return rng.choices(self.used, [1 << (MAX_CODE_BITS - self.codes[s].length) for s in self.used], k=count)

    def directed(self, rng: Random) -> Iterator[Symbols | Stream]:
        codes, order = self.codes, self.spec.bit_order
        by_length = sorted(self.used, key=lambda symbol: codes[symbol].length)
        shortest, longest = by_length[0], by_length[-1]
        yield Symbols.of("every symbol", [(self.used, 0)])
        yield Symbols.of("every symbol, shuffled", [(rng.sample(self.used, len(self.used)), 0)])
        yield Symbols.of("longest codes", [([longest] * 40, 0)])
        yield Symbols.of("shortest codes", [([shortest] * 70, 0)])
        yield from self._each_length_at_the_limits()
        yield self._each_symbol_behind_zeros()

        unused = sorted(set(self.spec.value_range) - set(self.used))
        for symbol in sorted({*unused[:4], *unused[-4:]}):
            yield Symbols.of(f"unused symbol {symbol}", [([longest, shortest, symbol, shortest], 0)])
        gaps = holes(self.spec.codewords)
        for hole in gaps if len(gaps) <= MAX_HOLES else rng.sample(gaps, MAX_HOLES):
            bits = f"{codes[longest]}{hole}"
            yield Stream(f"unused code {hole}", pack_bits(bits + "1" * 40, order), Blocks.of([(3, 0)]))
            for name, cut in (("ends the stream", bits), ("is cut short", bits[:-1])):
                yield Stream.ending_with(self.spec, f"unused code {hole} {name}", cut, Blocks.of([(3, 0)]))

    def _each_length_at_the_limits(self) -> Iterator[Symbols]:
        """The first and last code of each length, followed by the lowest and the highest bits that can follow."""
        by_bits = sorted(self.used, key=lambda symbol: str(self.codes[symbol]))
        last = {self.codes[symbol].length: symbol for symbol in by_bits}
        first = {self.codes[symbol].length: symbol for symbol in reversed(by_bits)}
        edges = sorted({*first.values(), *last.values()})
        values = [value for symbol in edges for value in (symbol, by_bits[0], symbol, by_bits[-1])]
        yield Symbols.of("limits of each length", [(values, 0)])

    def _each_symbol_behind_zeros(self) -> Symbols:
        """A stray one above a code in the encoder's table lands on the bits before it, and shows only on a zero."""
        lowest, longest = min(self.used, key=lambda s: str(self.codes[s])), self.spec.longest
        values: list[int] = []
        for symbol in self.used:
            values += [lowest] * -(-(longest - self.codes[symbol].length) // self.codes[lowest].length) + [symbol]
        return Symbols.of("every symbol behind zeros", [(values, 0)])
