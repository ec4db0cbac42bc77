"""What coverage, proofs and the soak know of a unit."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from random import Random
from typing import Any, ClassVar

from ...model.coding import decode_packet
from ...model.kernel.bits import WORD_BITS, unpack_bits
from ...model.packet import Blocks
from ...model.predictor.spec import ChannelSpec
from ...model.spec import HARDWARE_KEYS, LANES, MAX_CODED_BITS, Role, Spec
from ...model.support.errors import InputError

LARGEST_VALUE = 256
_DRAWN_LATER = (*HARDWARE_KEYS, *ChannelSpec.later_keys, "serial", "packet_symbols")
"""The soak gives these to only some of its specs, or hardly any would be plain."""

Bin = tuple[str, object]
"""A group, and one thing in it that a run should reach."""


@dataclass(frozen=True)
class Packet:
    """Symbols that were coded or decoded without error, and the stream that holds them."""

    spec: Spec
    values: list[int]
    blocks: Blocks
    data: bytes
    skip_bits: int

    @cached_property
    def parameters(self) -> list[int]:
        """Each symbol's."""
        return self.blocks.parameters.repeat(self.blocks.counts).tolist()

    @cached_property
    def bits(self) -> str:
        return unpack_bits(self.data, self.spec.bit_order)[self.skip_bits :]

    def frames(self) -> Iterator[range]:
        """The indexes of each frame's symbols."""
        start, frame = 0, self.spec.frame_length
        for count in self.blocks.counts.tolist():
            yield from (range(at, min(at + frame, start + count)) for at in range(start, start + count, frame))
            start += count

    def position(self, symbols: int) -> int:
        """How many bits the first `symbols` symbols take."""
        return decode_packet(self.spec, self.data, self.blocks.whole_frames(symbols, 1), self.skip_bits).bits


class Checks:
    """The defaults need nothing but the spec."""

    has_invalid_codes = True
    most: ClassVar[Mapping[str, int]] = {}
    """For random specs: the keys that would be too slow at `LARGEST_VALUE`."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.wild_bits = spec.symbol_bits
        """The soak's random values have up to this many bits."""

    def goals(self, role: Role) -> Iterable[Bin]:
        """The bins that a run should reach, beside those of every unit."""
        return [("extreme value", self.spec.value_range[end]) for end in (0, -1)]

    def end_alignments(self, role: Role) -> range:
        """The places in a word where a stream can end."""
        return range(WORD_BITS)

    def hits(self, packet: Packet) -> Iterable[Bin]:
        """What is not a goal is ignored."""
        return [("extreme value", value) for value in set(packet.values)]

    def small_specs(self) -> Iterable[Spec]:
        """Specs whose encoder and decoder together are small enough for a proof."""
        return ()

    def random_spec(self, rng: Random) -> Spec:
        return self.varied(self.spec, rng)

    def key_corners(self) -> Mapping[str, Sequence[object]]:
        """Each key's choices, flags and limits."""
        schema = type(self.spec).model_json_schema()["properties"]
        corners = {key: _limits(schema[key], self.most.get(key, LARGEST_VALUE)) for key in schema}
        return corners | {"lanes": LANES, "coded_bits": list(dict.fromkeys([*corners["coded_bits"], MAX_CODED_BITS]))}

    def varied(self, spec: Spec, rng: Random) -> Spec:
        """Changes the keys one at a time, each to a value that its schema, the other keys and `most` allow."""
        schema = {k: v for k, v in type(spec).model_json_schema()["properties"].items() if k not in _DRAWN_LATER}
        for key in rng.sample(sorted(schema), len(schema)) * 2:
            if (value := _random_value(rng, schema[key], self.most.get(key, LARGEST_VALUE))) is not None:
                with suppress(InputError):
                    spec = spec.replace(**{key: value})
        return spec


def _limits(schema: Mapping[str, Any], most: int) -> list[object]:
    if "anyOf" in schema:
        return [value for member in schema["anyOf"] for value in _limits(member, most)]
    if "enum" in schema or "const" in schema:
        return schema.get("enum") or [schema["const"]]
    if schema.get("type") == "integer" and {"minimum", "maximum"} <= schema.keys():
        return [schema["minimum"], min(schema["maximum"], most)]
    return [False, True] if schema.get("type") == "boolean" else []


def _random_value(rng: Random, schema: Mapping[str, Any], most: int) -> object:
    """A choice, a flag or a bounded integer, more often small or at a limit. None for any other kind."""
    if "anyOf" in schema:
        return _random_value(rng, rng.choice(schema["anyOf"]), most)
    if "enum" in schema or "const" in schema:
        return rng.choice(schema.get("enum") or [schema["const"]])
    if schema.get("type") == "boolean":
        return rng.random() < 0.5
    if schema.get("type") == "integer" and {"minimum", "maximum"} <= schema.keys():
        low, high = schema["minimum"], min(schema["maximum"], most)
        return rng.choice([low, high, *(rng.randint(low, min(high, low + span)) for span in (8, 32, 32, 32, high))])
    return None
