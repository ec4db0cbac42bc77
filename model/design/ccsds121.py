"""Chooses CCSDS 121's block size, reference interval and preprocessor by the size of what they really write."""

from itertools import product

from ..ccsds121.spec import BLOCK_SIZES, MAX_INTERVAL, Ccsds121Spec
from ..kernel.bits import width_of
from ..support.errors import InputError
from .problem import Design, Options, Source, coded_bits, too_small
from .request import Ladders, Request

OPTIONS = ("block", "max_loss")
INTERVALS = tuple(1 << power for power in range(MAX_INTERVAL.bit_length()))
DEFAULT_LOSS = 0.001


def design(source: Source, options: Options) -> Design:
    if source.values is None or source.states is not None:
        raise InputError("design ccsds121 needs samples in their order, with no --states and no --histogram")
    values, loss = source.values, DEFAULT_LOSS if options.max_loss is None else options.max_loss
    if not 0 <= loss < float("inf"):
        raise InputError(f"--max-loss must be 0 or more, not {loss}")
    low, high = int(values.min()), int(values.max())
    signed = source.signed or low < 0
    width = max(source.width or 1, width_of(low, high, signed=signed))
    if width > 32:
        raise InputError(f"the data needs {width} bits a value, and the limit is 32")

    base = Ccsds121Spec(width=width, signed=signed, reference_interval=MAX_INTERVAL, budget=options.budget)
    sizes = BLOCK_SIZES if options.block is None else (options.block,)
    option_sets = (False, True) if width <= 4 else (False,)
    candidates = [
        base.replace(block=block, preprocess=preprocess, restricted=restricted)
        for block, preprocess, restricted in product(sizes, (True, False), option_sets)
    ]
    limit = options.budget.bits
    fitting = [spec for spec in candidates if limit is None or spec.memory_bits <= limit]
    if not fitting:
        raise too_small(limit or 0, "bits", min(spec.memory_bits for spec in candidates))
    best = min(fitting, key=lambda spec: coded_bits(spec, values))

    # A damaged bit spoils the rest of its interval, so the shortest that costs little is the best.
    bits = {interval: coded_bits(best.replace(reference_interval=interval), values) for interval in INTERVALS}
    interval = next(interval for interval in INTERVALS if bits[interval] <= (1 + loss) * min(bits.values()))
    details = {"block": best.block, "reference_interval": interval, "preprocess": "yes" if best.preprocess else "no"}
    return Design(best.replace(reference_interval=interval), bits[interval] / len(values), details)


def ladders(request: Request) -> Ladders:
    return {"": request.shrinking(max_loss=0)}
