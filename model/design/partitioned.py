"""Partitions an alphabet by Said and Pearlman's greedy merging (their section 4)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..coding import packets_of
from ..kernel.bits import WORD_BITS, Integers, index_bits
from ..partitioned.spec import PartitionedSpec, first_magnitudes
from ..spec import Budget
from ..support.errors import InputError
from . import signal
from .lengths import code_lengths
from .problem import Design, Options, Source, Weights, entropy, overruns
from .request import Ladders, Request

OPTIONS = ("alphabet", "max_length", "max_loss", *signal.OPTIONS)

MAX_WIDTH = 24
MAX_SETS = 64
DEFAULT_LOSS = 0.01
DEFAULT_MAX_LENGTH = 12
# The merging starts from 16 sets an octave, and so from single magnitudes up to 31.
START_BITS = 5
_TINY = 1e-12
ROOMY = 1 << 40


@dataclass(frozen=True, eq=False)
class Partitioning:
    """Some sets, and what they cost in bits a value with an ideal code for their numbers."""

    index_bits: tuple[int, ...]
    raw_bits: Integers
    shares: Weights
    source_entropy: float

    @property
    def set_entropy(self) -> float:
        return entropy(self.shares)

    @property
    def index_rate(self) -> float:
        return float(self.shares @ self.raw_bits)

    @property
    def rate(self) -> float:
        """The paper's equation 4."""
        return self.set_entropy + self.index_rate

    @property
    def loss(self) -> float:
        """The paper's equation 5."""
        return max(self.rate - self.source_entropy, 0.0)


class Magnitudes:
    """How often each magnitude occurs, for values of a given width."""

    def __init__(self, values: Integers, counts: Weights, width: int, signed: bool) -> None:
        self.width, self.signed, self.entropy = width, signed, entropy(counts)
        self.stop = (1 << width - 1) + 1 if signed else 1 << width
        magnitudes = np.abs(values.astype(np.int64))
        order = np.argsort(magnitudes)
        self._sorted, self._below = magnitudes[order], np.cumsum(np.append(0, counts[order])) / counts.sum()

    @classmethod
    def of(cls, source: Source, alphabet: int | None = None) -> "Magnitudes":
        if source.values is None:
            counts = source.weights(source.alphabet(None, 1 << MAX_WIDTH)).sum(axis=0)
            values = np.arange(len(counts))
        else:
            values, counts = np.unique(source.values, return_counts=True)
        signed = source.signed or bool(values[0] < 0)
        needed = max(-int(values[0]), int(values[-1]) + 1)
        if alphabet is not None and alphabet < needed:
            raise InputError(f"the data has values from {values[0]} to {values[-1]}, outside an alphabet of {alphabet}")
        width = source.width if source.width and alphabet is None else max(index_bits(alphabet or needed) + signed, 1)
        if width > MAX_WIDTH:
            raise InputError(f"the data needs {width} bits a value, and this design's limit is {MAX_WIDTH}: try rice")
        return cls(values, counts.astype(np.float64), width, signed)

    def partitioning(self, sizes: tuple[int, ...]) -> Partitioning:
        """The cost of the sets with these index bits."""
        firsts, bits = np.array(first_magnitudes(sizes)), np.array(sizes)
        shares = np.diff(self._below[np.searchsorted(self._sorted, [*firsts, self.stop])])
        return Partitioning(sizes, bits + self.signed * (firsts + bits > 0), shares, self.entropy)

    def merges(self) -> Iterator[Partitioning]:
        """From a fine partitioning down to one set, each time by the merge that loses least.

        Two neighbours of one size merge if they make an aligned set, which leaves no set without a partner. The last
        two merge whatever their sizes.
        """
        sizes, first = (), 0
        while first < self.stop:
            sizes += (min(max(first.bit_length() - START_BITS, 0), index_bits(self.stop - first)),)
            first += 1 << sizes[-1]
        while True:
            yield (current := self.partitioning(sizes))
            if len(sizes) == 1:
                return
            firsts, bits = np.array(first_magnitudes(sizes)[:-1]), np.array(sizes)
            joined = bits[:-1] + 1
            allowed = (bits[:-1] == bits[1:]) & (firsts % (1 << joined) == 0)
            joined[-1], allowed[-1] = index_bits(self.stop - int(firsts[-1])), True
            apart = _rates(current.shares, current.raw_bits)
            growth = _rates(current.shares[:-1] + current.shares[1:], joined + self.signed) - apart[:-1] - apart[1:]
            # Rounded, so that the last digits of a platform's logarithm do not settle a tie.
            best = int(np.where(allowed, growth.round(12), np.inf).argmin())
            sizes = (*sizes[:best], int(joined[best]), *sizes[best + 2 :])


