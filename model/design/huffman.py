"""Designs one Huffman code: the longest length limit, and then the fastest decoder, that fit the budget."""

from dataclasses import replace

import numpy as np

from ..codes.canonical_layout import CanonicalLayout
from ..codes.prefix import MAX_SYMBOLS
from ..huffman.spec import HuffmanSpec
from ..kernel.bits import index_bits
from .lengths import code_lengths, default_max_length
from .problem import Design, Options, Source, entropy, too_small

OPTIONS = ("alphabet", "max_length")


def design(source: Source, options: Options) -> Design:
    budget, advice = options.budget, "For a large alphabet, see `design partitioned` and `design multimodel`"
    signed = source.values is not None and not source.signed and bool(source.values.min() < 0)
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


def adopt(spec: HuffmanSpec) -> Design:
    """A code that the user already has. Its rate is for the source that it suits best: probabilities of 2^-length."""
    if spec.budget.elements is not None and spec.budget.elements < spec.elements:
        raise too_small(spec.budget.elements, "elements", spec.elements)
    lengths = np.array([code.length for code in spec.codewords if code.length])
    return Design(spec, float(np.average(lengths, weights=0.5**lengths)), {"longest_code": spec.longest})
