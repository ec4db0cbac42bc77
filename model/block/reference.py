"""The `block` unit, a sample at a time.

The names are those of Kiely, Comparison of Huffman and Bit-Wise Arithmetic Coding: blocks of N samples of b bits, of
whose 2^b values the z largest are unused. Each method has a writer and a reader, which yield each sample's rank.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from ..codes.reference import PrefixCode, best_lengths, canonical
from ..steps import Commands, Reader, Step, Writer, binary, fold, framed, frames, require, unfold
from .rules import golomb_parameters, longest_code, probability_levels
from .spec import BlockSpec

METHODS = ("oh1", "oh2", "zgh", "bitwise")
GROUP = 15
"""Code lengths to a number."""


def encode(spec: BlockSpec, values: Iterable[int], commands: Commands, stream: Writer) -> Iterator[Step]:
    for frame, _ in framed(values, commands, spec.block):
        ranks = [fold(value) if spec.signed else value for value in frame]
        method = spec.method
        if method == "auto":
            costs = [block_bits(spec, each, ranks) for each in METHODS]
            method = METHODS[costs.index(min(costs))]
            stream.number(METHODS.index(method), 2)
        for rank in write_block(spec, method, ranks, stream):
            yield stream.step(unfold(rank) if spec.signed else rank, method=method, rank=rank)


def decode(spec: BlockSpec, commands: Commands, stream: Reader) -> Iterator[Step]:
    for size, _ in frames(commands, spec.block):
        method = METHODS[stream.number(2)] if spec.method == "auto" else spec.method
        ranks = read_block(spec, method, stream)
        for _ in range(size):
            rank = next(ranks)
            yield stream.step(unfold(rank) if spec.signed else rank, method=method, rank=rank)


def block_bits(spec: BlockSpec, method: str, ranks: list[int]) -> int:
    list(write_block(spec, method, ranks, trial := Writer()))
    return trial.position


def write_block(spec: BlockSpec, method: str, ranks: list[int], stream: Writer) -> Iterator[int]:
    if method == "bitwise":
        yield from write_bitwise(spec, ranks, stream)
    elif method == "zgh":
        yield from write_zgh(spec, ranks, stream)
    else:
        z = 0 if method == "oh1" else 2**spec.width - 1 - max(ranks)
        stream.number(z, 0 if method == "oh1" else spec.width)  # equation 2 counts OH2's header
        code = write_table(spec, ranks, 2**spec.width - z, 0 if method == "oh1" else max(ranks), stream)
        for rank in ranks:
            stream.bits(code.words[rank])
            yield rank


def read_block(spec: BlockSpec, method: str, stream: Reader) -> Iterator[int]:
    """Goes on for as long as it is asked: no field gives the block's size."""
    if method == "bitwise":
        return read_bitwise(spec, stream)
    if method == "zgh":
        return read_zgh(spec, stream)
    size = 2**spec.width - (0 if method == "oh1" else stream.number(spec.width))
    return read_table(spec, size, 0 if method == "oh1" else size - 1, stream)


# Section 2.3: a Huffman code is sent as its lengths, all but symbol 0's, which Kraft's equality gives.


