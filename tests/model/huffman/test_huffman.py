from unittest import mock

import hpack.huffman
import hpack.huffman_constants as rfc7541
import pytest
from agreement import assert_decodes_as_the_reference
from bit_strings import bits_of, bytes_of
from hypothesis import given
from hypothesis import strategies as st
from strategies import orders, prefix_codes

from bitmill.model import Budget, HuffmanSpec, InputError, Status, decode, encode, load_spec
from bitmill.model.codes.canonical_layout import CanonicalLayout
from bitmill.model.codes.reference import canonical
from bitmill.model.coding import decode_packet
from bitmill.model.packet import Blocks
from bitmill.model.table import total_bits


def test_canonical_codes_are_those_of_the_example_in_rfc_1951():
    codes = HuffmanSpec(lengths=[3, 3, 3, 3, 3, 2, 4, 4]).codewords
    assert [str(code) for code in codes] == ["010", "011", "100", "101", "110", "00", "1110", "1111"]


@given(st.binary(min_size=1, max_size=200))
def test_hpack_output_equals_that_of_the_hpack_package(text):
    ours = encode(load_spec("hpack"), text)
    theirs = hpack.huffman.HuffmanEncoder(rfc7541.REQUEST_CODES, rfc7541.REQUEST_CODES_LENGTH).encode(text)
    assert bits_of(theirs) == bits_of(ours.data)[: ours.bits] + "1" * (-ours.bits % 8)


@given(prefix_codes(), orders, st.booleans(), st.data())
def test_the_stream_is_the_codes_end_to_end(codes, order, from_lengths, data):
    lengths = [len(code) for code in codes]
    spec = HuffmanSpec(lengths=lengths, bit_order=order) if from_lengths else HuffmanSpec(codes=codes, bit_order=order)
    values = data.draw(st.lists(st.integers(0, len(codes) - 1), max_size=80))
    bits = "".join((canonical(lengths).words if from_lengths else codes)[value] for value in values)
    stream = encode(spec, values)
    assert (stream.data, stream.bits) == (bytes_of(bits, order), len(bits))
    decoded = decode(spec, stream.data, len(values))
    assert (decoded.values.tolist(), decoded.bits) == (values, len(bits))


@given(prefix_codes(), orders, st.binary(max_size=12), st.integers(0, 7), st.integers(0, 60))
def test_any_bits_decode_as_they_do_one_bit_at_a_time(codes, order, data, skip, count):
    assert_decodes_as_the_reference(HuffmanSpec(codes=codes, bit_order=order), data, Blocks.of([(count, 0)]), skip)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"lengths": [0, 0]}, "no code"),
        ({"lengths": []}, "no code"),
        ({"lengths": [1, 1, 1]}, "over-subscribed"),
        ({"lengths": [*range(1, 33), 32, 32]}, "over-subscribed"),
        ({"lengths": [33]}, r"lengths\[0\].* 32"),
        ({"lengths": [1.0, 1]}, "integer"),
        ({"lengths": [13] * 4097}, "limit is 4096"),
        ({"codes": ["0", "01"]}, "not a prefix code"),
        ({"codes": ["0", "0"]}, "not a prefix code"),
        ({"codes": ["0", "1x1"]}, "0 or 1"),
        ({"codes": ["1", "01"], "architecture": "canonical"}, "not canonical"),
        ({"codes": ["0"], "lengths": [1]}, "either"),
        ({}, "either"),
    ],
)
def test_an_impossible_code_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        HuffmanSpec(**keys)


def test_an_incomplete_code_is_accepted_and_its_unused_code_is_an_error():
    spec = HuffmanSpec(lengths=[1, 2])
    assert decode(spec, bytes_of("0100"), 3).values.tolist() == [0, 1, 0]
    with pytest.raises(InputError, match="invalid code at symbol 2 of 3, bit 3"):
        decode(spec, bytes_of("01011"), 3)


def test_one_symbol_has_a_working_code():
    spec = HuffmanSpec(lengths=[0, 0, 1])
    assert encode(spec, [2] * 9).data == bytes(2)
    assert decode(spec, bytes(2), 9).values.tolist() == [2] * 9


def test_256_codes_of_one_length_are_the_bytes_themselves():
    assert encode(HuffmanSpec(lengths=[8] * 256), range(256)).data == bytes(range(256))


@pytest.mark.parametrize(("value", "cause"), [(1, "has no code"), (3, "outside"), (-1, "outside"), (2**40, "outside")])
def test_a_value_without_a_code_is_named(value, cause):
    with pytest.raises(InputError, match=f"value {value} at index 2 .*{cause}"):
        encode(HuffmanSpec(lengths=[1, 0, 1]), [0, 2, value])


def test_a_huge_count_ends_with_the_stream():
    decoded = decode_packet(load_spec("huffman"), bytes(8), Blocks.of([(2**32 - 1, 0)]))
    assert decoded.status == Status.TRUNCATED


def test_the_budget_picks_the_architecture():
    fastest = HuffmanSpec(lengths=[1, 2, 3, 4, 5, 6, 6])
    assert not isinstance(fastest.layout, CanonicalLayout)
    squeezed = fastest.replace(budget=Budget(bits=total_bits(fastest.decoder_tables()) - 1))
    assert isinstance(squeezed.layout, CanonicalLayout)
    assert total_bits(squeezed.decoder_tables()) <= squeezed.budget.bits


def test_a_table_has_one_level_or_two_and_more_only_if_two_would_be_huge():
    def levels(longest, **keys):
        return len(HuffmanSpec(lengths=range(1, longest + 1), architecture="table", **keys).layout.tables)

    assert [levels(12), levels(13), levels(24), levels(32), levels(12, table_bits=5)] == [1, 2, 2, 3, 2]


@given(prefix_codes(), st.binary(min_size=20, max_size=150), st.integers(1, 9))
def test_bursts_and_pieces_change_nothing(codes, data, piece_bytes):
    with mock.patch("bitmill.model.coding.PIECE_BYTES", piece_bytes**2):
        assert_decodes_as_the_reference(HuffmanSpec(codes=codes), data, Blocks.of([(100, 0), (0, 0), (200, 0)]), 3)
