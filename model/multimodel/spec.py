"""The `multimodel` unit: the escape-chained coder of Mehrotra and Chen.

Symbols are ranked, and the ranks are cut into partitions. A symbol is sent as one escape for each partition
before its own, then its code there. Each partition has its own models, and its own map from state to model.
"""

from functools import cached_property
from itertools import accumulate
from typing import Annotated, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from ..codes.prefix import (
    MAX_SYMBOLS,
    Code,
    CodeTexts,
    Lengths,
    canonical_codes,
    decoding_arrays,
    has_canonical_shape,
    mean_length,
    parse_codes,
)
from ..kernel.bits import Integers, Words, index_bits
from ..packet import Blocks
from ..spec import Spec
from ..support.errors import InputError
from ..support.schema import Record, whole
from ..table import Table
from .kernels import decode_symbols, encode_symbols
from .layout import Chain, ChainLayout, Level, chain_layout

MAX_ALPHABET = 1 << 16
MAX_STATES = 256
MAX_PARTITIONS = 64
MAX_BLOCK = 1 << 16
MAX_ELEMENTS = 1 << 18
MAX_PIPELINED_ROUTES = 16
"""A pipelined decoder reads every bit by each of them."""


class Partition(Record):
    """The models of one partition. Each lists a code for every symbol of it, then the escape if anything follows."""

    map: tuple[Annotated[int, whole(0)], ...] | None = None
    """Each state's model. It may be left out when there is one model, or one for each state."""
    lengths: tuple[Lengths, ...] | None = None
    codes: tuple[CodeTexts, ...] | None = None
    """In place of `lengths`: the canonical codewords, given to the symbols in any order."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.lengths is None) == (self.codes is None) or not self.models:
            raise InputError("give either 'lengths' or 'codes', with a list for each model")
        for index, codes in enumerate(self.models):
            if len(codes) > MAX_SYMBOLS + 1:
                raise InputError(f"model {index} has {len(codes)} codes: the limit is {MAX_SYMBOLS} and an escape")
            if not all(code.length for code in codes):
                raise InputError(f"model {index} leaves a symbol without a code")
            if self.codes and not has_canonical_shape(codes):
                raise InputError(f"model {index} does not use the canonical codewords of its lengths")
        return self

    @cached_property
    def models(self) -> tuple[tuple[Code, ...], ...]:
        if self.codes is None:
            return tuple(canonical_codes(lengths) for lengths in self.lengths or ())
        return tuple(parse_codes(codes) for codes in self.codes)


class MultimodelSpec(Spec):
    """Many models for the likeliest symbols and fewer for the rest, joined by escapes."""

    unit = "multimodel"

    alphabet: Annotated[int, whole(1, MAX_ALPHABET)]
    states: Annotated[int, whole(1, MAX_STATES)] = 1
    block: Annotated[int, whole(1, MAX_BLOCK)] | None = None
    """If set, the encoder picks the cheapest state for every `block` symbols and sends it before them."""
    tail: StrictBool = False
    """Whether the last partition escapes to a fixed-length code. Its models may then differ in size."""
    order: tuple[Annotated[int, whole(0)], ...] = ()
    """The symbol of each rank. Ranks past the end of the list are their own symbols."""
    partitions: Annotated[tuple[Partition, ...], Field(min_length=1, max_length=MAX_PARTITIONS)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.order) > self.alphabet or sorted(self.order) != list(range(len(self.order))):
            raise InputError("'order' must list each of 0 to n - 1 once, with n at most the alphabet")
        if self.elements > MAX_ELEMENTS:
            raise InputError(f"the tables have {self.elements} elements, and the limit is {MAX_ELEMENTS}")
        last = self.chain.levels[-1]
        covered = last.start + max(last.sizes)
        if covered > self.alphabet or (covered < self.alphabet and not self.tail):
            raise InputError(f"the partitions cover {covered} symbols, but the alphabet has {self.alphabet}")
        if self.tail and not self.chain.tail_size:
            raise InputError("the partitions cover the whole alphabet, so there is no symbol left for the tail")
        return self

    @cached_property
    def chain(self) -> Chain:
        levels, start = [], 0
        for index, partition in enumerate(self.partitions):
            last = index == len(self.partitions) - 1
            level = Level(start, partition.models, self._state_map(index), escapes=self.tail or not last)
            if len(set(level.sizes)) > 1 and not (last and self.tail):
                raise InputError(f"partitions[{index}]: its models differ in size, which only a tail makes up for")
            levels.append(level)
            start += min(level.sizes)
        return Chain(tuple(levels), self.alphabet, self.order, self.states if self.block else 1)

    def _state_map(self, index: int) -> tuple[int, ...]:
        given, models = self.partitions[index].map, len(self.partitions[index].models)
        if given is None and models in (1, self.states):
            return tuple(state % models for state in range(self.states))
        if given is None or len(given) != self.states or max(given) >= models:
            raise InputError(
                f"partitions[{index}]: 'map' must give each of {self.states} states a model below {models}"
            )
        return given

    @property
    def value_range(self) -> range:
        return range(self.alphabet)

    @property
    def parameter_count(self) -> int:
        return 1 if self.block else self.states

    @property
    def frame_length(self) -> int:
        return self.block if self.block and self.states > 1 else 1

    @property
    def memoryless(self) -> bool:
        return self.chain.sent_states == 1

    @property
    def pipelining_obstacle(self) -> str | None:
        if self.chain.sent_states > 1:
            return "it needs the states from outside, without 'block'"
        if (routes := len(set(self.chain.routes))) > MAX_PIPELINED_ROUTES:
            return f"the states use {routes} different sets of Huffman models, and its limit is {MAX_PIPELINED_ROUTES}"
        return None

    @property
    def typical_bits(self) -> float:
        """In the state that takes the most."""
        means = []
        for state in range(self.states):
            bits = float(self.chain.tail_bits)
            for level in reversed(self.chain.levels):
                codes = level.models[level.map[state]]
                bits = mean_length(codes) + (bits / 2 ** codes[-1].length if level.escapes else 0)
            means.append(bits)
        return max(means)

    @property
    def elements(self) -> int:
        return sum(len(codes) for partition in self.partitions for codes in partition.models)

    @cached_property
    def layout(self) -> ChainLayout:
        return chain_layout(self.chain)

    def decoder_tables(self) -> tuple[Table, ...]:
        return self.layout.tables

    def code_length_curves(self) -> dict[str, Integers]:
        costs, ranks = self.chain.costs(), np.argsort(self.chain.symbols())
        return {f"state {state}": row[np.minimum(ranks, len(row) - 1)] for state, row in enumerate(costs)}

    def write(self, words: Words, values: Integers, blocks: Blocks) -> int:
        arrays = self._encoding_arrays
        return encode_symbols(words, values, blocks.counts, blocks.parameters, *self._framing, *arrays)

    def read(self, words: Words, start: int, end: int, blocks: Blocks, values: Integers) -> tuple[int, int, int]:
        arrays = self._decoding_arrays
        return decode_symbols(words, start, end, blocks.counts, blocks.parameters, values, *self._framing, *arrays)

    @property
    def _framing(self) -> tuple[int, int, int]:
        return self.frame_length, index_bits(self.chain.sent_states), self.chain.tail_bits

    @cached_property
    def _steps(self) -> Integers:
        """For each state and level: its table, that table's first rank, and the rank from which it escapes.

        The last step is the tail, which has no table.
        """
        chain = self.chain
        levels = list(zip(chain.first_models, chain.levels, strict=True))
        steps = [
            [(first + level.map[state], level.start, level.stop(state)) for first, level in levels]
            + [(-1, chain.tail_start, self.alphabet)]
            for state in range(self.states)
        ]
        return np.array(steps, np.int64)

    @cached_property
    def _encoding_arrays(self) -> tuple[Integers, ...]:
        models = self.chain.models
        firsts = np.array([0, *accumulate(map(len, models))], np.int64)
        codes = np.array([code for model in models for code in model], np.int64)
        ranks = np.argsort(self.chain.symbols()).astype(np.int64)
        return self._steps, firsts, codes, ranks, self.chain.costs()

    @cached_property
    def _decoding_arrays(self) -> tuple[Integers, ...]:
        return self._steps, self.chain.symbols(), *decoding_arrays(self.chain.models)
