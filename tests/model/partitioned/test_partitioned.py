import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from bitmill.model import InputError, PartitionedSpec, decode, encode, load_spec
from bitmill.model.kernel.bits import pack_bits, unpack_bits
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


@pytest.mark.parametrize("spec", [PAPER, JPEG], ids=["paper", "jpeg"])
def test_every_value_comes_back(spec):
    values = np.array(spec.value_range)
    assert np.array_equal(decode(spec, encode(spec, values).data, len(values)).values, values)


def test_the_extremes_of_32_bits_are_exact():
    spec = PartitionedSpec(width=32, index_bits=[29, 29, 29, 29, 0], lengths=[2, 2, 0, 2, 2])
    values = [-(2**31), 2**31 - 1, 0, -1]
    assert decode(spec, encode(spec, values).data, 4).values.tolist() == values


@given(st.binary(max_size=12), st.sampled_from(["bit", "jpeg"]))
def test_whatever_decodes_is_what_the_encoder_writes(data, sign):
    spec = PartitionedSpec(width=6, sign=sign, index_bits=[1, 0, 2, 5], lengths=[1, 3, 3, 3])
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
        ({"index_bits": [0] * 65, "lengths": [7] * 65}, "limit is 64"),
        ({"index_bits": [0, 15], "lengths": [1, 17]}, "set 1 takes 33 bits"),
        ({"index_bits": [3, 0, 0], "lengths": [2, 2, 2], "width": 4}, "set 2 starts at 9"),
        ({"index_bits": [0], "lengths": [1], "signed": False, "sign": "jpeg"}, "needs signed"),
    ],
)
def test_a_wrong_spec_is_refused_by_its_cause(keys, words):
    with pytest.raises(InputError, match=words):
        PartitionedSpec(**keys)
