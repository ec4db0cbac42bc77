"""The soak: random specs, data, damage and stalls, model against RTL. A failure is shrunk and kept."""

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from math import lcm
from pathlib import Path
from random import Random
from typing import Any

from ...model.packet import Blocks
from ...model.predictor.spec import ChannelSpec
from ...model.serial import SerialSpec, is_serial
from ...model.spec import LANES, MAX_CODED_BITS, Budget, FileSpec, Role, Spec
from ...model.spec_file import load_preset, presets
from ...model.support.errors import InputError
from ...model.support.files import read_text, write_bytes
from ...vectors import VectorSet, make_vectors, read_vectors, write_vectors
from ...vectors.case import Case, bytes_of, decoder_case, encoder_case, symbols_of
from ..run.cosim import CosimResult, cosimulate
from ..run.schedule import Mode
from ..units import checks_for
from ..units.pairs import covering_specs
from ..units.predictor import with_random_predictor
from .traffic import Traffic

ROUND_CLOCKS = range(20_000, 2_000_000)
"""Of the traffic for one simulation. It is played with and without stalls, which takes about three times as many."""
PIPELINED_DRAWS = 6
"""Tries for a spec that can have a pipelined decoder."""
SIGNAL_SHARE, PACKET_SHARE, SERIAL_SHARE = 0.5, 0.25, 0.3
"""Of the specs that can have them: those with channels and a predictor, with no commands, and serial ones."""
SHRINKING_RUNS = 60
RUN_FILE = "run.json"

Cases = tuple[Case, ...]


@dataclass(frozen=True)
class Trial:
    spec: Spec
    clocks: int
    failure: str | None = None


def _plain_presets(unit: str) -> list[Spec]:
    specs = (spec for spec in map(load_preset, presets()) if spec.unit == unit)
    return [spec for spec in specs if not spec.is_pipelined and not spec.is_signal and not is_serial(spec)]


@cache
def corner_specs(unit: str) -> list[Spec]:
    """Random draws seldom have several keys at their limits, so these are built to."""
    kinds = {type(spec): spec for spec in reversed(_plain_presets(unit))}
    rng = Random(unit)
    specs = [spec for start in kinds.values() for spec in covering_specs(checks_for(start), rng)]
    return rng.sample(specs, len(specs))


