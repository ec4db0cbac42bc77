"""Chooses an `rls` coder by the size of what it really writes, among those that fit the budget."""

from collections.abc import Iterator

from ..coding import encode
from ..kernel.bits import width_of
from ..rls.spec import MAX_CHANNELS, RlsSpec
from ..support.errors import InputError
from .problem import Design, Options, Source, coded_bits, overruns
from .request import Ladders, Request
from .word_lengths import fit_words

OPTIONS = ("channels", "packet_symbols", "width", "max_loss")
EXCERPT = 1 << 16
"""The samples on which candidates are compared. The rate that is reported is over all of them."""
COMPARED_LOSS, MOST_SAVED = 0.01, 2.5
"""What fitted words may cost when units are compared, and the factor of memory that they then save at most."""
GUESSED_CHANNELS = range(1, 9)
WORTHWHILE = 0.998
"""A design with more memory must take no more than this share of the bits."""


def design(source: Source, options: Options) -> Design:
    if source.values is None or source.states is not None:
        raise InputError("design rls needs the samples themselves, with no --states or --histogram")
    low, high = int(source.values.min()), int(source.values.max())
    needed = width_of(low, high, signed=True)
    width = max(needed, source.width or 0, 8)
    if width > 24:
        raise InputError(f"the data needs {width} bits a sample, and the limit is 24")
    if options.width is not None:
        if options.width < needed:
            raise InputError(f"--width is {options.width}, and as signed samples the data needs {needed} bits")
        width = options.width
    start = max(len(source.values) - EXCERPT, 0) // 2
    excerpt = source.values[start : start + EXCERPT]

    def best_of(candidates: list[RlsSpec]) -> RlsSpec:
        candidates = sorted(candidates, key=lambda spec: spec.memory_bits)
        best, least = candidates[0], coded_bits(candidates[0], excerpt)
        for spec in candidates[1:]:
            if not overruns(spec) and (bits := coded_bits(spec, excerpt)) < WORTHWHILE * least:
                best, least = spec, bits
        return best

    spec = RlsSpec(width=width, order=2, coder="rice", budget=options.budget)
    # If nothing says how the channels interleave, a short predictor shows it.
    known = options.channels or source.channels
    if known and known > MAX_CHANNELS:
        raise InputError(f"the data has {known:,} channels, and the limit of rls is {MAX_CHANNELS}: try `design rice`")
    spec = best_of([spec.replace(channels=channels) for channels in ([known] if known else GUESSED_CHANNELS)])
    crosses = (0, 2, 8) if spec.channels > 1 else (0,)
    spec = best_of([spec.replace(order=n, cross_taps=cross) for n in (1, 2, 4, 8, 16, 24) for cross in crosses])
    spec = best_of([spec, *(spec.replace(nlms_taps=n, nlms_step_shift=s) for n in (32, 128, 512) for s in (2, 4))])
    spec = best_of([spec.replace(forgetting_shift=shift) for shift in range(7, 13)])
    details = {key: getattr(spec, key) for key in ("channels", "order", "cross_taps", "nlms_taps", "forgetting_shift")}
    spec = spec.replace(packet_symbols=options.packet_symbols)
    if options.max_loss is not None:
        fitted = fit_words(spec, source.values, options.max_loss, options.progress)
        details["memory_bits_with_default_words"] = spec.memory_bits
        details |= {"held_out_loss": fitted.held_out_loss, "upset_loss": fitted.upset_loss}
        spec = fitted.spec
    return Design(spec, encode(spec, source.values).bits / len(source.values), details)


def ladders(request: Request) -> Ladders:
    own = request.channel_counts[0]
    channels = own if own > 1 else None
    return {"": request.shrinking(channels=channels), "words": _with_fitted_words(request, channels)}


def _with_fitted_words(request: Request, channels: int | None) -> Iterator[Design]:
    """The best design, if shorter words might bring it within the memory. Fitting them is slow, so it comes next."""
    bits = request.options.budget.bits
    if bits is None:
        return
    best = request.design(channels=channels, budget_bits=None)
    if bits < best.spec.memory_bits < MOST_SAVED * bits:
        yield best
        yield request.design(channels=channels, budget_bits=None, max_loss=COMPARED_LOSS)
