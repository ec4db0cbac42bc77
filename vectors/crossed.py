"""Corners crossed with each other, for any unit: a fault often needs two things at once."""

from collections.abc import Iterator, Mapping, Sequence
from random import Random

import numpy as np

from ..model.coding import encode_packet
from ..model.kernel.bits import WORD_BITS, pack_bits, unpack_bits
from ..model.packet import COUNT_BITS, PARAMETER_BITS, SKIP_BITS, Blocks, Encoded, Status
from ..model.spec import Spec
from .case import symbol_port_bits
from .corners.contract import Corners, Stream, Symbols

LAYOUTS = ((0, 3), (0, 0, 1), (1,), (2, 0), (1, 0, 2), (1, 1, 1), (0,))
"""The symbols in each block of a packet."""
MEASURED_VALUES = 300
PAIRED_PARAMETERS = 4
PAIRED_LENGTHS = 40
LONGEST_CODE_BITS = 300
"""A longer one is a run, which the unit's own corners send."""
TRIES_A_BIT = 12


class Crossed:
    def __init__(self, spec: Spec, corners: Corners, rng: Random, beat_bits: int, *, slow: bool) -> None:
        self.spec, self.corners, self.rng = spec, corners, rng
        self._beat_bits, self._slow = max(beat_bits, WORD_BITS), slow

    def drawn(self, name: str, *sizes: int) -> Symbols:
        blocks = [(size, self.rng.randrange(self.spec.parameter_count)) for size in sizes]
        packet = Symbols.of(name, [(self.corners.draw(self.rng, n, p) if n else (), p) for n, p in blocks])
        return self.corners.codable(self.rng, packet)

    def coded(self, packet: Symbols) -> Encoded:
        return encode_packet(self.spec, np.array(packet.values, np.int64), packet.blocks)

    def packets(self) -> Iterator[Symbols | Stream]:
        yield from self._skips()
        yield from self._errors()
        yield from self._counts()
        yield from self.corners.crossed(self.rng)
        if not self._slow:
            count = self.spec.parameter_count
            for parameter in sorted({0, count - 1, *self.rng.sample(range(count), min(count, PAIRED_PARAMETERS - 2))}):
                yield from self._code_lengths(parameter)

    def beat_ends(self) -> Iterator[Symbols | Stream]:
        """Streams that end at each bit of a beat, and with each number of bytes in the first beat and a later one."""
        beat, size = self._beat_bits, 1
        by_bit: dict[int, Symbols] = {}
        by_bytes: dict[int, Symbols] = {}
        for _ in range(TRIES_A_BIT * beat):
            packet = self.drawn("", size)
            bits = self.coded(packet).bits
            by_bit.setdefault(bits % beat, packet)
            by_bytes.setdefault(-(-bits // 8), packet)
            size = 1 if bits > 2 * beat and size > 8 else size + 1 + size // 64
        for bit, packet in sorted(by_bit.items()):
            yield Symbols(f"ends at bit {bit} of a beat", packet.values, packet.blocks)
        longest = by_bytes[max(by_bytes)]
        for size in range(1, 2 * beat // 8 + 2):
            yield Stream(f"a long stream cut to {size} bytes", self.coded(longest).data[:size], longest.blocks)
            if packet := by_bytes.get(size):
                yield Symbols(f"codes to {size} bytes", packet.values, packet.blocks)
                # A decoder also gets the ends that only skipped bits lead to.
                yield self._skipping(f"codes to {size} bytes", packet, self.rng.randrange(1, 1 << SKIP_BITS))
        packet = self.drawn("", 1)
        for size in (beat // 8, beat // 4):
            yield Stream(f"padded to {size} bytes", self.coded(packet).data.ljust(size, b"\xff"), packet.blocks)

    def _skipping(self, name: str, packet: Symbols, skip: int) -> Stream:
        coded, order = self.coded(packet), self.spec.bit_order
        bits = "".join(self.rng.choices("01", k=skip)) + unpack_bits(coded.data, order)[: coded.bits]
        return Stream(f"{name}, skips {skip} bits", pack_bits(bits, order), packet.blocks, skip)

    def _skips(self) -> Iterator[Stream]:
        """Each number of skipped bits with each layout of blocks, and with each way for the stream to end."""
        for skip in range(1, 1 << SKIP_BITS):
            for sizes in LAYOUTS:
                yield self._skipping(f"blocks of {sizes}", self.drawn("", *sizes), skip)
            whole = self._skipping("", self.drawn("", *self.rng.choice(LAYOUTS[:2]), 1 if self._slow else 20), skip)
            for name, data in (("cut short", whole.data[:-1]), ("bytes after the end", whole.data + b"\xff" * 13)):
                yield Stream(name + whole.name, data, whole.blocks, skip)
        for sizes in LAYOUTS[:-1]:
            packet = self.drawn(f"blocks of {sizes}, a bit short", *sizes)
            whole = self._skipping(packet.name, packet, (1 - self.coded(packet).bits) % 8)
            yield Stream(whole.name, whole.data[:-1], whole.blocks, whole.skip_bits)

    def _errors(self) -> Iterator[Symbols | Stream]:
        """Each error in each block of each layout, and a bad parameter or value with each bit set alone."""
        spec, known = self.spec, self.spec.value_range
        port = range(-(1 << symbol_port_bits(spec) - 1), 1 << symbol_port_bits(spec) - 1)
        port = port if spec.signed_symbols else range(2 * port.stop)
        powers = (sign << bit for bit in range(symbol_port_bits(spec)) for sign in (1, -1))
        bad_values = [value for value in (known.stop, *powers) if value in port and value not in known]
        for sizes in LAYOUTS:
            packet = self.drawn(f"blocks of {sizes}", *sizes)
            yield packet
            values, data = list(packet.values), self.coded(packet).data
            for place in range(len(sizes)):
                yield from self._bad_command(packet, place, spec.parameter_count)
            for place in range(len(values)):
                if place:
                    yield Symbols(f"{packet.name}, only {place} symbols", values[:place], packet.blocks)
                for value in self.rng.sample(bad_values, min(len(bad_values), 1)):
                    wrong = [*values[:place], value, *values[place + 1 :]]
                    yield Symbols(f"{packet.name}, value {value} at {place}", wrong, packet.blocks)
            if values:
                yield Symbols(f"{packet.name}, a symbol too many", [*values, values[0]], packet.blocks)
            for size in sorted({0, max(len(data) - 1, 0)}):
                yield Stream(f"{packet.name}, cut to {size} bytes", data[:size], packet.blocks)
        packet = self.drawn("two blocks", 1, 1)
        for bit in range((spec.parameter_count - 1).bit_length(), PARAMETER_BITS):
            yield from self._bad_command(packet, bit % 2, 1 << bit)
        for value in bad_values:
            yield Symbols(f"{packet.name}, value {value}", [packet.values[0], value], packet.blocks)

    def _counts(self) -> Iterator[Symbols | Stream]:
        """A count with each high bit set, and one symbol: to a module that drops the bit it is empty or whole."""
        packet = self.drawn("", 1)
        data, parameter = self.coded(packet).data[: 0 if self._slow else 3], int(packet.blocks.parameters[0])
        for count in ((1 << bit) + extra for bit in range(5, COUNT_BITS) for extra in (0, 1)):
            yield Symbols(f"count {count:,} and one symbol", packet.values, Blocks.of([(count, parameter)]))
            yield Stream(f"count {count:,} and a short stream", data, Blocks.of([(count, parameter)]))

    def lane_ends(self) -> Iterator[Symbols | Stream]:
        """Each way for a packet or a block to end, in each lane of the first two beats."""
        spec, most = self.spec, 2 * self.spec.lanes + 1
        too_large = spec.value_range.stop < 1 << symbol_port_bits(spec) - spec.signed_symbols
        for count in range(1, most):
            name, more = f"{count} symbols", self.rng.randint(1, most)
            longer, packet = self.drawn(f"{name}, then {more}", count, more), self.drawn(name, count)
            yield from (packet, longer, self.drawn(f"{name}, then none", count, 0))
            yield from self._bad_command(longer, 1, spec.parameter_count)
            yield Symbols(f"{longer.name} that never come", longer.values[:count], longer.blocks)
            yield Symbols(f"{longer.name} too many", longer.values, packet.blocks)
            if too_large:
                values = [*longer.values[:count], spec.value_range.stop, *longer.values[count + 1 :]]
                yield Symbols(f"{name}, then a bad one", values, longer.blocks)
            coded = self.coded(packet)
            bits = unpack_bits(coded.data, spec.bit_order)[: coded.bits]
            skip = -len(bits) % 8  # so that no padding follows
            for rest, filler in (("nothing", ""), ("zeros", "0" * 200), ("ones", "1" * 200)):
                data = pack_bits("0" * skip + bits + filler, spec.bit_order)
                yield Stream(f"{name}, then {rest}", data, longer.blocks, skip)

    def _bad_command(self, packet: Symbols, place: int, parameter: int) -> Iterator[Symbols | Stream]:
        blocks = Blocks(packet.blocks.counts, packet.blocks.parameters.copy())
        blocks.parameters[place] = parameter
        name = f"{packet.name}, {self.spec.parameter_name} {parameter} in command {place}"
        yield Symbols(name, packet.values, blocks)
        yield Stream(name, self.coded(packet).data, blocks)

    def _code_lengths(self, parameter: int) -> Iterator[Symbols]:
        """Lengths are measured on a value alone. Where a code adapts they drift, and these are just mixed traffic."""
        by_length: dict[int, list[int]] = {}
        for value in self._candidates(parameter):
            once, twice = (self.coded(Symbols.of("", [([value] * n, parameter)])) for n in (1, 2))
            if once.status == twice.status == Status.OK and 0 < twice.bits - once.bits <= LONGEST_CODE_BITS:
                by_length.setdefault(twice.bits - once.bits, []).append(value)
        where = f", {self.spec.parameter_name} {parameter}" if self.spec.parameter_count > 1 else ""
        for name, lengths in length_patterns(sorted(by_length), self._beat_bits, self.rng).items():
            yield Symbols.of(name + where, [([self.rng.choice(by_length[length]) for length in lengths], parameter)])

    def _candidates(self, parameter: int) -> Sequence[int]:
        """Values of every code length, as far as they can be found without trying all of a wide range."""
        known = self.spec.value_range
        if len(known) <= MEASURED_VALUES:
            return known
        values = {known[0], known[-1], *self.corners.draw(self.rng, MEASURED_VALUES // 4, parameter)}
        for packet in self.corners.directed(Random(0)):
            if isinstance(packet, Symbols) and set(packet.blocks.parameters.tolist()) == {parameter}:
                values.update(list(dict.fromkeys(packet.values))[:MEASURED_VALUES])
        return sorted(value for value in values if value in known)


def length_patterns(lengths: Sequence[int], beat_bits: int, rng: Random) -> Mapping[str, list[int]]:
    """Sequences of code lengths, by name: each pair of them, and the longest from each bit of a beat."""
    if not lengths:
        return {}
    paired = lengths if len(lengths) <= PAIRED_LENGTHS else [*lengths[: PAIRED_LENGTHS - 1], lengths[-1]]
    # A de Bruijn sequence: each ordered pair comes once.
    pairs = [n for i, a in enumerate(paired) for n in (a, *(n for b in paired[i + 1 :] for n in (a, b)))] + [paired[0]]
    patterns = {"each pair of code lengths": pairs}
    for longest in sorted({lengths[-1], max((n for n in lengths if n <= WORD_BITS), default=lengths[-1])}):
        sequence, position, missing = [], 0, set(range(beat_bits))
        for _ in range(TRIES_A_BIT * beat_bits):
            if position in missing:
                missing.remove(position)
                sequence.append(longest)
            else:
                leading = [n for n in lengths if (position + n) % beat_bits in missing]
                sequence.append(leading[0] if leading else rng.choice(lengths))
            position = (position + sequence[-1]) % beat_bits
            if not missing:
                break
        patterns[f"a code of {longest} bits at each offset"] = sequence
    return patterns
