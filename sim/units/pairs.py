"""Specs that between them have every corner of every key, and every pair of corners that can go together."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations_with_replacement
from random import Random

from ...model.spec import Spec
from ...model.support.errors import InputError
from .contract import Checks

BASES = 100
"""Random specs to start from. Keys depend on each other, so a pair may fit only a few."""
ONE_BIT = "one bit"
"""Symbols of one bit, signed or not, count as one corner: in Amaranth `signed(1)` mixes as no other shape does."""

Corner = tuple[str, object]


def has_corner(spec: Spec, corner: Corner) -> bool:
    key, value = corner
    return (spec.symbol_bits, spec.signed_symbols) == (1, value) if key == ONE_BIT else getattr(spec, key) == value


def covering_specs(checks: Checks, rng: Random) -> Iterator[Spec]:
    """Each starts from a pair that is still missing, and then takes every other such pair that fits."""
    corners = [(key, value) for key, values in checks.key_corners().items() for value in values]
    corners += [(ONE_BIT, False), (ONE_BIT, True)]
    bases = [checks.random_spec(rng) for _ in range(BASES)]
    # One choice can open other keys, as a predictor does its taps.
    bases += filter(None, [_with_corners(rng.choice(bases), [corner]) for corner in corners * 2])
    corners = [corner for corner in corners if any(_with_corners(base, [corner]) for base in bases)]
    missing = [(a, b) for a, b in combinations_with_replacement(corners, 2) if a == b or a[0] != b[0]]
    rng.shuffle(missing)
    while missing:
        held = list(missing.pop())
        rng.shuffle(bases)
        if (spec := next(filter(None, (_with_corners(base, held) for base in bases)), None)) is None:
            continue
        for pair in missing:
            is_free = all(key != other or value == kept for key, value in pair for other, kept in held)
            if is_free and (changed := _with_corners(spec, [*held, *pair])):
                spec, held = changed, list(dict.fromkeys([*held, *pair]))
        missing = [pair for pair in missing if not all(has_corner(spec, corner) for corner in pair)]
        bases.append(spec)
        yield spec


def _with_corners(spec: Spec, corners: Sequence[Corner]) -> Spec | None:
    keys = dict(corners)
    if ONE_BIT in keys:
        narrowest = {"width": 1, "signed": keys.pop(ONE_BIT)}
        keys |= {key: value for key, value in narrowest.items() if key in type(spec).model_fields}
    with suppress(InputError):
        changed = spec.replace(**keys)
        return changed if all(has_corner(changed, corner) for corner in corners) else None
    return None
