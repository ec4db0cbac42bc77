"""Packets as the rows that a module's own ports carry, with the bits of its output that count."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...model.coding import decode_packet, encode_packet
from ...model.kernel.bits import pack_bits
from ...model.packet import Blocks, Status
from ...vectors.case import DATA, KEEP, LAST, USER, Beats, Case, byte_beats, bytes_of, case_of_encoded, symbols_of
from .interface import Interface

FILLER_BEATS, FILLER_BITS = 128, 512
"""A module that is not told where its input ends gets this much more, to move the end through its pipeline."""
MOST_FILLER_SYMBOLS = 1 << 15


@dataclass(frozen=True, eq=False)
class FittedCase(Case):
    """For a module that lacks some signals."""

    checked: Beats
    """A mask over `expected`."""
    in_bytes: Case
    """The packet with a coded stream of bytes, by which a fault is placed."""
    own_input: int
    """The rows of `input` before the filler."""
    is_serial: bool


def fitted(interface: Interface, cases: Iterable[Case]) -> tuple[Case, ...]:
    if interface.is_exact:
        return interface.map.fit(interface.spec, interface.role, tuple(cases))
    fit = _for_decoder if interface.role == "decoder" else _for_encoder
    return tuple(fit(interface, case) for case in cases)


def _at_width(interface: Interface, case: Case) -> Case:
    return interface.map.fit(interface.spec, interface.role, (case,))[0]


def _for_decoder(interface: Interface, case: Case) -> FittedCase:
    spec, width, wide = interface.spec, interface.coded.data_bits, _at_width(interface, case)
    data, given = bytes_of(case.input), wide.input
    if width == 1:
        padding = 8 * len(data) - case.skip_bits - decode_packet(spec, data, case.blocks, case.skip_bits).bits
        given = _bit_rows(interface, data, 8 * len(data) - (padding if padding < 8 and case.status == Status.OK else 0))
    elif not interface.has("s_axis_tlast", "s_axis_tkeep"):
        given = byte_beats(data + bytes(-len(data) % (width // 8)), width)
    own_input = len(given)
    if not interface.has("s_axis_tlast"):
        beats = max(FILLER_BEATS, FILLER_BITS // width)
        zeros = byte_beats(bytes(beats * width // 8), width) if width > 1 else np.zeros((beats, 4), np.int64)
        given = np.vstack([given, zeros])

    checked = _present(interface, wide.expected)
    if not interface.back_to_back:
        checked[case.symbols :] = 0
        if not interface.is_given("count"):
            checked[-spec.lanes :, LAST] = 0
    return FittedCase(case.name, wide.with_beats(input=given).beats, case.symbols, checked, wide, own_input, width == 1)


def _for_encoder(interface: Interface, case: Case) -> FittedCase:
    spec, width, own_input = interface.spec, interface.coded.data_bits, len(case.input)
    bits = min(encode_packet(spec, symbols_of(spec, case.input), case.blocks).bits, 8 * len(bytes_of(case.expected)))
    longer, bits = (case, bits) if interface.knows_end else _with_filler(interface, case, bits)
    wide = _at_width(interface, longer)
    data = bytes_of(wide.expected)[: -(-bits // 8)]
    if width == 1:
        expected = _bit_rows(interface, data, bits)
        expected[-1, USER] = case.status
        checked = _present(interface, expected)
    else:
        expected = byte_beats(data, width, b"\0", case.status)
        checked = _present(interface, expected)
        unpadded = b"\xff" * (bits // 8) + pack_bits("1" * (bits % 8), spec.bit_order)
        checked[:, DATA] = byte_beats(unpadded, width, b"\0")[:, DATA]
    if not interface.back_to_back:  # the padding may fill the last beat, and more
        checked[:, KEEP] &= expected[:, KEEP]
        checked[-interface.sink.rows :, LAST] = 0
    beats = case.with_beats(input=wide.input, expected=expected).beats
    return FittedCase(case.name, beats, case.symbols, checked, wide, own_input, width == 1)


def _with_filler(interface: Interface, case: Case, bits: int) -> tuple[Case, int]:
    """The packet with its own symbols again behind it, and how many bits of that stream must come out."""
    spec, values = interface.spec, symbols_of(interface.spec, case.input)
    parameter = int(case.blocks.parameters[0])
    more = spec.lanes * max(FILLER_BEATS, 2 * spec.frame_length)
    while True:
        longer = np.resize(values, len(values) + more)
        block = Blocks.of([(len(longer), parameter)])
        encoded = encode_packet(spec, longer, block)
        if encoded.bits >= bits + FILLER_BITS + interface.coded.data_bits or more >= MOST_FILLER_SYMBOLS:
            # A last frame that was short has grown, and its bits are now others.
            return case_of_encoded(spec, case.name, longer, block, encoded), min(bits, encoded.bits)
        more *= 2


def _bit_rows(interface: Interface, data: bytes, count: int) -> Beats:
    order = "big" if interface.spec.bit_order == "msb" else "little"
    rows = np.zeros((count, 4), np.int64)
    rows[:, DATA], rows[:, KEEP] = np.unpackbits(np.frombuffer(data, np.uint8), bitorder=order)[:count], 1
    rows[-1, LAST] = 1
    return rows


def _present(interface: Interface, expected: Beats) -> Beats:
    """A mask of the output signals that the module has."""
    checked = np.zeros_like(expected)
    for column, part in ((USER, "tuser"), (LAST, "tlast"), (KEEP, "tkeep"), (DATA, "tdata")):
        checked[:, column] = -1 if interface.has(f"m_axis_{part}") else 0
    return checked
