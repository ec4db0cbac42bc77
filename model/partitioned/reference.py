"""The `partitioned` unit, a value at a time.

After Said and Pearlman, Low-Complexity Waveform Coding via Alphabet and Sample-Set Partitioning, section 2: a value is
its set number n, which is entropy coded, then its sign and its index in the set, which are not. Equation 4 is the rate.
"""

from collections.abc import Iterator, Sequence

from ..codes.reference import canonical
from ..steps import Commands, Reader, Step, Writer, parameters, require
from .spec import PartitionedSpec


def encode(spec: PartitionedSpec, values: Sequence[int], commands: Commands, stream: Writer) -> Iterator[Step]:
    code, sets = canonical(spec.lengths), magnitude_sets(spec)
    for value in values:
        n = next(n for n, members in enumerate(sets) if abs(value) in members)
        index = abs(value) - sets[n].start
        stream.bits(code.words[n])
        if has_sign(spec, sets[n]):
            stream.number(int(value < 0) ^ (spec.sign == "jpeg"), 1)
        stream.number(sent_index(spec, sets[n], index, value < 0), spec.index_bits[n])
        yield stream.step(value, set=n, index=index)


def decode(spec: PartitionedSpec, commands: Commands, stream: Reader) -> Iterator[Step]:
    code, sets = canonical(spec.lengths), magnitude_sets(spec)
    for _ in parameters(commands):
        n = code.read(stream)
        negative = has_sign(spec, sets[n]) and stream.number(1) ^ (spec.sign == "jpeg") == 1
        index = sent_index(spec, sets[n], stream.number(spec.index_bits[n]), negative)
        magnitude = sets[n].start + index
        value = -magnitude if negative else magnitude
        require(value in spec.value_range and not (negative and magnitude == 0))
        yield stream.step(value, set=n, index=index)


def magnitude_sets(spec: PartitionedSpec) -> list[range]:
    """The paper's S_n, each of M_n = 2 ** index_bits magnitudes."""
    sets, first = [], 0
    for bits in spec.index_bits:
        sets.append(range(first, first + (1 << bits)))
        first += 1 << bits
    return sets


def has_sign(spec: PartitionedSpec, members: range) -> bool:
    return spec.signed and members[-1] > 0


def sent_index(spec: PartitionedSpec, members: range, index: int, negative: bool) -> int:
    """JPEG inverts a negative value's index. This is its own inverse."""
    return len(members) - 1 - index if negative and spec.sign == "jpeg" else index
