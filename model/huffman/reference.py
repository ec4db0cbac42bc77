"""The `huffman` unit, a symbol at a time. The stream is the symbols' codes end to end.

With the loadable architecture, a table of code lengths comes first. With `signed`, a value is folded to find its entry.
"""

from collections.abc import Iterable, Iterator, Sequence

from ..codes.reference import PrefixCode, best_lengths, canonical
from ..steps import Commands, Reader, Step, Writer, binary, parameters, require
from .loadable import LoadableHuffmanSpec
from .spec import HuffmanSpec

AnySpec = HuffmanSpec | LoadableHuffmanSpec


def encode(spec: AnySpec, values: Iterable[int], commands: Commands, stream: Writer) -> Iterator[Step]:
    entries = map(spec.entry_of, values)
    if isinstance(spec, HuffmanSpec):
        code = fixed_code(spec)
    elif entries := list(entries):
        code = write_table(spec, entries, stream)
        stream.end_header()
    else:
        return
    for entry in entries:
        if not code.words[entry]:
            return
        stream.bits(code.words[entry])
        yield stream.step(spec.value_of(entry))


def decode(spec: AnySpec, commands: Commands, stream: Reader) -> Iterator[Step]:
    code = None  # a packet of no symbols has no table
    for _ in parameters(commands):
        if code is None:
            code = fixed_code(spec) if isinstance(spec, HuffmanSpec) else read_table(spec, stream)
            stream.end_header()
        yield stream.step(spec.value_of(code.read(stream)))


def fixed_code(spec: HuffmanSpec) -> PrefixCode:
    return PrefixCode(spec.codes) if spec.codes else canonical(spec.lengths or ())


def write_table(spec: LoadableHuffmanSpec, entries: Sequence[int], stream: Writer) -> PrefixCode:
    """Sends the best code for the symbols that have these entries."""
    counts = [0] * (max(entries) + 1)
    for entry in entries:
        counts[entry] += 1
    lengths = best_lengths(counts, spec.max_length)
    if not any(lengths):  # the only symbol still takes a bit
        lengths[-1] = 1
    for byte in (len(lengths) % 256, len(lengths) // 256, 0):  # the last is the gap before the first code
        stream.bits(in_field_order(spec, binary(byte, 8)))
    for length in lengths:
        stream.bits(in_field_order(spec, binary(length, spec.length_bits)))
    return canonical(lengths)


def read_table(spec: LoadableHuffmanSpec, stream: Reader) -> PrefixCode:
    def field(width: int) -> int:
        return int(in_field_order(spec, stream.bits(width)), 2)

    low, high, gap = field(8), field(8), field(8)
    size = 256 * high + low
    require(1 <= size <= spec.alphabet)
    lengths = [field(spec.length_bits) for _ in range(size)]
    require(max(lengths) <= spec.max_length)
    require(sum(1 << (spec.max_length - n) for n in lengths if n) <= 1 << spec.max_length)  # Kraft's inequality
    stream.bits(gap)
    return canonical(lengths)


def in_field_order(spec: LoadableHuffmanSpec, bits: str) -> str:
    """As in DEFLATE, a stream that fills its bytes from bit 0 sends a number's bottom bit first."""
    return bits if spec.bit_order == "msb" else bits[::-1]
