"""The `ccsds121` unit, a block at a time. The letters are those of CCSDS 121.0-B.

A block's identifier is the header of its first step, and the rest of the block is that step's code.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from ..steps import Commands, Reader, Step, Writer, binary, fold, parameters, require, unfold
from .spec import Ccsds121Spec

SEGMENT = 64
"""A run of zero blocks stays within a segment of this many blocks."""
REST_OF_SEGMENT = 4
ZERO, EXTENSION, SPLIT, RAW = "zero", "second extension", "split", "raw"


class Block(NamedTuple):
    number: int
    samples: list[int]
    ds: list[int]
    """Its J mapped values."""


def encode(spec: Ccsds121Spec, values: Iterable[int], commands: Commands, stream: Writer) -> Iterator[Step]:
    zeros: list[Block] = []  # a run is written when its length is known
    for block in mapped_blocks(spec, values):
        if any(block.ds):
            yield from write_zeros(spec, zeros, stream, reaches_end=False)
            zeros = []
            first = first_coded(spec, block.number)
            option, k = choose(spec, block.ds, first)
            write_head(spec, block, option, k, stream)
            stream.bits(write_body(spec, option, k, block.ds, first))
            yield from steps(stream, block, option, k)
            continue
        zeros.append(block)
        if blocks_left(spec, block.number) == 1:
            yield from write_zeros(spec, zeros, stream, reaches_end=True)
            zeros = []
    yield from write_zeros(spec, zeros, stream, reaches_end=True)


def decode(spec: Ccsds121Spec, commands: Commands, stream: Reader) -> Iterator[Step]:
    origin = stream.position
    run_left, previous = 0, 0
    option, k, ds = ZERO, 0, []
    for index, _ in enumerate(parameters(commands)):
        number, place = divmod(index, spec.block)
        if place == 0 and run_left:
            run_left -= 1
        elif place == 0:
            if spec.pad_intervals and number % spec.reference_interval == 0:
                stream.bits((origin - stream.position) % 8)
            option, k = read_identifier(spec, stream)
            stream.end_header()
            first = first_coded(spec, number)
            if first:
                previous = as_sample(spec, stream.number(spec.width))
            if option == ZERO:
                run_left = read_run(blocks_left(spec, number), stream) - 1
                ds = [0] * spec.block
            else:
                ds = read_body(spec, option, k, first, stream)
        previous = unmap(spec, ds[place], previous) if spec.preprocess else as_sample(spec, ds[place])
        yield stream.step(previous, option=option, k=k, mapped=ds[place])


def write_head(spec: Ccsds121Spec, block: Block, option: str, k: int, stream: Writer) -> None:
    if spec.pad_intervals and block.number % spec.reference_interval == 0:
        stream.bits("0" * (-stream.position % 8))
    stream.bits(identifier(spec, option, k))
    stream.end_header()
    if first_coded(spec, block.number):
        stream.number(block.samples[0] % (1 << spec.width), spec.width)


def write_zeros(spec: Ccsds121Spec, run: Sequence[Block], stream: Writer, *, reaches_end: bool) -> Iterator[Step]:
    if run:
        write_head(spec, run[0], ZERO, 0, stream)
        stream.bits(write_run(len(run), reaches_end=reaches_end))
    for block in run:
        yield from steps(stream, block, ZERO, 0)


def steps(stream: Writer, block: Block, option: str, k: int) -> Iterator[Step]:
    for sample, d in zip(block.samples, block.ds, strict=False):
        yield stream.step(sample, option=option, k=k, mapped=d)


def first_coded(spec: Ccsds121Spec, number: int) -> int:
    """The index of a block's first mapped value: 1 if a reference stands before it."""
    return 1 if spec.preprocess and number % spec.reference_interval == 0 else 0


def blocks_left(spec: Ccsds121Spec, number: int) -> int:
    """In this block's segment, itself included."""
    place = number % spec.reference_interval
    return min(SEGMENT - place % SEGMENT, spec.reference_interval - place)


def as_sample(spec: Ccsds121Spec, bits: int) -> int:
    return bits if bits in spec.value_range else bits - (1 << spec.width)


def mapped_blocks(spec: Ccsds121Spec, values: Iterable[int]) -> Iterator[Block]:
    """A zero stands for the reference, and zeros fill a short last block."""
    rest, number, previous = iter(values), 0, 0
    while samples := list(islice(rest, spec.block)):
        ds = [0] * spec.block
        for place, x in enumerate(samples):
            if place >= first_coded(spec, number):
                ds[place] = map_error(spec, x, previous) if spec.preprocess else x % (1 << spec.width)
            previous = x
        yield Block(number, samples, ds)
        number += 1