def random_spec(unit: str, seed: int) -> Spec:
    """Odd seeds go through `corner_specs`, and after those have random hardware keys."""
    if seed % 2 and 0 <= seed // 2 < len(corner_specs(unit)):
        return corner_specs(unit)[seed // 2].replace(name=f"{unit}-{seed}", budget=Budget())
    rng = Random(f"{unit} {seed}")
    # A decoder of whole files has so few keys that its corner specs are all there is.
    start = rng.choice([spec for spec in _plain_presets(unit) if not isinstance(spec, FileSpec)])
    spec = checks_for(start).random_spec(rng)
    for _ in range(PIPELINED_DRAWS if seed % 2 else 0):
        if spec.pipelining_obstacle:
            spec = checks_for(start).random_spec(rng)
    spec = spec.replace(name=f"{unit}-{seed}", budget=Budget())
    if isinstance(spec, ChannelSpec) and rng.random() < SIGNAL_SHARE:
        spec = with_random_predictor(spec, rng)
    if seed % 2:
        spec = with_random_hardware(spec, rng)
    elif isinstance(spec, SerialSpec) and not spec.serial_obstacle:
        spec = spec.replace(serial=rng.random() < SERIAL_SHARE)
    if rng.random() < (2 if spec.is_signal else 1) * PACKET_SHARE:
        with suppress(InputError):
            return spec.replace(packet_symbols=lcm(spec.lanes, spec.channel_count) * rng.choice((1, 2, 7, 40)))
    return spec


def with_random_hardware(spec: Spec, rng: Random) -> Spec:
    """Any coded width and, where the spec allows them, a pipelined decoder and lanes."""
    spec = spec.replace(coded_bits=rng.choice((None, 8, 16, 64, 8 * rng.randint(1, MAX_CODED_BITS // 8))))
    if spec.is_signal:
        with suppress(InputError):
            return spec.replace(lanes=rng.choice([lanes for lanes in LANES if spec.channel_count % lanes == 0]))
    if spec.pipelining_obstacle:
        return spec
    return spec.replace(pipelined=True, lanes=rng.choice(LANES) if spec.has_fixed_code else 1)


def soak(spec: Spec, seed: int, clocks: int, failures: Path, mode: Mode = "both", **options: Any) -> Trial:
    """Plays the spec's vectors, and fresh traffic until `clocks` clocks have run. `options` are `cosimulate`'s."""
    traffic, vectors, done = Traffic(spec, Random(seed)), make_vectors(spec, seed=seed), 0
    while True:
        vectors = vectors.extended(traffic.cases(min(max((clocks - done) // 3, ROUND_CLOCKS.start), ROUND_CLOCKS.stop)))
        for role in spec.roles:
            result = cosimulate(spec, role, vectors, mode=mode, seed=seed, **options)
            done += result.all_clocks
            if result.failure:
                folder = failures / f"{spec.title}-{seed}-{role}"
                _keep(vectors, role, {"mode": mode, "seed": seed}, options, folder)
                return Trial(spec, done, f"{result.failure}\n  shrunk and kept in {folder}")
        if done >= clocks:
            return Trial(spec, done)
        options["quick"] = True
        vectors, mode, seed = VectorSet(spec, seed, dict.fromkeys(spec.roles, ())), "bulk", seed + 1


def replay(folder: Path, **options: Any) -> CosimResult:
    """Runs a failure that was kept."""
    vectors = read_vectors(folder)
    (role,) = vectors.cases
    return cosimulate(vectors.spec, role, vectors, **json.loads(read_text(folder / RUN_FILE)) | options)


def _keep(vectors: VectorSet, role: Role, run: dict[str, Any], options: dict[str, Any], folder: Path) -> None:
    def only(cases: Cases) -> VectorSet:
        return VectorSet(vectors.spec, vectors.seed, {role: cases})

    def fails(cases: Cases, **changes: Any) -> bool:
        result = cosimulate(vectors.spec, role, only(cases), **run, **options | changes, keep_evidence=False)
        return result.mismatch is not None

    # The bench's own long packets may fail whatever the vectors hold, so shrink without them if the failure allows.
    if not options.get("quick") and fails(vectors.cases[role], quick=True):
        options = options | {"quick": True}
    write_vectors(only(shrink(vectors.spec, role, vectors.cases[role], fails)), folder)
    kept = {key: options[key] for key in ("simulator", "quick") if options.get(key)}
    write_bytes(folder / RUN_FILE, f"{json.dumps(run | kept)}\n".encode())


def shrink(spec: Spec, role: Role, cases: Cases, fails: Callable[[Cases], bool]) -> Cases:
    """Takes the first smaller set of packets that still fails, again and again, within a limit on runs."""
    candidates = _smaller(spec, role, cases)
    for _ in range(SHRINKING_RUNS):
        if (candidate := next(candidates, None)) is None:
            break
        if fails(candidate):
            cases, candidates = candidate, _smaller(spec, role, candidate)
    return cases


def _smaller(spec: Spec, role: Role, cases: Cases) -> Iterator[Cases]:
    size = len(cases) // 2
    while size:
        yield from (cases[:start] + cases[start + size :] for start in range(0, len(cases), size))
        size //= 2
    for index, case in enumerate(cases):
        yield from ((*cases[:index], shorter, *cases[index + 1 :]) for shorter in _shorter(spec, role, case))


def _shorter(spec: Spec, role: Role, case: Case) -> Iterator[Case]:
    """The packet's first symbols, with the model's answer for them."""
    cut = 0 if isinstance(spec, FileSpec) else (case.symbols + 1) // 2
    while cut and (kept := case.symbols - cut):
        counts = case.blocks.whole_frames(kept, 1).counts
        blocks = Blocks(counts, case.blocks.parameters).head(int(counts.nonzero()[0][-1]) + 1)
        if role == "decoder":
            yield decoder_case(spec, case.name, bytes_of(case.input), blocks, case.skip_bits)
        else:
            yield encoder_case(spec, case.name, symbols_of(spec, case.input)[:kept], blocks)
        cut //= 2