def _rates(shares: Weights, raw_bits: Integers) -> Weights:
    """Each set's term of the paper's equation 4."""
    return shares * (raw_bits - np.log2(np.where(shares > 0, shares, 1)))


def design(source: Source, options: Options) -> Design:
    if options.channels is None:
        options.refuse_without_channels()
        return _for_values(source, options)
    if options.alphabet is not None:
        raise InputError("with --channels every residual has a code: give --width, not --alphabet")
    # The predictor that suits an adaptive Rice code best leaves the smallest residuals.
    rice = signal.best_rice(source, options, signal.PREDICTORS[1:])
    samples = source.symbols() if source.values is None else source.values
    residuals = np.concatenate([rice.residuals(packet) for packet, _ in packets_of(rice, samples)])
    budget, taken = options.budget, rice.replace(k=0).memory_bits
    left = budget if budget.bits is None else budget.replace(bits=max(budget.bits - taken, 0))
    coder = _for_values(Source(residuals, width=rice.width, signed=True), replace(options, budget=left))
    keys = {key: getattr(rice, key) for key in ("signed", "packet_symbols", "budget", *rice.later_keys)}
    return signal.as_design(coder.spec.replace(**keys), source, dict(coder.details))


def ladders(request: Request) -> Ladders:
    # Under a budget the design takes the least loss that fits, and with none it would give up 1%.
    bits = request.options.budget.bits
    roomy = replace(request, options=replace(request.options, budget=Budget(bits=ROOMY if bits is None else bits)))
    return {"": roomy.shrinking(), **signal.ladders(roomy, signal.PREDICTORS[1:])}


def _for_values(source: Source, options: Options) -> Design:
    if source.states is not None:
        raise InputError("design partitioned takes no --states: it has one code")
    if options.max_loss is not None and not 0 <= options.max_loss < math.inf:
        raise InputError(f"--max-loss must be a fraction of 0 or more, such as 0.02, not {options.max_loss}")
    magnitudes = Magnitudes.of(source, options.alphabet)
    specs = {
        sets: spec
        for sets in magnitudes.merges()
        if (spec := _spec_within_limits(magnitudes, sets, options)) is not None
    }
    if not specs:
        raise InputError("the budget is too small: one set is the least")
    least = min(sets.loss for sets in specs)
    if options.max_loss is not None:
        allowed = options.max_loss * magnitudes.entropy
    elif options.budget.bits is None and options.budget.elements is None:
        allowed = least + DEFAULT_LOSS * magnitudes.entropy
    else:
        allowed = least
    if least > allowed + _TINY:
        raise InputError(
            f"no partitioning within the limits and the budget meets --max-loss {options.max_loss}: "
            f"the best loses {least:.4f} bits a value, of an entropy of {magnitudes.entropy:.4f}"
        )
    sets = [sets for sets in specs if sets.loss <= allowed + _TINY][-1]
    details = {
        "sets": len(sets.index_bits),
        "entropy": magnitudes.entropy,
        "set_entropy": sets.set_entropy,
        "index_rate": sets.index_rate,
        "loss_bits": sets.loss,
    }
    if magnitudes.entropy:
        details["relative_loss"] = sets.loss / magnitudes.entropy
    lengths = [members.code.length for members in specs[sets].sets]
    return Design(specs[sets], float(sets.shares @ lengths) + sets.index_rate, details)


def _spec_within_limits(magnitudes: Magnitudes, sets: Partitioning, options: Options) -> PartitionedSpec | None:
    count, budget = len(sets.index_bits), options.budget
    wanted = DEFAULT_MAX_LENGTH if options.max_length is None else options.max_length
    max_length = min(wanted, WORD_BITS - int(sets.raw_bits.max()))
    if count > MAX_SETS or index_bits(count) > max(max_length, 0):
        return None
    lengths = tuple(code_lengths(sets.shares, max_length).tolist())
    spec = PartitionedSpec(
        width=magnitudes.width, signed=magnitudes.signed, index_bits=sets.index_bits, lengths=lengths, budget=budget
    )
    return None if overruns(spec) else spec
