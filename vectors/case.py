"""A test case: one packet, as the beats on each stream. The model says what must come out."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..model.coding import decode_packet, encode_packet
from ..model.kernel.bits import Integers, pack_bits, unpack_bits
from ..model.media.signal import wrap
from ..model.packet import COUNT_BITS, PARAMETER_BITS, SKIP_BITS, Blocks, Decoded, Encoded, Status
from ..model.ports import COMMANDS, INPUT, OUTPUT, ROW_BITS, lane_bits, side_fields, symbol_rows
from ..model.spec import FileSpec, Role, Spec

Beats = NDArray[np.int64]
"""`Port.rows` rows for each beat, which all have its `tuser` and `tlast`, with these columns:"""
USER, LAST, KEEP, DATA = range(4)

LANES = ROW_BITS // 8
UNKEPT_BYTE = b"\xa5"
"""Fills the input lanes that `tkeep` leaves out, to catch a module that reads them."""


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    beats: Mapping[str, Beats]
    """By the name of the stream. For a module with no command port, the commands are those that it implies."""
    symbols: int
    """How many symbols the expected output holds or codes."""

    @property
    def commands(self) -> Beats:
        return self.beats[COMMANDS]

    @property
    def input(self) -> Beats:
        return self.beats[INPUT]

    @property
    def expected(self) -> Beats:
        return self.beats[OUTPUT]

    def with_beats(self, **changed: Beats) -> Self:
        return replace(self, beats={**self.beats, **changed})

    @property
    def status(self) -> Status:
        return Status(int(self.expected[-1, USER]))

    @property
    def blocks(self) -> Blocks:
        return unpacked_commands(self.commands[:, DATA])[0]

    @property
    def skip_bits(self) -> int:
        return unpacked_commands(self.commands[:1, DATA])[1]


def unpacked_commands(words: NDArray[np.int64]) -> tuple[Blocks, int]:
    """A packet's blocks, and the bits to skip."""
    blocks = Blocks(words % (1 << COUNT_BITS), (words >> COUNT_BITS) % (1 << PARAMETER_BITS))
    return blocks, (int(words[0]) >> (COUNT_BITS + PARAMETER_BITS)) % (1 << SKIP_BITS)


def implied_blocks(spec: Spec, role: Role, given_symbols: int = 0) -> Blocks:
    """The command that a module with no command port gives itself."""
    return Blocks.of([(given_symbols if role == "encoder" else spec.implied_count, 0)])


def implied_commands(spec: Spec, role: Role, given: Beats) -> Beats:
    """For a packet whose input is `given`."""
    return _command_beats(implied_blocks(spec, role, len(symbols_of(spec, given)) if role == "encoder" else 0), 0)


def encoder_case(spec: Spec, name: str, values: ArrayLike, blocks: Blocks) -> Case:
    """With no commands, `values` must be one packet's, and `blocks` is ignored."""
    values = np.asarray(values, np.int64)
    blocks = blocks if spec.has_commands else implied_blocks(spec, "encoder", len(values))
    return case_of_encoded(spec, name, values, blocks, encode_packet(spec, values, blocks))


def case_of_encoded(spec: Spec, name: str, values: Integers, blocks: Blocks, encoded: Encoded) -> Case:
    if (limit := spec.encoder_limit) is not None and encoded.symbols > limit:
        encoded = replace(encode_packet(spec, values[:limit], Blocks.of([(limit, 0)])), status=Status.EXCESS)
    expected = byte_beats(encoded.data, spec.coded_port_bits, b"\0", encoded.status)
    given = _symbol_beats(spec, "encoder", values, UNKEPT_BYTE)
    if len(values) == spec.packet_symbols and int(values[-1]) % 2 == 0:
        given[:, LAST] = 0  # a whole packet may have `tlast` or not, so about half go without
    return Case(name, {COMMANDS: _command_beats(blocks, 0), INPUT: given, OUTPUT: expected}, encoded.symbols)


def decoder_case(spec: Spec, name: str, data: bytes, blocks: Blocks, skip_bits: int = 0) -> Case:
    if not spec.has_commands:
        data = pack_bits(unpack_bits(data, spec.bit_order)[skip_bits:], spec.bit_order) if skip_bits else data
        blocks, skip_bits = implied_blocks(spec, "decoder"), 0
    return case_of_decoded(spec, name, data, blocks, skip_bits, decode_packet(spec, data, blocks, skip_bits))


