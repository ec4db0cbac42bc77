import pytest
from amaranth import Module
from amaranth.hdl import Fragment

from bitmill.rtl.lib.states import States


def machine(first="idle", following="busy", watched="done"):
    m = Module()
    states = States(m, first)
    with states.at("idle"):
        states.go(following)
    with states.at("busy"):
        states.go("done")
    states.stay_at("done")
    states.flag(watched)
    return m


@pytest.mark.parametrize("place", ["first", "following", "watched"])
def test_a_misspelt_state_is_an_error(place):
    Fragment.get(machine(), None)
    with pytest.raises(NameError, match="'bsuy'"):
        Fragment.get(machine(**{place: "bsuy"}), None)
