"""A slow, plain decoder of block streams, as the manual describes them. It shares no code with the model."""

import math
from fractions import Fraction
from functools import cache

from reference import StopError, canonical

from bitmill.model import Status

METHODS = ("oh1", "oh2", "zgh", "bitwise")


def bits_for(count):
    return (count - 1).bit_length()


def fibonacci_bound(block):
    numbers = [0, 1]
    while numbers[-1] <= block:
        numbers.append(numbers[-1] + numbers[-2])
    return len(numbers) - 4


def longest(spec):
    return min(max(fibonacci_bound(spec.block) - 1, bits_for(min(spec.block, 2**spec.width)), 1), 2**spec.width - 1)


@cache
def golomb_parameters(block):
    """By the memo's equation 3, in floating point."""
    return sorted({1, *(math.ceil(-math.log(1 + i / block) / math.log(i / block)) for i in range(1, block))})


def decode(spec, reader, counts):
    for count in counts:
        for start in range(0, count, spec.block):
            method = METHODS[reader.number(2)] if spec.method == "auto" else spec.method
            ranks = {"oh1": oh1, "oh2": oh2, "zgh": zgh, "bitwise": bitwise}[method](spec, reader)
            for _ in range(min(spec.block, count - start)):
                rank = next(ranks)
                yield (-(rank + 1) // 2 if rank % 2 else rank // 2) if spec.signed else rank


def table(spec, reader, size, sole):
    """A function that reads a symbol."""
    radix, lengths = min(size, longest(spec) + 1), []
    while (digits := min(size - 1 - len(lengths), 15)) > 0:
        bits = bits_for(radix**digits)
        number = reader.number(bits) * radix**digits >> bits
        lengths += [number // radix**place % radix for place in reversed(range(digits))]
    room = 1 - sum(Fraction(1, 2**length) for length in lengths if length)
    if room == 1:
        return lambda: sole
    if room.numerator not in (0, 1):
        raise StopError(Status.INVALID_CODE)
    codes = canonical([bits_for(room.denominator), *reversed(lengths)])
    return lambda: reader.code(codes)


def oh1(spec, reader):
    return iter(table(spec, reader, 2**spec.width, 0), None)


def oh2(spec, reader):
    size = 2**spec.width - reader.number(spec.width)
    return iter(table(spec, reader, size, size - 1), None)


def zgh(spec, reader):
    parameters = golomb_parameters(spec.block)
    field = reader.number(bits_for(len(parameters) + 1))
    while field == 0:
        yield 0
    if field > len(parameters) or (size := 2**spec.width - 1 - reader.number(spec.width)) == 0:
        raise StopError(Status.INVALID_CODE)
    symbol, parameter = table(spec, reader, size, size - 1), parameters[field - 1]
    k = parameter.bit_length() - 1
    short = 2 ** (k + 1) - parameter
    while True:
        while reader.number(1):
            yield from [0] * parameter
        run = reader.number(k)
        yield from [0] * (run if run < short else 2 * run + reader.number(1) - short)
        yield symbol() + 1


def bitwise(spec, reader):
    m = max(spec.block.bit_length() // 2, 3)
    steps = [Fraction(reader.number(m), 2**m - 1) for _ in range(spec.width)]
    chances = [round(4**m * (3 * t**2 - 2 * t**3)) for t in steps]
    half = 2 ** (2 * m + 3)
    size, offset, span = half, 0, half
    while True:
        rank = 0
        for chance in chances:
            while size < half:
                size, offset, span = 2 * size, 2 * offset, 2 * span
            split = size * chance // 4**m
            while offset < split < offset + span:
                span //= 2
                offset += span * reader.number(1)
            one = offset < split
            rank, size, offset = 2 * rank + one, split if one else size - split, offset if one else offset - split
        yield rank
