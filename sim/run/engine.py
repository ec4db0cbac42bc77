"""Encoding and decoding in the simulated RTL. The model runs beside it, and a difference is an error."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...model.coding import (
    as_integers,
    blocks_for,
    count_of,
    decode_packet,
    encode_packet,
    joined_packets,
    joined_values,
    packets_of,
    read_packets,
    require_codable,
    require_start,
    require_whole,
)
from ...model.kernel.bits import narrowest_type
from ...model.packet import Decoded, Encoded
from ...model.spec import FileSpec, Role, Spec
from ...model.support.errors import CheckError, InputError
from ...model.support.progress import Progress
from ...vectors.case import Case, bytes_of, case_of_decoded, case_of_encoded, decoder_case, implied_blocks, symbols_of
from ...vectors.vector_set import USER_DATA, VectorSet, user_cases
from ..bench.plan import Pass
from .mismatch import first_mismatch
from .runner import Recording, Simulation


@dataclass(frozen=True, eq=False)
class RtlEncoded(Encoded):
    clocks: int = 0
    """From the first input to the last output, with no stalls."""


@dataclass(frozen=True, eq=False)
class RtlDecoded(Decoded):
    clocks: int = 0
    """From the first input to the last output, with no stalls."""


def encode_in_rtl(
    spec: Spec,
    values: ArrayLike,
    *,
    states: ArrayLike | None = None,
    simulator: str | None = None,
    progress: Progress | None = None,
) -> RtlEncoded:
    """As `bitmill.model.encode`, but the bytes are those that the Verilog wrote."""
    symbols = as_integers(values, "values")
    require_codable(spec, symbols)
    if spec.has_commands and (limit := spec.encoder_limit) is not None and len(symbols) > limit:
        raise InputError(
            f"the RTL encoder of {spec.title} holds {limit:,} symbols, and there are {len(symbols):,}: raise max_packet"
        )
    packets = [(*packet, encode_packet(spec, *packet)) for packet in packets_of(spec, symbols, states)]
    if not packets:
        return RtlEncoded(b"", 0, 0)
    recording = play(
        spec, "encoder", tuple(case_of_encoded(spec, USER_DATA, *packet) for packet in packets), simulator, progress
    )
    bits = joined_packets([modelled for *_, modelled in packets]).bits  # the ports show only whole bytes
    return RtlEncoded(bytes_of(recording.beats), bits, len(symbols), clocks=int(recording.clocks[-1]))


def decode_in_rtl(
    spec: Spec,
    data: bytes,
    count: int | None,
    *,
    states: ArrayLike | None = None,
    skip_bits: int = 0,
    simulator: str | None = None,
    progress: Progress | None = None,
) -> RtlDecoded:
    """As `bitmill.model.decode`, but the values are those that the Verilog gave."""
    require_start(data, skip_bits)
    if isinstance(spec, FileSpec):
        count = spec.decode_file(data, count, states, skip_bits).symbols
    count = count_of(spec, data, skip_bits) if count is None else count
    blocks = blocks_for(spec, count, states)
    if spec.packet_symbols:
        return _decode_packets(spec, data, count, skip_bits, simulator, progress)
    modelled = decode_packet(spec, data, blocks, skip_bits)
    case = case_of_decoded(spec, USER_DATA, data[skip_bits // 8 :], blocks, skip_bits % 8, modelled)
    recording = play(spec, "decoder", (case,), simulator, progress)
    # The RTL has just ended with the same status at the same symbol.
    require_whole(spec, data, modelled, count, skip_bits)
    values = symbols_of(spec, recording.beats).astype(narrowest_type(spec.value_range))
    return RtlDecoded(values, modelled.bits, clocks=int(recording.clocks[-1]))


def _decode_packets(
    spec: Spec, data: bytes, count: int, skip_bits: int, simulator: str | None, progress: Progress | None
) -> RtlDecoded:
    """The module is not told that a packet is short, so whatever it makes of that one's padding is dropped."""
    packets = list(read_packets(spec, data, count, skip_bits))
    modelled = joined_values(spec, [packet for _, packet in packets])
    cases = tuple(decoder_case(spec, USER_DATA, piece, implied_blocks(spec, "decoder")) for piece, _ in packets)
    if not cases:
        return RtlDecoded(modelled.values, 0)
    recording = play(spec, "decoder", cases, simulator, progress)
    require_whole(spec, data, modelled, count, skip_bits)
    values, clocks = symbols_of(spec, recording.beats)[:count].astype(modelled.values.dtype), int(recording.clocks[-1])
    if not np.array_equal(values, modelled.values):
        # This unit codes a short frame in a way of its own, so only a decoder that is given the count can read it.
        piece, short = packets[-1]
        last = decode_in_rtl(spec.replace(packet_symbols=None), piece, short.symbols, simulator=simulator)
        values = np.concatenate([values[: count - short.symbols], last.values])
    return RtlDecoded(values, modelled.bits, clocks=clocks)


def measure_clocks(
    spec: Spec,
    values: ArrayLike,
    *,
    states: ArrayLike | None = None,
    simulator: str | None = None,
    progress: Progress | None = None,
) -> dict[Role, float]:
    """Each direction's simulated clocks per symbol on `values`, with no stalls and with the latency included."""
    cases = VectorSet(spec, 0, dict.fromkeys(spec.roles, ())).extended(user_cases(spec, values, states)).cases
    if not (symbols := len(as_integers(values, "values"))):
        raise InputError("there are no values to measure clocks on")
    if isinstance(spec, FileSpec):  # the values are the file's bytes
        symbols = cases["decoder"][0].symbols
    return {role: int(play(spec, role, cases[role], simulator, progress).clocks[-1]) / symbols for role in cases}


def play(
    spec: Spec, role: Role, cases: tuple[Case, ...], simulator: str | None = None, progress: Progress | None = None
) -> Recording:
    """Plays packets in bulk with no stalls. Raises `CheckError` unless every beat is as expected."""
    if progress:
        progress(f"{spec.title} {role}", 0, 0)
    return checked_run(Simulation.of(spec, role, [cases], simulator), progress)


def checked_run(simulation: Simulation, progress: Progress | None) -> Recording:
    spec, role, (cases,) = simulation.interface.spec, simulation.interface.role, simulation.stimuli
    title = f"{spec.title} {role}"
    (recording,) = simulation.run([Pass(0, bulk=True)], progress and (lambda done, total: progress(title, done, total)))
    if mismatch := first_mismatch(spec, role, cases, recording):
        raise CheckError(f"{title}: {mismatch}\n  `bitmill verify --input` on the same data also saves a waveform")
    return recording
