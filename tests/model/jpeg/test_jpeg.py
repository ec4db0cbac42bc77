from random import Random

import numpy as np
import pytest
from agreement import assert_codes_as_the_reference, assert_decodes_as_the_reference
from standards import assert_has_libjpegs_coefficients, jpeg_suite, photo, pillow_jpeg

from bitmill.model import InputError, JpegComponent, JpegTable, Status, decode, encode, load_spec, trace_encode
from bitmill.model.kernel.bits import pack_bits
from bitmill.model.media import read_jpeg
from bitmill.model.packet import Blocks
from bitmill.vectors.corners import corners_for
from bitmill.vectors.corners.contract import Stream

PRESET = load_spec("jpeg")
GREY = PRESET.replace(components=[JpegComponent()])
RESTARTING = GREY.replace(restart_interval=1)


def block(*start):
    return [*start, *[0] * (64 - len(start))]


def assert_agrees_with_libjpeg_and_the_file(path):
    scans, whole = read_jpeg(path), path.read_bytes()
    decoded = [scan.coefficients() for scan in scans]
    if "dnl" not in path.name:  # which libjpeg does not read
        assert_has_libjpegs_coefficients(path, scans, decoded)
    for scan, values in zip(scans, decoded, strict=True):
        assert encode(scan.spec, values).data == trace_encode(scan.spec, values).data == scan.data
        assert whole[scan.offset - 3 :].startswith(bytes([0, 63, 0]) + scan.data + b"\xff")
    return decoded


def test_the_public_suite_both_ways():
    decoded = {path.stem: assert_agrees_with_libjpeg_and_the_file(path) for path in jpeg_suite()}
    assert len(decoded) == 38
    assert np.array_equal(decoded["32x32x8_dnl"], decoded["32x32x8_grayscale"])


@pytest.mark.parametrize("quality", [5, 50, 90, 100])
@pytest.mark.parametrize("subsampling", ["4:4:4", "4:2:2", "4:2:0"])
def test_pillows_files_both_ways(quality, subsampling, tmp_path):
    for options in ({}, {"optimize": True}, {"restart_marker_blocks": 1}, {"restart_marker_rows": 2, "optimize": True}):
        path = pillow_jpeg(tmp_path / "a.jpg", quality=quality, subsampling=subsampling, **options)
        assert_agrees_with_libjpeg_and_the_file(path)


@pytest.mark.parametrize("mode", ["L", "CMYK"])
@pytest.mark.parametrize("size", [(1, 1), (17, 8), (9, 33)])
def test_one_and_four_components_at_odd_sizes(mode, size, tmp_path):
    assert_agrees_with_libjpeg_and_the_file(pillow_jpeg(tmp_path / "a.jpg", photo(*size).convert(mode)))


def test_the_preset_has_the_tables_and_the_sampling_of_libjpegs_defaults(tmp_path):
    assert read_jpeg(pillow_jpeg(tmp_path / "a.jpg"))[0].spec == PRESET.replace(name=None, budget={})


@pytest.mark.parametrize(
    ("spec", "values", "bits"),
    [
        (GREY, block(3, 0, -2), "011 11 11011 01 1010"),
        (GREY, block(5) + block(4), "100 101 1010 010 0 1010"),
        (GREY, block(0, *[0] * 16, 1), "00 11111111001 00 1 1010"),
        (GREY, [0] + [1] * 63, "00" + "001" * 63),  # no end of block
        (GREY, block(2047), "11111111 00000000 0 1111111 1111 1010"),  # stuffed
        (RESTARTING, block(5) + block(5), "100 101 1010 111111 11111111 11010000 100 101 1010"),
    ],
)
def test_codes_worked_out_from_annex_k(spec, values, bits):
    bits = bits.replace(" ", "")
    assert encode(spec, values).data == pack_bits(bits + "1" * (-len(bits) % 8))


@pytest.mark.parametrize("spec", [PRESET, RESTARTING], ids=["preset", "restarts"])
def test_the_kernels_agree_with_the_reference_on_every_corner(spec):
    for packet in corners_for(spec).directed(Random(1)):
        if isinstance(packet, Stream):
            assert_decodes_as_the_reference(spec, packet.data, packet.blocks, packet.skip_bits)
        elif spec.codable_prefix(np.array(packet.values)) == len(packet.values):
            assert_codes_as_the_reference(spec, packet.values, packet.blocks)


@pytest.mark.parametrize(
    ("spec", "scan", "message"),
    [
        (RESTARTING, "2b ffd1 2b", r"symbol 64 of 128, bit 8 \(MCU 1, block 0, coefficient 0: .* not the next restart"),
        (RESTARTING, "2b 2b", "symbol 64 .* a restart marker is missing"),
        (GREY, "28 ffd0 2b", r"symbol 65 .* \(MCU 1, block 0, coefficient 1: a marker stands inside"),
        (GREY, "3fcff9ff003fe7", "symbol 49 .* coefficient 49: a run passes the block's end"),
        (GREY, "ffd8ffe0", "a whole JPEG file"),
        (GREY, "ff00ff00", "symbol 0 .* no such code"),
        (GREY, "ff007ffa 5a", "symbol 64 .* no such symbol or value"),
    ],
)
def test_an_error_has_its_place_and_its_cause(spec, scan, message):
    with pytest.raises(InputError, match=message):
        decode(spec, bytes.fromhex(scan), 128)
    trace = assert_decodes_as_the_reference(spec, bytes.fromhex(scan), Blocks.of([(128, 0)]))
    assert trace.status == Status.INVALID_CODE


def test_fill_bytes_may_come_before_a_restart():
    assert decode(RESTARTING, bytes.fromhex("2b ffffffd0 2b"), 128).values.tolist() == [0] * 128


@pytest.mark.parametrize(("values", "index"), [([0, 1024], 1), ([-2048], 0), (block(2047) + block(-1), 64)])
def test_a_value_that_8_bit_samples_cannot_give_has_no_code(values, index):
    with pytest.raises(InputError, match=f"at index {index} has no code"):
        encode(GREY, values)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"components": [{"sampling": [4, 3]}, {}]}, "13 blocks"),
        ({"components": [{"ac_table": 2}]}, "ac_table 2"),
        ({"dc_tables": [{"counts": [3] + [0] * 15, "symbols": [0, 1, 2]}] * 2}, "subscribed"),
        ({"dc_tables": [{"counts": [1] + [0] * 15, "symbols": [0, 1]}] * 2}, "add up to 1"),
        ({"dc_tables": [JpegTable(counts=[1] + [0] * 15, symbols=[12])] * 2}, "no symbol"),
    ],
)
def test_bad_keys_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        PRESET.replace(**keys)
