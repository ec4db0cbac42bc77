from random import Random

import pytest

from bitmill.model import load_spec
from bitmill.vectors.corners.huffman import HuffmanCorners


@pytest.mark.parametrize("preset", ["huffman", "hpack"])
def test_each_code_is_sent_behind_enough_zeros_to_show_a_stray_table_bit(preset):
    spec = load_spec(preset)
    longest = max(code.length for code in spec.codewords)
    (case,) = (case for case in HuffmanCorners(spec).directed(Random(0)) if case.name == "every symbol behind zeros")
    bits, shown = "", set()
    for symbol in case.values:
        code = spec.codewords[symbol]
        if bits.endswith("0" * (longest - code.length)):
            shown.add(symbol)
        bits += str(code)
    assert shown == {symbol for symbol, code in enumerate(spec.codewords) if code.length}
