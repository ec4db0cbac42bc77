"""Assignments under conditions. As in Amaranth and in a clocked Verilog block, the last one that runs wins."""

from collections.abc import Iterator
from typing import NamedTuple

Bits = tuple[int, ...]
"""Nets, the lowest bit first. 0 and 1 are the constants."""


class Assign(NamedTuple):
    target: Bits
    value: Bits


class If(NamedTuple):
    condition: int
    then: "Block"
    otherwise: "Block"


Block = tuple[Assign | If, ...]


def assignments(block: Block, conditions: Bits = ()) -> Iterator[tuple[Bits, Assign]]:
    """Each one, with the conditions that decide whether it runs."""
    for statement in block:
        if isinstance(statement, Assign):
            yield conditions, statement
        else:
            yield from assignments(statement.then + statement.otherwise, (*conditions, statement.condition))


def values_read(block: Block) -> Iterator[Bits]:
    for statement in block:
        if isinstance(statement, Assign):
            yield statement.value
        else:
            yield (statement.condition,)
            yield from values_read(statement.then + statement.otherwise)


def by_priority(block: Block, width: int) -> Block:
    """For one target of `width` bits: `a; if (c) b;` becomes `if (c) b; else a;` wherever `b` leaves nothing of `a`."""
    done: Block = ()
    for statement in block:
        if _overwrites((statement,), width):
            done = (statement,)
        elif done and isinstance(statement, If) and _overwrites(statement.then, width):
            done = (If(statement.condition, statement.then, by_priority(done + statement.otherwise, width)),)
        else:
            done += (statement,)
    return done


def _overwrites(block: Block, width: int) -> bool:
    return any(
        len(step.target) == width
        if isinstance(step, Assign)
        else _overwrites(step.then, width) and _overwrites(step.otherwise, width)
        for step in block
    )


def overrides_a_branch(block: Block) -> bool:
    """Whether an assignment follows an `If` that sets some of the same bits."""
    earlier: set[int] = set()
    for step in block:
        if isinstance(step, If):
            if overrides_a_branch(step.then) or overrides_a_branch(step.otherwise):
                return True
            earlier.update(net for _, assign in assignments((step,)) for net in assign.target)
        elif earlier.intersection(step.target):
            return True
    return False


def outline(block: Block) -> tuple[object, ...]:
    """Equal for blocks that differ only in their assignments, and so can be `joined`."""
    return tuple(
        (step.condition, outline(step.then), outline(step.otherwise)) if isinstance(step, If) else None
        for step in block
    )


def joined(blocks: list[Block]) -> Block:
    """One block for several of one outline, each with a target of its own."""
    result: list[Assign | If] = []
    for steps in zip(*blocks, strict=True):
        if branches := [step for step in steps if isinstance(step, If)]:
            then, otherwise = joined([step.then for step in branches]), joined([step.otherwise for step in branches])
            result.append(If(branches[0].condition, then, otherwise))
        else:
            result += steps
    return tuple(result)
