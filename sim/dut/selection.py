"""The packets that a module can take. A good one that it cannot take is cut anew, so that its symbols still count."""

from collections.abc import Iterable, Iterator

import numpy as np

from ...model.coding import decode_packet, encode_packet
from ...model.packet import Blocks, Status
from ...vectors.case import DATA, KEEP, Case, bytes_of, case_of_encoded, decoder_case, symbols_of
from .interface import Interface

GOOD = (Status.OK, Status.EMPTY)


def selected(interface: Interface, cases: Iterable[Case]) -> tuple[Case, ...]:
    chosen: list[Case] = []
    for case in cases:
        if interface.spec.packet_symbols and case.status == Status.TRUNCATED and not interface.reports_errors:
            case = _as_whole(interface, case)
        if _takes(interface, case):
            chosen.append(_without_trailing_bytes(interface, case))
        elif case.status in GOOD:
            chosen += (piece for piece in _single_blocks(interface, case) if _takes(interface, piece))
    return tuple(chosen)


def _as_whole(interface: Interface, case: Case) -> Case:
    """A short packet's symbols, for a decoder that cannot say that it was short."""
    counted = interface.spec.replace(packet_symbols=None)
    whole = decoder_case(counted, case.name, bytes_of(case.input), Blocks.of([(case.symbols, 0)]))
    return (
        whole
        if case.symbols and np.array_equal(whole.expected[:, DATA], case.expected[: len(whole.expected), DATA])
        else case
    )


def _takes(interface: Interface, case: Case) -> bool:
    spec, blocks = interface.spec, case.blocks
    coded = case.input if interface.role == "decoder" else case.expected
    refusals = (
        not interface.map.carries(spec, interface.role, case),
        case.status != Status.OK and not interface.reports_errors,
        not case.symbols and not interface.back_to_back,
        case.skip_bits and not interface.takes_skip,
        len(blocks) > 1 and not interface.takes_several_blocks,
        not blocks.counts.all() and not interface.takes_empty_blocks,
        blocks.counts.max() > interface.max_count,
        blocks.parameters.any() and not interface.is_given("parameter"),
        interface.has("parameter") and int(blocks.parameters.max()) >> interface.field_bits["parameter"],
        not coded[:, KEEP].any() and not (interface.has_short_beats(interface.coded) and interface.back_to_back),
        case.symbols % _whole_beat(interface),
    )
    return not any(refusals)


def _whole_beat(interface: Interface) -> int:
    """An encoder with several lanes and no `tkeep` takes symbols only so many at a time."""
    is_bound = interface.role == "encoder" and not interface.has_short_beats(interface.source)
    return interface.spec.lanes if is_bound else 1


def _single_blocks(interface: Interface, case: Case) -> Iterator[Case]:
    """The symbols of each parameter, as packets of one block."""
    spec, blocks, beat = interface.spec, case.blocks, _whole_beat(interface)
    values = symbols_of(spec, case.expected if interface.role == "decoder" else case.input)
    parameters = np.repeat(blocks.parameters, blocks.counts)
    size = interface.max_count
    size -= size % spec.frame_length if size > spec.frame_length else 0
    for parameter in sorted(set(blocks.parameters.tolist()).intersection(interface.parameters)):
        own = values[parameters == parameter]
        for start in range(0, len(own), max(size - size % beat, 1)):
            piece = own[start : start + size]
            piece = piece[: len(piece) - len(piece) % beat]
            block = Blocks.of([(len(piece), parameter)])
            if len(piece) and (encoded := encode_packet(spec, piece, block)).status == Status.OK:
                if interface.role == "decoder":
                    yield decoder_case(spec, case.name, encoded.data, block)
                else:
                    yield case_of_encoded(spec, case.name, piece, block, encoded)


def _without_trailing_bytes(interface: Interface, case: Case) -> Case:
    """A decoder that is reset between packets cannot tell other data from its stream."""
    if interface.role == "encoder" or interface.back_to_back:
        return case
    data = bytes_of(case.input)
    used = -(-(case.skip_bits + decode_packet(interface.spec, data, case.blocks, case.skip_bits).bits) // 8)
    if not 0 < used < len(data):
        return case
    shorter = decoder_case(interface.spec, case.name, data[:used], case.blocks, case.skip_bits)
    return shorter if np.array_equal(shorter.expected, case.expected) else case
