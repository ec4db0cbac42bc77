"""What must hold for every preset."""

import pytest
from support import yosys_memory_bits

from bitmill.model import InputError, presets
from bitmill.model.spec_file import load_preset
from bitmill.model.units import unit_names
from bitmill.rtl import size, verilog
from bitmill.sim import cosimulate, verify


@pytest.mark.parametrize("name", [*unit_names(), "huffman-loadable", "rice-audio"])
def test_each_unit_passes_the_quick_passes_in_both_directions(name):
    spec = load_preset(name)
    for role in spec.roles:
        result = cosimulate(spec, role, mode="bulk", quick=True)
        assert result.passed, result.failure
        assert result.symbols > 0


@pytest.mark.slow_except("huffman")
@pytest.mark.parametrize("name", presets())
def test_rtl_equals_the_golden_vectors_within_budget(name):
    (verdict,) = verify([load_preset(name)], jobs=1)
    assert verdict.passed, "\n".join(verdict.failures)
    assert all(run.symbols > 0 for run in verdict.runs)


def test_values_that_are_not_one_array_for_each_spec_are_refused():
    with pytest.raises(InputError, match="one array for each spec: it has 3 for 1"):
        verify([load_preset("rice")], values=[1, 2, 3])


@pytest.mark.slow
@pytest.mark.parametrize("name", presets())
def test_memory_bits_equal_those_that_yosys_counts(name, tmp_path):
    spec = load_preset(name)
    for role in spec.roles:
        assert getattr(size(spec), role).memory_bits == yosys_memory_bits(verilog(spec, role), tmp_path)
