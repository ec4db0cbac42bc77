"""The audio profiles. A file names its profile by number, so what a number stands for never changes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Protocol

from ...coding import decode, encode
from ...kernel.bits import Integers
from ...packet import Decoded, Encoded
from ...rls.spec import RlsSpec
from ...support.errors import InputError
from ...support.schema import nearest
from .cascade import CascadeCoder
from .histograms import HistogramCoder
from .two_way import Loop, decode_with, encode_with

PROFILES = ("default", "best", "fsm-l-pd", "fsm-l-hmb")
"""In the order of their numbers, from 1."""


class Engine(Protocol):
    """What stands in for the model: `bitmill.sim.RtlEngine`."""

    clocks: int

    def encode(self, spec: RlsSpec, values: Integers) -> Encoded: ...

    def decode(self, spec: RlsSpec, data: bytes, count: int) -> Decoded: ...


@dataclass(frozen=True)
class PacketCoder:
    encode: Callable[[Integers], bytes]
    decode: Callable[[bytes, int], Integers]


def default_spec(width: int, channels: int) -> RlsSpec:
    order, cross_taps = (16, 8) if channels > 1 else (24, 0)
    spec = RlsSpec(name="rls-audio", width=width, channels=channels, order=order, cross_taps=cross_taps)
    return spec.replace(nlms_taps=512, nlms_step_shift=2, coder="rice")


def paper_spec(width: int, channels: int, order: int = 20) -> RlsSpec:
    """FSM-L-PD. Its thresholds are for 16 bits, and scale with the width."""

    def scaled(*thresholds: int) -> tuple[int, ...]:
        return tuple(sorted({max(threshold << width >> 16, 1) for threshold in thresholds}))

    return RlsSpec(
        name="rls-fsm-l-pd",
        width=width,
        channels=channels,
        order=order,
        error_thresholds=scaled(16),
        range_thresholds=scaled(64, 256, 1024, 4096),
        ranking=True,
        skip_shift=4,
        coder="rice",
        mean_shift=4,
    )


def require_profile(profile: str, engine: Engine | None) -> None:
    if profile not in PROFILES:
        raise InputError(f"there is no audio profile '{profile}': {nearest(profile, list(PROFILES))}")
    if engine is not None and profile not in _UNIT_SPECS:
        raise InputError(f"the profile {profile} exists only in the model: {' and '.join(_UNIT_SPECS)} have RTL")


def packet_coder(profile: str, width: int, channels: int, engine: Engine | None = None) -> PacketCoder:
    """Codes the interleaved samples of one packet."""
    if profile not in _UNIT_SPECS:
        loop: Loop = CascadeCoder(width, channels) if profile == "best" else HistogramCoder(paper_spec(width, channels))
        return PacketCoder(partial(encode_with, loop, width=width), partial(decode_with, loop))
    spec = _UNIT_SPECS[profile](width, channels)
    write, read = (encode, decode) if engine is None else (engine.encode, engine.decode)
    return PacketCoder(lambda samples: write(spec, samples).data, lambda data, count: read(spec, data, count).values)


_UNIT_SPECS: dict[str, Callable[[int, int], RlsSpec]] = {"default": default_spec, "fsm-l-pd": paper_spec}