def case_of_decoded(spec: Spec, name: str, data: bytes, blocks: Blocks, skip_bits: int, decoded: Decoded) -> Case:
    status = decoded.status or (Status.OK if blocks.counts[-1] else Status.EMPTY)
    given = byte_beats(data, spec.coded_port_bits)
    expected = _symbol_beats(spec, "decoder", decoded.values, b"\0", status)
    if isinstance(spec, FileSpec):
        expected = _with_side_ports(spec, expected, spec.side_values(data, decoded.symbols))
    return Case(name, {COMMANDS: _command_beats(blocks, skip_bits), INPUT: given, OUTPUT: expected}, decoded.symbols)


def joined(cases: Iterable[Case], stream: str) -> Beats:
    """One stream of all the cases, end to end."""
    return np.concatenate([np.zeros((0, 4), np.int64), *(case.beats[stream] for case in cases)])


def bytes_of(beats: Beats) -> bytes:
    """The coded bytes that the beats carry."""
    lanes = beats[:, DATA].astype("<u4").view(np.uint8).reshape(-1, LANES)
    return lanes[(beats[:, KEEP, None] >> np.arange(LANES) & 1).astype(bool)].tobytes()


def symbols_of(spec: Spec, beats: Beats) -> Integers:
    """The symbols that the beats carry."""
    return wrap(beats[holds_symbol(spec, beats), DATA], symbol_port_bits(spec), signed=spec.signed_symbols)


def holds_symbol(spec: Spec, beats: Beats) -> NDArray[np.bool_]:
    """For each row of a symbol stream. With one lane there is no `tkeep`, and a status has a beat to itself."""
    has_lanes = spec.lanes_of("decoder") > 1 or (spec.lanes > 1 and beats[:, KEEP].any())
    if has_lanes:
        return beats[:, KEEP] != 0
    holds = beats[:, USER] == 0
    for row in range(1, rows := symbol_rows(spec)):
        holds[row::rows] = False
    return holds


def side_values_of(spec: Spec, beats: Beats) -> dict[str, Integers]:
    """What each of a decoder's side ports holds in each beat."""
    words = beats[:, DATA].reshape(-1, symbol_rows(spec))
    return {
        pin.name: words[:, pin.start // ROW_BITS] >> pin.start % ROW_BITS & (1 << pin.bits) - 1
        for pin in side_fields(spec)
    }


def symbol_port_bits(spec: Spec) -> int:
    return lane_bits(spec)


def _packet(data: Integers, rows_in_beat: int = 1, status: int = Status.OK) -> Beats:
    beats = np.zeros((len(data), 4), np.int64)
    beats[:, DATA] = data
    beats[-rows_in_beat:, [USER, LAST]] = status, 1
    return beats


def _command_beats(blocks: Blocks, skip_bits: int) -> Beats:
    beats = _packet(blocks.counts | blocks.parameters << COUNT_BITS)
    beats[0, DATA] |= skip_bits << (COUNT_BITS + PARAMETER_BITS)
    return beats


def _symbol_beats(spec: Spec, role: Role, values: Integers, filler: bytes, status: int = Status.OK) -> Beats:
    """A status other than `OK` takes the lane after the last symbol."""
    size, used = symbol_port_bits(spec) // 8, len(values) + (status != Status.OK)
    lanes = spec.lanes_of(role)
    data = np.full(used + -used % lanes, int.from_bytes(filler * size), np.int64)
    data[: len(values)] = wrap(values, 8 * size, signed=False)
    beats = _packet(data, lanes, status)
    if lanes > 1:
        beats[: len(values), KEEP] = (1 << size) - 1
    return beats


def _with_side_ports(spec: Spec, beats: Beats, values: Mapping[str, Integers]) -> Beats:
    """Each beat as several rows. No port crosses from one row into the next."""
    rows = np.repeat(beats[:, None], symbol_rows(spec), axis=1)
    rows[:, 1:, DATA] = 0
    for pin in side_fields(spec):
        row, shift = divmod(pin.start, ROW_BITS)
        rows[: len(values[pin.name]), row, DATA] |= values[pin.name] << shift
    return rows.reshape(-1, 4)


def byte_beats(data: bytes, beat_bits: int, filler: bytes = UNKEPT_BYTE, status: int = Status.OK) -> Beats:
    """A packet on a coded port of `beat_bits` bits."""
    size = beat_bits // 8
    padded = np.frombuffer(data + filler * (-len(data) % size if data else size), np.uint8).reshape(-1, size)
    kept, to_rows = np.arange(padded.size).reshape(-1, size) < len(data), ((0, 0), (0, -size % LANES))
    beats = _packet(np.pad(padded, to_rows).view("<u4").ravel(), -(-size // LANES), status)
    beats[:, KEEP] = np.packbits(np.pad(kept, to_rows).reshape(-1, LANES), axis=1, bitorder="little").ravel()
    return beats
