import io
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from bitmill.model import InputError, PartitionedSpec, decode, encode, load_spec
from bitmill.model.kernel.bits import pack_bits, unpack_bits
from bitmill.model.partitioned.kernels import SIGNS
from bitmill.model.partitioned.spec import paper_index_bits

PAPER, JPEG = load_spec("partitioned"), load_spec("partitioned-jpeg")


def bits_of(spec, values):
    coded = encode(spec, values)
    return unpack_bits(coded.data, spec.bit_order)[: coded.bits]


def test_the_default_preset_has_the_intervals_of_table_4():
    firsts = [0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 128, 256, 512]
    lasts = [0, 1, 2, 3, 5, 7, 11, 15, 23, 31, 47, 63, 127, 255, 511, 1023]
    assert [(s.first, s.last) for s in PAPER.sets[:16]] == list(zip(firsts, lasts, strict=True))
    assert PAPER.index_bits == paper_index_bits(22)
    assert PAPER.value_range == range(-32768, 32768)


def test_a_value_is_its_code_its_sign_and_its_index():
    spec = PartitionedSpec(width=4, index_bits=[0, 1, 2], lengths=[1, 2, 2])
    assert [bits_of(spec, [v]) for v in (0, 1, -2, 5, -6)] == ["0", "1000", "1011", "11010", "11111"]
    assert bits_of(spec.replace(signed=False), [2, 5]) == "101" + "1110"


def test_the_jpeg_preset_reads_and_writes_the_dc_codes_of_libjpeg():
    shades = [128, 129, 127, 130, 120, 140, 100, 170, 20, 255, 0, 255, 254, 0]
    blocks = np.repeat(np.array([shades], np.uint8), 8, axis=0).repeat(8, axis=1)
    Image.fromarray(blocks).save(file := io.BytesIO(), "JPEG", qtables=[[1] * 64])
    scan = file.getvalue().partition(b"\xff\xda")[2][8:-2].replace(b"\xff\x00", b"\xff")
    differences = np.diff(8 * (np.array(shades) - 128), prepend=0).tolist()
    end_of_block = "1010"
    expected = "".join(bits_of(JPEG, [difference]) + end_of_block for difference in differences)
    assert unpack_bits(scan).rstrip("1") == expected
    position = 0
    for difference in differences:
        decoded = decode(JPEG, scan, 1, skip_bits=position)
        assert decoded.values.tolist() == [difference]
        position += decoded.bits + len(end_of_block)


def test_exp_golomb_has_the_bit_strings_of_tables_9_2_and_9_3_of_h264():
    spec = load_spec("exp-golomb")
    strings = ["1", "010", "011", "00100", "00101", "00110", "00111", "0001000", "0001001", "0001010"]
    assert [bits_of(spec, [number]) for number in range(10)] == strings
    assert bits_of(spec, [65534]) == "0" * 15 + "1" * 16
    signed = spec.replace(signed=True, sign="h264")
    assert [bits_of(signed, [value]) for value in (0, 1, -1, 2, -2, 3, -3)] == strings[:7]


@pytest.mark.parametrize("k", [0, 1, 3])
@pytest.mark.parametrize(("sign", "first"), [("h264", 1), ("zigzag", -1)])
def test_signed_exp_golomb_of_any_order(k, sign, first):
    spec = PartitionedSpec(sign=sign, index_bits=range(k, k + 8), codes=["0" * n + "1" for n in range(8)])
    values = sorted(spec.value_range, key=lambda value: (abs(value), -first * value))
    numbers = [f"{number + 2**k:b}" for number in range(255 << k)]
    stream = "".join("0" * (len(number) - 1 - k) + number for number in numbers)
    assert bits_of(spec, values) == stream
    assert decode(spec, pack_bits(stream), len(values)).values.tolist() == values


def test_a_sign_may_follow_the_index():
    spec = PartitionedSpec(width=4, sign="last", index_bits=[0, 1, 2], lengths=[1, 2, 2])
    assert [bits_of(spec, [v]) for v in (0, 2, -1, -5)] == ["0", "1010", "1001", "11101"]


