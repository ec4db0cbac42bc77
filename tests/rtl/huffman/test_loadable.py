import random
import zlib

import numpy as np
import pytest
from bit_strings import bits_of, bytes_of
from foreign import deflate_literal_code
from support import (
    ROOT,
    assert_clocks,
    assert_refused,
    assert_rtl_matches_model,
    bitmill,
    rtl_clocks,
    yosys_memory_bits,
)

from bitmill.model import LoadableHuffmanSpec, Status, load_spec
from bitmill.model.codes.reference import canonical
from bitmill.model.packet import Blocks
from bitmill.model.steps import Reader
from bitmill.rtl import size, verilog
from bitmill.sim import measure_clocks
from bitmill.sim.run.engine import play
from bitmill.vectors import VectorSet, write_vectors
from bitmill.vectors.case import LAST, USER, decoder_case, symbols_of
from bitmill.vectors.folder import golden_vectors
from bitmill.vectors.vector_set import user_cases

END_OF_BLOCK = 256
FIXED_LENGTHS = [8] * 144 + [9] * 112 + [7] * 24 + [8] * 8


def deflate_blocks(data):
    """Each block's lengths, the bit of its first code, and how many codes it has."""
    reader, final = Reader(bits_of(data, "lsb")), False
    while not final:
        start = reader.position
        final, lengths = reader.number(1), FIXED_LENGTHS
        if reader.bits(2) != "10":
            lengths, header = deflate_literal_code(bytes_of(reader.stream[start : start + 8192], "lsb"))
            reader.position = start + header
        first, count, end = reader.position, 0, canonical(lengths).words[END_OF_BLOCK]
        codes, code = set(canonical(lengths).words) - {""}, ""
        while code != end:
            code, count = "", count + 1
            while code not in codes:
                code += reader.bits(1)
        yield lengths, first, count


@pytest.mark.slow
def test_one_module_decodes_the_literals_of_successive_deflate_blocks():
    spec, rng = load_spec("huffman-loadable"), random.Random(0)
    skewed = bytes(min(int(rng.expovariate(0.3)), 255) for _ in range(9000))
    text = (ROOT / "LICENSE").read_bytes() + skewed + (ROOT / "pyproject.toml").read_bytes()[:1500]
    compressor = zlib.compressobj(wbits=-15, memLevel=6, strategy=zlib.Z_HUFFMAN_ONLY)
    data = compressor.compress(text) + compressor.flush(zlib.Z_BLOCK) + compressor.compress(b"end") + compressor.flush()
    blocks = list(deflate_blocks(data))
    assert len({tuple(lengths) for lengths, _, _ in blocks}) >= 5
    # zlib's bytes go in as they are, behind each block's table.
    cases = tuple(
        decoder_case(spec, "deflate", spec.table(lengths, first % 8) + data[first // 8 :], Blocks.of([(count, 0)]))
        for lengths, first, count in blocks
    )
    beats = play(spec, "decoder", cases).beats
    symbols = symbols_of(spec, beats)
    assert bytes(symbols[symbols != END_OF_BLOCK].tolist()) == text + b"end"
    assert np.array_equal(symbols == END_OF_BLOCK, beats[:, LAST])


def test_over_subscribed_lengths_are_refused_and_the_next_packet_decodes():
    spec = load_spec("huffman-loadable")
    cases = tuple(decoder_case(spec, "", spec.table(t) + b"\1", Blocks.of([(1, 0)])) for t in ([1, 15, 1, 0], [1, 1]))
    beats = play(spec, "decoder", cases).beats
    assert (beats[:, USER].tolist(), symbols_of(spec, beats).tolist()) == ([Status.INVALID_CODE, Status.OK], [1])


def test_one_symbol_a_clock_after_the_load_that_size_reports():
    spec = load_spec("huffman-loadable")
    assert_clocks(spec, [([0], 0)], 1)
    shell = size(spec).decoder.latency - (2 * 1 + spec.max_length + 6)
    blocks = [(list(range(288)), 0), ([5], 0), ([7] * 300, 0)]
    assert rtl_clocks(spec, blocks)["decoder"] == shell + size(spec).decoder.load_clocks + 589


def test_the_encoder_takes_a_clock_to_hold_a_symbol_and_one_to_send_it():
    spec = load_spec("huffman-loadable")
    sized = size(spec).encoder
    assert rtl_clocks(spec, [([0] * 100, 0)])["encoder"] == sized.latency + 1 + 2 * 99
    waited = rtl_clocks(spec, [([*range(288), *[0] * 3808], 0)])["encoder"] - sized.latency - 2 * 4096
    assert 0.98 * sized.load_clocks < waited <= sized.load_clocks


def test_data_beyond_the_encoders_limit_is_still_coded_by_the_model_and_verified_in_pieces(tmp_path):
    np.save(data := tmp_path / "long.npy", np.arange(5000) % 200)
    spec, output = load_spec("huffman-loadable"), tmp_path / "out.bits"
    assert_refused(bitmill("encode", spec.name, data, "-o", output, "--engine", "rtl"), "max_packet", output=output)
    assert bitmill("encode", spec.name, data, "-o", output, "--json").json["symbols"] == 5000
    pieces = [(role, case.symbols, case.status) for role, case in user_cases(spec, np.load(data), None)]
    assert pieces == [("encoder", 4096, Status.OK), ("encoder", 904, Status.OK), ("decoder", 5000, Status.OK)]
    assert set(measure_clocks(spec, np.load(data))) == {"decoder", "encoder"}


def test_a_stored_set_with_no_encoder_packets_still_passes(tmp_path):
    spec = load_spec("huffman-loadable")
    write_vectors(VectorSet(spec, 0, {"decoder": golden_vectors(spec).cases["decoder"][:3]}), tmp_path)
    run = bitmill("cosim", spec.name, "--vectors", tmp_path, "--quick", "--json")
    assert list(run.json) == ["passed", "decoder"] and "only the decoder is checked" in run.err
    assert bitmill("cosim", spec.name, "--vectors", tmp_path, "--role", "encoder").status == 1


@pytest.mark.slow
@pytest.mark.parametrize(("alphabet", "max_length"), [(2, 1), (19, 7), (256, 8), (256, 16), (4096, 32)])
def test_rtl_matches_model_at_the_limits(alphabet, max_length, tmp_path):
    spec = LoadableHuffmanSpec(alphabet=alphabet, max_length=max_length, max_packet=alphabet + 9)
    assert_rtl_matches_model(spec, seed=1)
    assert size(spec).decoder.memory_bits == yosys_memory_bits(verilog(spec, "decoder"), tmp_path)