def write_table(spec: BlockSpec, symbols: list[int], size: int, sole: int, stream: Writer) -> PrefixCode:
    """Lengths that are all zero say that only the symbol `sole` occurs."""
    longest = longest_code(spec.width, spec.block)
    lengths = best_lengths([symbols.count(symbol) for symbol in range(size)], longest)
    if not any(lengths) and symbols[0] != sole:
        lengths[0] = lengths[symbols[0]] = 1
    radix, digits = min(size, longest + 1), lengths[:0:-1]
    for start in range(0, len(digits), GROUP):
        number, scale = 0, 1
        for digit in digits[start : start + GROUP]:
            number, scale = number * radix + digit, scale * radix
        width = (scale - 1).bit_length()
        stream.number(-(-(number << width) // scale), width)  # the fraction number / scale, rounded up
    stream.end_header()
    return canonical(lengths)


def read_table(spec: BlockSpec, size: int, sole: int, stream: Reader) -> Iterator[int]:
    """Reads the table at once, and a symbol each time that the result is asked for one."""
    radix, digits = min(size, longest_code(spec.width, spec.block) + 1), []
    while (count := min(size - 1 - len(digits), GROUP)) > 0:
        width = (radix**count - 1).bit_length()
        number = (stream.number(width) * radix**count) >> width
        digits += [number // radix**place % radix for place in reversed(range(count))]
    stream.end_header()
    room = Fraction(1) - sum(Fraction(1, 2**length) for length in digits if length)
    if room == 1:
        return iter(lambda: sole, None)
    require(room.numerator in (0, 1))
    code = canonical([room.denominator.bit_length() - 1, *reversed(digits)])
    return iter(lambda: code.read(stream), None)


# Section 3: ZGH sends runs of zeros in the Golomb code of parameter l (equation 3), and other values as OH2 does.


def write_zgh(spec: BlockSpec, ranks: list[int], stream: Writer) -> Iterator[int]:
    by_zeros = [*golomb_parameters(spec.block), 0]  # a block of zeros needs no code
    choices, ell = sorted(set(by_zeros)), by_zeros[ranks.count(0) * spec.block // len(ranks)]
    stream.number(choices.index(ell), (len(choices) - 1).bit_length())
    if ell == 0:
        stream.end_header()
        yield from ranks
        return
    stream.number(2**spec.width - 1 - max(ranks), spec.width)
    code = write_table(spec, [rank - 1 for rank in ranks if rank], max(ranks), max(ranks) - 1, stream)
    width, k = ell.bit_length() - 1, 2 ** ell.bit_length() - ell  # k runs have the shorter code
    while ranks:
        run = next((place for place, rank in enumerate(ranks[:ell]) if rank), None)
        if run is None:
            stream.bits("1")
            yield from ranks[:ell]
            ranks = ranks[ell:]
        else:
            stream.bits("0" + (binary(run, width) if run < k else binary(run + k, width + 1)))
            yield from ranks[:run]
            stream.bits(code.words[ranks[run] - 1])
            yield ranks[run]
            ranks = ranks[run + 1 :]


def read_zgh(spec: BlockSpec, stream: Reader) -> Iterator[int]:
    choices = sorted({*golomb_parameters(spec.block), 0})
    field = stream.number((len(choices) - 1).bit_length())
    require(field < len(choices))
    ell = choices[field]
    stream.end_header()
    while ell == 0:
        yield 0
    size = 2**spec.width - 1 - stream.number(spec.width)
    require(size > 0)
    symbols = read_table(spec, size, size - 1, stream)
    width, k = ell.bit_length() - 1, 2 ** ell.bit_length() - ell
    while True:
        while stream.bits(1) == "1":
            yield from [0] * ell
        run = stream.number(width)
        yield from [0] * (run if run < k else 2 * run + stream.number(1) - k)
        yield next(symbols) + 1


# Bit-wise arithmetic coding: each bit position of the ranks is a binary source, whose chance of a 1 the header gives.


def level_bits(spec: BlockSpec) -> int:
    return max(spec.block.bit_length() // 2, 3)


def write_bitwise(spec: BlockSpec, ranks: list[int], stream: Writer) -> Iterator[int]:
    """A carry can change any earlier bit, so the block's whole code stands on its first sample."""
    m, chances = level_bits(spec), []
    levels, places = probability_levels(m), range(spec.width - 1, -1, -1)
    for place in places:
        share = Fraction(4**m * sum(rank >> place & 1 for rank in ranks), len(ranks))
        allowed = range(len(levels)) if share in (0, 4**m) else range(1, len(levels) - 1)  # the ends are certainties
        level = min(allowed, key=lambda level: abs(levels[level] - share))
        stream.number(level, m)
        chances.append(levels[level])
    stream.end_header()
    half = 2 ** (2 * m + 3)
    low, size, scale = 0, half, half  # the interval is [low, low + size) / scale
    for rank in ranks:
        for place, chance in zip(places, chances, strict=True):
            split = size * chance // 4**m
            low, size = (low, split) if rank >> place & 1 else (low + split, size - split)
            while size < half:
                low, size, scale = 2 * low, 2 * size, 2 * scale
    span = half  # the fewest bits that stay inside the interval, whatever follows them
    while -low % span + span > size:
        span //= 2
    stream.number(-(-low // span), (scale // span).bit_length() - 1)
    yield from ranks


def read_bitwise(spec: BlockSpec, stream: Reader) -> Iterator[int]:
    """Reads a bit only when it cannot decide without it, and so ends exactly where the code does."""
    m = level_bits(spec)
    chances = [probability_levels(m)[stream.number(m)] for _ in range(spec.width)]
    stream.end_header()
    half = 2 ** (2 * m + 3)
    size, offset, span = half, 0, half  # the stream's value is in [offset, offset + span), within [0, size)
    while True:
        rank = 0
        for chance in chances:
            while size < half:
                size, offset, span = 2 * size, 2 * offset, 2 * span
            split = size * chance // 4**m
            while offset < split < offset + span:
                span //= 2
                offset += span * stream.number(1)
            if offset < split:
                rank, size = 2 * rank + 1, split
            else:
                rank, size, offset = 2 * rank, size - split, offset - split
        yield rank
