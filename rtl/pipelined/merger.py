"""Joins the codes of a beat's lanes into one string of bits."""

from collections.abc import Sequence

from amaranth import Module, Value
from amaranth.hdl import ValueLike

from ..lib.logic import Pipeline, choose

SHIFT_STEP = 2
"""The bits of a length that one stage shifts by."""


def merge_stages(lanes: int, code_bits: int) -> list[str]:
    levels = range(lanes.bit_length() - 1)
    return [
        f"merged{level}_{n}" for level in levels for n in range(-(-(code_bits << level).bit_length() // SHIFT_STEP))
    ]


def merged(m: Module, codes: Sequence[Value], lengths: Sequence[Value], advance: ValueLike = 1) -> tuple[Value, Value]:
    """The codes end to end, the first on top, and their length, after `merge_stages`. Neighbours join in a tree."""
    pipe = Pipeline(m, advance)
    level = 0
    while len(codes) > 1:
        size = len(codes[0])
        firsts = codes[::2]
        seconds = codes[1::2]
        distances = lengths[1::2]
        lengths = [first + second for first, second in zip(lengths[::2], distances, strict=True)]
        # The first of each pair moves up by the second's length. A whole shifter would be too deep for a clock.
        steps = range(0, size.bit_length(), SHIFT_STEP)
        for n, done in enumerate(steps):
            name = f"merged{level}_{n}"
            shifts = range(0, min(1 << done + SHIFT_STEP, size + 1), 1 << done)
            moved = [
                choose(distance, [first.shift_left(shift) for shift in shifts])
                for first, distance in zip(firsts, distances, strict=True)
            ]
            lengths = pipe.hold_each(f"{name}_lengths", lengths, (2 * size).bit_length())
            if done == steps[-1]:
                joined = [first | second for first, second in zip(moved, seconds, strict=True)]
                codes = pipe.hold_each(f"{name}_codes", joined, 2 * size)
            else:
                firsts = pipe.hold_each(f"{name}_firsts", moved, min(len(moved[0]), 2 * size))
                seconds = pipe.hold_each(f"{name}_seconds", seconds, size)
                distances = [distance[SHIFT_STEP:] for distance in distances]
                distances = pipe.hold_each(f"{name}_distances", distances, len(distances[0]))
        level += 1
    return codes[0], lengths[0]
