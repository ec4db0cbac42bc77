"""The `ccsds121` unit, a block at a time. The letters are those of CCSDS 121.0-B.

A block's identifier is the header of its first step, and the rest of the block is that step's code.
"""

from collections.abc import Iterator, Sequence

from ..steps import Commands, Reader, Step, Writer, binary, fold, require, unfold
from .spec import Ccsds121Spec

SEGMENT = 64
"""A run of zero blocks stays within a segment of this many blocks."""
REST_OF_SEGMENT = 4
ZERO, EXTENSION, SPLIT, RAW = "zero", "second extension", "split", "raw"


def encode(spec: Ccsds121Spec, values: Sequence[int], commands: Commands, stream: Writer) -> Iterator[Step]:
    blocks = [values[start : start + spec.block] for start in range(0, len(values), spec.block)]
    mapped = [map_block(spec, values, number) for number in range(len(blocks))]
    run_left = 0
    for number, (samples, ds) in enumerate(zip(blocks, mapped, strict=True)):
        if run_left:
            run_left -= 1
            yield from steps(stream, samples, ds, ZERO, 0)
            continue
        if spec.pad_intervals and number % spec.reference_interval == 0:
            stream.bits("0" * (-stream.position % 8))
        first = first_coded(spec, number)
        if any(ds):
            option, k = choose(spec, ds, first)
            body = write_body(spec, option, k, ds, first)
        else:
            rest = mapped[number : number + blocks_left(spec, number)]
            run = next((index for index, block in enumerate(rest) if any(block)), len(rest))
            option, k, body, run_left = ZERO, 0, write_run(run, reaches_end=run == len(rest)), run - 1
        stream.bits(identifier(spec, option, k))
        stream.end_header()
        if first:
            stream.number(samples[0] % (1 << spec.width), spec.width)
        stream.bits(body)
        yield from steps(stream, samples, ds, option, k)


def decode(spec: Ccsds121Spec, commands: Commands, stream: Reader) -> Iterator[Step]:
    count, origin = sum(count for count, _ in commands), stream.position
    run_left, previous = 0, 0
    for number, start in enumerate(range(0, count, spec.block)):
        first = first_coded(spec, number)
        option, k, ds = ZERO, 0, [0] * spec.block
        if run_left:
            run_left -= 1
        else:
            if spec.pad_intervals and number % spec.reference_interval == 0:
                stream.bits((origin - stream.position) % 8)
            option, k = read_identifier(spec, stream)
            stream.end_header()
            if first:
                previous = as_sample(spec, stream.number(spec.width))
            if option == ZERO:
                run_left = read_run(blocks_left(spec, number), stream) - 1
            else:
                ds = read_body(spec, option, k, first, stream)
        samples = []
        for d in ds[: count - start]:
            previous = unmap(spec, d, previous) if spec.preprocess else as_sample(spec, d)
            samples.append(previous)
        yield from steps(stream, samples, ds, option, k)


def steps(stream: Reader | Writer, samples: Sequence[int], ds: Sequence[int], option: str, k: int) -> Iterator[Step]:
    for sample, d in zip(samples, ds, strict=False):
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


def map_block(spec: Ccsds121Spec, values: Sequence[int], number: int) -> list[int]:
    """A block's J mapped values. A zero stands for the reference, and zeros fill a short last block."""
    ds, start = [0] * spec.block, number * spec.block
    for index in range(start + first_coded(spec, number), min(start + spec.block, len(values))):
        x = values[index]
        ds[index - start] = map_error(spec, x, values[index - 1]) if spec.preprocess else x % (1 << spec.width)
    return ds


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
