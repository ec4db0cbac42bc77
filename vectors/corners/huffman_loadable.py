"""Corner cases of the `huffman` unit's loadable architecture."""

from collections.abc import Iterable, Iterator, Sequence
from random import Random

from ...model.codes.prefix import canonical_codes
from ...model.huffman.loadable import LoadableHuffmanSpec
from ...model.kernel.bits import index_bits
from ...model.packet import Blocks
from .contract import Corners, Stream, Symbols
from .counts import hard_counts, skewed_counts, with_counts

LONGEST_COUNTED = 256
LONGEST_DIRECTED = 1 << 13
GROUPED_LENGTHS = 9
GAPS_A_SIZE = 12
LONG_RUN = 1500
"""Codes enough to fill every queue."""


class LoadableCorners(Corners):
    def __init__(self, spec: LoadableHuffmanSpec) -> None:
        self.spec = spec

    def draw(self, rng: Random, count: int, parameter: int) -> list[int]:
        # Short packets get short tables, which keeps the vectors small.
        entries = [min(int(rng.expovariate(1 / min(count, 40))), self.spec.alphabet - 1) for _ in range(count)]
        return self._values(entries)

    def _values(self, entries: Iterable[int]) -> list[int]:
        return [self.spec.value_of(entry) for entry in entries]

    def directed(self, rng: Random) -> Iterator[Symbols | Stream]:
        spec = self.spec
        alphabet, longest = spec.alphabet, spec.max_length
        yield Symbols.of("every symbol", [(self._values(rng.sample(range(alphabet), alphabet)), 0)])
        for symbol in self._values((0, alphabet - 1)):
            yield Symbols.of(f"only symbol {symbol}", [([symbol] * 9, 0)])
        for name, counts in hard_counts(min(alphabet, 40), min(spec.max_packet, LONGEST_COUNTED), rng):
            yield Symbols.of(name, [(self._values(with_counts(counts, rng)), 0)])
        if spec.max_packet <= LONGEST_DIRECTED:
            skewed = skewed_counts(alphabet, spec.max_packet)
            full = self._values(with_counts([spec.max_packet - sum(skewed[1:]), *skewed[1:]], rng))
            yield Symbols.of("as many as the encoder holds", [(full[:1], 0), (full[1:], 0)])
            yield Symbols.of("one more than the encoder holds", [([spec.value_of(1)] * spec.max_packet, 0), ([0], 0)])

        deepest = min(longest, alphabet - 1)
        skewed = [*range(1, deepest + 1), deepest]
        yield self._each_code("every length", skewed, rng)
        yield self._each_code(
            "every length, highest symbol first", [*[0] * (alphabet - len(skewed)), *skewed[::-1]], rng
        )
        for length in range(1, longest + 1):
            # The lowest and highest lengths fill every counter, and the others try every limit and offset.
            count = min(1 << length, alphabet if length in (longest, spec.symbol_bits - 1) else 5)
            yield self._each_code(f"{count} codes of {length} bits", [length] * count, rng)
        for index in range(3):
            yield self._each_code(f"random code {index}", self._random_lengths(rng), rng)
        for gap in (1, 7, 31, 32, 255):
            yield self._each_code(f"gap of {gap} bits", [1, 1], rng, gap)
        yield self._stream("cut in the gap", spec.table_bits([0, 0], 9), 1)

        for name, lengths in self._refused().items():
            table = spec.table_bits(lengths, 0)
            yield self._stream(name, table + "01" * 20, 3)
            yield self._stream(f"{name}, and nothing after", table, 3)
            yield self._stream(f"{name}, cut short", table[:-1], 3)
        yield self._stream("unused code", spec.table_bits([1], 0) + "001" + "0" * 40, 4)
        yield self._stream("unused longest code", spec.table_bits(skewed[:-1], 0) + "0" + "1" * deepest, 4)

    def crossed(self, rng: Random) -> Iterator[Stream]:
        """A pipelined decoder reads a table in groups of lengths, and then moves the words to its first code."""
        spec = self.spec
        if not spec.is_pipelined:
            return
        for size in range(1, min(spec.alphabet, GROUPED_LENGTHS) + 1):
            lengths = [rng.randint(min(index_bits(size) + 1, spec.max_length), spec.max_length) for _ in range(size)]
            for gap in rng.sample(range(2 * spec.coded_port_bits), GAPS_A_SIZE):
                yield self._each_code(f"{size} lengths and a gap of {gap} bits", lengths, rng, gap)
        for name, lengths in {"a sound table": [1, 1], **self._refused()}.items():
            if len(lengths) <= GROUPED_LENGTHS:
                bits = spec.table_bits(lengths, 19) + "0" * 20
                for kept in range(len(bits) + 1):
                    yield self._stream(f"{name}, cut to {kept} bits", bits[:kept], 2)
        for bits in (spec.max_length, 1):
            table = spec.table_bits([bits, bits], 0)
            yield self._stream(f"a run of {bits}-bit codes", table + "0" * bits * LONG_RUN, LONG_RUN)

    def _refused(self) -> dict[str, list[int]]:
        spec = self.spec
        tables = {"no lengths": [], "no code": [0, 0], "too many lengths": [*[0] * spec.alphabet, 1]}
        if spec.alphabet > 2:
            tables["over-subscribed"] = [1, 1, 1]
            tables["over-subscribed by the least"] = [spec.max_length, 1, 1]
            tables["over-subscribed many times"] = [1] * min(spec.alphabet, 34)
        if spec.max_length + 1 < 1 << spec.length_bits:
            tables["a length too long"] = [spec.max_length + 1, 1]
            tables["a length of all ones"] = [1, (1 << spec.length_bits) - 1]
        return tables

    def _random_lengths(self, rng: Random) -> list[int]:
        lengths = [1, 1]
        for _ in range(self.spec.alphabet * 3 // 4 - 2):
            split = rng.choice([index for index, length in enumerate(lengths) if length < self.spec.max_length])
            lengths[split] += 1
            lengths.append(lengths[split])
        lengths += [0] * (self.spec.alphabet - len(lengths))
        return rng.sample(lengths, len(lengths))

    def _each_code(self, name: str, lengths: Sequence[int], rng: Random, gap: int = 0) -> Stream:
        codes = [str(code) for code in canonical_codes(lengths) if code.length]
        body = "".join(rng.choices("01", k=gap) + rng.sample(codes, len(codes)))
        return self._stream(name, self.spec.table_bits(lengths, gap) + body, len(codes))

    def _stream(self, name: str, bits: str, count: int) -> Stream:
        return Stream.ending_with(self.spec, name, bits, Blocks.of([(count, 0)]))
