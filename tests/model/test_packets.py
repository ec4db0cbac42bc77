"""`packet_symbols` and the worst case, for every unit."""

from random import Random

import numpy as np
import pytest

from bitmill.model import BlockSpec, Status, decode, encode, load_spec, presets
from bitmill.model.coding import encode_packet
from bitmill.model.packet import Blocks
from bitmill.model.units import unit_names
from bitmill.model.worst_case import worst_packet_bytes
from bitmill.sim.evidence.soaking import random_spec
from bitmill.vectors.corners import corners_for
from bitmill.vectors.corners.contract import Symbols

ENCODERS = [name for name in presets() if "encoder" in load_spec(name).roles]


def without_states(spec):
    return spec.replace(block=16) if spec.unit == "multimodel" and not spec.block else spec


@pytest.mark.parametrize("name", [*unit_names(), "huffman-loadable", "block-bitwise", "signal-lms"])
@pytest.mark.parametrize("size", [64, 304])
def test_a_file_is_the_packets_that_commands_would_give(name, size):
    whole = without_states(load_spec(name)).replace(packet_symbols=None)
    spec, corners, rng = whole.replace(packet_symbols=size), corners_for(whole), Random(size)
    pieces = [corners.codable(rng, Symbols.of("", [(corners.draw(rng, n, 0), 0)])).values for n in (size, size, 48)]
    values = [value for piece in pieces for value in piece]
    stream = encode(spec, values)
    assert stream.data == b"".join(encode(whole, piece).data for piece in pieces)
    assert decode(spec, stream.data, len(values)).values.tolist() == values


def longest_found(spec, count, tries, seed=0):
    """The bytes of the longest packet that a hill climb finds, from the best of some hostile starts."""
    rng, known = Random(seed), spec.value_range
    blocks = [Blocks.of([(count, parameter)]) for parameter in {0, spec.parameter_count - 1}]
    directed = [packet.values for packet in corners_for(spec).directed(rng) if isinstance(packet, Symbols)]
    pool = [value for value in {known[0], known[-1], *(v for some in directed for v in some)} if value in known]

    def bits(values):
        coded = (encode_packet(spec, np.array(values, np.int64), each) for each in blocks)
        return max((packet.bits for packet in coded if packet.status == Status.OK), default=0)

    quiet = 0 if 0 in known else known[0]
    starts = [np.resize(some, count).tolist() for some in directed if len(some)]
    starts += [[value] * count for value in rng.sample(pool, min(len(pool), 40))]
    starts += [
        [rng.choice(pool) if rng.random() < p else quiet for _ in range(count)] for p in (0.05, 0.2, 0.4, 0.7, 1)
    ]
    starts += [rng.choices(known, k=count), [known[n % len(known)] for n in range(count)]]
    best = max(starts, key=bits)
    most = bits(best)
    for _ in range(tries):
        changed = list(best)
        for place in rng.sample(range(count), min(rng.choice((1, 1, 4)), count)):
            changed[place] = rng.choice((rng.choice(pool), rng.choice(known), rng.choice(best)))
        if (found := bits(changed)) >= most:
            best, most = changed, found
    return -(-most // 8)


@pytest.mark.slow_except(*unit_names(), "signal-lms")
@pytest.mark.parametrize("name", ENCODERS)
def test_a_search_never_beats_the_worst_case_and_gets_near(name):
    spec = load_spec(name)
    for count in (1, 70):
        found, bound = longest_found(spec, count, 60), worst_packet_bytes(spec, count)
        assert 0 < found <= bound
    assert found > bound / 4


@pytest.mark.slow
@pytest.mark.parametrize("unit", unit_names())
def test_nor_for_random_specs(unit):
    for seed in range(20):
        spec = random_spec(unit, seed)
        if "encoder" in spec.roles and worst_packet_bytes(spec, 1) < 1 << 16:
            assert all(longest_found(spec, n, 150) <= worst_packet_bytes(spec, n) for n in (1, 9, 130)), spec


@pytest.mark.slow
@pytest.mark.parametrize("method", ["oh1", "oh2", "zgh", "bitwise", "auto"])
def test_nor_any_block_at_all_of_a_small_spec(method):
    for width, block in ((2, 6), (3, 4)):
        spec = BlockSpec(method=method, width=width, block=block, signed=False)
        for count in (block, block - 3):
            blocks = np.indices([1 << width] * count).reshape(count, -1).T
            assert max(len(encode(spec, values).data) for values in blocks) <= worst_packet_bytes(spec, count)
