"""Encoding and decoding in the simulated RTL. The model runs beside it, and a difference is an error."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from ...model.coding import (
    as_integers,
    blocks_for,
    decode_packet,
    encode_packet,
    require_codable,
    require_start,
    require_whole,
)
from ...model.kernel.bits import narrowest_type
from ...model.packet import Decoded, Encoded
from ...model.spec import Role, Spec
from ...model.support.errors import CheckError, InputError
from ...model.support.progress import Progress
from ...vectors.case import Case, bytes_of, case_of_decoded, case_of_encoded, symbols_of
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
    if (limit := spec.encoder_limit) is not None and len(symbols) > limit:
        raise InputError(
            f"the RTL encoder of {spec.title} holds {limit:,} symbols, and there are {len(symbols):,}: raise max_packet"
        )
    blocks = blocks_for(spec, len(symbols), states)
    modelled = encode_packet(spec, symbols, blocks)  # also gives the bit count: the ports show only whole bytes
    case = case_of_encoded(spec, USER_DATA, symbols, blocks, modelled)
    recording = play(spec, "encoder", (case,), simulator, progress)
    return RtlEncoded(bytes_of(recording.beats), modelled.bits, len(symbols), clocks=int(recording.clocks[-1]))


def decode_in_rtl(
    spec: Spec,
    data: bytes,
    count: int,
    *,
    states: ArrayLike | None = None,
    skip_bits: int = 0,
    simulator: str | None = None,
    progress: Progress | None = None,
) -> RtlDecoded:
    """As `bitmill.model.decode`, but the values are those that the Verilog gave."""
    require_start(data, skip_bits)
    blocks = blocks_for(spec, count, states)
    modelled = decode_packet(spec, data, blocks, skip_bits)
    case = case_of_decoded(spec, USER_DATA, data[skip_bits // 8 :], blocks, skip_bits % 8, modelled)
    recording = play(spec, "decoder", (case,), simulator, progress)
    # The RTL has just ended with the same status at the same symbol.
    require_whole(spec, data, modelled, count, skip_bits)
    values = symbols_of(spec, recording.beats).astype(narrowest_type(spec.value_range))
    return RtlDecoded(values, modelled.bits, clocks=int(recording.clocks[-1]))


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
    if not (symbols := sum(case.symbols for case in cases["decoder"])):
        raise InputError("there are no values to measure clocks on")
    return {role: int(play(spec, role, cases[role], simulator, progress).clocks[-1]) / symbols for role in cases}


def play(
    spec: Spec, role: Role, cases: tuple[Case, ...], simulator: str | None = None, progress: Progress | None = None
) -> Recording:
    """Plays packets in bulk with no stalls. Raises `CheckError` unless every beat is as expected."""
    title = f"{spec.title} {role}"
    if progress:
        progress(title, 0, 0)
    simulation = Simulation.of(spec, role, [cases], simulator)
    (recording,) = simulation.run([Pass(0, bulk=True)], progress and (lambda done, total: progress(title, done, total)))
    if mismatch := first_mismatch(spec, role, cases, recording):
        raise CheckError(f"{title}: {mismatch}\n  `bitmill verify --input` on the same data also saves a waveform")
    return recording
