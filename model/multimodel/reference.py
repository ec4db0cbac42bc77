"""The `multimodel` unit, a symbol at a time.

The names are those of Mehrotra and Chen, Selective Use of Multiple Entropy Models in Audio Coding, section II: in
state m, partition l uses model `mu_l[m]`, which codes the K ranks from V on, and then an escape. A symbol's code is the
escapes of the partitions before its own, and its code there: their equation 2.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..codes.reference import PrefixCode, canonical
from ..steps import Commands, Reader, Step, Writer, binary, frames
from .spec import MultimodelSpec


class Model(NamedTuple):
    V: int
    K: int
    code: PrefixCode


class Chain:
    """The models that one state uses. The tail, a fixed-length code (equation 16), counts as a last partition."""

    def __init__(self, spec: MultimodelSpec, m: int) -> None:
        self.models: list[Model] = []
        V = 0
        for level, partition in enumerate(spec.partitions):
            escapes = int(spec.tail or level < len(spec.partitions) - 1)
            mu = partition.map[m] if partition.map else m % len(partition.codes or partition.lengths or ())
            code = PrefixCode(partition.codes[mu]) if partition.codes else canonical((partition.lengths or ())[mu])
            self.models.append(Model(V, len(code.words) - escapes, code))
            V += min(len(listed) for listed in partition.codes or partition.lengths or ()) - escapes
        self.tail_start, self.tail_size = V, spec.alphabet - V
        self.tail_bits = max((self.tail_size - 1).bit_length(), 1)

    def code_of(self, rank: int) -> tuple[str, int]:
        """The whole code, as in the paper's Table IV, and the partition that ends it."""
        escapes = ""
        for level, (V, K, code) in enumerate(self.models):
            if rank < V + K:
                return escapes + code.words[rank - V], level
            escapes += code.words[K]
        return escapes + binary(rank - self.tail_start, self.tail_bits), len(self.models)

    def read(self, stream: Reader) -> tuple[int, int]:
        """A rank, and its partition."""
        for level, (V, K, code) in enumerate(self.models):
            place = code.read(stream)
            if place < K:
                return V + place, level
        return self.tail_start + stream.number_below(self.tail_size, self.tail_bits), len(self.models)


def encode(spec: MultimodelSpec, values: Sequence[int], commands: Commands, stream: Writer) -> Iterator[Step]:
    chains = [Chain(spec, m) for m in range(spec.states)]
    rank_of = {symbol: rank for rank, symbol in enumerate(symbols_by_rank(spec))}
    for span, _, m in frames(commands, spec.block or 1):
        if spec.block:
            costs = [sum(len(chain.code_of(rank_of[value])[0]) for value in values[span]) for chain in chains]
            m = costs.index(min(costs))
            stream.number(m, (spec.states - 1).bit_length())
            stream.end_header()
        for value in values[span]:
            code, level = chains[m].code_of(rank_of[value])
            stream.bits(code)
            yield stream.step(value, state=m, partition=level, rank=rank_of[value])


def decode(spec: MultimodelSpec, commands: Commands, stream: Reader) -> Iterator[Step]:
    chains, symbols = [Chain(spec, m) for m in range(spec.states)], symbols_by_rank(spec)
    for _, size, m in frames(commands, spec.block or 1):
        if spec.block:
            m = stream.number_below(spec.states, (spec.states - 1).bit_length())
            stream.end_header()
        for _ in range(size):
            rank, level = chains[m].read(stream)
            yield stream.step(symbols[rank], state=m, partition=level, rank=rank)


def symbols_by_rank(spec: MultimodelSpec) -> list[int]:
    return [*spec.order, *range(len(spec.order), spec.alphabet)]
