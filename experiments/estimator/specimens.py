"""The modules that the estimator is fitted to, beside the presets, and those that it is only judged on."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model import Spec
from ...model.design import design
from ...model.media.signal import fold_all
from ...model.spec import Role
from ...model.spec_file import load_preset, spec_from_keys

SAMPLES = 1 << 13
PRESETS = (
    *("block", "block-auto", "block-bitwise", "block-oh1", "block-oh2", "block-zgh", "ccsds121", "hpack", "jpeg"),
    *("huffman", "huffman-fast", "huffman-loadable", "huffman-small", "huffman-wide", "multimodel", "multimodel-fast"),
    *("oagr", "oagr-fast", "oagr-gr1", "oagr-gr2", "oagr-gr4", "partitioned", "partitioned-jpeg"),
    *("rice", "rice-audio", "rice-audio-small", "rice-small", "rice-wide", "rls", "rls-audio", "rls-fsm-l-pd"),
)


@dataclass(frozen=True)
class Specimen:
    name: str
    spec: Spec
    role: Role
    is_routed: bool
    """Routing takes several times as long as synthesis, and adds only the clock rate."""
    is_held_out: bool = False


def _designed(unit: str, width: int, spread: float, **choices: Any) -> Spec:
    """For Laplacian values of `width` signed bits, whose spread changes every 64 of them."""
    rng, top = np.random.default_rng(width), 1 << width - 1
    spreads = spread * 2 ** rng.uniform(-1.5, 1.5, SAMPLES // 64).repeat(64)
    values = rng.laplace(0, spreads).round().clip(-top, top - 1).astype(np.int64)
    values[:2] = -top, top - 1
    return design(unit, fold_all(values) if unit == "multimodel" else values, **choices).spec


def _keys(unit: str, **keys: Any) -> Spec:
    return spec_from_keys({"unit": unit, **keys})


def _rice(width: int, **keys: Any) -> Spec:
    return _keys("rice", width=width, signed=True, **{"limit": max(32 - width, 8), **keys})


def _lms(width: int, channels: int, taps: int, neighbours: int, **keys: Any) -> Spec:
    return _rice(width, channels=channels, predictor="lms", lms_taps=taps, lms_neighbours=neighbours, **keys)


def _loadable(alphabet: int, max_length: int, packet: int, **keys: Any) -> Spec:
    sizes = {"alphabet": alphabet, "max_length": max_length, "max_packet": packet, "packet_symbols": packet}
    return _keys("huffman", architecture="loadable", signed=True, **sizes, **keys)


def _fitted() -> dict[str, tuple[Spec, str]]:
    """Each spec, and the initials of its modules that are measured. A capital one is routed too."""
    huffman, partitioned = _designed("huffman", 8, 8), _designed("partitioned", 12, 20)
    return {
        "huffman-8": (huffman, "de"),
        "huffman-8-short": (_designed("huffman", 8, 8, max_length=10), "De"),
        "huffman-5": (_designed("huffman", 5, 1.5), "DE"),
        "huffman-10": (_designed("huffman", 10, 20), "De"),
        "huffman-12": (_designed("huffman", 12, 20), "de"),
        "huffman-10-pipelined": (_designed("huffman", 10, 20).replace(pipelined=True), "D"),
        "huffman-8-lanes-2": (huffman.replace(lanes=2), "dE"),
        "huffman-8-lanes-4": (huffman.replace(lanes=4), "de"),
        "huffman-8-serial": (huffman.replace(serial=True), "DE"),
        "huffman-5-serial": (_designed("huffman", 5, 1.5).replace(serial=True), "de"),
        "huffman-12-serial": (_designed("huffman", 12, 20).replace(serial=True), "De"),
        "rice-8-serial": (_rice(8, serial=True), "DE"),
        "rice-12-fixed-serial": (_rice(12, k=4, serial=True), "DE"),
        "rice-18-serial": (_rice(18, limit=16, serial=True), "de"),
        "loadable-256": (_loadable(256, 12, 16384), "de"),
        "loadable-64-lanes-2": (_loadable(64, 10, 1024, lanes=2), "De"),
        "rice-8-fixed": (_rice(8, k=3), "DE"),
        "rice-12-fixed": (_rice(12, k=4), "de"),
        "rice-18-fixed": (_rice(18, k=10, limit=16), "de"),
        "rice-8-pipelined": (_rice(8, k=3, pipelined=True), "D"),
        "rice-16-pipelined": (_rice(16, k=6, pipelined=True), "d"),
        "rice-12-lanes-2": (_rice(12, k=4, lanes=2), "dE"),
        "rice-8-lanes-4": (_rice(8, k=3, lanes=4), "de"),
        "rice-8": (_rice(8), "dE"),
        "rice-18": (_rice(18, limit=16), "de"),
        "channels-6": (_rice(16, channels=6), "de"),
        "delta-1": (_rice(8, predictor="delta"), "De"),
        "delta-12": (_rice(16, channels=12, predictor="delta"), "dE"),
        "delta-12-lanes-2": (_rice(16, channels=12, predictor="delta", lanes=2), "e"),
        "delta2-21": (_rice(24, channels=21, predictor="delta2"), "de"),
        "lms-1": (_lms(8, 1, 16, 0), "dE"),
        "lms-12": (_lms(16, 12, 2, 8), "De"),
        "lms-1024": (_lms(12, 1024, 4, 4), "de"),
        "lms-6": (_lms(24, 6, 8, 0), "e"),
        "lms-512-lanes-4": (_lms(8, 512, 2, 2, lanes=4), "e"),
        "partitioned-8": (_designed("partitioned", 8, 8, max_loss=0.01), "de"),
        "partitioned-18": (_designed("partitioned", 18, 900), "de"),
        "partitioned-12-pipelined": (partitioned.replace(pipelined=True), "d"),
        "partitioned-12-lanes-2": (partitioned.replace(lanes=2), "de"),
        "partitioned-delta": (partitioned.replace(channels=6, predictor="delta"), "de"),
        "multimodel-8": (_designed("multimodel", 8, 8, budget_bits=1200), "de"),
        "multimodel-8-blocks": (_designed("multimodel", 8, 8, models=8, block=32), "De"),
        "multimodel-10-blocks": (_designed("multimodel", 10, 12, models=4, block=64), "dE"),
        "block-bitwise-8": (_keys("block", method="bitwise", width=8, block=4096), "De"),
        "block-oh2-8": (_keys("block", method="oh2", width=8, block=1024), "de"),
        "ccsds121-8": (_keys("ccsds121", width=8, block=32, signed=True), "de"),
        "ccsds121-18": (_keys("ccsds121", width=18, block=64, signed=True), "de"),
        "rls-8": (_keys("rls", width=8, order=4, coder="rice"), "de"),
        "rls-12-channels": (_keys("rls", channels=12, order=8, cross_taps=8, nlms_taps=32, coder="rice"), "e"),
    }


def _held_out() -> dict[str, tuple[Spec, str]]:
    """Chosen before any was synthesized. Nothing in the estimator may be tuned on them."""
    return {
        "huffman-9": (_designed("huffman", 9, 14), "De"),
        "huffman-6-lanes-4": (_designed("huffman", 6, 3).replace(lanes=4), "dE"),
        "huffman-7-serial": (_designed("huffman", 7, 5).replace(serial=True), "De"),
        "loadable-128": (_loadable(128, 11, 2048), "De"),
        "rice-14": (_rice(14), "dE"),
        "rice-10-pipelined": (_rice(10, k=4, pipelined=True), "De"),
        "rice-13-serial": (_rice(13, serial=True), "dE"),
        "delta2-3": (_rice(16, channels=3, predictor="delta2"), "dE"),
        "lms-8": (_lms(12, 8, 4, 1), "dE"),
        "partitioned-14": (_designed("partitioned", 14, 60), "De"),
        "multimodel-7-blocks": (_designed("multimodel", 7, 5, models=4, block=16), "De"),
        "block-zgh-6": (_keys("block", method="zgh", width=6, block=512), "dE"),
        "ccsds121-12": (_keys("ccsds121", width=12, block=8), "dE"),
        "oagr-16": (_keys("oagr", alphabet=16, rule="decay"), "De"),
        "rls-12": (_keys("rls", width=12, channels=3, order=4, cross_taps=2, coder="rice"), "dE"),
    }


def specimens() -> Iterator[Specimen]:
    for name in PRESETS:
        spec = load_preset(name)
        # A pipelined preset has the encoder of its plain one.
        yield from (Specimen(name, spec, role, True) for role in spec.roles if role == "decoder" or not spec.pipelined)
    for listed, is_held_out in ((_fitted(), False), (_held_out(), True)):
        for name, (spec, initials) in listed.items():
            for role in spec.roles:
                if role[0] in initials.lower():
                    yield Specimen(name, spec, role, role[0].upper() in initials, is_held_out)
