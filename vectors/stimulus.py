"""The packets that every unit is tested with."""

from collections.abc import Iterator
from itertools import islice
from random import Random

import numpy as np

from ..model.coding import decode_packet, encode_packet
from ..model.kernel.bits import WORD_BITS, pack_bits, unpack_bits, values_of
from ..model.packet import COUNT_BITS, PARAMETER_BITS, SKIP_BITS, Blocks, Encoded, Status
from ..model.spec import FileSpec, Spec
from .case import symbol_port_bits
from .corners.contract import Corners, Stream, Symbols

TYPICAL = "typical"
ALIGNMENT_TRIES = 600
INVALID_CODE_TRIES = 4


class Stimulus:
    def __init__(self, spec: Spec, corners: Corners, rng: Random) -> None:
        self.spec, self.corners, self.rng = spec, corners, rng

    def packets(self) -> list[Symbols | Stream]:
        if isinstance(self.spec, FileSpec):  # the others are made of symbols and commands
            return list(self.corners.directed(self.rng))
        packets = list(self._usual_packets())
        return [*packets, *self._late_invalid_code(packets)]

    def _usual_packets(self) -> Iterator[Symbols | Stream]:
        yield from self.corners.directed(self.rng)
        yield from self._blocks()
        yield from self._end_alignments()
        yield from self._damaged_streams()
        yield from self._wrong_input()
        for index in range(4):
            sizes = [self.rng.randint(0, self.corners.typical_symbols // 25) for _ in range(self.rng.randint(1, 6))]
            yield self._drawn(f"random {index}", *sizes)
        block = max(self.corners.typical_symbols // 8, 1)
        framed = self.spec.frame_length > 1
        yield self._drawn(TYPICAL, *([8 * block] if framed else [block] * 8))

    def _drawn(self, name: str, *sizes: int) -> Symbols:
        parameters = [self.rng.randrange(self.spec.parameter_count) for _ in sizes]
        blocks = [(self.corners.draw(self.rng, n, p), p) for n, p in zip(sizes, parameters, strict=True)]
        return self.corners.codable(self.rng, Symbols.of(name, blocks))

    def _coded(self, packet: Symbols) -> Encoded:
        return encode_packet(self.spec, np.array(packet.values, np.int64), packet.blocks)

    def _blocks(self) -> Iterator[Symbols]:
        yield self._drawn("empty packet", 0)
        yield self._drawn("one symbol", 1)
        yield self._drawn("empty blocks only", 0, 0, 0)
        yield self._drawn("empty blocks between", 0, 2, 0, 0, 3)
        yield self._drawn("empty last block", 3, 0)
        yield self._drawn("short blocks", *[1] * 8, 2, 1, 3, 2, 2)

    def _end_alignments(self) -> Iterator[Symbols | Stream]:
        """A packet for each place in a word where a stream can end, and for each where it can start."""
        found: dict[int, Symbols] = {}
        for attempt in range(ALIGNMENT_TRIES):
            packet = self._drawn("", self.rng.randint(1, 8 + attempt // 10))
            if (bits := self._coded(packet).bits) >= WORD_BITS:
                found.setdefault(bits % WORD_BITS, packet)
            if len(found) == WORD_BITS:
                break
        for bit, packet in sorted(found.items()):
            yield Symbols(f"ends at bit {bit} of a word", packet.values, packet.blocks)
        order = self.spec.bit_order
        for skip in range(1, 1 << SKIP_BITS):
            packet = self._drawn("", 6)
            coded = self._coded(packet)
            data = pack_bits("1" * skip + unpack_bits(coded.data, order)[: coded.bits], order)
            yield Stream(f"skips {skip} bits", data, packet.blocks, skip)

    def _damaged_streams(self) -> Iterator[Stream]:
        rng, packet = self.rng, self._drawn("", 7, 9)
        data, blocks = self._coded(packet).data, packet.blocks
        for size in sorted({*range(min(len(data), 10)), *range(max(len(data) - 3, 0), len(data))}):
            yield Stream(f"cut to {size} bytes", data[:size], blocks)
        yield Stream("bytes after the end", data + rng.randbytes(23), blocks)
        yield Stream("bytes but no symbols", data, Blocks.of([(0, 0)]))
        yield Stream("skips past the end", b"", Blocks.of([(1, 0)]), 3)
        for _ in range(4):
            bit = rng.randrange(8 * len(data))
            flipped = (int.from_bytes(data, "big") ^ 1 << bit).to_bytes(len(data), "big")
            yield Stream(f"bit {8 * len(data) - 1 - bit} flipped", flipped, blocks)
        # The count is the largest, and more blocks follow: the decoder must give up at once and drop them all.
        endless = Blocks.of([((1 << COUNT_BITS) - 1, int(blocks.parameters[0])), (5, 0), (0, 0), (1, 0)])
        for name, noise in (("all zeros", bytes(9)), ("all ones", b"\xff" * 9), ("noise", rng.randbytes(22))):
            yield Stream(name, noise, endless)
        # One count for each bit of the counter, so that none of them can be stuck.
        for bit in range(5, COUNT_BITS):
            yield Stream(f"count 2^{bit} + 1", data[:3], Blocks.of([((1 << bit) + 1, int(blocks.parameters[0]))]))

    def _late_invalid_code(self, packets: list[Symbols | Stream]) -> Iterator[Stream]:
        """If no stream is invalid yet, looks for one: an adaptive code may have to adapt before any bits are."""
        spec = self.spec

        def is_invalid(stream: Stream) -> bool:
            return decode_packet(spec, stream.data, stream.blocks, stream.skip_bits).status == Status.INVALID_CODE

        if not any(is_invalid(packet) for packet in packets if isinstance(packet, Stream)):
            coded = ((packet, self._coded(packet).data) for packet in packets if isinstance(packet, Symbols))
            tries = (
                Stream(f"{packet.name}, then {name}", data[: len(data) * quarters // 4] + byte * 9, packet.blocks)
                for packet, data in islice(coded, INVALID_CODE_TRIES)
                for quarters in (1, 2, 3)
                for name, byte in (("zeros", b"\0"), ("ones", b"\xff"))
            )
            yield from islice(filter(is_invalid, tries), 1)

    def _wrong_input(self) -> Iterator[Symbols | Stream]:
        spec, good = self.spec, self._drawn("", min(self.spec.frame_length, 64) + 5)
        values, block = list(good.values), (len(good.values), int(good.blocks.parameters[0]))
        for parameter in (spec.parameter_count, 1 << (PARAMETER_BITS - 1)):
            for place, blocks in (("first", [(2, parameter), block]), ("later", [block, (0, parameter), (2, 0)])):
                name = f"{spec.parameter_name} {parameter} in the {place} command"
                yield Symbols(name, values + values[:2], Blocks.of(blocks))
                yield Stream(name, self._coded(good).data + bytes(9), Blocks.of(blocks))
        yield Symbols("bad command and no symbols", [], Blocks.of([(0, spec.parameter_count)]))
        yield Symbols("too few symbols", values[:-2], Blocks.of([block, block]))
        yield Symbols("too few symbols for the next block", values, Blocks.of([block, (1, 0)]))
        yield Symbols("too many symbols", values * 2, Blocks.of([block]))
        yield Symbols("too many symbols, then an empty block", values + values[:1], Blocks.of([block, (0, 0)]))
        known, port = spec.value_range, values_of(symbol_port_bits(spec), signed=spec.signed_symbols)
        for value in sorted({known.start - 1, known.stop, port[0], port[-1]}):
            if value in port and value not in known:
                yield Symbols(f"value {value} first", [value, *values[1:]], good.blocks)
                yield Symbols(f"value {value} last", [*values[:-1], value], good.blocks)
