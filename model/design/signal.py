"""Chooses the predictor that stands before a coder, and a Rice coder's keys for it, by real coded sizes."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..coding import encode
from ..kernel.bits import WORD_BITS, Integers, width_of
from ..predictor.spec import LMS_KEYS, LONGEST_LANE_CODE, MAX_CHANNELS
from ..rice.spec import RiceSpec
from ..spec import Spec
from ..support.errors import InputError
from ..support.schema import require_choice
from .problem import Design, Options, Source, overruns
from .request import Ladders, Request

OPTIONS = ("channels", "packet_symbols", "width", "method")
PREDICTORS = ("none", "delta", "delta2", "lms")
EXCERPT = 1 << 19
LEAST_FRAMES = 2048
"""Candidates are compared on the first `EXCERPT` samples, or on this many frames if that is more."""
WORTHWHILE = 0.998
"""A predictor with more multipliers must take no more than this share of the bits."""
LIMITS = (4, 6, 8, 10, 12, 16, 20, 24)


def best_rice(source: Source, options: Options, predictors: Iterable[str] = PREDICTORS) -> RiceSpec:
    """For `options.channels`. Each key is settled in turn, the cheapest hardware first."""
    samples, channels = _samples(source, options), options.channels or 1
    excerpt = samples[: max(EXCERPT // channels, LEAST_FRAMES) * channels]
    if options.method is not None:
        require_choice("predictor", options.method, list(predictors))
    wanted = [options.method] if options.method else list(predictors)
    width, signed = sample_format(source, options)
    # Within one word a code takes one clock, and within two it does on a wider port.
    limits = [limit for limit in LIMITS if limit + width <= (WORD_BITS if width <= 24 else LONGEST_LANE_CODE)]
    keys = {"channels": channels, "packet_symbols": options.packet_symbols, "budget": options.budget}
    base = RiceSpec(width=width, signed=signed, limit=limits[-1], **keys)

    def best_of(start: RiceSpec, changes: list[dict[str, Any]], margin: float = 1) -> RiceSpec:
        candidates = [start.replace(**change) for change in changes]
        best, least = candidates[0], encode(candidates[0], excerpt).bits
        for spec in candidates[1:]:
            if not overruns(spec) and (bits := encode(spec, excerpt).bits) < margin * least:
                best, least = spec, bits
        return best

    shapes = [(taps, others) for taps in (1, 2, 4, 8, 16) for others in (0, 1, 2, 4, 8) if others < channels]
    choices: list[dict[str, Any]] = [{"predictor": name} for name in wanted if name != "lms"]
    if "lms" in wanted:
        choices += [{"predictor": "lms", "lms_taps": n, "lms_neighbours": m} for n, m in sorted(shapes, key=sum)]
    spec = best_of(base, choices, WORTHWHILE)
    if spec.predictor == "lms":
        spec = best_of(spec, [{"lms_step_shift": shift} for shift in range(6, 15)])
    spec = best_of(spec, [{"mean_shift": shift} for shift in range(2, 9)])
    spec = best_of(spec, [{"limit": limit} for limit in limits])
    return best_of(spec, [{"initial_k": k} for k in range(width)])


def ladders(request: Request, predictors: Iterable[str]) -> Ladders:
    """Only `lms` looks at other channels, so only it gains from taking an image's rows as frames."""
    (own, *others), found = request.channel_counts, {}
    for name in predictors:
        if name != "none" or own > 1:
            label = "channels" if name == "none" else name
            found[label] = request.shrinking(channels=own, method=name, width=request.options.width)
    for channels in others:
        found["lms-rows"] = request.shrinking(channels=channels, method="lms", width=request.options.width)
    return found


def as_design(spec: Spec, source: Source, details: dict[str, Any] | None = None) -> Design:
    """With the rate on all the samples."""
    assert source.values is not None
    shown = ["channels", "width", "signed", "predictor", *(LMS_KEYS if getattr(spec, "lms_distances", ()) else ())]
    found = {key: getattr(spec, key) for key in (*shown, "limit") if hasattr(spec, key)} | (details or {})
    together = int(np.bitwise_or.reduce(source.values))
    if unused := together and (together & -together).bit_length() - 1:
        found["low_bits_always_zero"] = unused  # each costs a bit a sample, unless it is left out of the input
    return Design(spec, encode(spec, source.values).bits / len(source.values), found)


def _samples(source: Source, options: Options) -> Integers:
    if source.values is None or source.states is not None:
        raise InputError("--channels needs the samples themselves, with no --states or --histogram")
    if (options.channels or 1) > MAX_CHANNELS:
        raise InputError(f"--channels is {options.channels:,}, and the limit is {MAX_CHANNELS:,}")
    return source.values


def sample_format(source: Source, options: Options) -> tuple[int, bool]:
    """By default whole bytes, as the port has: later samples may well be larger than these."""
    values = _samples(source, options)
    low, high = int(values.min()), int(values.max())
    stated = values.dtype.itemsize <= 2 and not source.width
    signed = low < 0 or source.is_audio or (stated and values.dtype.kind == "i" and not options.width)
    needed = width_of(low, high, signed=signed)
    width = options.width or source.width or max(-(-needed // 8) * 8, 8 * values.dtype.itemsize * stated)
    if not needed <= width <= WORD_BITS:
        limit = f"--width is {width}" if options.width else f"the limit is {WORD_BITS}"
        raise InputError(f"the samples, from {low:,} to {high:,}, need {needed} bits, and {limit}")
    return width, signed
