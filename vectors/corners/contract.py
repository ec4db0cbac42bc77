"""What a unit supplies to its vectors."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from random import Random

import numpy as np

from ...model.kernel.bits import pack_bits
from ...model.packet import Blocks
from ...model.spec import Spec


@dataclass(frozen=True)
class Symbols:
    """A packet for the encoder. If it codes without error, what comes out is also a packet for the decoder."""

    name: str
    values: Sequence[int]
    blocks: Blocks

    @classmethod
    def of(cls, name: str, blocks: Iterable[tuple[Sequence[int], int]]) -> "Symbols":
        """From each block's values and parameter."""
        blocks = list(blocks)
        values = [value for block, _ in blocks for value in block]
        return cls(name, values, Blocks.of((len(block), parameter) for block, parameter in blocks))


@dataclass(frozen=True)
class Stream:
    """A packet for the decoder alone: damaged, or valid but not what the encoder would choose."""

    name: str
    data: bytes
    blocks: Blocks
    skip_bits: int = 0

    @classmethod
    def ending_with(cls, spec: Spec, name: str, bits: str, blocks: Blocks) -> "Stream":
        """From a string of 0 and 1 that ends where the packet does: the padding comes first, and is skipped."""
        skip = -len(bits) % 8
        return cls(name, pack_bits("0" * skip + bits, spec.bit_order), blocks, skip)


class Corners(ABC):
    """What only the unit knows about testing itself. `stimulus` adds the cases that every unit gets."""

    typical_symbols = 1000
    """The length of the packet on which clocks per symbol are measured. It also scales the random packets."""

    @abstractmethod
    def draw(self, rng: Random, count: int, parameter: int) -> list[int]:
        """Values like those that the spec was made for."""

    def codable(self, rng: Random, packet: Symbols) -> Symbols:
        """A packet of drawn values. Where a code depends on its value's place and one has none, with others instead."""
        return packet

    def repeated(self, rng: Random, packet: Symbols, count: int) -> Symbols:
        """A packet of one block, again and again up to `count` symbols."""
        values = np.resize(np.array(packet.values, np.int64), count).tolist()
        return self.codable(rng, Symbols.of(packet.name, [(values, int(packet.blocks.parameters[0]))]))

    @abstractmethod
    def directed(self, rng: Random) -> Iterable[Symbols | Stream]:
        """Packets that reach every table entry, limit and error."""

    def crossed(self, rng: Random) -> Iterable[Symbols | Stream]:
        """Packets that are made when a bench runs, where `crossed.py` cannot find the unit's code lengths itself."""
        return ()

    def long(self, rng: Random) -> Iterable[Stream]:
        """For a decoder of whole files, whose long packets `stress.py` cannot make itself."""
        return ()
