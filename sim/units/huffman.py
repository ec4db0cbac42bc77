"""Coverage, small specs and random specs of the `huffman` unit."""

from collections.abc import Iterable
from random import Random
from typing import Any

from ...model.codes.prefix import MAX_CODE_BITS, holes
from ...model.huffman.loadable import LoadableHuffmanSpec
from ...model.huffman.spec import HuffmanSpec
from ...model.spec import Role, Spec
from .contract import Bin, Checks, Packet


def huffman_checks(spec: HuffmanSpec | LoadableHuffmanSpec) -> Checks:
    return LoadableChecks(spec) if isinstance(spec, LoadableHuffmanSpec) else HuffmanChecks(spec)


def random_codes(rng: Random, count: int, longest: int = MAX_CODE_BITS) -> list[str]:
    """A prefix code, grown by splitting leaves: flat or steep, and with unused codes one time in three."""
    leaves, steepness = ["0", "1"], rng.choice((0, 0.5, 0.9))
    total = min(count + rng.choice((0, 0, rng.randint(1, 3))), 1 << longest)
    while len(leaves) < total:
        index = -1 if rng.random() < steepness else rng.randrange(len(leaves))
        if len(leaves[index]) < longest:
            leaf = leaves.pop(index)
            leaves += [leaf + bit for bit in rng.sample("01", 2)]
    return rng.sample(leaves, count)


class HuffmanChecks(Checks):
    def __init__(self, spec: HuffmanSpec) -> None:
        super().__init__(spec)
        self.codes = {spec.value_of(entry): code for entry, code in enumerate(spec.codewords)}
        self.has_invalid_codes = bool(holes(spec.codewords))

    def goals(self, role: Role) -> Iterable[Bin]:
        return self._bins(symbol for symbol, code in self.codes.items() if code.length)

    def hits(self, packet: Packet) -> Iterable[Bin]:
        return self._bins(set(packet.values))

    def _bins(self, symbols: Iterable[int]) -> Iterable[Bin]:
        for symbol in symbols:
            yield from (("code length", self.codes[symbol].length), ("table entry", symbol))

    def small_specs(self) -> Iterable[Spec]:
        yield HuffmanSpec(name="table", lengths=(2, 1, 3, 3))
        yield HuffmanSpec(name="canonical", lengths=(2, 1, 4, 3), architecture="canonical", bit_order="lsb")

    def random_spec(self, rng: Random) -> Spec:
        codes = random_codes(rng, rng.randint(1, rng.choice((4, 40, 300))), rng.choice((9, 16, MAX_CODE_BITS)))
        for _ in range(rng.choice((0, 0, 5))):
            codes.insert(rng.randint(0, len(codes)), "")
        keys: dict[str, Any] = {"codes": codes} if rng.random() < 0.3 else {"lengths": list(map(len, codes))}
        decoders = [{"architecture": "auto"}, {"architecture": "table"}, {"table_bits": rng.randint(1, 9)}]
        decoders += [{"architecture": "canonical"}] * 2 * ("lengths" in keys)
        return HuffmanSpec(
            **keys, **rng.choice(decoders), bit_order=rng.choice(("msb", "lsb")), signed=rng.random() < 0.3
        )


class LoadableChecks(Checks):
    spec: LoadableHuffmanSpec  # pyright: ignore[reportIncompatibleVariableOverride]

    def goals(self, role: Role) -> Iterable[Bin]:
        yield from (("code length", length) for length in range(1, self.spec.max_length + 1))
        yield from (("table entry", symbol) for symbol in self.spec.value_range)

    def hits(self, packet: Packet) -> Iterable[Bin]:
        for symbol, index in {symbol: index for index, symbol in enumerate(packet.values)}.items():
            yield "table entry", symbol
            if index:  # the table comes before the first
                yield "code length", packet.position(index + 1) - packet.position(index)
