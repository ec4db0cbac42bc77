"""A test case: one packet, as the beats on each stream. The model says what must come out."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..model.coding import decode_packet, encode_packet
from ..model.kernel.bits import WORD_BITS, Integers
from ..model.media.signal import wrap
from ..model.packet import COUNT_BITS, PARAMETER_BITS, Blocks, Decoded, Encoded, Status
from ..model.ports import stream_ports
from ..model.spec import Role, Spec

Beats = NDArray[np.int64]
"""A row for each beat, with these columns:"""
USER, LAST, KEEP, DATA = range(4)

LANES = WORD_BITS // 8
UNKEPT_BYTE = b"\xa5"
"""Fills the input lanes that `tkeep` leaves out, to catch a module that reads them."""


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    commands: Beats
    input: Beats
    expected: Beats
    symbols: int
    """How many symbols the expected output holds or codes."""

    @property
    def status(self) -> Status:
        return Status(int(self.expected[-1, USER]))

    @property
    def blocks(self) -> Blocks:
        words = self.commands[:, DATA]
        return Blocks(words % (1 << COUNT_BITS), (words >> COUNT_BITS) % (1 << PARAMETER_BITS))

    @property
    def skip_bits(self) -> int:
        return int(self.commands[0, DATA]) >> (COUNT_BITS + PARAMETER_BITS)


def encoder_case(spec: Spec, name: str, values: ArrayLike, blocks: Blocks) -> Case:
    values = np.asarray(values, np.int64)
    return case_of_encoded(spec, name, values, blocks, encode_packet(spec, values, blocks))


def case_of_encoded(spec: Spec, name: str, values: Integers, blocks: Blocks, encoded: Encoded) -> Case:
    if (limit := spec.encoder_limit) is not None and encoded.symbols > limit:
        encoded = replace(encode_packet(spec, values[:limit], Blocks.of([(limit, 0)])), status=Status.EXCESS)
    expected = _byte_beats(encoded.data, b"\0")
    expected[-1, USER] = encoded.status
    return Case(name, _command_beats(blocks, 0), _symbol_beats(spec, values), expected, encoded.symbols)


def decoder_case(spec: Spec, name: str, data: bytes, blocks: Blocks, skip_bits: int = 0) -> Case:
    return case_of_decoded(spec, name, data, blocks, skip_bits, decode_packet(spec, data, blocks, skip_bits))


def case_of_decoded(spec: Spec, name: str, data: bytes, blocks: Blocks, skip_bits: int, decoded: Decoded) -> Case:
    expected = _symbol_beats(spec, decoded.values)
    if decoded.status != Status.OK or not blocks.counts[-1]:
        expected[:, LAST] = 0
        expected = np.vstack([expected, [decoded.status or Status.EMPTY, 1, 0, 0]])
    return Case(name, _command_beats(blocks, skip_bits), _byte_beats(data, UNKEPT_BYTE), expected, decoded.symbols)


def bytes_of(beats: Beats) -> bytes:
    """The coded bytes that the beats carry."""
    lanes = beats[:, DATA].astype("<u4").view(np.uint8).reshape(-1, LANES)
    return lanes[(beats[:, KEEP, None] >> np.arange(LANES) & 1).astype(bool)].tobytes()


def symbols_of(spec: Spec, beats: Beats) -> Integers:
    """The symbols that the beats carry."""
    return wrap(beats[beats[:, USER] == 0, DATA], symbol_port_bits(spec), signed=spec.signed_symbols)


def symbol_port_bits(spec: Spec) -> int:
    return stream_ports(spec, "encoder")[1].data_bits


def data_digits(spec: Spec, role: Role) -> list[int]:
    """The hex digits of `tdata` on the command, input and output streams."""
    return [port.data_bits // 4 for port in stream_ports(spec, role)]


def _packet(data: Integers) -> Beats:
    beats = np.zeros((len(data), 4), np.int64)
    beats[:, DATA] = data
    beats[-1:, LAST] = 1
    return beats


def _command_beats(blocks: Blocks, skip_bits: int) -> Beats:
    beats = _packet(blocks.counts | blocks.parameters << COUNT_BITS)
    beats[0, DATA] |= skip_bits << (COUNT_BITS + PARAMETER_BITS)
    return beats


def _symbol_beats(spec: Spec, values: Integers) -> Beats:
    return _packet(wrap(values, symbol_port_bits(spec), signed=False))


def _byte_beats(data: bytes, filler: bytes) -> Beats:
    missing = -len(data) % LANES if data else LANES
    beats = _packet(np.frombuffer(data + filler * missing, "<u4"))
    beats[:, KEEP] = (1 << LANES) - 1
    beats[-1, KEEP] >>= missing
    return beats