def map_error(spec: Ccsds121Spec, x: int, prediction: int) -> int:
    error, theta = x - prediction, min(prediction - spec.value_range[0], spec.value_range[-1] - prediction)
    return fold(error) if abs(error) <= theta else theta + abs(error)


def unmap(spec: Ccsds121Spec, d: int, prediction: int) -> int:
    below, above = prediction - spec.value_range[0], spec.value_range[-1] - prediction
    if d <= 2 * min(below, above):
        return prediction + unfold(d)
    return spec.value_range[0] + d if below < above else spec.value_range[-1] - d


def choose(spec: Ccsds121Spec, ds: Sequence[int], first: int) -> tuple[str, int]:
    """The option with the fewest bits, and its k. Of equals, the one listed first here."""
    coded = len(ds) - first
    sizes = {(RAW, 0): coded * spec.width, (EXTENSION, 0): 1 + sum(gamma + 1 for gamma in paired(ds))}
    sizes |= {(SPLIT, k): sum(d >> k for d in ds) + coded * (k + 1) for k in spec.k_range}
    return min(sizes, key=lambda option: sizes[option])


def paired(ds: Sequence[int]) -> list[int]:
    return [(a + b) * (a + b + 1) // 2 + b for a, b in zip(ds[0::2], ds[1::2], strict=True)]


def identifier(spec: Ccsds121Spec, option: str, k: int) -> str:
    w = spec.identifier_bits
    return {ZERO: "0" * w + "0", EXTENSION: "0" * w + "1", SPLIT: binary(k + 1, w), RAW: "1" * w}[option]


def read_identifier(spec: Ccsds121Spec, stream: Reader) -> tuple[str, int]:
    bits = stream.bits(spec.identifier_bits)
    if "1" not in bits:
        return EXTENSION if stream.number(1) else ZERO, 0
    return (SPLIT, int(bits, 2) - 1) if "0" in bits else (RAW, 0)


def fundamental(m: int) -> str:
    """The fundamental sequence's codeword."""
    return "0" * m + "1"


def read_fundamental(most: int, stream: Reader) -> int:
    m = 0
    while stream.bits(1) == "0":
        m += 1
        require(m <= most)
    return m


def write_run(run: int, *, reaches_end: bool) -> str:
    if run <= REST_OF_SEGMENT:
        return fundamental(run - 1)
    return fundamental(REST_OF_SEGMENT if reaches_end else run)


def read_run(left: int, stream: Reader) -> int:
    m = read_fundamental(SEGMENT, stream)
    if m == REST_OF_SEGMENT:
        return left
    run = m + 1 if m < REST_OF_SEGMENT else m
    require(run <= left)
    return run


def write_body(spec: Ccsds121Spec, option: str, k: int, ds: Sequence[int], first: int) -> str:
    if option == EXTENSION:
        return "".join(fundamental(gamma) for gamma in paired(ds))
    if option == RAW:
        return "".join(binary(d, spec.width) for d in ds[first:])
    return "".join(fundamental(d >> k) for d in ds[first:]) + "".join(binary(d % (1 << k), k) for d in ds[first:])


def read_body(spec: Ccsds121Spec, option: str, k: int, first: int, stream: Reader) -> list[int]:
    largest, coded = (1 << spec.width) - 1, spec.block - first
    if option == EXTENSION:
        ds = [d for _ in range(spec.block // 2) for d in read_pair(largest, stream)][first:]
    elif option == RAW:
        ds = [stream.number(spec.width) for _ in range(coded)]
    else:
        highs = [read_fundamental(largest >> k, stream) for _ in range(coded)]
        ds = [(high << k) + stream.number_below(largest + 1, k) for high in highs]
    return [0] * first + ds


def read_pair(largest: int, stream: Reader) -> tuple[int, int]:
    """Each zero is a step along the pairs (0, 0), (1, 0), (0, 1), (2, 0), (1, 1), ..."""
    a, b = 0, 0
    while stream.bits(1) == "0":
        a, b = (a - 1, b + 1) if a else (b + 1, 0)
        require(a + b <= 2 * largest)
    require(max(a, b) <= largest)
    return a, b
