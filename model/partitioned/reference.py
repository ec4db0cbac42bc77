"""The `partitioned` unit, a value at a time.

After Said and Pearlman, Low-Complexity Waveform Coding via Alphabet and Sample-Set Partitioning, section 2: a value is
its set number n, which is entropy coded, then its sign and its index in the set, which are not. Equation 4 is the rate.
"""

from collections.abc import Iterable, Iterator

from ..codes.reference import PrefixCode, canonical
from ..steps import Commands, Reader, Step, Writer, binary, fold, parameters, require, unfold
from .spec import PartitionedSpec


def encode(spec: PartitionedSpec, values: Iterable[int], commands: Commands, stream: Writer) -> Iterator[Step]:
    code, sets = set_code(spec), magnitude_sets(spec)
    for value in values:
        magnitude = magnitude_of(spec, value)
        n = next(n for n, members in enumerate(sets) if magnitude in members)
        if not code.words[n]:
            return
        index = magnitude - sets[n].start
        sign_field = str(int(value < 0) ^ (spec.sign == "jpeg")) if has_sign(spec, sets[n]) else ""
        index_field = in_index_order(spec, binary(sent_index(spec, sets[n], index, value < 0), spec.index_bits[n]))
        stream.bits(code.words[n])
        stream.bits(index_field + sign_field if spec.sign == "last" else sign_field + index_field)
        yield stream.step(value, set=n, index=index)


def decode(spec: PartitionedSpec, commands: Commands, stream: Reader) -> Iterator[Step]:
    code, sets = set_code(spec), magnitude_sets(spec)
    for _ in parameters(commands):
        n = code.read(stream)
        sign_bits = int(has_sign(spec, sets[n]))
        if spec.sign == "last":
            index_field = stream.bits(spec.index_bits[n])
            sign_field = stream.bits(sign_bits)
        else:
            sign_field = stream.bits(sign_bits)
            index_field = stream.bits(spec.index_bits[n])
        negative = sign_field == ("0" if spec.sign == "jpeg" else "1")
        index = sent_index(spec, sets[n], int(in_index_order(spec, index_field) or "0", 2), negative)
        magnitude = sets[n].start + index
        value = value_of(spec, magnitude, negative)
        require(value in spec.value_range and not (negative and magnitude == 0))
        yield stream.step(value, set=n, index=index)


def set_code(spec: PartitionedSpec) -> PrefixCode:
    return PrefixCode(spec.codes) if spec.codes else canonical(spec.lengths or ())


def magnitude_of(spec: PartitionedSpec, value: int) -> int:
    return {"zigzag": fold(value), "h264": fold(-value)}.get(spec.sign, abs(value))


def value_of(spec: PartitionedSpec, magnitude: int, negative: bool) -> int:
    folded = {"zigzag": unfold(magnitude), "h264": -unfold(magnitude)}
    return folded.get(spec.sign, -magnitude if negative else magnitude)


def in_index_order(spec: PartitionedSpec, bits: str) -> str:
    return bits if spec.index_order == "msb" else bits[::-1]


def magnitude_sets(spec: PartitionedSpec) -> list[range]:
    """The paper's S_n, each of M_n = 2 ** index_bits magnitudes."""
    sets, first = [], 0
    for bits in spec.index_bits:
        sets.append(range(first, first + (1 << bits)))
        first += 1 << bits
    return sets


def has_sign(spec: PartitionedSpec, members: range) -> bool:
    return spec.signed and not spec.is_folded and members[-1] > 0


def sent_index(spec: PartitionedSpec, members: range, index: int, negative: bool) -> int:
    """JPEG inverts a negative value's index. This is its own inverse."""
    return len(members) - 1 - index if negative and spec.sign == "jpeg" else index
