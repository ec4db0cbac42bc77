"""Coverage, small specs and random specs of the `multimodel` unit."""

from collections.abc import Iterable, Iterator
from random import Random

from ...model.codes.prefix import holes
from ...model.kernel.bits import index_bits
from ...model.multimodel.spec import MultimodelSpec, Partition
from ...model.spec import Role, Spec
from .contract import Bin, Checks, Packet
from .huffman import random_codes


class MultimodelChecks(Checks):
    def __init__(self, spec: MultimodelSpec) -> None:
        super().__init__(spec)
        chain = self.chain = spec.chain
        self.header_bits = index_bits(chain.sent_states)
        self.rank_of = chain.symbols().argsort().tolist()
        self.has_invalid_codes = (
            any(holes(level.models[model]) for level in chain.levels for model in level.map)
            or 0 < chain.tail_size < 1 << chain.tail_bits
            or chain.sent_states < 1 << self.header_bits
        )

    def goals(self, role: Role) -> Iterator[Bin]:
        for state in range(self.chain.states):
            for rank in range(min(self.chain.levels[-1].stop(state) + 1, self.chain.alphabet)):
                yield from self._bins(state, rank)

    def hits(self, packet: Packet) -> Iterator[Bin]:
        states = list(packet.parameters)
        for frame in packet.frames() if self.header_bits else ():
            start = packet.position(frame.start)
            states[frame.start : frame.stop] = [int(packet.bits[start : start + self.header_bits], 2)] * len(frame)
        for state, value in set(zip(states, packet.values, strict=True)):
            yield from self._bins(state, self.rank_of[value])

    def _bins(self, state: int, rank: int) -> Iterator[Bin]:
        for depth, level in enumerate(self.chain.levels):
            model = level.map[state]
            entry = min(rank, level.stop(state)) - level.start
            yield "table", f"partition {depth}, model {model}"
            yield "table entry", f"partition {depth}, model {model}, entry {entry}"
            yield "code length", level.models[model][entry].length
            if rank < level.stop(state):
                yield "escape depth", f"{depth} in state {state}"
                return
        yield "escape depth", f"{len(self.chain.levels)} in state {state}"

    def small_specs(self) -> Iterable[Spec]:
        partitions = Partition(lengths=((1, 1), (2, 1))), Partition(lengths=((1, 2, 2),))
        yield MultimodelSpec(name="chain", alphabet=4, states=2, partitions=partitions)

    def random_spec(self, rng: Random) -> Spec:
        states, levels, tail = rng.choice((1, 2, 3, 5, 8, 17)), rng.randint(1, 4), rng.random() < 0.5
        longest, partitions, alphabet = rng.choice((6, 12, 32)), [], 0
        for level in range(levels):
            last, models = level == levels - 1, rng.randint(1, states)
            escapes = tail or not last
            sizes = [rng.randint(int(not escapes), rng.choice((2, 30))) for _ in range(models)]
            sizes = sizes if last and tail else sizes[:1] * models
            lengths = tuple(tuple(map(len, random_codes(rng, size + escapes, longest))) for size in sizes)
            partitions.append(Partition(lengths=lengths, map=tuple(rng.randrange(models) for _ in range(states))))
            alphabet += max(sizes)
        alphabet += rng.randint(1, rng.choice((3, 600))) * tail
        ordered = rng.choice((0, rng.randint(0, alphabet), alphabet))
        return MultimodelSpec(
            alphabet=alphabet,
            states=states,
            block=rng.choice((None, None, 1, rng.randint(2, 70))),
            tail=tail,
            order=tuple(rng.sample(range(ordered), ordered)),
            partitions=tuple(partitions),
            bit_order=rng.choice(("msb", "lsb")),
        )
