"""Packets as the rows that a module's own ports carry, with the bits of its output that count."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...model.coding import decode_packet, encode_packet
from ...model.packet import Blocks, Status
from ...model.ports import ROW_BITS, symbol_rows
from ...model.support.errors import InputError
from ...model.tracing import trace_decoding
from ...vectors.case import DATA, KEEP, LAST, USER, Beats, Case, byte_beats, bytes_of, case_of_encoded, symbols_of
from .interface import Interface

FILLER_BEATS, FILLER_BITS = 128, 512
"""A module that is not told where its input ends gets this much more, to move the end through its pipeline."""
MOST_FILLER_SYMBOLS = 1 << 15

Bits = NDArray[np.uint8]
_NUMPY_ORDERS: dict[str, Literal["big", "little"]] = {"msb": "big", "lsb": "little"}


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
    """Whether the coded stream is in bits. An encoder's then has a row for each."""


def fitted(interface: Interface, cases: Iterable[Case]) -> tuple[Case, ...]:
    if interface.is_exact:
        return interface.map.fit(interface.spec, interface.role, tuple(cases))
    fit = _for_decoder if interface.role == "decoder" else _for_encoder
    return tuple(fit(interface, case) for case in cases)


def _at_width(interface: Interface, case: Case) -> Case:
    return interface.map.fit(interface.spec, interface.role, (case,))[0]


def _for_decoder(interface: Interface, case: Case) -> FittedCase:
    spec, width, wide = interface.spec, interface.coded.data_bits, _at_width(interface, case)
    data, given, expected = bytes_of(case.input), wide.input, wide.expected.copy()
    checked = _present(interface, expected)
    if interface.map.coded == "window":
        given, expected[:, KEEP] = _windows(interface, case)
        checked[:, KEEP] = -1
    elif interface.map.is_bitwise:
        padding = 8 * len(data) - case.skip_bits - decode_packet(spec, data, case.blocks, case.skip_bits).bits
        bits = _bits(interface, data)[: 8 * len(data) - (padding if padding < 8 and case.status == Status.OK else 0)]
        given = _word_rows(interface, np.pad(bits, (0, -len(bits) % width)).reshape(-1, width))
    elif not interface.has("s_axis_tlast", "s_axis_tkeep"):
        given = byte_beats(data + bytes(-len(data) % (width // 8)), width)
    own_input = len(given)
    if not interface.has("s_axis_tlast"):
        beats = max(FILLER_BEATS, FILLER_BITS // width)
        if interface.map.is_bitwise:
            given = np.vstack([given, np.zeros((beats * interface.coded.rows, 4), np.int64)])
        else:
            given = np.vstack([given, byte_beats(bytes(beats * width // 8), width)])

    if not interface.back_to_back:
        checked[case.symbols * symbol_rows(spec) :] = 0
        if not interface.is_given("count"):
            checked[-interface.symbols.rows :, LAST] = 0
    beats = wide.with_beats(input=given, expected=expected).beats
    return FittedCase(case.name, beats, case.symbols, checked, wide, own_input, interface.map.is_bitwise)


def _windows(interface: Interface, case: Case) -> tuple[Beats, list[int]]:
    """What the module is shown for each symbol, and the bits that it must take. If it does, the next is right too."""
    data, width = bytes_of(case.input), interface.coded.data_bits
    steps = trace_decoding(interface.spec, data, case.blocks, case.skip_bits).steps
    lengths = [len(step.header) + len(step.code) for step in steps]
    if max(lengths) > width:
        raise InputError(
            f'coded = "window" shows {width} bits on {interface.names["s_axis_tdata"]}, '
            f"and a symbol of {interface.spec.title} takes {max(lengths)}"
        )
    windows = sliding_window_view(np.pad(_bits(interface, data), (0, width)), width)
    return _word_rows(interface, windows[[step.offset - len(step.header) for step in steps]]), lengths


def _for_encoder(interface: Interface, case: Case) -> FittedCase:
    spec, width, own_input = interface.spec, interface.coded.data_bits, len(case.input)
    bits = min(encode_packet(spec, symbols_of(spec, case.input), case.blocks).bits, 8 * len(bytes_of(case.expected)))
    longer, bits = (case, bits) if interface.knows_end else _with_filler(interface, case, bits)
    wide = _at_width(interface, longer)
    stream = _bits(interface, bytes_of(wide.expected))[:bits]
    if interface.map.padding:
        padded_to = 8 if interface.has_short_beats(interface.coded) else width
        stream = np.pad(stream, (0, -bits % padded_to), constant_values=interface.map.padding == "ones")
    if interface.gives_bits:
        expected = _word_rows(interface, stream.reshape(-1, 1))
        expected[-1, USER] = case.status
        checked = _present(interface, expected)
    else:
        expected = byte_beats(_packed(interface, stream), width, b"\0", case.status)
        checked = _present(interface, expected)
        checked[:, DATA] = byte_beats(_packed(interface, np.ones_like(stream)), width, b"\0")[:, DATA]
    if not interface.back_to_back:  # the padding may fill the last beat, and more
        checked[:, KEEP] &= expected[:, KEEP]
        checked[-(1 if interface.gives_bits else interface.sink.rows) :, LAST] = 0
    beats = case.with_beats(input=wide.input, expected=expected).beats
    return FittedCase(case.name, beats, case.symbols, checked, wide, own_input, interface.gives_bits)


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


def _bits(interface: Interface, data: bytes) -> Bits:
    return np.unpackbits(np.frombuffer(data, np.uint8), bitorder=_NUMPY_ORDERS[interface.spec.bit_order])


def _packed(interface: Interface, bits: Bits) -> bytes:
    return np.packbits(bits, bitorder=_NUMPY_ORDERS[interface.spec.bit_order]).tobytes()


def _word_rows(interface: Interface, words: Bits) -> Beats:
    """From each word's bits, in the order of the stream."""
    lowest_first = words[:, ::-1] if interface.first_bit == "high" else words
    filled = np.pad(lowest_first, ((0, 0), (0, -words.shape[1] % ROW_BITS)))
    data = np.packbits(filled.ravel(), bitorder="little").view("<u4")
    rows = np.zeros((len(data), 4), np.int64)
    rows[:, DATA], rows[:, KEEP] = data, 1
    rows[-(filled.shape[1] // ROW_BITS) :, LAST] = 1
    return rows


def _present(interface: Interface, expected: Beats) -> Beats:
    """A mask of the output signals that the module has."""
    checked = np.zeros_like(expected)
    for column, part in ((USER, "tuser"), (LAST, "tlast"), (KEEP, "tkeep"), (DATA, "tdata")):
        checked[:, column] = -1 if interface.has(f"m_axis_{part}") else 0
    for pin in interface.sink.side:
        if not interface.has(f"m_axis_{pin.name}"):
            row, shift = divmod(pin.start, ROW_BITS)
            checked[row :: interface.sink.rows, DATA] &= ~((1 << pin.bits) - 1 << shift)
    return checked
