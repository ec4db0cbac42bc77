"""The export computes what Amaranth's own output does."""

import pytest
from amaranth_proof import equals_amaranth
from exported import exported, lint_warnings
from random_logic import RandomLogic

from bitmill.model import HuffmanSpec, RiceSpec, load_spec, presets
from bitmill.rtl import component, verilog
from bitmill.rtl.export.style import Style

pytestmark = pytest.mark.slow

STYLES = [Style(flow, reset) for reset in ("sync", "async") for flow in ("fpga", "asic")]
TINY = HuffmanSpec(name="tiny", lengths=[2, 1, 3, 3])


def is_proved(folder, spec, role, style, edit=None):
    source = verilog(spec, role, flow=style.flow, reset=style.reset)
    assert edit is None or edit[0] in source
    return equals_amaranth(folder, lambda: component(spec, role), source.replace(*edit, 1) if edit else source, style)


@pytest.mark.parametrize(
    ("spec", "role", "style"),
    [(TINY, "decoder", STYLES[3]), (RiceSpec(width=3, k="adaptive"), "encoder", STYLES[0])],
    ids=["huffman", "rice"],
)
def test_small_units_are_proved(spec, role, style, tmp_path):
    assert is_proved(tmp_path, spec, role, style)


@pytest.mark.parametrize(
    "edit",
    [
        ("pending - ", "pending + "),
        ("reg running = 1'b1", "reg running = 1'b0"),
        ("if (rst || clearing)", "if (rst)"),
        ("words[1] = ", "words[1] = ~"),
        (" && !rst;", ";"),
    ],
)
def test_a_wrong_translation_is_not_proved(edit, tmp_path):
    assert not is_proved(tmp_path, TINY, "encoder", STYLES[0], edit)


def test_nor_is_a_live_register_that_is_tied_to_its_first_value(tmp_path):
    block = "if (rst || clearing) running <= 1'b1;\n    else if (draining_test) running <= 1'b0;"
    assert not is_proved(tmp_path, TINY, "encoder", STYLES[0], (block, "running <= 1'b1;"))


def test_nor_is_a_wrong_constant_at_an_output(tmp_path):
    assert not is_proved(tmp_path, TINY, "decoder", STYLES[0], ("m_axis_tdata = {6'd0,", "m_axis_tdata = {6'd1,"))


@pytest.mark.parametrize("seed", range(60))
def test_random_logic_is_proved_and_has_no_warning(seed, tmp_path):
    style = STYLES[seed % 4]
    source = exported(RandomLogic(seed), style)
    assert equals_amaranth(tmp_path, lambda: RandomLogic(seed), source, style)
    assert "%Warning-WIDTH" not in (warnings := lint_warnings(tmp_path, source, style))
    assert "%Warning-UN" not in warnings.replace("%Warning-UNSIGNED", "")


@pytest.mark.parametrize("name", presets())
def test_every_preset_is_proved(name, tmp_path):
    spec = load_spec(name)
    if name == "rls-fsm-l-pd":  # with all ten banks as flip-flops, Yosys runs out of memory
        spec = spec.replace(range_thresholds=spec.range_thresholds[:1])
    for role in spec.roles:
        for style in STYLES[:: 3 if name == spec.unit else 4]:
            assert is_proved(tmp_path, spec, role, style), (role, style)
