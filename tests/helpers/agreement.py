"""Holds a unit's kernels to its reference."""

import numpy as np

from bitmill.model import Status
from bitmill.model.coding import decode_packet, encode_packet
from bitmill.model.tracing import trace_decoding, trace_encoding


def assert_decodes_as_the_reference(spec, data, blocks, skip_bits=0):
    fast, plain = decode_packet(spec, data, blocks, skip_bits), trace_decoding(spec, data, blocks, skip_bits)
    assert (fast.values.tolist(), fast.status) == (plain.values, plain.status)
    assert fast.bits == plain.bits or not plain.steps  # a table with no symbol behind it is in no step
    return plain


def assert_codes_as_the_reference(spec, values, blocks):
    """Both ways. Returns the encoder's trace and the decoder's."""
    values = np.array(values, np.int64)
    fast, written = encode_packet(spec, values, blocks), trace_encoding(spec, values, blocks)
    assert (fast.data, fast.bits, fast.status) == (written.data, written.bits, Status.OK)
    read = assert_decodes_as_the_reference(spec, fast.data, blocks)
    assert (read.values, read.bits, read.status) == (values.tolist(), fast.bits, Status.OK)
    return written, read


def damaged_streams(data, rng):
    """The stream cut short, with a bit flipped early and anywhere, with a stretch of one level, and plain noise."""
    yield data[: rng.randint(0, len(data))]
    for reach in (min(len(data), 9), len(data)) if data else ():
        place = rng.randrange(reach)
        yield data[:place] + bytes([data[place] ^ 1 << rng.randrange(8)]) + data[place + 1 :]
    yield data[: rng.randint(0, len(data))] + rng.choice((b"\0", b"\xff")) * rng.randint(1, 40) + data
    yield rng.randbytes(rng.randrange(100))
