"""The pipelined decoders and the lane encoders."""

import random

import pytest
from support import PIPELINED_PRESETS, assert_refused, assert_rtl_matches_model, bitmill, rtl_clocks

from bitmill.model import Budget, HuffmanSpec, InputError, PartitionedSpec, RiceSpec, encode, load_spec, save_spec
from bitmill.model.packet import Blocks, Status
from bitmill.rtl import size
from bitmill.sim import cosimulate
from bitmill.sim.run.engine import play
from bitmill.vectors.case import KEEP, USER, decoder_case

ONE_BIT = HuffmanSpec(name="one-bit", lengths=[1, 2, 3, 4, 5, 6, 7, 8], lanes=4, coded_bits=16)
HEADERS = (
    b":authority: www.example.org user-agent: Mozilla/5.0 (X11; Linux x86_64) accept-language: en-GB,en;q=0.9 "
    b"cache-control: max-age=0 cookie: theme=dark; visits=17 referer: https://www.example.org/docs/index.html?page=2 "
)
SPECS = {
    "any code, lsb first, 24 bits": HuffmanSpec(
        codes=["01", "", "110", "0001", "1011100", "100"], bit_order="lsb", lanes=2, coded_bits=24
    ),
    "one symbol": HuffmanSpec(lengths=[1], lanes=8),
    "rice, remainder first": RiceSpec(width=10, signed=True, k=2, unary="ones", remainder="first", lanes=2),
    "rice, k = 0 on one lane": RiceSpec(width=5, k=0, pipelined=True),
    "rice with an escape": RiceSpec(width=12, k=3, limit=6, lanes=4),
    "partitioned": PartitionedSpec(width=4, sign="jpeg", index_bits=(0, 0, 1, 2), lengths=(2, 1, 3, 4), lanes=2),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SPECS)
def test_rtl_matches_model(name):
    assert_rtl_matches_model(SPECS[name])


