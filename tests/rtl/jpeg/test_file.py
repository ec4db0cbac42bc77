"""The decoder of whole files."""

import re
from random import Random

import jpeglib
import numpy as np
import pytest
from standards import ZIGZAG, assert_has_libjpegs_coefficients, jpeg_suite, photo, pillow_jpeg
from support import bitmill, shared

from bitmill.model import JpegFileSpec, Status, load_spec
from bitmill.model.jpeg.format import AC_SYMBOLS, DC_SYMBOLS
from bitmill.model.media import read_jpeg
from bitmill.model.ports import stream_ports
from bitmill.rtl import size, verilog
from bitmill.sim import Dut, PortMap, cosimulate
from bitmill.sim.evidence import soaking
from bitmill.sim.run.engine import play
from bitmill.vectors.case import LAST, USER, decoder_case, side_values_of, symbols_of
from bitmill.vectors.corners.jpeg_file import GREY, file_of, random_table, table_of
from bitmill.vectors.jpeg_segments import frame, huffman, quantization, raw_huffman, restarts, scan_header

SPEC = load_spec("jpeg-file")
PORT = stream_ports(SPEC, "decoder")[-1]


def played(*files):
    return play(SPEC, "decoder", tuple(decoder_case(SPEC, "", data, None) for data in files))


def packets(recording):
    ends = np.flatnonzero(recording.beats[:, LAST])[PORT.rows - 1 :: PORT.rows] + 1
    return np.split(recording.beats, ends[:-1])


def assert_libjpeg_agrees(paths):
    """All in one run, with no reset between them."""
    for path, beats in zip(paths, packets(played(*(path.read_bytes() for path in paths))), strict=True):
        scans = read_jpeg(path)
        values = np.split(symbols_of(SPEC, beats), np.cumsum([scan.count for scan in scans])[:-1])
        assert_has_libjpegs_coefficients(path, scans, values)


def test_the_stored_vectors_alone_reach_full_coverage():
    result = cosimulate(SPEC, "decoder", mode="bulk", quick=True, coverage="functional")
    assert result.passed, result.failure
    assert result.coverage.holes == {}


def test_the_public_suite_gives_libjpegs_coefficients():
    assert_libjpeg_agrees([path for path in jpeg_suite() if "dnl" not in path.name])


def test_photographs_with_optimized_tables_give_libjpegs_coefficients(tmp_path):
    choices = [(5, "4:2:0", 0), (75, "4:2:2", 1), (90, "4:2:0", 0), (100, "4:4:4", 3)]
    assert_libjpeg_agrees(
        [
            pillow_jpeg(tmp_path / f"{q}.jpg", quality=q, subsampling=s, optimize=True, restart_marker_blocks=blocks)
            for q, s, blocks in choices
        ]
    )


def test_other_kinds_end_with_a_status_and_the_next_file_decodes():
    good = shared("jpeg/8x8x8_grayscale.jpg")
    others = [*sorted(shared("jpeg").glob("other-*.jpg")), shared("jpeg/32x32x8_dnl.jpg")]
    recording = played(*(path.read_bytes() for other in others for path in (other, good)))
    assert [beats[-1, USER] for beats in packets(recording)] == [Status.UNSUPPORTED, Status.OK] * 5


def test_the_side_ports_hold_what_libjpeg_reads(tmp_path):
    path = pillow_jpeg(tmp_path / "a.jpg", photo(8, 13), subsampling="4:2:2")
    pins = side_values_of(SPEC, played(path.read_bytes()).beats)
    luma, chroma = jpeglib.read_dct(str(path)).qt.reshape(2, 64)[:, ZIGZAG].tolist()
    assert pins.pop("step").tolist() == luma + luma + chroma + chroma
    assert pins.pop("component").tolist() == [0] * 128 + [1] * 64 + [2] * 64
    steady = {name: set(values) for name, values in pins.items()}
    assert steady == {"width": {13}, "height": {8}, "sampling": {0o11_11_21}, "scan": {0b111}}


@pytest.mark.slow
def test_a_wrong_side_port_fails_the_bench(tmp_path):
    source = verilog(SPEC, "decoder")
    # Only at the module's own ports, so that it still counts its blocks rightly.
    source = re.sub(r"\bm_axis_width\b(?!,\n)", "width", source)
    header, _, body = source.partition("\n);\n")
    (path := tmp_path / "wrong.v").write_text(
        f"{header}\n);\nwire [15:0] width;\nassign m_axis_width = width ^ 1;\n{body}"
    )
    result = cosimulate(SPEC, "decoder", dut=Dut([path], "jpeg_file_decoder"), mode="bulk", quick=True)
    assert "width 32, height 32" in result.mismatch.expected and "width 33, height 32" in result.mismatch.actual