def test_zlib_inflates_literals_lengths_and_both_ends_of_every_set_of_distances():
    literals = PartitionedSpec(
        signed=False,
        bit_order="lsb",
        index_order="lsb",
        index_bits=[0] * 261 + [n // 4 for n in range(24)] + [0] * 3,
        lengths=[8] * 144 + [9] * 112 + [7] * 24 + [8] * 8,
    )
    distances, rng = load_spec("deflate-distance"), np.random.default_rng(0)
    text = rng.integers(256, size=32768).tolist()
    stream = "110" + bits_of(literals, text)  # the last block, with the fixed codes
    for distance in [edge + 1 for members in distances.sets for edge in (members.first, members.last)]:
        length = int(rng.integers(3, 258))
        stream += bits_of(literals, [254 + length]) + bits_of(distances, [distance - 1])
        for _ in range(length):
            text.append(text[-distance])
    assert zlib.decompress(pack_bits(stream + bits_of(literals, [256]), "lsb"), wbits=-15) == bytes(text)


@pytest.mark.parametrize("spec", [PAPER, JPEG], ids=["paper", "jpeg"])
def test_every_value_comes_back(spec):
    values = np.array(spec.value_range)
    assert np.array_equal(decode(spec, encode(spec, values).data, len(values)).values, values)


def test_the_extremes_of_32_bits_are_exact():
    spec = PartitionedSpec(width=32, index_bits=[29, 29, 29, 29, 0], lengths=[2, 2, 0, 2, 2])
    values = [-(2**31), 2**31 - 1, 0, -1]
    assert decode(spec, encode(spec, values).data, 4).values.tolist() == values


@given(st.binary(max_size=12), st.sampled_from(SIGNS), st.sampled_from(["msb", "lsb"]))
def test_whatever_decodes_is_what_the_encoder_writes(data, sign, order):
    spec = PartitionedSpec(width=6, sign=sign, index_order=order, index_bits=[1, 0, 2, 5], lengths=[1, 3, 3, 3])
    try:
        decoded = decode(spec, data, 3)
    except InputError as error:
        assert "truncated" in str(error) or "damaged" in str(error)
    else:
        assert bits_of(spec, decoded.values) == unpack_bits(data)[: decoded.bits]


@pytest.mark.parametrize("bits", ["010", "100110", "101111", "11"], ids=["-0", "+8", "-9", "no code"])
def test_bits_that_no_encoder_writes_are_damage(bits):
    spec = PartitionedSpec(width=4, index_bits=[1, 3], lengths=[1, 2])
    assert decode(spec, pack_bits("101110"), 1).values.tolist() == [-8]
    with pytest.raises(InputError, match="damaged"):
        decode(spec, pack_bits(bits), 1)


@pytest.mark.parametrize(("value", "words"), [(-2, "has no code"), (4, "outside the alphabet")])
def test_a_value_with_no_code_is_refused(value, words):
    with pytest.raises(InputError, match=f"value {value} at index 1.*{words}"):
        encode(PartitionedSpec(index_bits=[0, 1, 0], lengths=[1, 0, 1]), [3, value])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"index_bits": [0, 0], "lengths": [0, 0]}, "no code"),
        ({"index_bits": [], "lengths": []}, "no code"),
        ({"index_bits": [0, 0, 0], "lengths": [1, 1, 1]}, "over-subscribed"),
        ({"index_bits": [0, 0], "lengths": [1]}, "2 sets and 'lengths' has 1"),
        ({"index_bits": [0] * 321, "lengths": [9] * 321}, "limit is 320"),
        ({"index_bits": [0]}, "either 'lengths' or 'codes'"),
        ({"index_bits": [0, 0], "codes": ["1"]}, "2 sets and 'codes' has 1"),
        ({"index_bits": [0, 0], "codes": ["1", "10"]}, "not a prefix code"),
        ({"index_bits": [0, 15], "lengths": [1, 17]}, "set 1 takes 33 bits"),
        ({"index_bits": [3, 0, 0], "lengths": [2, 2, 2], "width": 4}, "set 2 starts at 9"),
        ({"index_bits": [0], "lengths": [1], "signed": False, "sign": "jpeg"}, "needs signed"),
    ],
)
def test_a_wrong_spec_is_refused_by_its_cause(keys, words):
    with pytest.raises(InputError, match=words):
        PartitionedSpec(**keys)
