import numpy as np
import pytest

from bitmill.model import HuffmanSpec, InputError, LoadableHuffmanSpec, decode, encode, trace_decode, trace_encode
from bitmill.model.design import design
from bitmill.model.spec_file import spec_keys

WEIGHTS = np.array([0, -1, 1, -128, 127, -2, 0, 0], np.int8)
ENTRIES = [0, 1, 2, 255, 254, 3, 0, 0]


@pytest.mark.parametrize("plain", [HuffmanSpec(lengths=[8] * 256), LoadableHuffmanSpec(alphabet=256)])
def test_a_signed_value_has_the_code_of_its_folded_entry(plain):
    spec = plain.replace(signed=True)
    data = encode(spec, WEIGHTS).data
    assert data == encode(plain, ENTRIES).data == trace_encode(spec, WEIGHTS).data
    values = decode(spec, data, len(WEIGHTS)).values
    assert values.dtype == np.int8 and values.tolist() == WEIGHTS.tolist()
    assert [step.value for step in trace_decode(spec, data, len(WEIGHTS)).steps] == WEIGHTS.tolist()
    assert "signed" not in spec_keys(plain) and spec_keys(spec)["signed"] is True


@pytest.mark.parametrize(("value", "words"), [(-3, r"outside the alphabet \(-2 to 2\)"), (-2, "has no code")])
def test_a_value_without_a_code_is_refused(value, words):
    with pytest.raises(InputError, match=words):
        encode(HuffmanSpec(lengths=[1, 2, 3, 0, 3], signed=True), [2, value])


def test_negative_data_gets_a_signed_design():
    spec = design("huffman", [0, 0, 0, 0, -1, -1, 1, -2]).spec
    assert (spec.signed, spec.lengths) == (True, (1, 2, 3, 3))
