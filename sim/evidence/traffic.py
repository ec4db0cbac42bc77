"""Random packets for the soak: tame and wild values, then damage to the commands, the symbols and the bits."""

from collections.abc import Iterator
from random import Random

import numpy as np

from ...model.packet import SKIP_BITS, Blocks
from ...model.spec import FileSpec, Role, Spec
from ...rtl.export.netlist import netlist
from ...vectors.case import Case, bytes_of, decoder_case, encoder_case
from ...vectors.corners import corners_for
from ...vectors.corners.contract import Symbols
from ...vectors.vector_set import cases_of
from ..units import checks_for

BLOCK_CLOCKS = 4000
"""A slow unit gets blocks of about this many clocks."""


class Traffic:
    def __init__(self, spec: Spec, rng: Random) -> None:
        self.spec, self.rng, self.wild_bits = spec, rng, checks_for(spec).wild_bits
        self.pace = netlist(spec, "decoder").timing.best
        self.longest = max(min(int(BLOCK_CLOCKS / self.pace), 400), 10)
        self.corners = corners_for(spec)

    def cases(self, clocks: int) -> list[tuple[Role, Case]]:
        """Enough to keep the spec's modules busy for about that many clocks together, with no stalls."""
        cases: list[tuple[Role, Case]] = []
        while clocks > 0:
            for role, case in self._packet(f"traffic {len(cases)}"):
                if role in self.spec.roles:
                    cases.append((role, case))
                    clocks -= int(case.symbols * self.pace) + len(case.commands)
        return cases

    def _packet(self, name: str) -> Iterator[tuple[Role, Case]]:
        spec, rng = self.spec, self.rng
        if isinstance(spec, FileSpec):
            yield from cases_of(spec, self.corners.crossed(rng))
            return
        longest = rng.choice((3, self.longest // 10, self.longest, 2 * min(spec.frame_length, 1000) + 2))
        pairs = [(rng.randint(0, longest), rng.randrange(spec.parameter_count)) for _ in range(rng.randint(1, 6))]
        if size := spec.packet_symbols:
            pairs = [(size if size <= self.longest and rng.random() < 0.5 else rng.randint(1, min(size, longest)), 0)]
        values = [value for count, parameter in pairs for value in self._values(count, parameter)]
        values = list(self.corners.codable(rng, Symbols(name, values, Blocks.of(pairs))).values)
        coded = encoder_case(spec, name, values, Blocks.of(pairs))
        data = bytes_of(coded.expected)
        yield "encoder", coded
        yield "decoder", decoder_case(spec, name, data, coded.blocks)

        if rng.random() < 0.3:
            index = rng.randrange(len(pairs))
            count, parameter = pairs[index]
            pairs[index] = max(count + rng.randint(-3, 3), 0), rng.choice((parameter, parameter, spec.parameter_count))
            if values and any(count for count, _ in pairs):  # a packet has symbols if and only if its commands do
                yield "encoder", encoder_case(spec, f"{name}, wrong commands", values, Blocks.of(pairs))
        skip_bits = rng.choice((0, 0, rng.randrange(1 << SKIP_BITS)))
        yield "decoder", decoder_case(spec, f"{name}, damaged", self._damaged(data), Blocks.of(pairs), skip_bits)

    def _values(self, count: int, parameter: int) -> list[int]:
        rng, known = self.rng, self.spec.value_range
        values = list(self.corners.draw(rng, count, parameter))
        if count and rng.random() < 0.1:
            return [values[0]] * count
        for index in rng.sample(range(count), int(count * rng.choice((0, 0, 0.02, 0.3, 1)))):
            bits = rng.randint(0, self.wild_bits)
            wild = rng.choice((rng.getrandbits(bits), (1 << bits) - 1))
            wild = min(max(~wild if known.start < 0 and rng.random() < 0.5 else wild, known[0]), known[-1])
            if self.spec.codable_prefix(np.array([wild])):
                values[index] = wild
        return values

    def _damaged(self, data: bytes) -> bytes:
        rng = self.rng
        place = rng.randint(0, rng.choice((min(len(data), 4), len(data))))
        head, rest, size = data[:place], data[place:], rng.randint(1, 40)
        flipped = bytes(byte ^ 1 << rng.randrange(8) for byte in rest[:1]) + rest[1:]
        return head + rng.choice((b"", flipped, rest[1:], rng.randbytes(size) + rest, bytes(size), b"\xff" * size))
