import pytest
from amaranth.hdl import Fragment, _ir, _nir
from support import assert_rtl_matches_model, rtl_clocks

from bitmill.model import HuffmanSpec, RiceSpec
from bitmill.rtl import size
from bitmill.rtl.export.netlist import component

SIGNED = RiceSpec(width=5, signed=True, k=2)


@pytest.mark.parametrize("keys", [{}, {"coded_bits": 24}, {"lanes": 2, "coded_bits": 8}], ids=str)
@pytest.mark.parametrize("role", SIGNED.roles)
def test_every_output_but_valid_comes_straight_from_a_register(role, keys):
    top = component(SIGNED.replace(**keys), role)
    netlist = _ir.build_netlist(Fragment.get(top, None), [getattr(top, name) for name in top.signature.members])
    gated = {
        name
        for name, nets in netlist.top.ports_o.items()
        for net in nets
        if not net.is_const and not isinstance(netlist.cells[net.cell], _nir.FlipFlop)
    }
    assert gated == {"m_axis_tvalid"}


@pytest.mark.slow
@pytest.mark.parametrize("bits", [8, 24, 64, 72, 128])
def test_any_unit_takes_another_coded_width(bits):
    spec = HuffmanSpec(lengths=[*range(1, 17), 16], coded_bits=bits)
    assert_rtl_matches_model(spec)
    sized, once, twice = size(spec), *(rtl_clocks(spec, [([16] * count, 0)]) for count in (288, 576))
    for role, clocks in rtl_clocks(spec, [([0], 0)]).items():
        assert clocks == getattr(sized, role).latency + 1
        assert twice[role] - once[role] == 288 * getattr(sized, role).worst_clocks_per_symbol
