import pytest

from bitmill.model.kernel.bits import write_stream


@pytest.mark.parametrize("expected_bits", [0, 44, 1000])
@pytest.mark.parametrize("still_held", [False, True])
def test_a_stream_is_cut_to_its_length_even_while_something_still_holds_its_words(expected_bits, still_held):
    held = []

    def write(words):
        words[:2] = 0x01234567, 0x89A00000
        held.append(words if still_held else None)
        return 44

    assert write_stream(write, expected_bits) == (bytes.fromhex("0123456789a0"), 44)