@pytest.mark.slow
def test_a_module_without_side_ports_is_judged_on_the_rest(tmp_path):
    (path := tmp_path / "mine.v").write_text(verilog(SPEC.replace(coded_bits=8), "decoder"))
    absent = {f"m_axis_{name}": False for name in ("step", "scan", "tuser")}
    dut = Dut([path], "jpeg_file_decoder", port_map=PortMap(ports=absent, coded_bits=8))
    result = cosimulate(SPEC, "decoder", dut=dut, mode="bulk", quick=True)
    assert result.passed, result.failure
    assert "the side ports step, scan" in result.not_checked


@pytest.mark.slow
def test_random_files_pass_on_each_width_of_the_port(tmp_path):
    specs = [spec for spec in soaking.corner_specs("jpeg") if isinstance(spec, JpegFileSpec)]
    assert sorted(spec.coded_bits for spec in specs) == [8, 24, 32, 64, 128]
    for seed, spec in enumerate(specs, 1):
        assert soaking.soak(spec, seed, 1, tmp_path, "bulk", quick=True).failure is None


@pytest.mark.slow
def test_any_sampling_and_random_tables_give_libjpegs_coefficients(tmp_path):
    rng, paths = Random(1), []
    for number, samplings in enumerate([[(4, 1), (1, 1), (2, 1)], [(1, 1), (2, 4), (1, 1)], [(3, 2), (1, 2), (1, 1)]]):
        tables = huffman({0x00: random_table(rng, DC_SYMBOLS), 0x10: random_table(rng, AC_SYMBOLS)})
        headers = quantization(rng, 0, 1, 2), tables, restarts(number), frame(43, 37, samplings)
        for scans in ([scan_header({1: 0, 2: 0, 3: 0})], [scan_header({n: 0}) for n in (1, 2, 3)]):
            paths.append(tmp_path / f"{len(paths)}.jpg")
            paths[-1].write_bytes(file_of(rng, *headers, *scans))
    assert_libjpeg_agrees(paths)


def test_the_clocks_are_those_that_size_gives():
    def clocks(*parts, values):
        return int(played(file_of(Random(0), *parts, values=values)).clocks[-1])

    def per_block(block, *parts):
        half, whole = (clocks(*parts, frame(8 * blocks, 8), GREY, values=block * blocks) for blocks in (20, 40))
        return (whole - half) / 20

    sized = size(SPEC).decoder
    smallest = huffman(dict.fromkeys((0x00, 0x10), table_of([1], [0]))), frame(8, 8), GREY
    largest = raw_huffman(0x13, [9] * 255 + [10], range(256))
    assert clocks(*smallest, values=[0] * 64) == sized.latency + 64
    assert clocks(largest, *smallest, values=[0] * 64) == sized.load_clocks + sized.latency + 64
    assert per_block([0, *[1] * 29, *[0] * 34]) == 64
    assert per_block([0, *[1] * 63]) == 2 * 64
    # The longest codes and magnitudes, all of ones and so stuffed, with a restart behind each block.
    lengths = [*range(1, 17), 16]
    ones = huffman({0x00: table_of(lengths, [*range(20, 36), 11]), 0x10: table_of(lengths, [*range(20, 36), 10])})
    slowest = per_block([1024, *[1023] * 63], ones, restarts(1)) / 64
    assert sized.worst_clocks_per_symbol - 0.2 < slowest <= sized.worst_clocks_per_symbol


def test_the_commands_take_a_file(tmp_path):
    path, output = pillow_jpeg(tmp_path / "a.jpg", optimize=True), tmp_path / "a.npy"
    decoded = bitmill("decode", "jpeg-file", path, "-o", output, "--engine", "rtl", "--json").json
    assert np.array_equal(np.load(output), read_jpeg(path)[0].coefficients())
    sized = bitmill("size", "jpeg-file", "--input", path, "--json").json
    assert sized["encoder"] is None
    assert sized["decoder"]["measured_clocks_per_symbol"] == decoded["clocks"] / decoded["symbols"]
