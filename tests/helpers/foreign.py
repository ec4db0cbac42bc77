"""Just enough of HPACK, DEFLATE and FLAC to find the entropy-coded parts of streams that others wrote."""

import json
from dataclasses import dataclass

from bit_strings import bits_of

from bitmill.model.codes.reference import canonical
from bitmill.model.steps import Reader


def hpack_strings(path):
    """The Huffman-coded strings of a test story, each with the names and values that its header block holds."""
    for case in json.loads(path.read_text())["cases"]:
        wire = iter(bytes.fromhex(case["wire"]))
        texts = {text.encode() for header in case["headers"] for pair in header.items() for text in pair}
        for first in wire:
            prefix_bits = 7 if first & 0x80 else 6 if first & 0x40 else 5 if first & 0x20 else 4
            index = _hpack_integer(first, prefix_bits, wire)
            for _ in range(0 if prefix_bits in (7, 5) else 1 if index else 2):
                head = next(wire)
                data = bytes(next(wire) for _ in range(_hpack_integer(head, 7, wire)))
                if head & 0x80:
                    yield data, texts


def _hpack_integer(first, bits, wire):
    value, shift = first % 2**bits, 0
    more = value == 2**bits - 1
    while more:
        byte = next(wire)
        value, shift, more = value + (byte % 128 << shift), shift + 7, byte >= 128
    return value


def deflate_literal_code(data):
    """The literal and length code of a first, dynamic block, and the bit at which its symbols start."""
    reader = Reader(bits_of(data[:1024], "lsb"))

    def number(count):
        return int(reader.bits(count)[::-1], 2)

    assert number(3) >> 1 == 2
    literals, distances, sent = number(5) + 257, number(5) + 1, number(4) + 4
    order = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15]
    given = {symbol: number(3) for symbol in order[:sent]}
    codes, lengths = canonical([given.get(symbol, 0) for symbol in range(19)]), []
    while len(lengths) < literals + distances:
        symbol = codes.read(reader)
        if symbol == 16:
            lengths += lengths[-1:] * (3 + number(2))
        else:
            lengths += [symbol] if symbol < 16 else [0] * (3 + number(3) if symbol == 17 else 11 + number(7))
    return lengths[:literals], reader.position


@dataclass
class Subframe:
    """A predicted FLAC subframe. `partitions` has each Rice partition's first bit, end bit, k and count."""

    order: int
    coefficients: list
    shift: int
    wasted: int
    partitions: list


@dataclass
class Frame:
    start: int
    size: int
    assignment: int
    subframes: list

    def residuals(self, pcm, channel):
        """What the subframe must hold, worked out from samples that another decoder gave."""
        block, sub = pcm[self.start : self.start + self.size].astype(object), self.subframes[channel]
        if self.assignment >= 8:
            left, right = block[:, 0], block[:, 1]
            pairs = {8: (left, left - right), 9: (left - right, right), 10: ((left + right) // 2, left - right)}
        samples = (pairs[self.assignment][channel] if self.assignment >= 8 else block[:, channel]) >> sub.wasted
        past = sum(c * samples[sub.order - 1 - i : self.size - 1 - i] for i, c in enumerate(sub.coefficients))
        return (samples[sub.order :] - (past >> sub.shift)).tolist()


def flac_frames(data, count):
    """The first frames of a FLAC file (RFC 9639)."""
    reader, last, start = Reader(bits_of(data[: 1 << 18]), 32), False, 0
    channels, depth = Reader(reader.stream, 164).number(3) + 1, Reader(reader.stream, 167).number(5) + 1
    while not last:
        last, _ = reader.number(1), reader.number(7)
        reader.bits(8 * reader.number(24))
    for _ in range(count):
        assert reader.number(16) >> 1 == 0x7FFC
        size_code, rate_code, assignment, _ = (reader.number(4) for _ in range(4))
        reader.bits(8 * max(reader.bits(8).index("0") - 1, 0))
        if size_code in (6, 7):
            size = reader.number(8 * (size_code - 5)) + 1
        else:
            size = 192 if size_code == 1 else 144 << size_code if size_code < 6 else 1 << size_code
        reader.bits({12: 8, 13: 16, 14: 16}.get(rate_code, 0) + 8)
        side = {8: 1, 9: 0, 10: 1}.get(assignment)
        yield Frame(start, size, assignment, [_subframe(reader, size, depth + (c == side)) for c in range(channels)])
        reader.bits(-reader.position % 8 + 16)
        start += size


def _subframe(reader, size, depth):
    def signed(bits):
        value = reader.number(bits)
        return value - (value >> (bits - 1) << bits)

    def skip_run():
        run = reader.stream.index("1", reader.position) - reader.position
        reader.bits(run + 1)
        return run

    kind = reader.number(7)
    wasted = skip_run() + 1 if reader.number(1) else 0
    if kind < 2:
        reader.bits((depth - wasted) * (size if kind else 1))
        return None
    order = kind - 31 if kind >= 32 else kind - 8
    reader.bits(order * (depth - wasted))
    if kind >= 32:
        precision, shift = reader.number(4) + 1, signed(5)
        coefficients = [signed(precision) for _ in range(order)]
    else:
        shift, coefficients = 0, [[], [1], [2, -1], [3, -3, 1], [4, -6, 4, -1]][order]
    k_bits, parts, partitions = 4 + reader.number(2), 1 << reader.number(4), []
    for part in range(parts):
        k, count, first = reader.number(k_bits), size // parts - order * (part == 0), reader.position
        if k == 2**k_bits - 1:
            k = None
            reader.bits(count * reader.number(5))
        for _ in range(0 if k is None else count):
            skip_run()
            reader.bits(k)
        partitions.append((first, reader.position, k, count))
    return Subframe(order, coefficients, shift, wasted, partitions)
