from random import Random

import pytest
from streams import pass_through

from bitmill.rtl.shell.bit_packer import BitPacker


@pytest.mark.parametrize("pause", [0, 0.6])
def test_packets_leave_as_their_codes_end_to_end_padded_to_a_byte(pause):
    rng, codes, expected = Random(0), [], []
    for lengths in ([], [1], [12, 12, 8], [12, 12, 9], [rng.randint(0, 12) for _ in range(60)]):
        values = [rng.getrandbits(length) for length in lengths]
        codes += [{"bits": value, "length": length} for value, length in zip(values, lengths, strict=True)]
        codes.append({"close": 1, "status": 5})
        bits = "".join(f"{value:0{length}b}" for value, length in zip(values, lengths, strict=True) if length)
        for start in range(0, max(len(bits), 1), 32):
            word, last = bits[start : start + 32], start + 32 >= len(bits)
            expected.append((int(word.ljust(32, "0"), 2), 2 ** -(-len(word) // 8) - 1, last, 5 * last))
    words, _ = pass_through(BitPacker(12), codes, len(expected), pause)
    assert [(word.bits, word.keep, word.last, word.status) for word in words] == expected
