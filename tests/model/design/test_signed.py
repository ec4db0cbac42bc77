"""Every designer takes signed data, or says which units do."""

import numpy as np
import pytest

from bitmill.model import InputError, decode, encode
from bitmill.model.design import DESIGNERS, design

VALUES = np.random.default_rng(0).laplace(0, 4, 384).round().astype(np.int8)
UNSIGNED = ("multimodel", "oagr")


@pytest.mark.parametrize("unit", [unit for unit in DESIGNERS if unit not in UNSIGNED])
def test_signed_values_come_back(unit):
    found = design(unit, VALUES)
    coded = encode(found.spec, VALUES)
    assert coded.bits == pytest.approx(found.bits_per_symbol * len(VALUES))
    assert decode(found.spec, coded.data, len(VALUES)).values.tolist() == VALUES.tolist()


@pytest.mark.parametrize("unit", UNSIGNED)
def test_the_others_name_the_units_that_take_them(unit):
    with pytest.raises(InputError, match="is negative") as refusal:
        design(unit, VALUES)
    named = {name for name in DESIGNERS if name in str(refusal.value)}
    assert named == set(DESIGNERS) - {*UNSIGNED, "jpeg"}
