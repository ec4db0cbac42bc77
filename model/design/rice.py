"""Chooses a Rice coder's k, fixed or adaptive, by the size of what it really writes."""

from dataclasses import replace

import numpy as np

from ..kernel.bits import WORD_BITS, index_bits, width_of
from ..rice.spec import RiceSpec
from ..support.errors import InputError
from . import signal
from .problem import Design, Options, Source, Weights, coded_bits
from .request import Ladders, Request

OPTIONS = signal.OPTIONS


def design(source: Source, options: Options) -> Design:
    if options.channels is not None:
        return signal.as_design(signal.best_rice(source, options), source)
    options.refuse_without_channels()
    if source.states is not None:
        raise InputError("design rice takes no --states: it chooses k itself")
    if source.values is None:
        return _from_histogram(source.weights(source.alphabet(None, 1 << 32)).sum(axis=0), options)
    low, high = int(source.values.min()), int(source.values.max())
    signed = source.signed or low < 0
    width = source.width or width_of(low, high, signed=signed)
    if width > 32:
        raise InputError(f"the data needs {width} bits a value, and the limit is 32")
    # The limit keeps an escape within one data word, and so within one clock, where the width allows.
    base = RiceSpec(width=width, signed=signed, limit=max(WORD_BITS - width, 16), budget=options.budget)
    candidates = [base.replace(k=k) for k in range(width)] + [base.replace(mean_shift=s) for s in range(2, 8)]
    sizes = [coded_bits(spec, source.values) for spec in candidates]
    designs = [
        Design(spec, bits / len(source.values), {"k": spec.k}) for spec, bits in zip(candidates, sizes, strict=True)
    ]
    best, fixed = (min(some, key=lambda found: found.bits_per_symbol) for some in (designs, designs[:width]))
    return best if best is fixed else replace(best, fixed_code=fixed)


def ladders(request: Request) -> Ladders:
    best = request.design()
    plain = {"adaptive": iter([best])} if best.fixed_code else {}
    return {**plain, "fixed": iter([best.fixed_code or best]), **signal.ladders(request, signal.PREDICTORS)}


def _from_histogram(weights: Weights, options: Options) -> Design:
    width, values = max(index_bits(len(weights)), 1), np.arange(len(weights))
    rates = [float(weights @ ((values >> k) + 1 + k) / weights.sum()) for k in range(width)]
    k = rates.index(min(rates))
    return Design(RiceSpec(width=width, k=k, budget=options.budget), rates[k], {"k": k})
