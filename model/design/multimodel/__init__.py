"""Designs an escape-chained coder, for states that are given or that the encoder is to pick."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...codes.prefix import MAX_CODE_BITS, MAX_SYMBOLS
from ...multimodel.spec import MAX_ALPHABET, MAX_BLOCK, MAX_STATES
from ...spec import Budget
from ...support.errors import InputError
from ...support.schema import require_choice
from ..lengths import default_max_length
from ..problem import Design, Options, Source, Weights, entropy
from ..request import Ladders, Request, shrinking
from .block_states import best_block, cluster_blocks, state_counts
from .candidates import Candidate, Catalogue
from .general import general
from .lee import lee
from .plan import Tables
from .search_space import SearchSpace
from .sent_states import judged_on_blocks, pick_states
from .simplified import simplified

OPTIONS = ("method", "models", "block", "alphabet", "max_length", "max_escapes")
METHODS = {"simplified": (simplified,), "lee": (lee,), "general": (simplified, lee, general)}
"""The searches whose designs each method chooses from. `general` has them all, so it is never the worst."""
DEFAULT_METHOD = "general"


def design(source: Source, options: Options) -> Design:
    designer = Designer(source, options)
    catalogue = designer.catalogue(DEFAULT_METHOD if options.method is None else options.method)
    return designer.finish(catalogue.choose(options.budget), options.budget)


def ladders(request: Request) -> Ladders:
    """Each count of models is a search of seconds. Fewer of them gain only where memory is short."""
    counts = (8,) if request.options.budget.bits is None else (4, 8)
    found = {"": _ladder(request.source, request.options)}
    return found | {f"{models}-models": _with_blocks(request, models) for models in counts}


def _with_blocks(request: Request, models: int) -> Iterator[Design]:
    source = request.source
    block = best_block(source.symbols(), source.alphabet(None, MAX_ALPHABET), models)
    yield from _ladder(source, replace(request.options, models=models, block=block))


def _ladder(source: Source, options: Options) -> Iterator[Design]:
    """One search answers for every budget."""
    designer = Designer(source, options)
    catalogue = designer.catalogue(DEFAULT_METHOD)

    def within(bits: int | None) -> Design:
        return designer.finish(catalogue.choose(Budget(bits=bits)), Budget(bits=bits))

    yield from shrinking(within, options.budget.bits)


class Designer:
    """Searches once for some data, and then answers for any method and budget."""

    def __init__(self, source: Source, options: Options) -> None:
        _check(source, options)
        alphabet = source.alphabet(options.alphabet, MAX_ALPHABET)
        self.max_escapes, self.symbols, self._found = options.max_escapes, np.zeros(0, np.int64), {}
        if options.models and options.block:
            self.symbols = source.symbols().astype(np.int64)
            assigned = cluster_blocks(self.symbols, alphabet, options.models, options.block)
            weights = state_counts(self.symbols, assigned, alphabet, options.models, options.block)
        else:
            weights = source.weights(alphabet)
        max_length = options.max_length or default_max_length(min(alphabet, MAX_SYMBOLS))
        self.space = SearchSpace(weights, max_length, options.block, options.progress)

    def catalogue(self, method: str) -> Catalogue:
        require_choice("method", method, METHODS)
        for search in METHODS[method]:
            if search not in self._found:
                found = Catalogue(search(self.space), self.max_escapes).candidates
                judged = judged_on_blocks(self.space, self.symbols, found) if self.space.block else found
                self._found[search] = list(judged)
        return Catalogue((each for search in METHODS[method] for each in self._found[search]), self.max_escapes)

    def finish(self, candidate: Candidate, budget: Budget) -> Design:
        tables = candidate.tables()
        weights = self._counts_as_coded(tables)
        details = {
            "entropy": entropy(weights.sum(axis=0)),
            "entropy_given_state": entropy(weights),
            "partitions": tables.summary(),
            "longest_code": max(int(lengths.max()) for models in tables.lengths for lengths in models),
            "most_escapes": candidate.escapes,
            "escapes_per_symbol": tables.escapes(weights) / float(weights.sum()),
        }
        return Design(tables.spec(self.space.block).replace(budget=budget), candidate.rate, details)

    def _counts_as_coded(self, tables: Tables) -> Weights:
        space = self.space
        if not space.block:
            return space.weights
        assigned = pick_states(tables.costs(), self.symbols, space.block)[0]
        return state_counts(self.symbols, assigned, space.alphabet, space.states, space.block)


def _check(source: Source, options: Options) -> None:
    if (options.models is None) != (options.block is None) or (options.models and source.states is not None):
        raise InputError("give --models and --block together, and without --states")
    rows = 1 if source.histogram is None else len(source.histogram)
    given = rows if source.states is None else int(source.states.max()) + 1
    states = given if options.models is None else options.models
    if not 1 <= states <= MAX_STATES:
        raise InputError(f"there can be 1 to {MAX_STATES} states, not {states:,}")
    for flag, value, most in (("block", options.block, MAX_BLOCK), ("max-length", options.max_length, MAX_CODE_BITS)):
        if value is not None and not 1 <= value <= most:
            raise InputError(f"--{flag} must be 1 to {most:,}, not {value:,}")
    if options.max_escapes is not None and options.max_escapes < 0:
        raise InputError(f"--max-escapes must be 0 or more, not {options.max_escapes:,}")
