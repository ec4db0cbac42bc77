"""Runs a unit's reference over a packet, and gathers its steps."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from .coding import as_integers, before_bad_command, blocks_for, require_codable, require_start
from .kernel.bits import Integers, pack_bits, unpack_bits
from .packet import Blocks, Status
from .spec import Spec
from .steps import Commands, Reader, Step, StreamError, Writer
from .units import UNITS


@dataclass(frozen=True)
class Trace:
    """A `Step` for each symbol that a reference coded in the stream `data`, and how the packet ended."""

    steps: tuple[Step, ...]
    data: bytes
    bits: int
    """Those of all the steps."""
    status: Status = Status.OK

    @property
    def values(self) -> list[int]:
        return [step.value for step in self.steps]


def trace_encode(spec: Spec, values: ArrayLike, *, states: ArrayLike | None = None) -> Trace:
    """As `encode`, but by the unit's plain reference, which is slow and reports each symbol's code and state."""
    symbols = as_integers(values, "values")
    require_codable(spec, symbols)
    return trace_encoding(spec, symbols, blocks_for(spec, len(symbols), states))


def trace_decode(spec: Spec, data: bytes, count: int, *, states: ArrayLike | None = None, skip_bits: int = 0) -> Trace:
    """As `decode`, but by the unit's plain reference. A damaged stream gives its steps so far, and a `status`."""
    require_start(data, skip_bits)
    return trace_decoding(spec, data, blocks_for(spec, count, states), skip_bits)


def trace_encoding(spec: Spec, values: Integers, blocks: Blocks) -> Trace:
    """For a packet that has no error."""
    steps = tuple(UNITS[spec.unit].reference.encode(spec, values.tolist(), _commands(blocks), Writer()))
    bits = "".join(step.header + step.code for step in steps)
    return Trace(steps, pack_bits(bits, spec.bit_order), len(bits))


def trace_decoding(spec: Spec, data: bytes, blocks: Blocks, skip_bits: int = 0) -> Trace:
    good, stream = before_bad_command(spec, blocks), Reader(unpack_bits(data, spec.bit_order), skip_bits)
    steps: list[Step] = []
    status = Status.OK if len(good) == len(blocks) else Status.BAD_COMMAND
    try:
        for step in UNITS[spec.unit].reference.decode(spec, _commands(good), stream):
            steps.append(step)
    except StreamError as error:
        status = error.status
    return Trace(tuple(steps), data, sum(len(step.header) + len(step.code) for step in steps), status)


def _commands(blocks: Blocks) -> Commands:
    return list(zip(blocks.counts.tolist(), blocks.parameters.tolist(), strict=True))
