"""The `multimodel` unit, a symbol at a time.

The names are those of Mehrotra and Chen, Selective Use of Multiple Entropy Models in Audio Coding, section II: in
state m, partition l uses model `mu_l[m]`, which codes the K ranks from V on, and then an escape. A symbol's code is the
escapes of the partitions before its own, and its code there: their equation 2.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ..codes.reference import PrefixCode, canonical
from ..steps import Commands, Reader, Step, Writer, binary, framed, frames
from .spec import MultimodelSpec, Partition


class Model(NamedTuple):
    V: int
    K: int
    code: PrefixCode
    """Its symbols are the K ranks, and then the escape if anything follows."""


class Chain:
    """The models that one state uses. The tail, a fixed-length code (equation 16), counts as a last partition."""

    def __init__(self, spec: MultimodelSpec, m: int) -> None:
        self.models: list[Model] = []
        V = 0
        for level, partition in enumerate(spec.partitions):
            is_last = level == len(spec.partitions) - 1
            escapes = 1 if spec.tail or not is_last else 0
            code = code_of_model(partition, model_of_state(partition, m))
            self.models.append(Model(V, len(code.words) - escapes, code))
            # Before a tail the models may differ in size, and the tail starts where the smallest ends.
            V += min(len(listed) for listed in listed_models(partition)) - escapes
        self.tail_start = V
        self.tail_size = spec.alphabet - V
        self.tail_bits = max((self.tail_size - 1).bit_length(), 1)

    def code_of(self, rank: int) -> tuple[str, int]:
        """The whole code, as in the paper's Table IV, and the partition that ends it."""
        escapes = ""
        for level, (V, K, code) in enumerate(self.models):
            if rank < V + K:
                return escapes + code.words[rank - V], level
            escapes += code.words[K]
        return escapes + binary(rank - self.tail_start, self.tail_bits), len(self.models)

    def cost(self, ranks: Sequence[int]) -> int:
        return sum(len(self.code_of(rank)[0]) for rank in ranks)

    def read(self, stream: Reader) -> tuple[int, int]:
        """A rank, and its partition."""
        for level, (V, K, code) in enumerate(self.models):
            place = code.read(stream)
            if place < K:
                return V + place, level
        return self.tail_start + stream.number_below(self.tail_size, self.tail_bits), len(self.models)


def encode(spec: MultimodelSpec, values: Iterable[int], commands: Commands, stream: Writer) -> Iterator[Step]:
    chains = [Chain(spec, m) for m in range(spec.states)]
    rank_of = {symbol: rank for rank, symbol in enumerate(symbols_by_rank(spec))}
    for frame, m in framed(values, commands, spec.block or 1):
        ranks = [rank_of[value] for value in frame]
        if spec.block:
            costs = [chain.cost(ranks) for chain in chains]
            m = costs.index(min(costs))  # the lowest state on a tie
            stream.number(m, state_bits(spec))
            stream.end_header()
        for value, rank in zip(frame, ranks, strict=True):
            code, level = chains[m].code_of(rank)
            stream.bits(code)
            yield stream.step(value, state=m, partition=level, rank=rank)


def decode(spec: MultimodelSpec, commands: Commands, stream: Reader) -> Iterator[Step]:
    chains = [Chain(spec, m) for m in range(spec.states)]
    symbols = symbols_by_rank(spec)
    for size, m in frames(commands, spec.block or 1):
        if spec.block:
            m = stream.number_below(spec.states, state_bits(spec))
            stream.end_header()
        for _ in range(size):
            rank, level = chains[m].read(stream)
            yield stream.step(symbols[rank], state=m, partition=level, rank=rank)


def listed_models(partition: Partition) -> Sequence[Sequence[str] | Sequence[int]]:
    return partition.codes or partition.lengths or ()


def model_of_state(partition: Partition, m: int) -> int:
    """The paper's mu. With no map, there is one model, or one for each state."""
    if partition.map:
        return partition.map[m]
    return m if len(listed_models(partition)) > 1 else 0


def code_of_model(partition: Partition, mu: int) -> PrefixCode:
    if partition.lengths:
        return canonical(partition.lengths[mu])
    return PrefixCode((partition.codes or ())[mu])


def state_bits(spec: MultimodelSpec) -> int:
    return (spec.states - 1).bit_length()


def symbols_by_rank(spec: MultimodelSpec) -> list[int]:
    return [*spec.order, *range(len(spec.order), spec.alphabet)]
