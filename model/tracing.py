"""Runs a unit's reference over a packet, and gathers its steps."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from numpy.typing import ArrayLike

from .coding import as_integers, before_bad_command, blocks_for, count_of, packets_of, require_codable, require_start
from .kernel.bits import Integers, pack_bits, unpack_bits
from .packet import Blocks, Status
from .predictor import reference as predictor
from .predictor.spec import ChannelSpec
from .spec import FileSpec, Spec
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
    return _joined([trace_encoding(spec, *packet) for packet in packets_of(spec, symbols, states)])


def trace_decode(
    spec: Spec, data: bytes, count: int | None, *, states: ArrayLike | None = None, skip_bits: int = 0
) -> Trace:
    """As `decode`, but by the unit's plain reference. A damaged stream gives its steps so far, and a `status`."""
    require_start(data, skip_bits)
    if isinstance(spec, FileSpec):
        spec.require_no_commands(states, skip_bits)
        count = spec.implied_count if count is None else count
    count = count_of(spec, data, skip_bits) if count is None else count
    blocks = blocks_for(spec, count, states)
    if not (size := spec.packet_symbols):
        return trace_decoding(spec, data, blocks, skip_bits)
    traces, position = [], skip_bits
    for done in range(0, count, size):
        traces.append(trace_decoding(spec, data[position // 8 :], Blocks.of([(min(size, count - done), 0)])))
        position += traces[-1].bits + -traces[-1].bits % 8
        if traces[-1].status:
            break
    return replace(_joined(traces, skip_bits), data=data)


def _joined(traces: Sequence[Trace], start: int = 0) -> Trace:
    """Packets end to end, each from the byte after the one before."""
    steps: list[Step] = []
    position = end = start
    for trace in traces:
        steps += (replace(step, offset=step.offset + position) for step in trace.steps) if position else trace.steps
        end = position + trace.bits
        position = end + -end % 8
    status = traces[-1].status if traces else Status.OK
    return Trace(tuple(steps), b"".join(trace.data for trace in traces), end - start, status)


def trace_encoding(spec: Spec, values: Integers, blocks: Blocks) -> Trace:
    """For a packet that has no error."""
    steps = tuple(encoding_steps(spec, values.tolist(), _commands(blocks), Writer()))
    bits = "".join(step.header + step.code for step in steps)
    return Trace(steps, pack_bits(bits, spec.bit_order), len(bits))


def trace_decoding(spec: Spec, data: bytes, blocks: Blocks, skip_bits: int = 0) -> Trace:
    good, stream = before_bad_command(spec, blocks), Reader(unpack_bits(data, spec.bit_order), skip_bits)
    steps: list[Step] = []
    status = Status.OK if len(good) == len(blocks) else Status.BAD_COMMAND
    try:
        for step in decoding_steps(spec, _commands(good), stream):
            steps.append(step)
    except StreamError as error:
        status = error.status
    return Trace(tuple(steps), data, sum(len(step.header) + len(step.code) for step in steps), status)


def encoding_steps(spec: Spec, values: Iterable[int], commands: Commands, stream: Writer) -> Iterator[Step]:
    coder = UNITS[spec.unit].reference
    if isinstance(spec, ChannelSpec) and spec.predicts:
        return predictor.encode(coder, spec, values, commands, stream)
    return coder.encode(spec, values, commands, stream)


def decoding_steps(spec: Spec, commands: Commands, stream: Reader) -> Iterator[Step]:
    coder = UNITS[spec.unit].reference
    if isinstance(spec, ChannelSpec) and spec.predicts:
        return predictor.decode(coder, spec, commands, stream)
    return coder.decode(spec, commands, stream)


def _commands(blocks: Blocks) -> Commands:
    return list(zip(blocks.counts.tolist(), blocks.parameters.tolist(), strict=True))
