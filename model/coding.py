"""Encoding and decoding with the model, for any unit."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .kernel.bits import Integers, narrowest_type, to_words, unpack_bits, write_stream
from .packet import COUNT_BITS, Blocks, Decoded, Encoded, Status
from .spec import FileSpec, Spec
from .support.errors import InputError

TRUSTED_SYMBOLS = 1 << 24
PIECE_BYTES = 1 << 20
"""Kernels read a copy of the stream. Where they can, they get this much at a time, so that memory stays bounded."""


def encode(spec: Spec, values: ArrayLike, *, states: ArrayLike | None = None) -> Encoded:
    """Codes `values` as one stream. `states` gives each symbol's state, or its k, where the spec asks for one.

    With `packet_symbols`, the stream is packets end to end, each padded to a byte.
    Raises `InputError` for a value that has no code.
    """
    symbols = as_integers(values, "values")
    if spec.is_signal:
        require_channels(len(symbols), columns_of(np.shape(values)), spec.channel_count, spec.title)
    require_codable(spec, symbols)
    return joined_packets([encode_packet(spec, *packet) for packet in packets_of(spec, symbols, states)])


def decode(
    spec: Spec, data: bytes, count: int | None, *, states: ArrayLike | None = None, skip_bits: int = 0
) -> Decoded:
    """Decodes `count` symbols that start `skip_bits` bits into `data`. What follows them is ignored.

    `count` may be None where the stream itself shows its end. Raises `InputError` for a damaged or short stream.
    """
    if isinstance(spec, FileSpec):
        return spec.decode_file(data, count, states, skip_bits)
    require_start(data, skip_bits)
    count = count_of(spec, data, skip_bits) if count is None else count
    blocks = blocks_for(spec, count, states)
    if spec.packet_symbols:
        decoded = joined_values(spec, [packet for _, packet in read_packets(spec, data, count, skip_bits)])
    else:
        decoded = decode_packet(spec, data, blocks, skip_bits)
    require_whole(spec, data, decoded, count, skip_bits)
    return decoded


def count_of(spec: Spec, data: bytes, skip_bits: int = 0) -> int:
    """The symbols of a stream that ends with the data."""
    if not (spec.packet_symbols and spec.padding_ends_packet):
        raise InputError(f"a stream of {spec.title} does not show how many symbols it holds: give --count")
    most = (spec.most_symbols(8 * len(data)) // spec.packet_symbols + 1) * spec.packet_symbols
    decoded = joined_values(spec, [packet for _, packet in read_packets(spec, data, most, skip_bits)])
    end = skip_bits + decoded.bits
    rest = unpack_bits(data[end // 8 : end // 8 + 2], spec.bit_order)[end % 8 :]
    if len(rest) >= 8 or "1" in rest or decoded.symbols % spec.channel_count:
        cause = "damaged: invalid code at" if decoded.status == Status.INVALID_CODE else "truncated: it ends in"
        raise InputError(f"the stream is {cause} symbol {decoded.symbols}, bit {end}")
    return decoded.symbols


def packets_of(spec: Spec, values: Integers, states: ArrayLike | None = None) -> list[tuple[Integers, Blocks]]:
    """The user's values as the packets that an encoder makes of them: one, unless the spec has `packet_symbols`."""
    return cut_packet(values, blocks_for(spec, len(values), states), spec.packet_symbols)


def cut_packet(values: Integers, blocks: Blocks, size: int | None) -> list[tuple[Integers, Blocks]]:
    """Packets of `size` values, each one block with no parameter. With no size, the packet as it is."""
    if not size:
        return [(values, blocks)]
    pieces = (values[start : start + size] for start in range(0, len(values), size))
    return [(piece, Blocks.of([(len(piece), 0)])) for piece in pieces]


def joined_packets(packets: Sequence[Encoded]) -> Encoded:
    if len(packets) == 1:
        return packets[0]
    data = b"".join(packet.data for packet in packets)
    padding = -packets[-1].bits % 8 if packets else 0
    return Encoded(data, 8 * len(data) - padding, sum(packet.symbols for packet in packets))


def read_packets(spec: Spec, data: bytes, count: int, skip_bits: int = 0) -> Iterator[tuple[bytes, Decoded]]:
    """Each packet of a file of them, up to the first that has an error: its bytes, and what they decode to."""
    if skip_bits % 8:
        raise InputError(f"the packets of {spec.title} start on a byte, so {skip_bits} bits cannot be skipped")
    start, size = skip_bits // 8, spec.packet_symbols or count
    for done in range(0, count, size):
        blocks = Blocks.of([(min(size, count - done), 0)])
        # A kernel reads a copy, which must not be the whole file for every packet.
        reach = blocks.symbols * spec.symbol_bits // 8 + 64
        while (packet := decode_packet(spec, data[start : start + reach], blocks)).status == Status.TRUNCATED:
            if start + reach >= len(data):
                break
            reach *= 2
        stop = start + (reach if packet.status else -(-packet.bits // 8))
        yield data[start:stop], packet
        if packet.status:
            return
        start = stop


def joined_values(spec: Spec, packets: Sequence[Decoded]) -> Decoded:
    values = np.concatenate([np.zeros(0, narrowest_type(spec.value_range)), *(packet.values for packet in packets)])
    bits = sum(packet.bits + -packet.bits % 8 for packet in packets[:-1])
    return Decoded(values, bits + packets[-1].bits, packets[-1].status) if packets else Decoded(values, 0)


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
    if isinstance(spec, FileSpec):
        return spec.read_file(data, blocks.symbols)[0]
    good = before_bad_command(spec, blocks)
    most = min(good.symbols, spec.most_symbols(8 * len(data)))
    # Runs let a short stream hold a vast count. Memory is taken for it only once an eighth has been decoded.
    if most > max(TRUSTED_SYMBOLS, 8 * len(data)):
        start = decode_packet(spec, data, good.whole_frames(most // 8, spec.frame_length), skip_bits)
        if start.status != Status.OK:
            return start
    values = np.empty(most, narrowest_type(spec.value_range))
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


def require_count(count: int) -> None:
    if not 0 <= count < 1 << COUNT_BITS:
        raise InputError(f"the symbol count must be 0 to {(1 << COUNT_BITS) - 1:,}, not {count:,}")


def blocks_for(spec: Spec, count: int, states: ArrayLike | None) -> Blocks:
    """The commands for `count` symbols."""
    require_count(count)
    if spec.is_signal:
        require_channels(count, None, spec.channel_count, spec.title)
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


def columns_of(shape: tuple[int, ...]) -> int | None:
    """The channels of an array of frames by channels. A single row or column says nothing."""
    return shape[1] if len(shape) == 2 and min(shape) > 1 else None


def require_channels(count: int, found: int | None, channels: int, whose: str) -> None:
    """For `count` samples whose shape, if it says, has `found` channels."""
    if channels < 1:
        raise InputError(f"{whose} must be 1 or more, not {channels}")
    if found not in (None, channels):
        hint = ": a table needs a column for each channel, so transpose it" if count == found * channels else ""
        raise InputError(f"the data's shape has {found:,} channels, and {whose} has {channels:,}{hint}")
    if count % channels:
        raise InputError(f"there are {count:,} samples, which is no multiple of the {channels:,} channels of {whose}")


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
