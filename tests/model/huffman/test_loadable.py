import random

import numpy as np
import pytest
from agreement import assert_codes_as_the_reference, assert_decodes_as_the_reference
from bit_strings import bytes_of
from hypothesis import given, settings
from hypothesis import strategies as st

from bitmill.model import (
    HuffmanSpec,
    InputError,
    LoadableHuffmanSpec,
    Status,
    decode,
    encode,
    load_spec,
    save_spec,
)
from bitmill.model.coding import decode_packet
from bitmill.model.design.lengths import code_lengths
from bitmill.model.packet import Blocks

specs = st.builds(
    LoadableHuffmanSpec,
    alphabet=st.integers(2, 32),
    max_length=st.sampled_from([5, 7, 15, 16, 32]),
    bit_order=st.sampled_from(["msb", "lsb"]),
)


@settings(max_examples=150)
@given(specs, st.integers(0, 1 << 30))
def test_streams_decode_whole_cut_or_damaged_as_in_the_reference(spec, seed):
    rng = random.Random(seed)
    values = [min(int(rng.expovariate(0.3)), spec.alphabet - 1) for _ in range(rng.randint(1, 60))]
    data = assert_codes_as_the_reference(spec, values, Blocks.of([(len(values), 0)]))[0].data
    damaged = bytearray(data)
    damaged[rng.randrange(len(data))] ^= 1 << rng.randrange(8)
    lengths = [rng.randint(0, 5) for _ in range(rng.randint(1, min(spec.alphabet, 9)))]
    noise = spec.table(lengths, rng.randrange(20)) + rng.randbytes(rng.randrange(9))
    for stream in (data, data[: rng.randrange(len(data))], bytes(damaged), noise):
        assert_decodes_as_the_reference(spec, stream, Blocks.of([(len(values), 0)]))


def test_the_table_is_plain_bytes_in_either_bit_order():
    assert LoadableHuffmanSpec().table([2, 1, 3], 5).hex() == "030009" + "2130"
    assert load_spec("huffman-loadable").table([2, 1, 3, 3]).hex() == "040000" + "1233"
    assert LoadableHuffmanSpec(max_length=16).table([16] * 257)[:4].hex() == "010100" + "10"


@pytest.mark.parametrize("lengths", [[0, 0], [1, 1, 1]])
def test_no_code_and_over_subscribed_lengths_are_refused(lengths):
    with pytest.raises(InputError, match="damaged"):
        decode(LoadableHuffmanSpec(), LoadableHuffmanSpec().table(lengths) + bytes(4), 1)


def test_an_incomplete_code_works_until_its_unused_code():
    spec = LoadableHuffmanSpec()
    decoded = decode_packet(spec, spec.table([1, 2]) + bytes_of("10" + "0" + "11"), Blocks.of([(4, 0)]))
    assert (decoded.values.tolist(), decoded.status) == ([1, 0], Status.INVALID_CODE)


def test_fibonacci_counts_get_the_best_code_under_the_limit():
    counts = [1, 1, 2, 3, 5, 8, 13, 21, 34, 55, 89]
    stream = encode(LoadableHuffmanSpec(alphabet=11, max_length=5), np.repeat(np.arange(11), counts))
    assert stream.bits == 24 + 4 * 11 + code_lengths(counts, 5) @ counts


def test_it_is_an_architecture_of_the_huffman_unit(tmp_path):
    spec = HuffmanSpec(name="jpeg", architecture="loadable", alphabet=256, max_length=16)
    save_spec(spec, tmp_path / "jpeg.toml")
    assert load_spec(tmp_path / "jpeg.toml") == spec == LoadableHuffmanSpec(name="jpeg", alphabet=256, max_length=16)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: HuffmanSpec(architecture="loadable", lengths=[1, 1]), "unknown key 'lengths'"),
        (lambda: LoadableHuffmanSpec(max_length=8), "need at least 9"),
        (lambda: LoadableHuffmanSpec().table([]), "1 to 288 lengths"),
        (lambda: LoadableHuffmanSpec().table([16]), "outside 0 to 15"),
        (lambda: LoadableHuffmanSpec().table([1], 252), "0 to 251"),
    ],
)
def test_refusals(action, message):
    with pytest.raises(InputError, match=message):
        action()
