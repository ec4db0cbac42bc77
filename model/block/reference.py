"""The `block` unit, a sample at a time.

The names are those of Kiely, Comparison of Huffman and Bit-Wise Arithmetic Coding: blocks of N samples of b bits, of
whose 2^b values the z largest are unused. Each method has a writer and a reader, which yield each sample's rank.

Each number fits the word that its comment states, as in the hardware, so that this ports to any language.
"""

from collections.abc import Iterable, Iterator

from ..codes.reference import PrefixCode, best_lengths, canonical
from ..steps import Commands, Reader, Step, Writer, binary, fold, framed, frames, require, unfold
from .rules import golomb_parameters, longest_code, probability_levels
from .spec import BlockSpec

METHODS = ("oh1", "oh2", "zgh", "bitwise")
GROUP = 15
"""Code lengths to a fraction."""
FRACTION_BITS = 60
"""Enough for a group in the largest radix, 16. One more digit makes 64 bits."""
GUARD_BITS = 3
"""The arithmetic coder's interval has this many bits beyond a chance's."""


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
        group = digits[start : start + GROUP]
        fraction = 0  # of FRACTION_BITS, whose first digits in this radix are the group
        for digit in reversed(group):
            fraction = divided_up((digit << FRACTION_BITS) + fraction, radix)
        width = group_bits(radix, len(group))
        stream.number(divided_up(fraction, 1 << (FRACTION_BITS - width)), width)
    stream.end_header()
    return canonical(lengths)


def read_table(spec: BlockSpec, size: int, sole: int, stream: Reader) -> Iterator[int]:
    """Reads the table at once, and a symbol each time that the result is asked for one."""
    longest = longest_code(spec.width, spec.block)
    radix = min(size, longest + 1)
    digits: list[int] = []
    while (count := min(size - 1 - len(digits), GROUP)) > 0:
        width = group_bits(radix, count)
        fraction = stream.number(width) << (FRACTION_BITS - width)
        for _ in range(count):
            digit, fraction = divmod(fraction * radix, 1 << FRACTION_BITS)
            digits.append(digit)
    stream.end_header()
    # What is left for symbol 0, in units of a longest code. It has a sign, and `longest + width` bits.
    room = (1 << longest) - sum(1 << (longest - length) for length in digits if length)
    if room == 1 << longest:
        return iter(lambda: sole, None)
    require(room >= 0 and room & (room - 1) == 0)
    first_length = longest + 1 - room.bit_length() if room else 0
    code = canonical([first_length, *reversed(digits)])
    return iter(lambda: code.read(stream), None)


def group_bits(radix: int, count: int) -> int:
    return (radix**count - 1).bit_length()


def divided_up(number: int, divisor: int) -> int:
    return (number + divisor - 1) // divisor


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


def nearest_level(m: int, ones: int, count: int) -> int:
    """The first and last levels are certainties, so only a position that never changes gets them."""
    levels = probability_levels(m)
    allowed = range(len(levels)) if ones in (0, count) else range(1, len(levels) - 1)
    return min(allowed, key=lambda level: abs(levels[level] * count - (ones << 2 * m)))  # of 2m bits and a count's


def write_bitwise(spec: BlockSpec, ranks: list[int], stream: Writer) -> Iterator[int]:
    """A carry can change any earlier bit, so the block's whole code stands on its first sample."""
    m, chances = level_bits(spec), []
    places = range(spec.width - 1, -1, -1)
    for place in places:
        level = nearest_level(m, sum(rank >> place & 1 for rank in ranks), len(ranks))
        stream.number(level, m)
        chances.append(probability_levels(m)[level])
    stream.end_header()

    # The interval is [low, low + size). Both have 2m + GUARD_BITS + 2 bits, and `half` weighs the last bit of `code`.
    half = 1 << (2 * m + GUARD_BITS)
    code: list[int] = []
    low, size = 0, half
    for rank in ranks:
        for place, chance in zip(places, chances, strict=True):
            split = size * chance >> 2 * m
            if rank >> place & 1:
                size = split
            else:
                low += split
                size -= split
            while size < half:
                low = shift_out(code, low, half)
                size *= 2
    span = half  # the fewest bits that stay inside the interval, whatever follows them
    while -low % span + span > size:
        span //= 2
    low += -low % span
    while span < half:
        low = shift_out(code, low, half)
        span *= 2
    carry(code, low // half)
    stream.bits("".join(map(str, code)))
    yield from ranks


def shift_out(code: list[int], low: int, half: int) -> int:
    """Moves one more bit of `low` into the code, and returns the rest."""
    carry(code, low // half)
    bit, rest = divmod(2 * (low % half), half)
    code.append(bit)
    return rest


def carry(code: list[int], amount: int) -> None:
    """Adds to the code's last bit. The sum never passes its first."""
    place = len(code) - 1
    while amount:
        amount, code[place] = divmod(code[place] + amount, 2)
        place -= 1


def read_bitwise(spec: BlockSpec, stream: Reader) -> Iterator[int]:
    """Reads a bit only when it cannot decide without it, and so ends exactly where the code does."""
    m = level_bits(spec)
    chances = [probability_levels(m)[stream.number(m)] for _ in range(spec.width)]
    stream.end_header()
    half = 1 << (2 * m + GUARD_BITS)  # `size`, `offset` and `span` stay below twice this
    size, offset, span = half, 0, half  # the stream's value is in [offset, offset + span), within [0, size)
    while True:
        rank = 0
        for chance in chances:
            while size < half:
                size, offset, span = 2 * size, 2 * offset, 2 * span
            split = size * chance >> 2 * m
            while offset < split < offset + span:
                span //= 2
                offset += span * stream.number(1)
            if offset < split:
                rank, size = 2 * rank + 1, split
            else:
                rank, size, offset = 2 * rank, size - split, offset - split
        yield rank