@pytest.mark.slow
@pytest.mark.parametrize("name", PIPELINED_PRESETS)
def test_a_presets_decoder_has_the_latency_that_size_gives_and_reports_a_gap_in_tkeep(name):
    spec = load_spec(name)
    result = cosimulate(spec, "decoder", mode="bulk", quick=True)
    assert result.passed, result.failure
    one = Blocks.of([(1, 0)])
    quickest = min((encode(spec, [value], states=[0]) for value in spec.value_range), key=lambda coded: coded.bits)
    recording = play(spec, "decoder", (decoder_case(spec, "one symbol", quickest.data, one),))
    assert recording.clocks[-1] == size(spec).decoder.latency + 1

    data = encode(spec, [5] * 200, states=[0] * 200).data
    cut = decoder_case(spec, "a gap", data[: 2 * spec.coded_port_bits // 8], Blocks.of([(200, 0)]))
    given, expected = decoder_case(spec, "", data, one).input, cut.expected.copy()
    given[len(cut.input), KEEP] = 0b1101
    expected[expected[:, USER] == Status.TRUNCATED, USER] = Status.BAD_KEEP
    recording = play(spec, "decoder", (cut.with_beats(input=given, expected=expected), cut))
    assert Status.BAD_KEEP in recording.beats[:, USER]


def test_a_code_with_a_one_bit_word_passes_the_whole_bench_with_every_lane_covered():
    for role in ONE_BIT.roles:
        result = cosimulate(ONE_BIT, role, mode="bulk", coverage="functional")
        assert result.passed, result.failure
        assert result.coverage.holes == {} and len(result.coverage.groups["end lane"]) == 16


def extra_clocks(spec, values):
    """What a second copy adds to a packet, in each direction. It should end at the same bit of a word."""
    half, whole = (rtl_clocks(spec, [(part, 0)]) for part in (values, values * 2))
    return {role: whole[role] - half[role] for role in whole}


def test_a_code_with_a_one_bit_word_runs_at_four_symbols_a_clock():
    sized = size(ONE_BIT)
    assert rtl_clocks(ONE_BIT, [([0], 0)]) == {role: getattr(sized, role).latency + 1 for role in ONE_BIT.roles}
    for values in ([0] * 800, random.Random(0).choices(range(8), [2**-n for n in range(8)], k=100) * 32):
        assert extra_clocks(ONE_BIT, values) == dict.fromkeys(ONE_BIT.roles, len(values) // 4)


def test_the_longest_codes_take_the_clocks_that_size_gives_as_the_worst():
    assert size(ONE_BIT).decoder.worst_clocks_per_symbol == size(ONE_BIT).encoder.worst_clocks_per_symbol == 0.5
    assert extra_clocks(ONE_BIT, [7] * 800) == {"decoder": 400, "encoder": 400}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["huffman-fast", "huffman-wide", "rice-wide", "multimodel-fast"])
def test_a_presets_longest_codes_take_its_worst_clocks(name):
    spec = load_spec(name)
    for role, clocks in extra_clocks(spec, [spec.value_range[-1]] * 640).items():
        assert clocks == 640 * getattr(size(spec), role).worst_clocks_per_symbol, role


@pytest.mark.slow
def test_an_escape_costs_the_multimodel_decoder_no_clock():
    spec = load_spec("multimodel-fast")
    escaping = [38] * 100  # an escape of one bit, then the second partition's shortest code
    cases = [
        decoder_case(spec, "", encode(spec, part, states=[7] * len(part)).data, Blocks.of([(len(part), 7)]))
        for part in (escaping, escaping * 2)
    ]
    once, twice = (play(spec, "decoder", (case,)).clocks[-1] for case in cases)
    assert twice - once == 100


@pytest.mark.slow
def test_the_oagr_decoder_takes_little_over_a_clock_a_symbol_on_a_long_packet():
    spec = load_spec("oagr-fast")
    counts = [frames * spec.frame for frames in (370, 740)]
    cases = [decoder_case(spec, "", encode(spec, [15] * count).data, Blocks.of([(count, 0)])) for count in counts]
    once, twice = (play(spec, "decoder", (case,)).clocks[-1] for case in cases)
    assert twice - once == 4936  # 13 for each frame's order and ranks, and 126 spent waiting for a turn in the ring
    assert 1 < 4936 / counts[0] / size(spec).decoder.best_clocks_per_symbol < 1.03


def test_blocks_share_beats_and_cost_a_clock_each_at_most():
    rng = random.Random(0)
    blocks = [([0] * rng.randint(8, 13), 0) for _ in range(100)]
    assert rtl_clocks(ONE_BIT, blocks) == rtl_clocks(ONE_BIT, [([0] * sum(len(values) for values, _ in blocks), 0)])


@pytest.mark.slow
def test_hpack_with_four_lanes_runs_at_four_symbols_a_clock_on_text():
    spec, text = load_spec("hpack").replace(lanes=4), list(HEADERS) * 128
    assert extra_clocks(spec, text) == dict.fromkeys(spec.roles, len(text) // 4)


@pytest.mark.parametrize("name", PIPELINED_PRESETS)
def test_a_fast_preset_has_the_stream_of_its_plain_one(name):
    fast, plain = load_spec(name), load_spec(name.partition("-")[0])
    values = random.Random(0).choices(plain.value_range, k=500)
    assert encode(fast, values, states=[0] * 500).data == encode(plain, values, states=[0] * 500).data
    assert fast.replace(name=plain.name, lanes=1, pipelined=False, coded_bits=None, budget=plain.budget) == plain


@pytest.mark.slow
def test_size_counts_the_queues_as_memory_and_gives_symbols_a_clock(tmp_path):
    save_spec(ONE_BIT.replace(budget=Budget(bits=ONE_BIT.memory_bits)), tmp_path / "one-bit.toml")
    assert "beats.entries" in bitmill("size", tmp_path / "one-bit.toml").err
    save_spec(ONE_BIT, tmp_path / "one-bit.toml")
    (tmp_path / "zeros.txt").write_text("0\n" * 8000)
    decoder = bitmill("size", tmp_path / "one-bit.toml", "--input", tmp_path / "zeros.txt", "--json").json["decoder"]
    assert decoder["worst_symbols_per_clock"] == 2
    assert decoder["measured_symbols_per_clock"] == pytest.approx(8000 / (2000 + decoder["latency"]), rel=1e-3)


@pytest.mark.parametrize(
    ("name", "keys", "words"),
    [
        ("huffman", {"lanes": 3}, "1, 2, 4 or 8"),
        ("huffman", {"coded_bits": 20}, "multiple of 8"),
        ("huffman", {"coded_bits": 136}, "128"),
        ("rice-audio", {"lanes": 2}, "needs a fixed code"),
        ("rice-audio", {"pipelined": True}, "fixed k"),
        ("multimodel", {"pipelined": True, "block": 32}, "without 'block'"),
        ("rls", {"pipelined": True}, "no pipelined architecture"),
    ],
)
def test_hardware_that_cannot_be_built_is_refused(name, keys, words):
    with pytest.raises(InputError, match=words):
        load_spec(name).replace(**keys)


def test_the_command_refuses_it_too(tmp_path):
    (tmp_path / "rice.toml").write_text('unit = "rice"\nwidth = 8\nk = "adaptive"\nlanes = 4\n')
    assert_refused(bitmill("size", tmp_path / "rice.toml"), "'lanes' needs a fixed code")
