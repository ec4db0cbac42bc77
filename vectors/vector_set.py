"""Makes a spec's golden vectors."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from random import Random

import numpy as np
from numpy.typing import ArrayLike

from ..model.coding import as_integers, blocks_for, cut_packet, decode_packet, encode_packet, require_codable
from ..model.kernel.bits import Integers
from ..model.packet import Blocks, Status
from ..model.spec import FileSpec, Role, Spec
from ..model.support.errors import CheckError, InputError
from ..model.worst_case import worst_packet_bytes
from .case import (
    Case,
    bytes_of,
    case_of_decoded,
    case_of_encoded,
    decoder_case,
    encoder_case,
    implied_blocks,
    symbols_of,
)
from .corners import corners_for
from .corners.contract import Stream, Symbols
from .stimulus import Stimulus

USER_DATA = "input"
MOST_PIECE_BYTES = 1 << 18


@dataclass(frozen=True, eq=False)
class VectorSet:
    """The packets for each direction of `spec`, with what the model makes of them."""

    spec: Spec
    seed: int
    cases: Mapping[Role, tuple[Case, ...]]

    def extended(self, more: list[tuple[Role, Case]]) -> "VectorSet":
        """With more cases, for the directions that the set has."""
        cases: dict[Role, tuple[Case, ...]] = dict(self.cases)
        for role in cases:
            cases[role] += tuple(case for its_role, case in more if its_role == role)
        return VectorSet(self.spec, self.seed, cases)


def require_model_agrees(vectors: VectorSet) -> None:
    """Puts stored inputs through the model. RTL that matches stored outputs equals the model only if this passes."""
    spec = vectors.spec
    for role, cases in vectors.cases.items():
        for case in cases:
            if role == "decoder":
                again = decoder_case(spec, case.name, bytes_of(case.input), case.blocks, case.skip_bits)
            else:
                again = encoder_case(spec, case.name, symbols_of(spec, case.input), case.blocks)
            if not np.array_equal(again.expected, case.expected):
                raise CheckError(f"the model's {role} of {spec.title} differs from the stored packet '{case.name}'")


def make_vectors(
    spec: Spec, *, seed: int = 0, values: ArrayLike | None = None, states: ArrayLike | None = None
) -> VectorSet:
    """Directed corners, seeded random blocks, damaged streams and, if given, the user's `values` as one packet.

    For a decoder of whole files, `values` are a file's bytes.
    """
    own_data = user_cases(spec, values, states) if values is not None else []
    cases = cases_of(spec, Stimulus(spec, corners_for(spec), Random(seed)).packets())
    return VectorSet(spec, seed, dict.fromkeys(spec.roles, ())).extended(cases + own_data)


def cases_of(spec: Spec, packets: Iterable[Symbols | Stream]) -> list[tuple[Role, Case]]:
    """The packets with the model's answers, for each direction that they suit."""
    cases: list[tuple[Role, Case]] = []
    for packet in packets:
        if isinstance(packet, Stream):
            cases.append(("decoder", decoder_case(spec, packet.name, packet.data, packet.blocks, packet.skip_bits)))
        else:
            pieces = _packets(spec, packet.values, packet.blocks)
            for symbols, blocks in (piece for piece in pieces if not _is_vast(spec, *piece)):
                cases += _one_packet(spec, packet.name, symbols, blocks)
    return cases


def user_cases(spec: Spec, values: ArrayLike, states: ArrayLike | None) -> list[tuple[Role, Case]]:
    symbols = as_integers(values, "values")
    if isinstance(spec, FileSpec):
        return [("decoder", _file_case(spec, symbols, states))]
    require_codable(spec, symbols)
    blocks = blocks_for(spec, len(symbols), states)
    cases, limit = _both_ways(spec, USER_DATA, symbols, blocks), spec.encoder_limit
    if limit is None or len(symbols) <= limit or not spec.has_commands:
        return cases
    # The decoder gets the data whole, and the encoder in packets that it can hold.
    encodings = [encoder_case(spec, USER_DATA, *piece) for piece in cut_packet(symbols, blocks, limit)]
    return [*(("encoder", case) for case in encodings), cases[-1]]


def _file_case(spec: FileSpec, values: Integers, states: ArrayLike | None) -> Case:
    if len(values) and values.dtype != np.uint8:
        raise InputError(f"{spec.title} takes a file's bytes, and these values are {values.dtype}")
    data = values.tobytes()
    decoded = spec.decode_file(data, states=states)
    return case_of_decoded(spec, USER_DATA, data, implied_blocks(spec, "decoder"), 0, decoded)


def _both_ways(spec: Spec, name: str, values: ArrayLike, blocks: Blocks) -> list[tuple[Role, Case]]:
    return [pair for piece in _packets(spec, values, blocks) for pair in _one_packet(spec, name, *piece)]


def _packets(spec: Spec, values: ArrayLike, blocks: Blocks) -> list[tuple[Integers, Blocks]]:
    return cut_packet(np.asarray(values, np.int64), blocks, spec.packet_symbols)


def _is_vast(spec: Spec, symbols: Integers, blocks: Blocks) -> bool:
    """A cut restarts an adaptive code, and a value that suited it before can then take gigabits."""
    if not spec.packet_symbols or worst_packet_bytes(spec, len(symbols)) <= MOST_PIECE_BYTES:
        return False
    good = blocks.whole_frames(spec.codable_prefix(symbols), spec.frame_length)
    return spec.write(np.zeros(0, np.uint32), symbols, good) > 8 * MOST_PIECE_BYTES  # with no room, it only counts


def _one_packet(spec: Spec, name: str, symbols: Integers, blocks: Blocks) -> list[tuple[Role, Case]]:
    encoded = encode_packet(spec, symbols, blocks)
    encoding = case_of_encoded(spec, name, symbols, blocks, encoded)
    if encoded.status != Status.OK:
        return [("encoder", encoding)]
    decoding = decoder_case(spec, name, encoded.data, blocks)
    # Otherwise a fault that the model and the RTL share would pass.
    is_short = not spec.has_commands and len(symbols) < spec.implied_count
    restored = decode_packet(spec, encoded.data, blocks).values if is_short else symbols_of(spec, decoding.expected)
    if not np.array_equal(restored, symbols):
        raise CheckError(f"the model of {spec.title} does not restore the packet '{name}': this is a bug in bitmill")
    return [("encoder", encoding), ("decoder", decoding)]
