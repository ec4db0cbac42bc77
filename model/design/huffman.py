"""Designs one Huffman code: the longest length limit, and then the fastest decoder, that fit the budget."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..codes.canonical_layout import CanonicalLayout
from ..codes.prefix import MAX_SYMBOLS
from ..coding import encode
from ..huffman.loadable import LoadableHuffmanSpec
from ..huffman.spec import HuffmanSpec
from ..kernel.bits import index_bits
from .lengths import code_lengths, default_max_length
from .problem import Design, Options, Source, entropy, too_small
from .request import Ladders, Request

OPTIONS = ("alphabet", "max_length")
LOADABLE_PACKETS = (1024, 4096, 16384, 65536)


def design(source: Source, options: Options) -> Design:
    budget, signed = options.budget, _is_signed(source)
    advice = f"For a large alphabet, see `design partitioned`{'' if signed else ' and `design multimodel`'}"
    source = replace(source, signed=True) if signed else source
    alphabet = source.alphabet(options.alphabet, MAX_SYMBOLS, advice)
    if budget.elements is not None and budget.elements < alphabet:
        raise too_small(budget.elements, "elements", alphabet, advice)
    weights = source.weights(alphabet).sum(axis=0)
    max_length = default_max_length(alphabet) if options.max_length is None else options.max_length
    needed = []
    for limit in range(int(code_lengths(weights, max_length).max()), max(index_bits(alphabet), 1) - 1, -1):
        lengths = code_lengths(weights, limit)
        # Given the budget, the spec itself takes the fastest architecture that fits.
        spec = HuffmanSpec(lengths=tuple(lengths.tolist()), signed=signed, budget=budget)
        needed.append(spec.memory_bits)
        if budget.bits is None or needed[-1] <= budget.bits:
            architecture = "canonical" if isinstance(spec.layout, CanonicalLayout) else "table"
            details = {"entropy": entropy(weights), "longest_code": spec.longest, "architecture": architecture}
            return Design(spec, float(weights @ lengths / weights.sum()), details)
    raise too_small(budget.bits or 0, "bits", min(needed))


def _is_signed(source: Source) -> bool:
    """Whether the spec must fold the values. Those of audio and images are folded before they reach it."""
    return source.values is not None and not source.signed and bool(source.values.min() < 0)


def ladders(request: Request) -> Ladders:
    return {"": _shorter_codes(request), "loadable": _loadable(request.source)}


def _shorter_codes(request: Request) -> Iterator[Design]:
    yield (best := request.design())
    limits = range(int(best.details["longest_code"]) - 1, index_bits(best.spec.elements) - 1, -1)
    yield from request.each(*({"max_length": limit} for limit in limits))


def _loadable(source: Source) -> Iterator[Design]:
    """A table in each packet: the packet length that takes the fewest bits, then ever shorter ones."""
    signed = _is_signed(source)
    alphabet = max((replace(source, signed=True) if signed else source).alphabet(None, MAX_SYMBOLS), 2)
    values = source.symbols() if source.values is None or not signed else source.values
    base = LoadableHuffmanSpec(alphabet=alphabet, signed=signed, max_length=max(index_bits(alphabet) + 3, 12))
    specs = [base.replace(max_packet=size, packet_symbols=size) for size in LOADABLE_PACKETS]
    designs = [Design(spec, encode(spec, values).bits / len(values)) for spec in specs]
    rates = [found.bits_per_symbol for found in designs]
    yield from designs[rates.index(min(rates)) :: -1]


def adopt(spec: HuffmanSpec) -> Design:
    """A code that the user already has. Its rate is for the source that it suits best: probabilities of 2^-length."""
    if spec.budget.elements is not None and spec.budget.elements < spec.elements:
        raise too_small(spec.budget.elements, "elements", spec.elements)
    lengths = np.array([code.length for code in spec.codewords if code.length])
    return Design(spec, float(np.average(lengths, weights=0.5**lengths)), {"longest_code": spec.longest})
