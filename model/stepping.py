"""An encoder and a decoder that take their input a piece at a time, and give what is ready.

They run the unit's reference. It asks for input as it goes, so it runs as a greenlet, which pauses when there is none.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import repeat
from typing import Generic, TypeVar

import numpy as np
from greenlet import getcurrent, greenlet
from numpy.typing import ArrayLike

from .coding import as_integers, require_count
from .kernel.bits import Integers, narrowest_type, pack_bits, unpack_bits
from .packet import COUNT_BITS, SKIP_BITS, Decoded, Encoded, Status
from .spec import FileSpec, Spec
from .steps import Reader, Step, StreamError, Writer, frames
from .support.errors import InputError
from .tracing import decoding_steps, encoding_steps

Item = TypeVar("Item")
Command = tuple[int, int]


class Encoder:
    """`send` takes values and returns the bytes that are ready. `end` closes the packet, and the next may follow.

    Any split of the values gives the same bytes and the same status. With `packet_symbols` it cuts its own packets.
    """

    def __init__(self, spec: Spec) -> None:
        spec.codable_prefix(np.zeros(0, np.int64))  # refuses a spec that only decodes
        spec.warn()
        self.spec = spec
        self.reset()

    def reset(self) -> None:
        """Drops the packet in hand."""
        self.status = Status.OK
        """Of the packet so far. After an error the rest of its input is dropped."""
        self._commands: deque[Command] = deque()
        self._is_counted = False
        self._left = 0
        self._parameter = 0
        self._frame: list[int] = []
        self._unsent = ""
        self._bits = 0
        self._symbols = 0
        self._start_reference()

    def command(self, count: int, parameter: int = 0) -> None:
        """Adds a block, before its values. With no command, the packet is all that is sent, with no parameter."""
        _require_command(count, parameter)
        if not self.spec.has_commands:
            raise InputError(f"{self.spec.title} has packet_symbols, so its encoder takes no commands")
        if not self._is_counted and self._left:
            raise InputError("a packet's first command must come before its first value")
        self._is_counted = True
        self._commands.append((count, parameter))

    def send(self, values: ArrayLike) -> bytes:
        for value in as_integers(values, "values").tolist():
            if self.status:
                break
            self._accept(value)
        self._advance()
        return self._whole_bytes()

    def end(self) -> Encoded:
        """Its `data` is the rest of the bytes. Its `bits`, `symbols` and `status` are those of all since the last."""
        if not self._is_counted and not self.status:
            self._release_frame()
        elif not self.status and self._find_block():
            self.status = Status.TRUNCATED
        self._close_reference()
        encoded = Encoded(pack_bits(self._unsent, self.spec.bit_order), self._bits, self._symbols, self.status)
        self.reset()
        return encoded

    def _accept(self, value: int) -> None:
        if not self._is_counted and not self._left:
            self._imply_block()
        elif not self._find_block():
            self.status = self.status or Status.EXCESS
        if not self.status and value not in self.spec.value_range:
            self.status = Status.BAD_SYMBOL
        if self.status:
            return
        self._frame.append(value)
        self._left -= 1
        if len(self._frame) == self.spec.frame_length or not self._left:
            self._release_frame()
        if not self._left and self.spec.packet_symbols:
            self._close_reference()
            self._start_reference()
            self._unsent += "0" * (-self._bits % 8)

    def _imply_block(self) -> None:
        self._left = self.spec.packet_symbols or (1 << COUNT_BITS) - 1
        self._bits += -self._bits % 8
        if self.spec.parameter_count > 1:
            self.status = Status.BAD_COMMAND

    def _find_block(self) -> bool:
        """Whether the commands ask for another value."""
        while not self._left and self._commands:
            count, self._parameter = self._commands.popleft()
            if self._parameter >= self.spec.parameter_count:
                self.status = Status.BAD_COMMAND
                return False
            self._left = count
        return self._left > 0

    def _release_frame(self) -> None:
        """The reference gets only whole frames, since an error drops the frame that it is in."""
        self._blocks.items.append((len(self._frame), self._parameter))
        self._values.items.extend(self._frame)
        self._owed += len(self._frame)
        self._frame = []

    def _start_reference(self) -> None:
        spec, values, blocks = self.spec, _Feed[int](), _Feed[Command]()
        self._values, self._blocks, self._owed = values, blocks, 0
        self._run = _Run(lambda: encoding_steps(spec, values, blocks, Writer()))

    def _close_reference(self) -> None:
        self._values.is_closed = True
        self._blocks.is_closed = True
        self._advance()

    def _advance(self) -> None:
        steps = self._run.resume()
        bits = "".join(step.header + step.code for step in steps)
        self._unsent += bits
        self._bits += len(bits)
        self._symbols += len(steps)
        self._owed -= len(steps)
        if self._run.has_ended and self._owed:
            self.status = Status.BAD_SYMBOL

    def _whole_bytes(self) -> bytes:
        whole = len(self._unsent) // 8 * 8
        ready, self._unsent = self._unsent[:whole], self._unsent[whole:]
        return pack_bits(ready, self.spec.bit_order)


class Decoder:
    """`send` takes bytes and returns the values that are ready. `end` closes the packet, and the next may follow.

    Any split of the bytes gives the same values and the same status. With `packet_symbols` the bytes are packets end to
    end. A decoder of whole files gives its values at `end`.
    """

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.reset()

    def reset(self) -> None:
        """Drops the packet in hand."""
        self.status = Status.OK
        """Of the packet so far. After an error the rest of its input is dropped."""
        self._commands = _Feed[Command]()
        self._stream = _PausingReader()
        self._run: _Run | None = None
        self._skip_bits = 0
        self._bits = 0

    def command(self, count: int, parameter: int = 0, skip_bits: int = 0) -> None:
        """Adds a block. The first comes before the first bytes, and may skip up to 7 of their bits.

        With `packet_symbols`, one command may give the count of all packets. With none, all input is decoded.
        """
        _require_command(count, parameter)
        if not 0 <= skip_bits < 1 << SKIP_BITS:
            raise InputError(f"skip_bits must be 0 to {(1 << SKIP_BITS) - 1}, not {skip_bits}")
        if not self.spec.has_commands and (self._run or skip_bits):
            raise InputError(f"{self.spec.title} takes at most one command, before its bytes, with no skip_bits")
        if not self._run:
            self._start(self._commands, skip_bits)
        self._commands.items.append((count, parameter))
        self._commands.is_closed = not self.spec.has_commands

    def send(self, data: bytes) -> Integers:
        if len(data) and not self._run and self.spec.has_commands:
            self.status = Status.BAD_COMMAND
        elif len(data) and not self._run:
            self._start(None, 0)
        if not self.status:
            self._stream.add(unpack_bits(bytes(data), self.spec.bit_order))
        return self._advance()

    def end(self) -> Decoded:
        """Its `values` are the rest of them. Its `bits` and `status` are those of all since the last."""
        if not self._run and not self.spec.has_commands:
            self._start(None, 0)
        self._commands.is_closed = True
        self._stream.is_closed = True
        decoded = Decoded(self._advance(), self._bits, self.status)
        self.reset()
        return decoded

    def _start(self, commands: Iterable[Command] | None, skip_bits: int) -> None:
        spec, stream = self.spec, self._stream
        self._skip_bits = stream.position = skip_bits
        self._run = _Run(lambda: _decoded_steps(spec, commands, stream))

    def _advance(self) -> Integers:
        steps = self._run.resume() if self._run and not self.status else []
        if steps:
            self._bits = steps[-1].offset + len(steps[-1].code) - self._skip_bits
        if self._run and not self.status:
            self.status = self._run.status
        return np.array([step.value for step in steps], narrowest_type(self.spec.value_range))


def _require_command(count: int, parameter: int) -> None:
    require_count(count)
    if parameter < 0:
        raise InputError(f"a command's parameter cannot be negative, and this one is {parameter}")


def _decoded_steps(spec: Spec, commands: Iterable[Command] | None, stream: "_PausingReader") -> Iterator[Step]:
    if commands is None and isinstance(spec, FileSpec):
        commands = [(spec.implied_count, 0)]
    if not spec.packet_symbols:
        yield from decoding_steps(spec, _checked(spec, commands or ()), stream)
        return
    is_endless = commands is None
    packets = repeat((spec.packet_symbols, 0)) if is_endless else frames(_checked(spec, commands), spec.packet_symbols)
    for packet in packets:
        steps = decoding_steps(spec, [packet], stream)
        for done in range(packet[0]):
            if is_endless and (done == 0 or spec.padding_ends_packet) and stream.has_only_padding():
                if done % spec.channel_count:
                    raise StreamError(Status.TRUNCATED)
                return
            yield next(steps)
        stream.bits(-stream.position % 8)
        stream.end_header()


def _checked(spec: Spec, commands: Iterable[Command]) -> Iterator[Command]:
    for count, parameter in commands:
        if parameter >= spec.parameter_count:
            raise StreamError(Status.BAD_COMMAND)
        yield count, parameter


class _Run:
    """A reference at work. Nothing that it holds refers back to this, or a paused one would never be collected."""

    def __init__(self, start: Callable[[], Iterator[Step]]) -> None:
        self.status = Status.OK
        self._steps = steps = list[Step]()
        self._greenlet = greenlet(lambda: steps.extend(start()))

    @property
    def has_ended(self) -> bool:
        return self._greenlet.dead

    def resume(self) -> list[Step]:
        """The steps that it makes before it lacks input."""
        if not self.has_ended:
            self._greenlet.parent = getcurrent()
            try:
                self._greenlet.switch()
            except StreamError as error:
                self.status = error.status
        steps = self._steps.copy()
        self._steps.clear()
        return steps


def _pause() -> None:
    caller = getcurrent().parent
    assert caller is not None
    caller.switch()


class _Feed(Generic[Item]):
    """An iterator that waits for its next item, until it is closed."""

    def __init__(self) -> None:
        self.items: deque[Item] = deque()
        self.is_closed = False

    def __iter__(self) -> Iterator[Item]:
        while self.items or not self.is_closed:
            if self.items:
                yield self.items.popleft()
            else:
                _pause()


class _PausingReader(Reader):
    """It waits for bits that have not come, until it is closed. It keeps only those that are still to be read."""

    def __init__(self) -> None:
        super().__init__("")
        self.is_closed = False

    def add(self, bits: str) -> None:
        used = min(self.position - self.start, len(self.stream))
        self.stream = self.stream[used:] + bits
        self.start += used

    def bits(self, count: int) -> str:
        while self.bits_left < count and not self.is_closed:
            _pause()
        return super().bits(count)

    def rest(self) -> str:
        while not self.is_closed:
            _pause()
        return super().rest()

    def has_only_padding(self) -> bool:
        """Whether the input ends with fewer than eight bits, all zero."""
        while self.bits_left < 8 and "1" not in super().rest():
            if self.is_closed:
                return True
            _pause()
        return False
