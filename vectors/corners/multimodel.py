"""Corner cases of the `multimodel` unit."""

from collections.abc import Iterator
from itertools import accumulate
from random import Random

import numpy as np

from ...model.codes.prefix import Code, holes
from ...model.kernel.bits import index_bits, pack_bits
from ...model.multimodel.spec import MultimodelSpec
from ...model.packet import Blocks
from .contract import Corners, Stream, Symbols

STEERING_SYMBOLS = 15
PLAIN_TAIL_SYMBOLS = 256


class MultimodelCorners(Corners):
    def __init__(self, spec: MultimodelSpec) -> None:
        self.spec, self.chain = spec, spec.chain
        self.header_bits = index_bits(self.chain.sent_states)
        self.symbol_of: list[int] = self.chain.symbols().tolist()
        self.costs = self.chain.costs()
        self._cumulative: dict[int, list[int]] = {}

    def draw(self, rng: Random, count: int, parameter: int) -> list[int]:
        if not self.header_bits:
            return self._draw_in_state(rng, count, parameter)
        frames = [min(self.spec.frame_length, count - start) for start in range(0, count, self.spec.frame_length)]
        return [value for size in frames for value in self._draw_in_state(rng, size, rng.randrange(self.spec.states))]

    def _draw_in_state(self, rng: Random, count: int, state: int) -> list[int]:
        if state not in self._cumulative:
            bits = np.pad(self.costs[state], (0, self.spec.alphabet - self.costs.shape[1]), mode="edge").tolist()
            self._cumulative[state] = list(accumulate(1 << max(40 + bits[0] - cost, 0) for cost in bits))
        return rng.choices(self.symbol_of, cum_weights=self._cumulative[state], k=count)

    def directed(self, rng: Random) -> Iterator[Symbols | Stream]:
        for state, ranks in enumerate(self._ranks_to_cover(rng)):
            if self.header_bits:
                yield from self._in_a_sent_state(state, ranks)
            else:
                yield Symbols.of(f"every code of state {state}", [([self.symbol_of[rank] for rank in ranks], state)])
        deepest, states = self.symbol_of[-1], self.spec.parameter_count
        yield Symbols.of("deepest escapes", [([deepest] * 20, states - 1)])
        yield Symbols.of("a state a symbol", [([rng.choice(self.symbol_of)], rng.randrange(states)) for _ in range(60)])
        if self.header_bits and (frame := self.spec.frame_length) <= 1024:
            sizes = (frame - 1, frame, frame + 1, 2 * frame, 1, 1, 1)
            yield Symbols.of("frame boundaries", [(self.draw(rng, size, 0), 0) for size in sizes])
            costliest = np.ptp(self.costs, axis=0).argmax()
            yield Symbols.of("greatest cost difference", [([self.symbol_of[costliest]] * frame, 0)])
        yield from self._invalid_codes()

    def _ranks_to_cover(self, rng: Random) -> Iterator[list[int]]:
        """For each state: the edges of every level, and all of each model that no earlier state has used."""
        chain, seen = self.chain, set()
        listed = range(chain.tail_start, max(len(chain.order), chain.tail_start))
        plain = range(listed.stop, chain.alphabet)
        tail = [*listed, *(plain if len(plain) <= PLAIN_TAIL_SYMBOLS else rng.sample(plain, PLAIN_TAIL_SYMBOLS))]
        earliest_tail = min(range(chain.states), key=chain.levels[-1].stop)
        for state in range(chain.states):
            ranks = {chain.alphabet - 1, *(tail if state == earliest_tail else ())}
            for index, level in enumerate(chain.levels):
                edges = {level.start, level.stop(state) - 1, level.stop(state)}
                ranks |= (
                    edges if (index, level.map[state]) in seen else {*edges, *range(level.start, level.stop(state))}
                )
                seen.add((index, level.map[state]))
            yield sorted(rank for rank in ranks if 0 <= rank < chain.alphabet)

    def _in_a_sent_state(self, state: int, ranks: list[int]) -> Iterator[Symbols | Stream]:
        """The decoder is told the state outright. The encoder is steered by symbols that are cheapest in it."""
        frame = self.spec.frame_length
        bits = "".join(
            self._header(state) * (index % frame == 0) + self._bits(state, rank) for index, rank in enumerate(ranks)
        )
        yield Stream(f"every code of state {state}", self._pack(bits), Blocks.of([(len(ranks), 0)]))
        margin = np.delete(self.costs, state, axis=0).min(axis=0) - self.costs[state]
        steering = [self.symbol_of[margin.argmax()]] * min(frame - 1, STEERING_SYMBOLS)
        yield Symbols.of(f"steered to state {state}", [([self.symbol_of[rank], *steering], 0) for rank in ranks])

    def _invalid_codes(self) -> Iterator[Stream]:
        chain, seen = self.chain, set()
        for state in range(chain.states):
            bits, blocks = self._header(state), Blocks.of([(2, 0 if self.header_bits else state)])
            for index, level in enumerate(chain.levels):
                model = level.models[level.map[state]]
                if (index, level.map[state]) not in seen:
                    for hole in holes(model)[:2]:
                        yield Stream(f"unused code in state {state}, level {index}", self._pack(bits + hole), blocks)
                seen.add((index, level.map[state]))
                bits += str(model[-1])
            if state == 0 and 0 < chain.tail_size < 1 << chain.tail_bits:
                yield Stream("past the tail", self._pack(f"{bits}{Code(chain.tail_size, chain.tail_bits)}"), blocks)
        if self.header_bits and chain.states < 1 << self.header_bits:
            yield Stream("no such state", self._pack(self._header(chain.states) + "0" * 40), Blocks.of([(1, 0)]))

    def _header(self, state: int) -> str:
        return str(Code(state, self.header_bits))

    def _bits(self, state: int, rank: int) -> str:
        bits = ""
        for level in self.chain.levels:
            bits += str(level.models[level.map[state]][min(rank, level.stop(state)) - level.start])
            if rank < level.stop(state):
                return bits
        return f"{bits}{Code(rank - self.chain.tail_start, self.chain.tail_bits)}"

    def _pack(self, bits: str) -> bytes:
        return pack_bits(bits, self.spec.bit_order)
