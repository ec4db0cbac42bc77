import random

import pytest
from hypothesis import given, settings
from strategies import rice_specs
from support import assert_clocks, assert_rtl_matches_model, rtl_clocks

from bitmill.model import HuffmanSpec, InputError, RiceSpec, encode, load_spec, trace_encode
from bitmill.model.ports import stream_ports
from bitmill.rtl import size
from bitmill.rtl.serial.sequencer import BLOCK_CLOCKS
from bitmill.sim import cosimulate
from bitmill.sim.units.huffman import random_codes

PRESETS = ["huffman-small", "rice-small", "rice-audio-small"]
SPECS = {
    "one signed bit": RiceSpec(width=1, signed=True, k=0),
    "one adaptive bit": RiceSpec(width=1),
    "all remainder": RiceSpec(width=5, k=5, remainder="first"),
    "32 bits, k by block": RiceSpec(width=32, signed=True, k="block"),
    "no limit and k = 0": RiceSpec(width=10, k=0, unary="ones", remainder="first"),
    "escapes at once": RiceSpec(width=9, k=2, limit=1),
    "short escapes, k by block": RiceSpec(width=7, k="block", limit=4, remainder="first"),
    "adaptive, long escapes": RiceSpec(
        width=24, signed=True, limit=40, unary="ones", remainder="first", bit_order="lsb"
    ),
    "rice with no commands": RiceSpec(width=6, limit=5, packet_symbols=8),
    "one symbol": HuffmanSpec(lengths=[1]),
    "incomplete and signed": HuffmanSpec(lengths=[2, 0, 3, 5, 5, 3, 9], signed=True, bit_order="lsb"),
    "as deep as can be": HuffmanSpec(lengths=[*range(1, 33), 32]),
    "not canonical": HuffmanSpec(codes=random_codes(random.Random(4), 37, 12), signed=True),
    "a tree with holes": HuffmanSpec(codes=["11", "", "0010", "01", "00111"]),
    "huffman with no commands": HuffmanSpec(lengths=[1, 2, 2], packet_symbols=1),
}


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_has_the_stream_and_the_ports_of_its_plain_one(name):
    small, plain = load_spec(name), load_spec(name.removesuffix("-small"))
    values = random.Random(0).choices(small.value_range, k=500)
    assert encode(small, values).data == encode(plain, values).data
    for role in small.roles:
        assert stream_ports(small, role) == stream_ports(plain.replace(coded_bits=8), role)


@pytest.mark.slow_except("rice-audio-small")
@pytest.mark.parametrize("name", PRESETS)
def test_a_code_takes_a_clock_for_each_bit_and_one_or_two_more(name):
    spec, rng = load_spec(name), random.Random(1)
    assert_clocks(spec, [([0], 0)], 1)
    values = [value >> rng.randrange(8) for value in rng.choices(spec.value_range, k=200)]
    bits = encode(spec, values).bits
    # An encoder pads the last byte a bit at a time.
    expected = {"decoder": 4 + bits + 200, "encoder": 5 + bits + -bits % 8 + 2 * 200}
    assert rtl_clocks(spec, [(values, 0)]) == expected
    in_blocks = rtl_clocks(spec, [(values[:50], 0), ([], 0), (values[50:], 0)])
    assert in_blocks == {role: clocks + 2 * BLOCK_CLOCKS for role, clocks in expected.items()}


@pytest.mark.slow_except("rice-audio-small")
@pytest.mark.parametrize("name", PRESETS)
def test_the_best_and_worst_clocks_are_those_of_the_shortest_and_longest_code(name):
    spec = load_spec(name)
    quiet, far = [0] * 400, max(spec.value_range, key=abs)

    def clocks_a_symbol(*more):
        """Behind silence, which takes an adaptive k to 0. Eight equal codes leave the padding as it is."""
        before, after = rtl_clocks(spec, [(quiet, 0)]), rtl_clocks(spec, [([*quiet, *more], 0)])
        return {role: (after[role] - before[role]) / len(more) for role in spec.roles}

    sizes = {role: getattr(size(spec), role) for role in spec.roles}
    assert clocks_a_symbol(*[0] * 8) == {role: sizes[role].best_clocks_per_symbol for role in sizes}
    longest = [far] * (4 if spec.unit == "rice" and spec.k == "adaptive" else 8)
    assert trace_encode(spec, [*quiet, *longest]).bits - encode(spec, quiet).bits == spec.longest * len(longest)
    assert clocks_a_symbol(*longest) == {role: sizes[role].worst_clocks_per_symbol for role in sizes}


@pytest.mark.parametrize("role", ["decoder", "encoder"])
def test_the_adaptive_preset_passes_the_quick_passes(role):
    result = cosimulate(load_spec("rice-audio-small"), role, mode="bulk", quick=True)
    assert result.passed, result.failure
    assert result.symbols > 0


@pytest.mark.slow_except("incomplete and signed")
@pytest.mark.parametrize("name", SPECS)
def test_rtl_matches_model(name):
    spec = SPECS[name].replace(serial=True)
    assert_rtl_matches_model(spec)
    assert size(spec).decoder.memory_bits == spec.memory_bits


@pytest.mark.slow
@settings(max_examples=12)
@given(rice_specs())
def test_rtl_matches_model_for_any_rice_spec(spec):
    assert_rtl_matches_model(spec.replace(serial=True))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "luts"), [("rice-small", 250), ("huffman-small", 300), ("rice-audio-small", 500)])
def test_both_modules_stay_small(name, luts):
    sized = size(load_spec(name), target="ecp5")
    assert max(sized.decoder.fit.luts, sized.encoder.fit.luts) <= luts


@pytest.mark.parametrize(
    ("name", "keys", "cause"),
    [
        ("rice", {"lanes": 2}, "lanes is 2"),
        ("rice", {"pipelined": True}, "either serial or pipelined"),
        ("rice", {"coded_bits": 16}, "coded_bits is 16"),
        ("rice", {"channels": 2}, "no channels"),
        ("rice", {"predictor": "delta"}, "no predictor"),
        ("huffman", {"table_bits": 4}, "table_bits"),
        ("huffman-loadable", {}, "loadable"),
        ("rls", {}, "serial"),
    ],
)
def test_what_has_no_serial_module_is_refused_by_name(name, keys, cause):
    with pytest.raises(InputError, match=cause):
        load_spec(name).replace(serial=True, **keys)
