"""Encoding and decoding with the model, for any unit."""

import numpy as np
from numpy.typing import ArrayLike

from .kernel.bits import Integers, narrowest_type, to_words, write_stream
from .packet import COUNT_BITS, Blocks, Decoded, Encoded, Status
from .spec import Spec
from .support.errors import InputError

PIECE_BYTES = 1 << 20
"""Kernels read a copy of the stream. Where they can, they get this much at a time, so that memory stays bounded."""


def encode(spec: Spec, values: ArrayLike, *, states: ArrayLike | None = None) -> Encoded:
    """Codes `values` as one stream. `states` gives each symbol's state, or its k, where the spec asks for one.

    Raises `InputError` for a value that has no code.
    """
    symbols = as_integers(values, "values")
    require_codable(spec, symbols)
    return encode_packet(spec, symbols, blocks_for(spec, len(symbols), states))


def decode(spec: Spec, data: bytes, count: int, *, states: ArrayLike | None = None, skip_bits: int = 0) -> Decoded:
    """Decodes `count` symbols that start `skip_bits` bits into `data`. What follows them is ignored.

    Raises `InputError` for a damaged or short stream.
    """
    require_start(data, skip_bits)
    decoded = decode_packet(spec, data, blocks_for(spec, count, states), skip_bits)
    require_whole(spec, data, decoded, count, skip_bits)
    return decoded


def encode_packet(spec: Spec, values: Integers, blocks: Blocks) -> Encoded:
    """What the RTL encoder does with a packet: on an error, it keeps the whole frames before it and says why."""
    good = before_bad_command(spec, blocks)
    usable = spec.codable_prefix(values[: good.symbols])
    if usable < good.symbols:
        status = Status.BAD_SYMBOL if usable < len(values) else Status.TRUNCATED
        good = good.whole_frames(usable, spec.frame_length)
    elif len(good) < len(blocks):
        status = Status.BAD_COMMAND
    else:
        status = Status.EXCESS if len(values) > usable else Status.OK
    expected_bits = good.symbols * (spec.symbol_bits + 4)
    data, bits = write_stream(lambda words: spec.write(words, values, good), expected_bits, spec.bit_order)
    return Encoded(data, bits, good.symbols, status)


def decode_packet(spec: Spec, data: bytes, blocks: Blocks, skip_bits: int = 0) -> Decoded:
    """What the RTL decoder does with a packet: on an error, it keeps the symbols before it and says why."""
    good = before_bad_command(spec, blocks)
    values = np.empty(min(good.symbols, spec.most_symbols(8 * len(data))), narrowest_type(spec.value_range))
    count, position, left = 0, skip_bits, good
    piece_bytes = PIECE_BYTES if spec.memoryless else len(data)
    while True:
        first = position // 8
        piece = data[first : first + piece_bytes]
        words = to_words(piece, spec.bit_order)
        done, reached, status = spec.read(words, position % 8, 8 * len(piece), left, values[count:])
        count, position = count + done, 8 * first + reached
        if status != Status.TRUNCATED or first + piece_bytes >= len(data):
            break
        left, piece_bytes = left.after(done), piece_bytes if done else 2 * piece_bytes
    if status == Status.OK and len(good) < len(blocks):
        status = Status.BAD_COMMAND
    return Decoded(values[:count], position - skip_bits, Status(status))


def as_integers(values: ArrayLike, what: str) -> Integers:
    """A flat array that kernels can take. Nothing is rounded or wrapped."""
    array = np.frombuffer(values, np.uint8) if isinstance(values, bytes) else np.asarray(values)
    if not array.size:
        return np.zeros(0, np.int64)
    if array.dtype.kind not in "iu" or (array.dtype.itemsize == 8 and int(array.max()) >= 1 << 63):
        raise InputError(f"the {what} must be integers of at most 64 bits, and these are {array.dtype}")
    native = np.int64 if array.dtype.itemsize == 8 else array.dtype.newbyteorder("=")
    return np.ascontiguousarray(array, native).ravel()


def blocks_for(spec: Spec, count: int, states: ArrayLike | None) -> Blocks:
    """The commands for `count` symbols."""
    if not 0 <= count < 1 << COUNT_BITS:
        raise InputError(f"the symbol count must be 0 to {(1 << COUNT_BITS) - 1:,}, not {count:,}")
    name, limit = spec.parameter_name, spec.parameter_count
    if states is None:
        if limit > 1 and count:
            raise InputError(f"{spec.title} takes each symbol's {name} from outside: give them with --states")
        return Blocks.of([(count, 0)])
    parameters = as_integers(states, "states")
    if limit == 1 and parameters.any():
        raise InputError(f"{spec.title} takes no {name} from outside: leave out --states")
    if len(parameters) != count:
        raise InputError(f"there are {len(parameters):,} states for {count:,} symbols: give one for each symbol")
    if len(bad := np.flatnonzero((parameters < 0) | (parameters >= limit))):
        raise InputError(f"{name} {parameters[bad[0]]} at index {bad[0]} is outside 0 to {limit - 1}")
    return Blocks.from_runs(parameters)


def require_codable(spec: Spec, values: Integers) -> None:
    """Comes before any coding of the user's values, so it also gives the spec's warning."""
    spec.warn()
    if (index := spec.codable_prefix(values)) < len(values):
        value, known = int(values[index]), spec.value_range
        problem = "has no code in" if value in known else f"is outside the alphabet ({known[0]} to {known[-1]}) of"
        raise InputError(f"value {value} at index {index} {problem} {spec.title}")


def require_start(data: bytes, skip_bits: int) -> None:
    if not 0 <= skip_bits <= 8 * len(data):
        raise InputError(f"cannot skip {skip_bits:,} bits of a stream that has {8 * len(data):,}")


def require_whole(spec: Spec, data: bytes, decoded: Decoded, count: int, skip_bits: int) -> None:
    if decoded.status == Status.OK:
        return
    place = f"symbol {decoded.symbols} of {count}, bit {skip_bits + decoded.bits}"
    if explanation := spec.explain_error(data, skip_bits, decoded.symbols):
        place += f" ({explanation})"
    if decoded.status == Status.TRUNCATED:
        raise InputError(f"the stream is truncated: it ends in {place}")
    raise InputError(f"the stream is damaged: invalid code at {place}")


def before_bad_command(spec: Spec, blocks: Blocks) -> Blocks:
    bad = np.flatnonzero(blocks.parameters >= spec.parameter_count)
    return blocks.head(int(bad[0])) if len(bad) else blocks
