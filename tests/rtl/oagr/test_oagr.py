import random

import pytest
from support import assert_rtl_matches_model, rtl_clocks

from bitmill.model import OagrSpec, load_spec, presets
from bitmill.model.kernel.bits import pack_bits
from bitmill.model.oagr.spec import RULE_KEYS
from bitmill.rtl import size, verilog
from bitmill.rtl.export.netlist import module_name
from bitmill.rtl.sizing.synthesis import synthesize
from bitmill.sim import decode_in_rtl, measure_clocks

# With the presets, which are wide and add table rows, this covers the other half of each choice.
NARROW_DECAY = OagrSpec(alphabet=6, frame=9, rule="decay", decay=0.7, architecture="narrow", bit_order="lsb")
EDGES = {
    "two symbols, frames of one": OagrSpec(alphabet=2, frame=1, initial="flat"),
    "a code one bit over a word": OagrSpec(alphabet=32, frame=20, kernel="exponential", architecture="wide"),
    "256 symbols": OagrSpec(alphabet=256, frame=140, rule="decay", initial="flat", decay=0.5),
    "wide decay": OagrSpec(rule="decay"),
    "given counts, all ties": OagrSpec(alphabet=5, frame=3, initial=[1, 2, 2, 0, 1], sigma=1, scale=1),
    "narrow, one-bit counts": OagrSpec(alphabet=3, frame=2, initial="flat", sigma=1, scale=1, architecture="narrow"),
    "the widest counts": OagrSpec(alphabet=4, frame=300, rule="decay", decay=1, gain=4000, scale=1e6),
}


@pytest.mark.slow
def test_narrow_decay_matches_model():
    assert_rtl_matches_model(NARROW_DECAY)


@pytest.mark.slow
@pytest.mark.parametrize("name", EDGES)
def test_edge_specs_match_model(name):
    assert_rtl_matches_model(EDGES[name])


@pytest.mark.slow
@pytest.mark.parametrize(("rule", "kernel"), RULE_KEYS)
def test_every_rule_matches_model_on_long_frames(rule, kernel):
    spec = OagrSpec(frame=1000, rule=rule, kernel=kernel)
    assert_rtl_matches_model(spec)
    assert all(getattr(size(spec), role).worst_clocks_per_symbol <= 32 for role in spec.roles)


@pytest.mark.slow_except("wide")
@pytest.mark.parametrize("spec", [load_spec("oagr"), NARROW_DECAY], ids=["wide", "narrow"])
def test_latency_and_best_clocks(spec):
    top, figures = int(spec.adapted([]).mapping.argmin()), size(spec)
    assert rtl_clocks(spec, [([top], 0)]) == {role: getattr(figures, role).latency for role in spec.roles}
    few, more = (rtl_clocks(spec, [([top] * spec.frame * frames, 0)]) for frames in (5, 15))
    for role in spec.roles:
        assert (more[role] - few[role]) / (10 * spec.frame) == getattr(figures, role).best_clocks_per_symbol


def test_the_decoders_worst_clocks_are_those_of_the_longest_codes():
    spec, frame = load_spec("oagr"), "0" + ("0" * 30 + "1") * 12
    few, more = (decode_in_rtl(spec, pack_bits(frame * frames), 12 * frames).clocks for frames in (2, 12))
    assert (more - few) / 120 == size(spec).decoder.worst_clocks_per_symbol == 8 + 1 / 12


def test_clocks_on_noise():
    clocks = measure_clocks(load_spec("oagr"), random.Random(0).choices(range(31), k=6000))
    assert clocks["encoder"] < 1.01
    assert clocks["decoder"] < 4


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in presets() if name.startswith("oagr") and name != "oagr-fast"])
def test_each_direction_fits_2500_luts(name):
    spec = load_spec(name)
    for role in spec.roles:
        assert synthesize(verilog(spec, role), module_name(spec, role), "ecp5", seeds=()).luts <= 2500
